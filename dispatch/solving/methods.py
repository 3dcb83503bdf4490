"""Runs a problem by the method asked for, and accepts only what passes the separate check."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dispatch.results.models import MethodName
from dispatch.solving.context import RunContext
from networks.model.network import Network
from solver import newton
from solver.problem import Problem
from solver.solution import Point, Solution, Status

MOST_BUSES_FOR_LINEARIZED = 30
"""Up to here it answers in a fraction of a second, so its slowness costs nothing."""
FALLBACK_SECONDS = 60.0
"""For `linearized` as the second try with no time limit given: on a large grid it has no bound."""


def is_small(network: Network) -> bool:
    return len(network.buses) <= MOST_BUSES_FOR_LINEARIZED


@dataclass(frozen=True, kw_only=True)
class Attempt:
    method: MethodName
    solution: Solution
    optimal: bool
    """Whether the solver said so and the separate check agreed."""
    message: str
    iterations: int

    def fields(self) -> dict[str, Any]:
        """What a result says of the run itself."""
        status = "optimal" if self.optimal else "not_converged"
        return {
            "status": status,
            "message": self.message,
            "method": self.method,
            "iterations": self.iterations,
        }

    @property
    def interrupted(self) -> bool:
        return self.solution.status in (Status.TIME_LIMIT, Status.CANCELLED)


SeparateCheck = Callable[[Point], str | None]
"""The separate check: what is wrong with a point, if anything."""


def attempt(
    problem: Problem,
    methods: tuple[MethodName, ...],
    context: RunContext,
    failure_of: SeparateCheck = lambda point: None,
    start: Point | None = None,
) -> Attempt:
    """Try the methods in turn until one gives a checked optimum."""
    failures: list[str] = []
    for method in methods:
        solution = _solve(
            method,
            problem,
            context,
            start,
            is_fallback=context.method == "auto" and methods[-1] == method,
        )
        fault = (
            failure_of(solution.point) if solution.status is Status.OPTIMAL else solution.message
        )
        if fault is not None:
            failures.append(f"{method}: {fault}")
        message = "; ".join(failures) if fault else _optimal_message(failures)
        result = Attempt(
            method=method,
            solution=solution,
            optimal=fault is None,
            message=message,
            iterations=solution.iterations,
        )
        if result.optimal or result.interrupted:
            break
    return result


def _optimal_message(failures: list[str]) -> str:
    found = "a local optimum, checked against the AC equations and every limit"
    return f"{found} (after {'; '.join(failures)})" if failures else found


def _solve(
    method: MethodName,
    problem: Problem,
    context: RunContext,
    start: Point | None,
    *,
    is_fallback: bool,
) -> Solution:
    left, progress = context.seconds_left, context.on_step
    if method == "newton":
        return newton.solve(
            problem, start=start, time_limit=left, progress=progress, symbolics=context.symbolics
        )
    from solver import linearized  # HiGHS is loaded only by runs that use it.

    if is_fallback and left is None:
        left = FALLBACK_SECONDS
    return linearized.solve(problem, start=start, time_limit=left, progress=progress)
