"""Solving one snapshot of a grid, and describing a solved one. Every kind of run builds on this."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dispatch.results.from_solution import load_fields, solved_fields
from dispatch.results.models import MethodName
from dispatch.solving.context import RunContext
from dispatch.solving.methods import Attempt, attempt
from networks import check
from networks.arrays.grid import Grid, State
from networks.problems.constraints import Constraint, Multipliers
from networks.problems.snapshot import DispatchModel, Snapshot, dispatch_model
from solver.builder import Seed
from solver.solution import Point


@dataclass(frozen=True)
class Solved:
    """A snapshot's problem, and how the attempt at it ended."""

    model: DispatchModel
    outcome: Attempt
    found: check.Evaluation | None
    """What the separate check found, if the method claimed an optimum."""

    @property
    def point(self) -> Point:
        return self.outcome.solution.point

    @property
    def state(self) -> State:
        return self.model.snapshot.state(self.point.x)

    @property
    def seed(self) -> Seed:
        return self.model.problem.seed(self.point)


def solve_snapshot(
    grid: Grid,
    context: RunContext,
    methods: tuple[MethodName, ...],
    seed: Seed | None = None,
    guess: State | None = None,
) -> Solved:
    """`seed` is a related solution to start from. `guess` replaces the cold start's first guess."""
    model = dispatch_model(grid, guess)
    start = None if seed is None else model.problem.grown_from(seed)
    evaluations: list[tuple[Point, check.Evaluation]] = []

    def failure_of(point: Point) -> str | None:
        found = check.evaluate(grid, model.snapshot.state(point.x))
        evaluations.append((point, found))
        return check_failure(found)

    outcome = attempt(model.problem, methods, context, failure_of, start)
    of_the_answer = (found for point, found in evaluations if point is outcome.solution.point)
    return Solved(model, outcome, next(of_the_answer, None))


def check_failure(found: check.Evaluation) -> str | None:
    """What the separate check finds wrong with a state, if anything."""
    if found.passed:
        return None
    return (
        f"its answer failed the separate check, with a mismatch of {found.mismatch:.1e} pu "
        f"and a limit exceeded by {found.excess:.1e} pu"
    )


def optimal_fields(
    snapshot: Snapshot,
    point: Point,
    multipliers: Multipliers,
    state: State | None = None,
    links: Sequence[Constraint] = (),
    found: check.Evaluation | None = None,
) -> dict[str, Any]:
    """A result's fields, but for those that describe the run. `links` are further constraints."""
    grid, state = snapshot.grid, state or snapshot.state(point.x)
    bounds = multipliers.binding([*snapshot.constraints, *links], snapshot.weight)
    found = found or check.evaluate(grid, state)
    return load_fields(grid) | solved_fields(grid, state, found, snapshot.prices(point), bounds)
