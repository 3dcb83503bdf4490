"""Solves a plan by constraint generation: it holds a row only once a solution has violated it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dispatch.run.context import RunContext
from dispatch.run.methods import Methods
from dispatch.run.model import COST, Objective
from dispatch.run.plan import COLD, Plan, Start
from dispatch.run.ramps import first_ramps, with_broken_ramps
from dispatch.run.settings import SETTINGS
from dispatch.run.solve import Solved, solve_once
from networks import check
from networks.equations.first_guess import first_guesses
from networks.problems.storage_modes import one_way_modes, with_directions
from solver.builder import Seed
from solver.solution import Step

Screen = Callable[[Solved], Solved | None]
"""A screen looks for violations, and returns a solution that holds them, or else None."""


def screened(solved: Solved, *screens: Screen) -> Solved:
    """Runs the screens until none finds anything. One runs only if those before it are content."""
    while solved.optimal and (held := next(filter(None, (s(solved) for s in screens)), None)):
        solved = held
    return solved


def solve_plan(
    plan: Plan,
    context: RunContext,
    methods: Methods,
    start: Start = COLD,
    objective: Objective = COST,
) -> Solved:
    """Solves a plan within every ramp, and with no store that charges and discharges at once."""
    start, horizon = replace(start, states=start.states or first_guesses(plan.grids)), plan.horizon
    if not horizon.linked:
        return solve_once(plan, context, methods, start, objective)
    if plan.ramps is None:
        may_sample = objective.is_checked and start.seed is None and methods[0] == "newton"
        ramps = first_ramps(horizon, context, start.states if may_sample else None)
        plan = replace(plan, ramps=ramps)
    if plan.directions is None:
        either = np.zeros((horizon.hours.size, horizon.storage.initial.size), np.int64)
        plan = replace(plan, directions=either)
    links = _LinkScreen(context, methods, start, objective)
    solved = links.settled(plan).counting(links.steps)
    if not (solved.optimal and objective.is_checked):
        return solved
    if not (excess := check.link_excess(horizon, solved.states)) <= check.TOLERANCE:
        fault = f"failed the separate check, with a ramp or a store exceeded by {excess:.1e} pu"
        return solved.failing(f"{solved.outcome.method}: its answer {fault}")
    return solved


class _LinkScreen:
    """Screens for broken ramps and for stores that waste energy."""

    def __init__(
        self, context: RunContext, methods: Methods, start: Start, objective: Objective
    ) -> None:
        self._context, self._methods = context, methods
        self._start, self._objective = start, objective
        self.steps = 0

    def __call__(self, solved: Solved) -> Solved | None:
        plan = _tightened(solved)
        return self._solve(plan, self._context, solved.seed) if plan else None

    def settled(self, plan: Plan) -> Solved:
        lossy = self._objective.is_checked and (plan.horizon.storage.round_trip_loss > 0.0).any()
        context = self._context.until(_is_rough_answer) if lossy else self._context
        first = self._solve(plan, context, self._start.seed)
        if lossy and first.outcome.was_given_up_at(_is_rough_answer):
            return self._from_rough(first)
        return screened(first, self)

    def _from_rough(self, rough: Solved) -> Solved:
        """Fixes each lossy store's direction in every period, unless that leaves no schedule."""
        plan, context, schedule = rough.plan, self._context, rough.model.schedule
        assert schedule is not None and plan.directions is not None
        lossy = np.broadcast_to(plan.horizon.storage.round_trip_loss > 0.0, plan.directions.shape)
        fixed = with_directions(schedule, rough.point, plan.directions, lossy)
        solved = screened(self._solve(replace(plan, directions=fixed), context), self)
        if solved.optimal:
            return solved
        return screened(self._solve(replace(plan, ramps=solved.plan.ramps), context), self)

    def _solve(self, plan: Plan, context: RunContext, seed: Seed | None = None) -> Solved:
        start = replace(self._start, seed=seed)
        solved = solve_once(plan, context, self._methods, start, self._objective)
        self.steps += solved.outcome.iterations
        return solved


def _tightened(solved: Solved) -> Plan | None:
    """Returns the plan with the ramps and directions that its solution violates, if any."""
    plan, schedule = solved.plan, solved.model.schedule
    assert schedule is not None and plan.ramps is not None
    ramps = with_broken_ramps(plan.horizon, plan.ramps, solved.states)
    directions = one_way_modes(schedule, solved.point)
    if ramps is plan.ramps and np.array_equal(directions, schedule.modes):
        return None
    return replace(plan, ramps=ramps, directions=directions)


def _is_rough_answer(step: Step) -> bool:
    """Tells when to cut short a solve at negative prices, which would be long."""
    return step.saddles > SETTINGS.many_saddles and step.gap < SETTINGS.rough_gap * abs(step.cost)
