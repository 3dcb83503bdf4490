"""Looks for a cheaper local optimum of a small day with negative prices.

At a negative price it pays to raise the losses, and a grid has many separate ways to do that.
"""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dispatch.run.context import OutOfTime, RunContext
from dispatch.run.methods import NEWTON, SAME_COST
from dispatch.run.model import Model, Objective
from dispatch.run.plan import Start
from dispatch.run.screening import solve_plan
from dispatch.run.settings import SETTINGS
from dispatch.run.solve import Solved
from networks import check
from networks.problems.storage_modes import NEGATIVE_PRICE
from solver.builder import Group, Seed
from solver.problem import Vector


class _TiltedVoltages(Objective):
    """Rewards high voltages at some nodes and low ones at others. A mere start is forgotten."""

    is_checked = False

    def __init__(self, slopes: Vector) -> None:
        self._slopes = slopes

    def add_to(self, model: Model) -> None:
        for snapshot, slopes in zip(model.snapshots, self._slopes, strict=True):
            model.builder.linear_cost(snapshot.vm, snapshot.weight * slopes)


def with_other_starts(solved: Solved, context: RunContext) -> Solved:
    """Starts again from other voltages, and then from the best state that each period has had."""
    prices = np.array([each.prices(solved.point).real for each in solved.model.snapshots])
    lowest = prices.min(axis=1, initial=0.0)
    paid = lowest < NEGATIVE_PRICE * np.abs(prices).max(initial=0.0)
    is_small = prices.size <= SETTINGS.most_node_periods
    if not (is_small and paid.any() and solved.plan.grids[0].branches.rows.size):
        return solved
    plan, random = replace(solved.plan, ramps=None, directions=None), np.random.default_rng(0)
    sizes = np.where(paid, lowest, 0.0)[:, None] * plan.grids[0].typical_load()
    optima, brief = [solved], context.brief()

    def start_from(seed: Seed) -> None:
        if (again := solve_plan(plan, brief, NEWTON, Start(solved.states, seed))).optimal:
            optima.append(again)

    with suppress(OutOfTime):
        for _ in range(SETTINGS.other_starts // 2):
            slopes = sizes * random.normal(size=prices.shape)
            for tilt in map(_TiltedVoltages, (slopes, -slopes)):
                start_from(solve_plan(plan, brief, NEWTON, objective=tilt).seed)
        best = np.argmin([_period_costs(each, prices) for each in optima], axis=0).tolist()
        parts = [_of_period(optima[which].seed, period) for period, which in enumerate(best)]
        problem = solved.model.problem
        start_from(problem.seed(problem.grown_from(solved.seed, *parts)))
    cost, cheapest = _cost(solved), min(optima, key=_cost)
    return cheapest if _cost(cheapest) < cost - SAME_COST * abs(cost) else solved


def _cost(solved: Solved) -> float:
    return solved.outcome.solution.cost


def _of_period(seed: Seed, period: int) -> Seed:
    def own(groups: dict[Hashable, Group]) -> dict[Hashable, Group]:
        return {
            name: groups[name] for name in groups if isinstance(name, tuple) and name[0] == period
        }

    return Seed(own(seed.variable_groups), own(seed.row_groups), seed.point)


def _period_costs(solved: Solved, prices: Vector) -> list[float]:
    """Returns each period's hourly cost, as if it bought what the stores give at these prices."""
    return [
        check.hourly_cost(grid, state) + price[grid.storage.nodes] @ state.storage.real
        for grid, state, price in zip(solved.plan.grids, solved.states, prices, strict=True)
    ]
