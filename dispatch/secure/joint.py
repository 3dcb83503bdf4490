"""The dispatch and the states after some outages, solved as one problem."""

from collections.abc import Collection, Mapping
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
from networks.problems.regularization import regularize
from networks.problems.security import LinkedOutage, after_outage
from networks.problems.snapshot import Snapshot
from solver.builder import Builder, BuiltProblem, Seed
from solver.problem import Vector
from solver.solution import Point


@dataclass(frozen=True)
class SecureProblem:
    """The base with some outages in one problem, and how the attempt at it ended."""

    problem: BuiltProblem
    base: Snapshot
    linked: list[LinkedOutage]
    outcome: Attempt

    @property
    def point(self) -> Point:
        return self.outcome.solution.point

    @cached_property
    def state(self) -> State:
        return self.base.state(self.point.x)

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
) -> SecureProblem:
    """The least cost; or, if some outages are `soft`, their least move beyond the ranges."""
    builder = Builder()
    base = Snapshot(builder, grid, guess, weight=0.0 if soft else 1.0, rank=2)
    if soft:
        regularize(builder, base, guess)
    linked = []
    for outage in outages:
        near = after.get(outage) or state_without(grid, guess, outage)
        link = LinkedOutage(builder, base, after_outage(grid, outage), near, soft=outage in soft)
        if soft:
            regularize(builder, link.snapshot, near)
        linked.append(link)
    problem = builder.build(grid.rebase, expect_feasible=bool(soft))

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
    return SecureProblem(problem, base, linked, outcome)
