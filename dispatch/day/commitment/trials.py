"""Solves the AC day of a commitment, and passes what that shows of the network on to the cuts."""

from dataclasses import dataclass, replace

import numpy as np

from dispatch.day.commitment.master import Interrupted
from dispatch.day.search import Scheduled, solve_horizon
from dispatch.solving.context import RunContext
from networks import check
from networks.arrays.grid import Grid
from networks.arrays.horizon import Horizon
from networks.arrays.periods import switched_off
from networks.arrays.switching import Switching
from networks.problems.network_cuts import NetworkCuts
from solver.problem import Mask, Vector

SLIGHT = 0.02
"""In per unit, over the day. An imbalance this small may just be cheaper than its cure."""
ROUNDING = 1e-4
"""Less than this is the rounding of a solve with steep penalties."""
PARTLY_ON = 1e-3
"""A relaxed status below this is taken for off."""


@dataclass(frozen=True)
class Trial:
    on: Mask
    cost: float
    """Of the AC day with its starts and stops, and with the penalty on what it lacks."""
    schedule: Scheduled | None
    """Given if it lacks nothing, and has passed the separate check."""
    lacks: bool
    """Whether it misses a balance or a reserve, or has no solution at all."""


class Trials:
    def __init__(self, switching: Switching, cuts: NetworkCuts, penalty: float) -> None:
        self._switching, self._cuts, self._penalty = switching, cuts, penalty
        self.steps = 0

    def explore(self, context: RunContext, status: Vector, least: Vector) -> None:
        """For the cuts alone: units that are partly on have that share of their ranges."""
        horizon = self._switching.horizon
        grids = [_partly_on(*each) for each in zip(horizon.grids, status, least, strict=True)]
        self._imbalanced(context, Horizon(grids, horizon.hours))

    def judge(self, context: RunContext, on: Mask, to_beat: float) -> Trial:
        horizon = self._switching.committed(on)
        switching_cost = sum(each.cost for each in check.switches(self._switching, on))
        solved = self._imbalanced(context, horizon)
        if not solved.outcome.optimal:
            # The penalties make a harder problem than the day itself may be.
            return self._checked(context, on, switching_cost, None) or Trial(on, np.inf, None, True)
        lacking = solved.point.x[np.concatenate(solved.imbalances)].sum()
        trial = Trial(on, solved.outcome.solution.cost + switching_cost, None, lacking > ROUNDING)
        if lacking > SLIGHT or trial.cost >= to_beat:
            return trial
        return self._checked(context, on, switching_cost, solved) or trial

    def _checked(
        self, context: RunContext, on: Mask, switching_cost: float, near: Scheduled | None
    ) -> Trial | None:
        horizon = self._switching.committed(on)
        guesses, seed = (near.states, near.seed) if near else (None, None)
        solved = self._counted(solve_horizon(horizon, context, ("newton",), guesses, seed=seed))
        if not (solved.outcome.optimal and check.keeps_status(self._switching, on)):
            return None
        if any(check.status_breaches(self._switching, on, solved.states)):
            return None
        cost = solved.outcome.solution.cost + switching_cost
        return Trial(on, cost, solved, False)

    def _imbalanced(self, context: RunContext, horizon: Horizon) -> Scheduled:
        solved = solve_horizon(horizon, context, ("newton",), imbalance_price=self._penalty)
        if self._counted(solved).outcome.optimal:
            prices = [snapshot.prices(solved.point) for snapshot in solved.schedule.snapshots]
            self._cuts.learn(horizon.grids, solved.states, prices)
        return solved

    def _counted(self, solved: Scheduled) -> Scheduled:
        self.steps += solved.outcome.iterations
        if solved.outcome.interrupted:
            raise Interrupted
        return solved


def _partly_on(grid: Grid, status: Vector, least: Vector) -> Grid:
    """With no ramps or reserves, which mean nothing for such units."""
    units, share = grid.generators, np.maximum(status, PARTLY_ON)
    scaled = replace(
        units,
        p_min=np.where(units.p_min > 0.0, least, share) * units.p_min,
        p_max=share * units.p_max,
        q_min=share * units.q_min,
        q_max=share * units.q_max,
        ramp=np.full(share.size, np.inf),
        ramp_down=np.full(share.size, np.inf),
    )
    reserves = replace(grid.reserves, requirement=0.0 * grid.reserves.requirement)
    return replace(grid, generators=switched_off(scaled, status < PARTLY_ON), reserves=reserves)
