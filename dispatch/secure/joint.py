"""The dispatch and the states after some outages, solved as one problem."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dispatch.results.models import MethodName
from dispatch.solving.context import RunContext
from dispatch.solving.methods import Attempt, attempt
from dispatch.solving.snapshots import check_failure
from networks import check
from networks.arrays.grid import Grid, State
from networks.arrays.outages import Outage, state_without
from networks.problems.constraints import Multipliers
from networks.problems.controls import price_moves
from networks.problems.regularization import pull_toward, regularize
from networks.problems.security import LinkedOutage, after_outage
from networks.problems.snapshot import Snapshot
from solver.builder import Builder, BuiltProblem, Seed
from solver.monitor import Stop
from solver.problem import Vector
from solver.solution import Point, Status, Step

IDLE = 2.0
"""Times the pull: its force on an output that is one per unit from where it is pulled to."""
LEAST_SAVING = 2e-6
"""Of the cost. Two solves of one problem can differ by less."""


@dataclass(frozen=True)
class SecureProblem:
    """The base with some outages in one problem, and how the attempt at it ended."""

    problem: BuiltProblem
    base: Snapshot
    linked: list[LinkedOutage]
    outcome: Attempt
    pull: float = 0.0

    @property
    def point(self) -> Point:
        return self.outcome.solution.point

    @property
    def seed(self) -> Seed:
        return self.problem.seed(self.point)

    @cached_property
    def state(self) -> State:
        return self.base.state(self.point.x)

    @property
    def states(self) -> list[State]:
        return [self.state]

    @cached_property
    def cost(self) -> float:
        return check.hourly_cost(self.base.grid, self.state)

    @cached_property
    def after(self) -> dict[Outage, State]:
        return {link.case.outage: link.snapshot.state(self.point.x) for link in self.linked}

    def excesses(self) -> dict[Outage, float]:
        """For each outage that needs it, the total move beyond the corrective ranges."""
        beyond = {
            link.case.outage: link.case.excess(self.state, self.after[link.case.outage])
            for link in self.linked
        }
        return {
            outage: float(excess.sum()) for outage, excess in beyond.items() if is_too_far(excess)
        }

    def idle(self) -> list[Outage]:
        """Those whose corrective ranges hold back no more than the pull does."""
        least, multipliers = (
            IDLE * self.pull * self.base.grid.typical_price(),
            self.point.row_multipliers,
        )
        return [
            link.case.outage
            for link in self.linked
            if np.abs(multipliers[link.corrective.indices]).max(initial=0.0) < least
        ]

    def stakes(self) -> dict[LinkedOutage, float]:
        """What a MW more of each corrective range would save, by outage, the most first."""
        multipliers = Multipliers(self.problem, self.point)
        stakes = {
            link: sum(
                float(bound.savings.sum()) for bound in multipliers.binding([link.corrective])
            )
            for link in self.linked
        }
        binding = sorted(filter(stakes.get, stakes), key=stakes.__getitem__, reverse=True)
        return {link: stakes[link] for link in binding}


class SearchFailed(Exception):
    """A solve gave no answer, which says nothing of whether there is one."""


def is_cheaper(cost: float, other: float, share: float = LEAST_SAVING) -> bool:
    return other - cost > share * max(abs(other), 1.0)


def succeeded(
    outcome: Attempt, context: RunContext, *, limit: Callable[[Step], bool] | None = None
) -> bool:
    """Raises Stop if the run was cancelled, or is out of time. Its own `limit` only fails it."""
    if limit and outcome.ended_at(limit):
        return False
    # With no time limit given, only a method's own limit can have ended it.
    is_limited, status = context.seconds_left is not None, outcome.solution.status
    if outcome.interrupted and (is_limited or status is Status.CANCELLED):
        raise Stop(status, outcome.message)
    return outcome.optimal


def require(outcome: Attempt, context: RunContext) -> None:
    if not succeeded(outcome, context):
        raise SearchFailed(outcome.message)


def is_too_far(excess: Vector) -> bool:
    return not np.max(excess, initial=0.0) <= check.TOLERANCE


def solve_joint(
    grid: Grid,
    outages: list[Outage],
    context: RunContext,
    methods: tuple[MethodName, ...],
    *,
    guess: State,
    after: Mapping[Outage, State],
    seed: Seed | None = None,
    soft: Collection[Outage] = (),
    pull: float = 0.0,
    flat: bool = False,
) -> SecureProblem:
    """The least cost; or, if some outages are `soft`, their least move beyond the ranges.

    `pull`, times a typical price, holds the states after the outages near those in `after`.
    `flat` is for a `seed` that differs by little more than such faint costs.
    """
    builder = Builder()
    base = Snapshot(builder, grid, guess, weight=0.0 if soft else 1.0, rank=1)
    if soft:
        regularize(builder, base, guess)
    if (controls := grid.controls) is not None:
        blocks = builder.blocks(controls.rows.size)
        price_moves(builder, controls, "move cost", base.positions, controls.move_price, blocks)
    linked = []
    for outage in outages:
        near = after.get(outage) or state_without(grid, guess, outage)
        link = LinkedOutage(builder, base, after_outage(grid, outage), near, soft=outage in soft)
        if soft:
            regularize(builder, link.snapshot, near)
        elif pull:
            pull_toward(builder, link.snapshot, near, pull * grid.typical_price())
        linked.append(link)
    problem = builder.build(grid.rebase, expect_feasible=bool(soft), flat=flat)

    def failure_of(point: Point) -> str | None:
        state = base.state(point.x)
        faults = [check_failure(check.evaluate(grid, state))]
        for link in linked:
            case, reached = link.case, link.snapshot.state(point.x)
            faults.append(check_failure(check.evaluate(case.grid, reached)))
            if case.outage not in soft and is_too_far(case.excess(state, reached)):
                faults.append(f"its answer moves a unit too far after {case.outage.name}")
        return next(filter(None, faults), None)

    start = None if seed is None else problem.grown_from(seed)
    outcome = attempt(problem, methods, context, failure_of, start)
    return SecureProblem(problem, base, linked, outcome, pull)
