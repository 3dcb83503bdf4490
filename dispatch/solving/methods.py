"""Runs a problem by the method asked for, and accepts only what passes the separate check."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from dispatch.results.models import MethodName
from dispatch.solving.context import COMPARED, RunContext
from networks.model.network import Network
from networks.problems.voltage_floors import floored, rests_on_floor
from solver import newton
from solver.builder import BuiltProblem
from solver.optimality import TOLERANCE, gap_reference
from solver.problem import Problem, cost_scale
from solver.solution import Point, Solution, Status, Step

MOST_BUSES_FOR_LINEARIZED = 30
"""Up to here it answers in a fraction of a second, so its slowness costs nothing."""
FALLBACK_SECONDS = 60.0
"""For `linearized` as the second try with no time limit given: on a large grid it has no bound."""


SAME_COST = 2 * TOLERANCE
"""Relative. Each of two optima may be off by the tolerance, so within this they are one."""


_INTERRUPTED = (Status.TIME_LIMIT, Status.CANCELLED)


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
    other_optima: tuple[float, ...] = ()
    """The costs of dearer ones that it met."""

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
        return self.solution.status in _INTERRUPTED

    def ended_at(self, is_enough: Callable[[Step], bool]) -> bool:
        """Whether that, given to `RunContext.until`, is what cancelled it."""
        return self.solution.status is Status.CANCELLED and is_enough(self.solution.history[-1])


SeparateCheck = Callable[[Point], str | None]
"""The separate check: what is wrong with a point, if anything."""


def attempt(
    problem: BuiltProblem,
    methods: tuple[MethodName, ...],
    context: RunContext,
    failure_of: SeparateCheck = lambda point: None,
    start: Point | None = None,
) -> Attempt:
    """The cheapest checked optimum that the methods give, or else the last failure."""
    compared = methods == COMPARED
    failures: list[str] = []
    optima: list[Attempt] = []
    for turn, method in enumerate(methods):
        seconds = context.seconds_left
        if compared and seconds is not None:
            seconds /= len(methods) - turn
        elif seconds is None and context.method == "auto" and method == methods[-1] == "linearized":
            seconds = FALLBACK_SECONDS
        solution = _normal_solution(method, problem, context, start, seconds)
        fault = (
            failure_of(solution.point) if solution.status is Status.OPTIMAL else solution.message
        )
        if fault is not None:
            failures.append(f"{method}: {fault}")
        last = Attempt(
            method=method,
            solution=solution,
            optimal=fault is None,
            message="; ".join(failures),
            iterations=solution.iterations,
        )
        if solution.status is Status.CANCELLED:
            return last
        optima += [last] if last.optimal else []
        if not compared and (last.optimal or last.interrupted):
            break
    return (
        replace(_cheapest(problem, optima), message=_optimal_message(failures)) if optima else last
    )


def _cheapest(problem: Problem, optima: list[Attempt]) -> Attempt:
    if len(optima) == 1:
        return optima[0]
    least = min(each.solution.cost for each in optima)
    dearer_from = least + SAME_COST * gap_reference(least, cost_scale(problem))
    best = next(each for each in optima if each.solution.cost <= dearer_from)
    others = [each.solution.cost for each in optima if each.solution.cost > dearer_from]
    return replace(best, other_optima=tuple(sorted(others)))


def _optimal_message(failures: list[str]) -> str:
    found = "a local optimum, checked against the AC equations and every limit"
    return f"{found} (after {'; '.join(failures)})" if failures else found


def _normal_solution(
    method: MethodName,
    problem: BuiltProblem,
    context: RunContext,
    start: Point | None,
    seconds: float | None,
) -> Solution:
    """At normal voltages if it can be, and at any that the limits allow otherwise."""
    began = context.seconds

    def solve(posed: Problem, start: Point | None) -> Solution:
        left = None if seconds is None else seconds - (context.seconds - began)
        return _solve(method, posed, context, start, left)

    for with_floor in floored(problem):
        solution = solve(with_floor, start)
        if solution.status in _INTERRUPTED:
            return solution
        if solution.status is Status.OPTIMAL:
            rests = rests_on_floor(problem, with_floor, solution.point)
            return solve(problem, solution.point) if rests else solution
    return solve(problem, start)


def _solve(
    method: MethodName,
    problem: Problem,
    context: RunContext,
    start: Point | None,
    seconds: float | None,
) -> Solution:
    progress = context.progress and context.on_step
    if method == "newton":
        return newton.solve(
            problem, start=start, time_limit=seconds, progress=progress, symbolics=context.symbolics
        )
    from solver import linearized  # HiGHS is loaded only by runs that use it.

    return linearized.solve(problem, start=start, time_limit=seconds, progress=progress)
