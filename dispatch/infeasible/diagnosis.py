"""The least relief: which limits must give way, and how far."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from dispatch.solving.context import RunContext
from dispatch.solving.methods import Attempt, attempt
from networks import check
from networks.arrays.grid import Grid, State
from networks.equations.first_guess import first_guess
from networks.model.limits import DEMAND, Limit
from networks.problems.soft_limits import Slack, SoftLimits, Softness
from solver.builder import Builder
from solver.problem import Vector
from solver.solution import Step

SHORT_LIST = 12
"""With more violations, one limit hardly ever does alone, and no search is spent on it."""
SIDE_STEPS = 60
"""For a solve that only sharpens or confirms a diagnosis."""
SLIGHT = 0.2
"""A priced violation that the insets and the proximal term of a large grid can add up to."""


def is_long(step: Step) -> bool:
    """For `RunContext.until`, where the caller must tell this end from a cancellation."""
    return step.iteration >= SIDE_STEPS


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
        # A limit that is held both with and without reserve gives way once, by the larger amount.
        violations.sort(key=lambda violation: violation.weight)
        once = {(each.limit, each.row, each.snapshot): each for each in violations}
        return cls(outcome, sorted(once.values(), key=lambda violation: -violation.weight), states)

    @property
    def weight(self) -> float:
        return sum(violation.weight for violation in self.violations)

    @property
    def is_slight(self) -> bool:
        """Whether the search's own inset and proximal term could account for them."""
        return self.weight < SLIGHT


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


def diagnose_snapshot(
    grid: Grid,
    context: RunContext,
    guess: State | None = None,
    softness: Softness | None = None,
    *,
    single_out: bool = True,
) -> Diagnosis:
    """The least relief; or, with `single_out`, the main limit of a short list if it does alone."""
    guess, softness = guess or first_guess(grid), softness or Softness()

    def least(context: RunContext, suspect: tuple[Limit, int] | None = None) -> Diagnosis:
        builder = Builder()
        soft_limits = SoftLimits(builder, replace(softness, suspect=suspect))
        snapshot = soft_limits.snapshot(grid, guess)
        outcome = attempt(builder.build(grid.rebase, expect_feasible=True), ("newton",), context)
        return Diagnosis.of(
            outcome, soft_limits.slacks, [snapshot.state(outcome.solution.point.x)], grid
        )

    diagnosis = least(context)
    limits = [violation for violation in diagnosis.violations if violation.limit != DEMAND]
    if single_out and limits and 1 < len(diagnosis.violations) <= SHORT_LIST:
        alone = least(context.within(SIDE_STEPS), (limits[0].limit, limits[0].row))
        if len(alone.violations) == 1:
            return alone
    return diagnosis
