"""What happens when a method finds no answer: is there none, or did the method fail?"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

import numpy as np

from dispatch.results.models import MethodName
from dispatch.solving.context import RunContext
from dispatch.solving.methods import Attempt, attempt
from networks import check
from networks.arrays.grid import Grid, State
from networks.equations.first_guess import first_guess
from networks.model.limits import DEMAND, Limit
from networks.problems.soft_limits import Slack, SoftLimits
from solver.builder import Builder
from solver.problem import Vector

SHORT_LIST = 12
"""With more violations, one limit hardly ever does alone, and no search is spent on it."""
SIDE_STEPS = 60
"""For a solve that only sharpens or confirms a diagnosis."""
SLIGHT = 0.2
"""A priced violation that the insets and the proximal term of a large grid can add up to."""


@dataclass(frozen=True)
class Violation:
    """How far one limit of one element must give way in one snapshot."""

    limit: Limit
    row: int
    amount: float
    room: float
    """What a change must add to the amount, to leave more than one point feasible."""
    weight: float
    """The amount at its price, which makes different kinds comparable."""
    snapshot: Hashable
    in_force: float
    """The limit there, in the field's unit."""


@dataclass(frozen=True)
class Diagnosis:
    """The least relief, and the states that it allows. Both are empty if the search failed."""

    outcome: Attempt
    violations: list[Violation]
    states: list[State]

    @classmethod
    def of(
        cls, outcome: Attempt, slacks: list[Slack], states: list[State], grid: Grid
    ) -> "Diagnosis":
        if not outcome.optimal:
            return cls(outcome, [], [])
        noise = check.TOLERANCE / max(grid.rebase, 1.0)
        violations = [
            violation
            for slack in slacks
            for violation in _violations(slack, outcome.solution.point.x, noise)
        ]
        return cls(outcome, sorted(violations, key=lambda violation: -violation.weight), states)

    @property
    def is_slight(self) -> bool:
        """Whether the search's own inset and proximal term could account for them."""
        return sum(violation.weight for violation in self.violations) < SLIGHT


def _violations(slack: Slack, x: Vector, noise: float) -> Iterator[Violation]:
    amounts = x[slack.variables] - slack.inset
    for at in np.flatnonzero(amounts > noise).tolist():
        yield Violation(
            limit=slack.limit,
            row=int(slack.rows[at]),
            amount=float(amounts[at] * slack.scale),
            room=float(slack.inset[at] * slack.scale),
            weight=float(amounts[at] * slack.prices[at]),
            snapshot=slack.snapshot,
            in_force=float(slack.in_force[at]),
        )


def diagnose_snapshot(grid: Grid, context: RunContext, guess: State | None = None) -> Diagnosis:
    """The least relief; or one limit, if that is the main part of a short list and does alone."""
    guess = guess or first_guess(grid)

    def least(context: RunContext, suspect: tuple[Limit, int] | None = None) -> Diagnosis:
        builder = Builder()
        soft_limits = SoftLimits(builder, suspect)
        snapshot = soft_limits.snapshot(grid, guess)
        outcome = attempt(builder.build(grid.rebase, expect_feasible=True), ("newton",), context)
        return Diagnosis.of(
            outcome, soft_limits.slacks, [snapshot.state(outcome.solution.point.x)], grid
        )

    diagnosis = least(context)
    limits = [violation for violation in diagnosis.violations if violation.limit != DEMAND]
    if limits and 1 < len(diagnosis.violations) <= SHORT_LIST:
        alone = least(context.within(SIDE_STEPS), (limits[0].limit, limits[0].row))
        if len(alone.violations) == 1:
            return alone
    return diagnosis


class Attempted(Protocol):
    @property
    def outcome(self) -> Attempt: ...


AnyAttempted = TypeVar("AnyAttempted", bound=Attempted)


def solve_or_diagnose(
    solve: Callable[[tuple[MethodName, ...], list[State]], AnyAttempted],
    diagnose: Callable[[], Diagnosis],
    methods: tuple[MethodName, ...],
) -> tuple[AnyAttempted, list[Violation]]:
    """The last run, and the relief that it needs if there is no solution.

    `solve` takes the methods to try, and states to start from if any are known. The diagnosis comes
    before `linearized` as a second try, which on a large grid is far slower.
    """
    quick = methods[: methods.index("newton") + 1] if "newton" in methods else methods
    run = solve(quick, [])
    if run.outcome.optimal or run.outcome.interrupted:
        return run, []
    diagnosis = diagnose()
    if diagnosis.outcome.interrupted:
        news = f"the search for relief ended too: {diagnosis.outcome.solution.message}"
        return _after(run, run, news), []
    if diagnosis.states and diagnosis.is_slight:
        again = solve(("newton",), diagnosis.states)
        if again.outcome.optimal and "newton" not in methods:
            return _after(run, run, "a solution exists, which newton finds"), []
        if again.outcome.optimal or again.outcome.interrupted:
            return _after(again, run, again.outcome.message), []
    if diagnosis.violations or quick == methods:
        return run, diagnosis.violations
    last = solve(methods[len(quick) :], [])
    return _after(last, run, last.outcome.message), []


def _after(run: Any, earlier: Attempted, news: str) -> Any:
    failure = earlier.outcome.message
    message = f"{news} (after {failure})" if run.outcome.optimal else f"{failure}; {news}"
    return replace(run, outcome=replace(run.outcome, message=message))
