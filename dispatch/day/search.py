"""Solves a horizon, adding the links that bind and ruling out two-way storage as it goes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dispatch.day.links import Links
from dispatch.infeasible.diagnosis import Diagnosis
from dispatch.results.models import MethodName
from dispatch.solving.context import RunContext
from dispatch.solving.methods import Attempt, attempt
from dispatch.solving.snapshots import Checked, check_failure, checked_state
from networks import check
from networks.arrays.grid import State
from networks.arrays.horizon import Horizon
from networks.equations.first_guess import first_guesses
from networks.problems.day import Schedule
from networks.problems.imbalance import allow_imbalance
from networks.problems.snapshot import Snapshot
from networks.problems.soft_limits import Slack, SoftLimits, Softness
from networks.problems.storage_modes import one_way_modes, released, with_directions
from solver.builder import Builder, BuiltProblem, Seed
from solver.problem import Indices, Mask
from solver.solution import Point, Status, Step

MANY_SADDLES, ROUGH_GAP = 100, 0.02
"""More than a few periods have; and a gap at which the prices have their signs."""
STEPS_TO_SAVE, LEAST_SAVING = 5, 1e-5
"""From a warm start, and of the cost. Local optima at negative prices differ by more."""


@dataclass(frozen=True)
class Scheduled:
    """A horizon's last problem, and how the attempt at it ended."""

    problem: BuiltProblem
    schedule: Schedule
    slacks: list[Slack]
    imbalances: list[Indices]
    """The variables by which each period misses its balances and reserves, where it may."""
    outcome: Attempt
    states: list[State]
    checked: list[Checked]
    """Each period's, if the answer is a schedule."""

    @property
    def point(self) -> Point:
        return self.outcome.solution.point

    @property
    def seed(self) -> Seed:
        return self.problem.seed(self.point)


def solve_horizon(
    horizon: Horizon,
    context: RunContext,
    methods: tuple[MethodName, ...],
    guesses: list[State] | None = None,
    *,
    soft: Softness | None = None,
    imbalance_price: float | None = None,
    seed: Seed | None = None,
) -> Scheduled:
    """With `soft`, the limits give way and the least relief is found instead of the least cost.

    With that or an `imbalance_price`, the answer is no schedule, and is not checked.
    """
    guesses = guesses or first_guesses(horizon.grids)
    is_schedule = not (soft or imbalance_price)
    once = partial(_solve_once, horizon, guesses, methods, soft, imbalance_price)
    links = Links(horizon)
    if is_schedule and seed is None and methods[0] == "newton":
        links.leave_out_pinned(guesses, context)
    rounds = _Rounds(horizon, links, once, context)
    lossy = is_schedule and (horizon.storage.round_trip_loss > 0.0).any()
    solved = rounds.settled(seed, context.until(_is_rough_answer) if lossy else context)
    if lossy and solved.outcome.ended_at(_is_rough_answer):
        solved = rounds.from_rough(solved)
    outcome = replace(solved.outcome, iterations=rounds.steps)
    if outcome.optimal and is_schedule and (fault := _link_failure(horizon, solved)):
        outcome = replace(outcome, optimal=False, message=f"{outcome.method}: {fault}")
    return replace(solved, outcome=outcome)


class _Rounds:
    """The links that are held so far, and the stores' directions."""

    def __init__(
        self, horizon: Horizon, links: Links, once: Callable[..., Scheduled], context: RunContext
    ) -> None:
        self._horizon, self._links, self._once, self._context = horizon, links, once, context
        self._modes = np.zeros((horizon.hours.size, horizon.storage.initial.size), np.int64)
        self.steps = 0

    def settled(self, seed: Seed | None, first: RunContext) -> Scheduled:
        solved = self._solve(first, seed)
        while solved.outcome.optimal and self._adds_to(solved):
            solved = self._solve(self._context, solved.seed)
        return solved

    def from_rough(self, rough: Scheduled) -> Scheduled:
        """With a direction for every period; or, if those leave no schedule, as usual."""
        free, context = self._modes, self._context
        lossy = np.broadcast_to(self._horizon.storage.round_trip_loss > 0.0, free.shape)
        self._modes = with_directions(rough.schedule, rough.point, free, lossy)
        solved = self.settled(None, context)
        if not solved.outcome.optimal:
            self._modes = free
            return solved if solved.outcome.interrupted else self.settled(None, context)
        self._modes = released(solved.schedule, solved.point, self._modes)
        is_futile = partial(_saves_nothing, solved)
        freer = self._solve(context.until(is_futile), solved.seed)
        if freer.outcome.optimal:
            return solved if self._adds_to(freer) else freer
        is_cancelled = freer.outcome.solution.status is Status.CANCELLED
        return freer if is_cancelled and not freer.outcome.ended_at(is_futile) else solved

    def _solve(self, context: RunContext, seed: Seed | None) -> Scheduled:
        solved = self._once(self._links.held, self._modes, context, seed)
        self.steps += solved.outcome.iterations
        return solved

    def _adds_to(self, solved: Scheduled) -> bool:
        modes = self._modes
        self._modes = one_way_modes(solved.schedule, solved.point, modes)
        return self._links.add_broken(solved.states) or not np.array_equal(self._modes, modes)


def _is_rough_answer(step: Step) -> bool:
    """Many saddles come of negative prices, at which the stores waste energy.

    Such a solve is long, and so is one that starts from it. So the stores get all their directions
    from its first steps.
    """
    return step.saddles > MANY_SADDLES and step.gap < ROUGH_GAP * abs(step.cost)


def _saves_nothing(solved: Scheduled, step: Step) -> bool:
    cost = solved.outcome.solution.cost
    return step.iteration >= STEPS_TO_SAVE and step.cost > cost - LEAST_SAVING * abs(cost)


def diagnose_horizon(horizon: Horizon, context: RunContext, softness: Softness) -> Diagnosis:
    solved = solve_horizon(horizon, context, ("newton",), soft=softness)
    return Diagnosis.of(solved.outcome, solved.slacks, solved.states, horizon.grids[0])


def _solve_once(
    horizon: Horizon,
    guesses: list[State],
    methods: tuple[MethodName, ...],
    soft: Softness | None,
    imbalance_price: float | None,
    links: Mask,
    modes: Indices,
    context: RunContext,
    seed: Seed | None,
) -> Scheduled:
    builder = Builder()
    relief = SoftLimits(builder, soft or Softness())
    snapshots = [
        relief.snapshot(grid, guess, name=period, rank=period + 1)
        if soft
        else Snapshot(builder, grid, guess, name=period, weight=hours, rank=period + 1)
        for period, (grid, guess, hours) in enumerate(
            zip(horizon.grids, guesses, horizon.hours, strict=True)
        )
    ]
    schedule = Schedule(builder, horizon, snapshots, links, modes)
    for period in range(len(snapshots)) if soft else ():
        for constraint in schedule.constraints(period):
            # Insets would add up along a chain of links, to a violation that is not there.
            relief.soften(constraint, period, inset=False)
    price, unchecked = imbalance_price, bool(soft or imbalance_price)
    imbalances = [allow_imbalance(builder, each, price) for each in snapshots] if price else []
    problem = builder.build(horizon.grids[0].rebase, expect_feasible=unchecked)

    claims: list[tuple[Point, list[State], list[Checked]]] = []

    def failure_of(point: Point) -> str | None:
        if unchecked:
            return None
        states = schedule.states(point.x)
        claims.append((point, states, checked := list(map(checked_state, horizon.grids, states))))
        return next(filter(None, (check_failure(each.found) for each in checked)), None)

    start = None if seed is None else problem.grown_from(seed)
    outcome = attempt(problem, methods, context, failure_of, start)
    answer = outcome.solution.point
    of_the_answer = ((states, checked) for point, states, checked in claims if point is answer)
    states, checked = next(of_the_answer, None) or (schedule.states(answer.x), [])
    return Scheduled(problem, schedule, relief.slacks, imbalances, outcome, states, checked)


def _link_failure(horizon: Horizon, solved: Scheduled) -> str | None:
    excess = check.link_excess(horizon, solved.states)
    if excess <= check.TOLERANCE:
        return None
    return (
        f"its answer failed the separate check, with a ramp or a store exceeded by {excess:.1e} pu"
    )
