"""Solves the AC day of a commitment, and passes what that shows of the network on to the cuts."""

from dataclasses import dataclass, replace

import numpy as np

from dispatch.run.commitment.settings import SETTINGS
from dispatch.run.context import RunContext
from dispatch.run.controls.search import solve_with_controls
from dispatch.run.controls.steps import Bounds, moves_in
from dispatch.run.methods import NEWTON
from dispatch.run.model import Model, Objective
from dispatch.run.plan import COLD, Plan, Start
from dispatch.run.screening import solve_plan
from dispatch.run.solve import Solved
from networks import check
from networks.arrays.controls import moved
from networks.arrays.grid import Controls, Grid
from networks.arrays.horizon import Horizon
from networks.arrays.periods import switched_off
from networks.arrays.switching import Switching
from networks.problems.imbalance import allow_imbalance
from networks.problems.network_cuts import NetworkCuts
from solver.problem import Mask, Vector

ROUNDING = 1e-4
"""An imbalance below this, in per unit, is the rounding of a solve with steep penalties."""
PARTLY_ON = 1e-3
"""A relaxed status below this is taken for off."""


class PricedImbalance(Objective):
    """Lets the balances and reserves be missed at a price, so that any commitment solves."""

    is_checked, always_feasible = False, True

    def __init__(self, price: float) -> None:
        self._price = price

    def add_to(self, model: Model) -> None:
        model.imbalances = [allow_imbalance(model.builder, s, self._price) for s in model.snapshots]


@dataclass(frozen=True)
class Trial:
    """Holds what the AC day showed of one commitment."""

    on: Mask
    cost: float
    """The day costs this much with its starts and stops, and with the penalty on its imbalance."""
    schedule: Solved | None
    """A schedule is given only if it has passed the separate check."""
    imbalanced: Mask
    """These periods miss a balance or a reserve. All do if the day has no solution at all."""


class Subproblem:
    """Solves AC days. The `controls` are continuous for the cuts, and on steps in a schedule."""

    def __init__(
        self, switching: Switching, controls: Controls | None, cuts: NetworkCuts, penalty: float
    ) -> None:
        self._switching, self._controls = switching, controls
        self._cuts, self._objective = cuts, PricedImbalance(penalty)
        self.steps = 0

    def explore(self, context: RunContext, status: Vector) -> None:
        """Gathers cuts at a relaxed status, where a unit partly on has part of its range."""
        horizon = self._switching.horizon
        if not horizon.grids[0].branches.rows.size and not horizon.grids[0].nodes.shunt.any():
            return
        grids = [_partly_on(*each) for each in zip(horizon.grids, status, strict=True)]
        self._imbalanced(
            context, Plan(Horizon(grids, horizon.hours, linked=horizon.linked), self._controls)
        )

    def judge(self, context: RunContext, on: Mask, cutoff: float) -> Trial:
        """Tries a commitment, and goes on to a checked schedule if it may cost under the cutoff."""
        plan = Plan(self._switching.committed(on), self._controls)
        switching_cost = sum(each.cost for each in check.switches(self._switching, on))
        solved = self._imbalanced(context, plan)
        # Where this failed, the penalties may have made a harder problem than the day itself.
        trial, start = Trial(on, np.inf, None, np.ones(len(on), bool)), COLD
        if solved.optimal:
            imbalances = np.array([solved.point.x[each].sum() for each in solved.model.imbalances])
            cost = solved.outcome.solution.cost + switching_cost
            trial, start = (
                Trial(on, cost, None, imbalances > ROUNDING),
                Start(solved.states, solved.seed),
            )
            if imbalances.sum() > SETTINGS.slight_imbalance or cost >= cutoff:
                return trial
            plan = replace(plan, ramps=solved.plan.ramps, directions=None)
        solved = solve_with_controls(plan, context, NEWTON, start)
        self.steps += solved.outcome.iterations
        if not (solved.optimal and check.keeps_status(self._switching, on)):
            return trial
        if any(check.status_breaches(self._switching, on, solved.states)):
            return trial
        moves = sum(each.cost for each in moves_in(plan, solved.states))
        return Trial(on, solved.cost + moves + switching_cost, solved, np.zeros(len(on), bool))

    def _imbalanced(self, context: RunContext, plan: Plan) -> Solved:
        plan = plan if plan.controls is None else Bounds.of(plan).on(plan)
        solved = solve_plan(plan, context, NEWTON, COLD, self._objective)
        self.steps += solved.outcome.iterations
        if solved.optimal:
            prices = [snapshot.prices(solved.point) for snapshot in solved.model.snapshots]
            self._cuts.learn(list(map(moved, plan.grids, solved.states)), solved.states, prices)
        return solved


def _partly_on(grid: Grid, status: Vector) -> Grid:
    """Scales the units' ranges, and drops ramps and reserves, which then mean nothing."""
    units, share = grid.generators, np.maximum(status, PARTLY_ON)
    scaled = replace(
        units,
        p_min=np.where(units.p_min > 0.0, status, share) * units.p_min,
        p_max=share * units.p_max,
        q_min=share * units.q_min,
        q_max=share * units.q_max,
        ramp=np.full(share.size, np.inf),
        ramp_down=np.full(share.size, np.inf),
    )
    reserves = replace(grid.reserves, requirement=0.0 * grid.reserves.requirement)
    return replace(grid, generators=switched_off(scaled, status < PARTLY_ON), reserves=reserves)
