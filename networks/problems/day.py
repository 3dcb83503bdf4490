"""Links the snapshots of a day's periods by ramps and stored energy."""

from dataclasses import replace

import numpy as np

from networks.arrays.grid import DOWN, UP, State
from networks.arrays.horizon import Horizon
from networks.model import limits
from networks.model.limits import Limit, Range
from networks.problems.constraints import Constraint
from networks.problems.snapshot import Snapshot
from networks.problems.storage import StoredEnergy
from solver.builder import NO_ROW, Builder
from solver.problem import Indices, Mask, Vector


class Schedule:
    """Writes a horizon's links into a problem. `links` marks the ramps held, by period."""

    def __init__(
        self,
        builder: Builder,
        horizon: Horizon,
        snapshots: list[Snapshot],
        links: Mask,
        modes: Indices,
    ) -> None:
        self.horizon, self.snapshots = horizon, snapshots
        self._builder, self.modes = builder, modes
        self._outputs = np.array([snapshot.p for snapshot in snapshots])
        self._ramps = self._ramp_rows("ramp", links, -horizon.fall, horizon.reach)
        self._reserve_ramps = [self._ramps_with_reserve(way, links) for way in (UP, DOWN)]
        balances = np.array([each.p_balance[each.grid.storage.nodes] for each in snapshots])
        self.stores = StoredEnergy(builder, horizon, balances, self._outputs, modes)
        self._rooms = self.stores.back_reserves(self._reserves(UP), self._reserves(DOWN))

    def states(self, x: Vector) -> list[State]:
        outputs = x[self.stores.discharge] - x[self.stores.charge]
        states = [snapshot.state(x) for snapshot in self.snapshots]
        return [
            replace(state, storage=state.storage + output)
            for state, output in zip(states, outputs, strict=True)
        ]

    def constraints(self, period: int) -> list[Constraint]:
        """Lists the constraints of a period that are not its snapshot's."""
        grid, modes, stored = self.horizon.grids[period], self.modes[period], self.stores
        stores = np.arange(modes.size)
        held = [
            *self._ramp_constraints(period),
            Constraint(grid, limits.CHARGE, stores, stored.charge[period], False).where(
                (modes <= 0) & (grid.storage.charge_max > 0.0)
            ),
            Constraint(grid, limits.DISCHARGE, stores, stored.discharge[period], False).where(
                (modes >= 0) & (grid.storage.discharge_max > 0.0)
            ),
            Constraint(grid, limits.CAPACITY, stores, stored.energy[period], False),
        ]
        held += [
            Constraint(grid, room, stores, rows[period], True).where(rows[period] != NO_ROW)
            for room, rows in self._rooms.items()
            if stores.size and grid.reserves.rows.size
        ]
        if period == len(self.snapshots) - 1:
            held.append(Constraint(grid, limits.FINAL_ENERGY, stores, stored.final_energy, True))
        return [constraint for constraint in held if constraint.places.size]

    def _ramp_constraints(self, period: int) -> list[Constraint]:
        """Lists a period's ramps, each under the name of the field that limits it."""
        grid, hours = self.horizon.grids[period], float(self.horizon.hours[period])
        own = np.isfinite(grid.generators.ramp_down)
        ramp, down = limits.RAMP.either, limits.RAMP_DOWN.either
        kinds: list[tuple[Limit | None, Limit | None, Indices, Mask | bool]] = [
            (ramp, ramp, self._ramps[period], ~own),
            (down, ramp, self._ramps[period], own),
        ]
        if grid.reserves.rows.size:
            rising, falling = (rows[period] for rows in self._reserve_ramps)
            kinds += [
                (None, ramp, rising, True),
                (ramp, None, falling, ~own),
                (down, None, falling, own),
            ]
        return [
            Constraint(grid, Range(lower, upper), places, rows[places], True, hours)
            for lower, upper, rows, chosen in kinds
            if (places := (chosen & (rows != NO_ROW)).nonzero()[0]).size
        ]

    def _reserves(self, way: int) -> Indices:
        """Returns each unit's and store's variable of reserve by period, or else NO_ROW."""
        providers = self._outputs.shape[1] + self.horizon.storage.rows.size
        reserve = np.full((len(self.snapshots), providers), NO_ROW)
        for period, snapshot in enumerate(self.snapshots):
            if snapshot.reserves is not None:
                reserve[period, snapshot.reserves.providers[way]] = snapshot.reserves.variables[way]
        return reserve

    def _ramps_with_reserve(self, way: int, links: Mask) -> Indices:
        """Holds each unit's output with its reserve within a ramp of the period before."""
        reserve = self._reserves(way)[:, : links.shape[1]]
        none, horizon = np.full(links.shape, np.inf), self.horizon
        held = links & (reserve != NO_ROW) & horizon.possible_links()[way]
        sides = (-none, horizon.reach) if way == UP else (-horizon.fall, none)
        rows = self._ramp_rows(f"ramp with reserve {way}", held, *sides)
        self._builder.terms(rows[held], reserve[held], 1.0 if way == UP else -1.0)
        return rows

    def _ramp_rows(self, name: str, held: Mask, least: Vector, most: Vector) -> Indices:
        """Adds the rows least ≤ p(t) − p(t−1) ≤ most."""
        builder, outputs = self._builder, self._outputs
        period, unit = np.nonzero(held)
        before = np.where(period == 0, self.horizon.initial[unit], 0.0)
        ramps = np.full(held.shape, NO_ROW)
        ramps[held] = rows = builder.rows(
            (None, name),
            np.flatnonzero(held),
            lower=before + least[held],
            upper=before + most[held],
        )
        builder.terms(rows, outputs[held])
        later = period > 0
        builder.terms(rows[later], outputs[period[later] - 1, unit[later]], -1.0)
        return ramps
