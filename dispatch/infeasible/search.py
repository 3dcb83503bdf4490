"""What happens when a method finds no answer: is there none, or did the method fail?"""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import Any, Protocol, TypeVar

from dispatch.infeasible.diagnosis import SIDE_STEPS, Diagnosis, Violation
from dispatch.results.models import MethodName
from dispatch.solving.context import RunContext
from dispatch.solving.methods import Attempt
from networks.arrays.grid import Grid, State
from networks.equations.first_guess import other_guesses
from networks.problems.soft_limits import Softness

Methods = tuple[MethodName, ...]

FEW_NODES = 750
"""Over all periods, such as a day of 30 buses. Other starts then cost under a second."""
MOST_NODES_A_PERIOD = 60
"""For other starts whatever the relief. In a larger mesh, regions that lie apart are rare."""
TINY = 0.02
"""A priced violation, such as 0.4 MW shed, that may be no more than the search's own error."""
STARTS_WHEN_SMALL, STARTS_WHEN_TINY = 6, 2
"""Each costs about an ordinary solve. They come in pairs of opposite merit orders."""


class Attempted(Protocol):
    @property
    def outcome(self) -> Attempt: ...

    @property
    def states(self) -> list[State]: ...


AnyAttempted = TypeVar("AnyAttempted", bound=Attempted)


def solve_or_diagnose(
    grids: list[Grid],
    solve: Callable[[RunContext, Methods, list[State]], AnyAttempted],
    diagnose: Callable[[RunContext, Softness], Diagnosis],
    context: RunContext,
    methods: Methods,
) -> tuple[AnyAttempted, list[Violation]]:
    """The last run, and the relief that it needs if there is no solution.

    `solve` takes the methods to try, and states to start from if any are known. The diagnosis comes
    before `linearized` as a second try, which on a large grid is far slower.
    """
    quick = methods[: methods.index("newton") + 1] if "newton" in methods else methods
    run = solve(context, quick, [])
    if run.outcome.optimal or run.outcome.interrupted:
        return run, []

    relief = context.during("relief")
    diagnosis = diagnose(relief, Softness())
    if not (diagnosis.outcome.optimal or diagnosis.outcome.interrupted):
        diagnosis = diagnose(relief, Softness(last_resort=True))
    if diagnosis.outcome.interrupted:
        news = f"the search for relief ended too: {diagnosis.outcome.solution.message}"
        return _after(run, run, news), []

    def with_method_asked_for(found: AnyAttempted) -> AnyAttempted:
        if found.outcome.optimal and "newton" not in methods:
            found = solve(context, methods, found.states)
            if not found.outcome.optimal:
                return _after(run, run, "a solution exists, which newton finds")
        return _after(found, run, found.outcome.message)

    if diagnosis.states and diagnosis.is_slight:
        again = solve(context, ("newton",), diagnosis.states)
        if again.outcome.optimal or again.outcome.interrupted:
            return with_method_asked_for(again), []
    for guesses in islice(other_guesses(grids), _other_starts(grids, diagnosis)):
        again = solve(context.within(SIDE_STEPS), ("newton",), guesses)
        if again.outcome.optimal:
            return with_method_asked_for(again), []

    violations = diagnosis.violations
    if violations and diagnosis.weight < TINY:
        # Limits that are drawn in can themselves be the cause.
        exact = diagnose(relief.within(SIDE_STEPS), Softness(inset=0.0))
        violations = [] if exact.outcome.optimal and not exact.violations else violations
    if violations or quick == methods:
        return run, violations
    last = solve(context, methods[len(quick) :], [])
    return _after(last, run, last.outcome.message), []


def _other_starts(grids: list[Grid], diagnosis: Diagnosis) -> int:
    nodes = grids[0].nodes.rows.size
    if nodes <= MOST_NODES_A_PERIOD and nodes * len(grids) <= FEW_NODES:
        return STARTS_WHEN_SMALL
    return STARTS_WHEN_TINY if diagnosis.weight < TINY else 0


def _after(run: Any, earlier: Attempted, news: str) -> Any:
    failure = earlier.outcome.message
    message = f"{news} (after {failure})" if run.outcome.optimal else f"{failure}; {news}"
    return replace(run, outcome=replace(run.outcome, message=message))
