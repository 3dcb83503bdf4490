"""A day's problem: one snapshot a period, linked by ramps and stored energy."""

from dataclasses import replace

import numpy as np

from networks.arrays.grid import State
from networks.arrays.horizon import Horizon
from networks.model import limits
from networks.problems.constraints import Constraint
from networks.problems.snapshot import Snapshot
from solver.builder import Builder
from solver.problem import Indices, Mask, Vector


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

    def constraints(self, period: int) -> list[Constraint]:
        """Those of a period, beyond its snapshot's."""
        grid, modes = self.horizon.grids[period], self._modes[period]
        units, stores = np.arange(self.links.shape[1]), np.arange(modes.size)
        hours = float(self.horizon.hours[period])
        held = [
            Constraint(grid, limits.RAMP, units, self.ramps[period], True, hours).where(
                self.links[period]
            ),
            Constraint(grid, limits.CHARGE, stores, self.charge[period], False).where(
                (modes <= 0) & (grid.storage.charge_max > 0.0)
            ),
            Constraint(grid, limits.DISCHARGE, stores, self.discharge[period], False).where(
                (modes >= 0) & (grid.storage.discharge_max > 0.0)
            ),
            Constraint(grid, limits.CAPACITY, stores, self.energy[period], False),
        ]
        if period == len(self.snapshots) - 1:
            held.append(Constraint(grid, limits.FINAL_ENERGY, stores, self.final_energy, True))
        return [constraint for constraint in held if constraint.places.size]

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
        stores, builder, modes = self.horizon.storage, self._builder, self._modes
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
        """e(t) − e(t−1) − hours·(η·charge − discharge/η − its unit's output) = 0"""
        stores, builder, hours = self.horizon.storage, self._builder, self.horizon.hours[:, None]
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
        drawn, units = self.horizon.grids[0].drawn_stores()
        outputs = np.array([snapshot.p[units] for snapshot in self.snapshots])
        builder.terms(
            rows.reshape(known.shape)[:, drawn].ravel(), outputs.ravel(), hours.repeat(units.size)
        )

    def _final_energy(self) -> Indices:
        final = self.horizon.storage.final
        rows = self._builder.rows((None, "final energy"), np.arange(final.size), lower=final)
        self._builder.terms(rows, self.energy[-1])
        return rows
