"""A secure dispatch's problem: a snapshot an outage, tied to the base by corrective ranges."""

from dataclasses import dataclass, replace

import numpy as np

from networks.arrays.grid import Curves, Grid, State
from networks.arrays.outages import Outage, without
from networks.problems.constraints import Limit, limits_of
from networks.problems.snapshot import Snapshot
from networks.problems.soft_limits import faint_pull, steady
from solver.builder import Builder
from solver.problem import Indices, Vector

DEFAULT_SHARE = 0.1


@dataclass(frozen=True)
class AfterOutage:
    """The grid that an outage leaves, and how far its units may move."""

    outage: Outage
    grid: Grid
    units: Indices
    """The place in the base grid of each unit that is left."""
    reach: Vector

    def moves(self, base: State, after: State) -> Vector:
        return after.generation.real - base.generation.real[self.units]

    def excess(self, base: State, after: State) -> Vector:
        """How far each unit is beyond its corrective range, in the network's per unit."""
        return self.grid.rebase * np.maximum(np.abs(self.moves(base, after)) - self.reach, 0.0)

    def within_reach(self, base: State) -> Grid:
        """With the units held to their ranges, and a cost that keeps their moves small."""
        units = self.grid.generators
        before = np.clip(base.generation.real[self.units], units.p_min, units.p_max)
        stiffness = 1.0 / np.clip(self.reach, 1e-2, 1e2)
        squares = stiffness[:, None] * np.column_stack(
            [before**2 + 1e-2, -2 * before, np.ones(before.size)]
        )
        held = replace(
            units,
            p_min=np.maximum(units.p_min, before - self.reach),
            p_max=np.minimum(units.p_max, before + self.reach),
        )
        return _priced(replace(self.grid, generators=held), Curves.without_lines(squares))

    def beyond_reach(self, base: State) -> Grid:
        """With a cost on each unit's move beyond its range, and a faint pull against any move."""
        before = base.generation.real[self.units]
        limited = np.flatnonzero(np.isfinite(self.reach))
        low, high = (before - self.reach)[limited], (before + self.reach)[limited]
        cost = Curves(
            polynomials=faint_pull(before),
            owners=np.repeat(limited, 3),
            slopes=np.tile([-1.0, 0.0, 1.0], limited.size),
            intercepts=np.column_stack([low, np.zeros(limited.size), -high]).ravel(),
        )
        return _priced(self.grid, cost)


def _priced(grid: Grid, cost: Curves) -> Grid:
    """With this cost on the units' active power, and no other."""
    units, lines = grid.generators, grid.dc_lines
    free_q = Curves.without_lines(np.zeros((units.rows.size, 1)))
    return replace(
        grid,
        generators=replace(units, cost=cost, cost_q=free_q),
        dc_lines=replace(lines, cost=Curves.without_lines(np.zeros((lines.rows.size, 1)))),
    )


def corrective_ranges(grid: Grid) -> Vector:
    units = grid.generators
    given = [grid.network.generators[row].corrective_mw for row in units.rows.tolist()]
    ranges = np.array(given, np.float64) / grid.base
    default = DEFAULT_SHARE * np.maximum(np.abs(units.p_min), np.abs(units.p_max))
    return np.where(np.isnan(ranges), default, ranges)


def after_outage(grid: Grid, outage: Outage, ranges: Vector) -> AfterOutage:
    left = without(grid, outage)
    units = np.searchsorted(grid.generators.rows, left.generators.rows)
    return AfterOutage(outage, left, units, ranges[units])


class LinkedOutage:
    """An outage's snapshot within a problem. With `soft`, moves beyond the ranges are the cost."""

    def __init__(
        self, builder: Builder, base: Snapshot, case: AfterOutage, guess: State, *, soft: bool
    ) -> None:
        self.case = case
        self.snapshot = Snapshot(
            builder, case.grid, guess, name=case.outage, weight=0.0, linked=True
        )
        units = case.grid.generators
        self._tied = tied = np.flatnonzero(units.p_max - units.p_min > case.reach)
        keys, reach = units.rows[tied], case.reach[tied]
        self._links = builder.rows((case.outage, "correction"), keys, lower=-reach, upper=reach)
        builder.terms(self._links, self.snapshot.p[tied])
        builder.terms(self._links, base.p[case.units[tied]], -1.0)
        if soft:
            steady(builder, self.snapshot, guess)
            blocks = builder.blocks(tied.size)
            for sign in (1.0, -1.0):
                beyond = builder.variables((case.outage, sign), keys, lower=0.0, blocks=blocks)
                builder.terms(self._links, beyond, sign)
                builder.linear_cost(beyond, 1.0)

    def corrective_limits(self) -> list[Limit]:
        grid = self.case.grid
        rows = grid.generators.rows[self._tied]
        return [
            Limit("generators", "corrective_mw", rows, self._links, True, side, "MW", grid.base)
            for side in (1.0, -1.0)
        ]

    def limits(self) -> list[Limit]:
        """Its snapshot's too, with each rating under the name of the field that sets it."""
        branches = self.case.grid.network.branches
        limits = self.corrective_limits()
        for limit in limits_of(self.snapshot):
            if limit.field != "rating_mva":
                limits.append(limit)
                continue
            own = np.array(
                [branches[row].emergency_rating_mva is not None for row in limit.rows.tolist()]
            )
            for field, chosen in (("emergency_rating_mva", own), ("rating_mva", ~own)):
                limits.append(
                    replace(
                        limit, field=field, rows=limit.rows[chosen], indices=limit.indices[chosen]
                    )
                )
        return limits
