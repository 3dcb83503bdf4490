"""A day's problem: one snapshot a period, linked by ramps and stored energy."""

from dataclasses import dataclass, replace

import numpy as np

from networks.arrays.grid import Grid, State
from networks.check import Range, largest_excess
from networks.equations.first_guess import first_guesses
from networks.problems.constraints import Limit
from networks.problems.snapshot import Snapshot
from solver.builder import Builder
from solver.problem import Indices, Mask, Vector


@dataclass(frozen=True, kw_only=True)
class Reservoirs:
    """The grid's storage in per unit and per-unit hours."""

    charge_max: Vector
    discharge_max: Vector
    capacity: Vector
    initial: Vector
    final: Vector
    charge_efficiency: Vector
    discharge_efficiency: Vector

    @property
    def round_trip_loss(self) -> Vector:
        """The energy lost for each unit of power that is charged and discharged at once."""
        return 1.0 / self.discharge_efficiency - self.charge_efficiency

    def energy(self, output: Vector, hours: Vector) -> Vector:
        """At the end of each period, for net outputs with a row a period."""
        drawn = np.where(
            output > 0.0, output / self.discharge_efficiency, output * self.charge_efficiency
        )
        return self.initial - np.cumsum(hours[:, None] * drawn, axis=0)


class Horizon:
    """A day's data. Its arrays have a row for each period."""

    def __init__(self, grids: list[Grid], hours: Vector) -> None:
        self.grids, self.hours = grids, hours
        self.guesses = first_guesses(grids)
        grid = grids[0]
        units = [grid.network.generators[row] for row in grid.generators.rows.tolist()]
        ramps = np.array([unit.ramp_mw_per_h for unit in units], np.float64) / grid.base
        self.initial = np.array([unit.p_initial_mw for unit in units], np.float64) / grid.base
        self.reach = hours[:, None] * np.where(np.isnan(ramps), np.inf, ramps)
        """How far each unit may move into each period."""
        self.reach[0, np.isnan(self.initial)] = np.inf
        self.initial[np.isnan(self.initial)] = 0.0
        self.reservoirs = _reservoirs(grid)

    def possible_links(self) -> Mask:
        """The ramps that the units' own limits do not already keep."""
        low = np.array([self.initial, *(grid.generators.p_min for grid in self.grids)])
        high = np.array([self.initial, *(grid.generators.p_max for grid in self.grids)])
        return np.maximum(high[1:] - low[:-1], high[:-1] - low[1:]) > self.reach

    def moves(self, states: list[State]) -> Vector:
        return np.abs(np.diff([self.initial, *(state.generation.real for state in states)], axis=0))

    def excess(self, states: list[State]) -> float:
        """The separate check of the links, from net outputs alone, in the network's per unit."""
        stores = self.reservoirs
        output = np.array([state.storage.real for state in states])
        energy = stores.energy(output, self.hours)
        limits: list[Range] = [
            (0.0, self.moves(states), self.reach),
            (-stores.charge_max, output, stores.discharge_max),
            (0.0, energy, stores.capacity),
            (stores.final, energy[-1], np.inf),
        ]
        return self.grids[0].rebase * largest_excess(limits)


def _reservoirs(grid: Grid) -> Reservoirs:
    stores = [grid.network.storage[row] for row in grid.storage.rows.tolist()]

    def column(name: str) -> Vector:
        return np.array([getattr(store, name) for store in stores], np.float64)

    initial, final = column("initial_mwh"), column("final_mwh")
    return Reservoirs(
        charge_max=column("charge_max_mw") / grid.base,
        discharge_max=column("discharge_max_mw") / grid.base,
        capacity=column("capacity_mwh") / grid.base,
        initial=initial / grid.base,
        final=np.where(np.isnan(final), initial, final) / grid.base,
        charge_efficiency=column("charge_efficiency"),
        discharge_efficiency=column("discharge_efficiency"),
    )


class Schedule:
    """A horizon within a problem. The attributes are indices, with a row for each period.

    `links` says which ramps are held. `modes` is +1 where a store may only discharge, −1 where it
    may only charge, and 0 where it may do both, which the caller must then rule out.
    """

    def __init__(
        self,
        builder: Builder,
        horizon: Horizon,
        snapshots: list[Snapshot],
        links: Mask,
        modes: Indices,
    ) -> None:
        self.horizon, self.snapshots, self.links = horizon, snapshots, links
        self._builder, self._modes = builder, modes

        self.ramps = self._ramps()
        self.charge, self.discharge, self.energy = self._storage()
        self._energy_balances()
        self.final_energy = self._final_energy()

    def states(self, x: Vector) -> list[State]:
        outputs = x[self.discharge] - x[self.charge]
        states = [snapshot.state(x) for snapshot in self.snapshots]
        return [
            replace(state, storage=state.storage + output)
            for state, output in zip(states, outputs, strict=True)
        ]

    def limits(self, period: int) -> list[Limit]:
        """Those of a period, beyond its snapshot's."""
        grid = self.snapshots[period].grid
        stores, base, held = grid.storage.rows, grid.base, self.links[period]
        charges, discharges = self._modes[period] <= 0, self._modes[period] >= 0
        per_hour = base / self.horizon.hours[period]
        limits = [
            Limit(
                "generators",
                "ramp_mw_per_h",
                grid.generators.rows[held],
                self.ramps[period, held],
                True,
                side,
                "MW/h",
                per_hour,
            )
            for side in (1.0, -1.0)
        ]
        limits += [
            Limit(
                "storage",
                "charge_max_mw",
                stores[charges],
                self.charge[period, charges],
                False,
                -1.0,
                "MW",
                base,
            ),
            Limit(
                "storage",
                "discharge_max_mw",
                stores[discharges],
                self.discharge[period, discharges],
                False,
                -1.0,
                "MW",
                base,
            ),
            Limit("storage", "capacity_mwh", stores, self.energy[period], False, -1.0, "MWh", base),
        ]
        if period == len(self.snapshots) - 1:
            limits.append(
                Limit("storage", "final_mwh", stores, self.final_energy, True, 1.0, "MWh", base)
            )
        return [limit for limit in limits if limit.rows.size]

    def _ramps(self) -> Indices:
        horizon, builder = self.horizon, self._builder
        outputs = np.array([snapshot.p for snapshot in self.snapshots])
        period, unit = np.nonzero(self.links)
        before = np.where(period == 0, horizon.initial[unit], 0.0)
        reach = horizon.reach[period, unit]
        ramps = np.zeros(self.links.shape, np.int64)
        ramps[period, unit] = rows = builder.rows(
            (None, "ramp"), np.flatnonzero(self.links), lower=before - reach, upper=before + reach
        )
        builder.terms(rows, outputs[period, unit])
        later = period > 0
        builder.terms(rows[later], outputs[period[later] - 1, unit[later]], -1.0)
        return ramps

    def _storage(self) -> tuple[Indices, Indices, Indices]:
        stores, builder, modes = self.horizon.reservoirs, self._builder, self._modes
        shape = modes.shape
        keys = np.arange(modes.size)
        self._store_blocks = builder.blocks(modes.size)

        def variables(name: str, upper: Vector, start: Vector) -> Indices:
            upper, start = (np.broadcast_to(part, shape).ravel() for part in (upper, start))
            return builder.variables(
                (None, name), keys, lower=0.0, upper=upper, start=start, blocks=self._store_blocks
            ).reshape(shape)

        charge = variables("charge", stores.charge_max * (modes <= 0), stores.charge_max / 4)
        discharge = variables(
            "discharge", stores.discharge_max * (modes >= 0), stores.charge_max / 4
        )
        balances = np.array(
            [snapshot.p_balance[snapshot.grid.storage.nodes] for snapshot in self.snapshots]
        )
        builder.terms(balances.ravel(), discharge.ravel())
        builder.terms(balances.ravel(), charge.ravel(), -1.0)
        return charge, discharge, variables("energy", stores.capacity, stores.capacity / 2)

    def _energy_balances(self) -> None:
        """e(t) − e(t−1) − hours·(η·charge − discharge/η) = 0"""
        stores, builder, hours = self.horizon.reservoirs, self._builder, self.horizon.hours[:, None]
        known = np.zeros(self.energy.shape)
        known[0] = stores.initial
        rows = builder.rows(
            (None, "energy"),
            np.arange(known.size),
            lower=known.ravel(),
            upper=known.ravel(),
            blocks=self._store_blocks,
        )
        builder.terms(rows, self.energy.ravel())
        builder.terms(rows[stores.initial.size :], self.energy[:-1].ravel(), -1.0)
        builder.terms(rows, self.charge.ravel(), -(hours * stores.charge_efficiency).ravel())
        builder.terms(rows, self.discharge.ravel(), (hours / stores.discharge_efficiency).ravel())

    def _final_energy(self) -> Indices:
        final = self.horizon.reservoirs.final
        rows = self._builder.rows((None, "final energy"), np.arange(final.size), lower=final)
        self._builder.terms(rows, self.energy[-1])
        return rows
