"""Which ramps a day's problem holds.

Each unit that is linked makes the factor denser in every period, and most never reach their ramps.
So a solve may begin without some, and is repeated if its answer breaks one.
"""

import numpy as np

from dispatch.infeasible.diagnosis import SIDE_STEPS
from dispatch.solving.context import RunContext
from dispatch.solving.methods import attempt
from networks.arrays.grid import State
from networks.arrays.horizon import Horizon
from networks.problems.snapshot import Snapshot
from solver.builder import Builder
from solver.problem import Mask

MOST_UNITS_LINKED_AT_ONCE = 400
"""With more, the links' dense factor costs more than finding out which few of them bind."""
SAMPLES, FEWEST_PERIODS, FEWEST_UNITS = 12, 72, 32
"""Periods that are solved alone; and the size from which that saves more than it costs."""
CLEAR_MARGIN = 0.25
"""Of the mean price. A unit that stays so far from the margin is not moved by others' ramps."""
RAMP_ROUNDING = 1e-9
"""In per unit: far within the separate check, so that no ramp left out can fail it."""
NEARLY = 0.25
"""A ramp used beyond this share is likely to bind once others are held."""


class Links:
    """`held` has a row for each period, and a column for each unit."""

    def __init__(self, horizon: Horizon) -> None:
        self._horizon = horizon
        self._possible = np.logical_or(*horizon.possible_links())
        self._units = np.count_nonzero(self._possible.any(axis=0))
        self.held = self._possible & (self._units <= MOST_UNITS_LINKED_AT_ONCE)

    def leave_out_pinned(self, guesses: list[State], context: RunContext) -> None:
        """Those of units that stand at one limit in periods from the lightest to the heaviest."""
        horizon = self._horizon
        is_large = len(guesses) >= FEWEST_PERIODS and self._units >= FEWEST_UNITS
        # A reserve uses up a ramp even where the output stands still.
        if not (is_large and self.held.any()) or horizon.grids[0].reserves.rows.size:
            return
        at_minimum, at_maximum = _pinned(horizon, guesses, context)
        low = np.array([grid.generators.p_min for grid in horizon.grids])
        high = np.array([grid.generators.p_max for grid in horizon.grids])
        outputs = np.where(at_minimum, low, np.where(at_maximum, high, 0.0))
        change = np.diff(outputs, axis=0, prepend=horizon.initial[None])
        is_slow = ((change <= horizon.reach) & (-change <= horizon.fall)).all(axis=0)
        left_out = (at_minimum | at_maximum) & is_slow
        left_out[horizon.grids[0].drawn_stores()[1]] = False
        self.held = self.held & ~left_out

    def add_broken(self, states: list[State]) -> bool:
        """Whether these states break a ramp that was not held."""
        horizon, missing = self._horizon, self._possible & ~self.held
        if not missing.any():
            return False
        rises, falls = horizon.moves(states)
        beyond = np.maximum(rises - horizon.reach, falls - horizon.fall) > RAMP_ROUNDING
        if not (beyond & missing).any():
            return False
        # A unit held back in one period must begin to move earlier, or finish later.
        near = (rises > NEARLY * horizon.reach) | (falls > NEARLY * horizon.fall)
        self.held = self.held | (self._possible & near.any(axis=0))
        return True


def _pinned(horizon: Horizon, guesses: list[State], context: RunContext) -> tuple[Mask, Mask]:
    """The units that every sampled period holds firmly at their minimum, and at their maximum."""
    grids, builder = horizon.grids, Builder()
    most = np.array([grid.generators.p_max for grid in grids])
    supply = most[:, np.isfinite(most).all(axis=0)].sum(axis=1)
    order = np.argsort([grid.loads.power.real.sum() for grid in grids] - supply)
    snapshots = [
        Snapshot(builder, grids[period], guesses[period], name=period)
        for period in order[np.linspace(0, order.size - 1, SAMPLES).astype(int)].tolist()
    ]
    side = context.during("sampling").within(SIDE_STEPS)
    outcome = attempt(builder.build(grids[0].rebase), ("newton",), side)
    point = outcome.solution.point
    margin = CLEAR_MARGIN * np.abs([each.prices(point).real for each in snapshots]).mean()
    pulls = np.array([point.bound_multipliers[each.p] for each in snapshots]) * outcome.optimal
    return (pulls > margin).all(axis=0), (pulls < -margin).all(axis=0)
