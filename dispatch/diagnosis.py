"""What happens when a method finds no answer: is there none, or did the method fail?"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

import numpy as np

from dispatch.methods import Attempt, Control, attempt
from dispatch.results import MethodName
from networks import check
from networks.elastic import Elastic, Give
from networks.grid import Grid, State
from networks.start import first_guess
from solver.builder import Builder
from solver.problem import Vector

NOISE = 0.3 * check.TOLERANCE


@dataclass(frozen=True)
class Need:
    """How far one limit of one element must give way in one snapshot."""

    table: str
    field: str
    row: int
    amount: float
    unit: str
    weight: float
    """The amount at its price, which makes different kinds comparable."""
    snapshot: Hashable
    limit: float
    """The limit in force there, in the field's unit, or NaN if the element's own field says it."""


@dataclass(frozen=True)
class Diagnosis:
    """The least relief. With no needs, `states` are feasible, if the search itself succeeded."""

    outcome: Attempt
    needs: list[Need]
    states: list[State]

    @classmethod
    def of(
        cls, outcome: Attempt, gives: list[Give], states: list[State], grid: Grid
    ) -> "Diagnosis":
        if not outcome.optimal:
            return cls(outcome, [], [])
        x = outcome.solution.point.x * max(grid.rebase, 1.0)
        if max(x[give.variables].max(initial=0.0) for give in gives) <= check.TOLERANCE:
            return cls(outcome, [], states)
        needs = [
            need for give in gives for need in _needs(give, outcome.solution.point.x, x > NOISE)
        ]
        return cls(outcome, sorted(needs, key=lambda need: -need.weight), [])


def _needs(give: Give, x: Vector, counts: np.ndarray) -> Iterator[Need]:
    for at in np.flatnonzero(counts[give.variables]).tolist():
        amount = float(x[give.variables[at]])
        yield Need(
            table=give.table,
            field=give.field,
            row=int(give.rows[at]),
            amount=amount * give.scale,
            unit=give.unit,
            weight=amount * float(give.prices[at]),
            snapshot=give.snapshot,
            limit=np.nan if give.limits is None else float(give.limits[at]) * give.scale,
        )


def diagnose_snapshot(grid: Grid, control: Control, guess: State | None = None) -> Diagnosis:
    builder = Builder()
    elastic = Elastic(builder)
    snapshot = elastic.snapshot(grid, guess or first_guess(grid))
    outcome = attempt(builder.build(grid.rebase), ("newton",), control)
    return Diagnosis.of(outcome, elastic.gives, [snapshot.state(outcome.solution.point.x)], grid)


class Run(Protocol):
    @property
    def outcome(self) -> Attempt: ...


AnyRun = TypeVar("AnyRun", bound=Run)


def solve_or_diagnose(
    solve: Callable[[tuple[MethodName, ...], list[State]], AnyRun],
    diagnose: Callable[[], Diagnosis],
    methods: tuple[MethodName, ...],
) -> tuple[AnyRun, list[Need]]:
    """The last run, and the relief that it needs if there is no solution.

    `solve` takes the methods to try, and states to start from if any are known. The diagnosis comes
    before `linearized` as a second try, which on a large grid is far slower.
    """
    quick = methods[: methods.index("newton") + 1] if "newton" in methods else methods
    run = solve(quick, [])
    if run.outcome.optimal or run.outcome.interrupted:
        return run, []
    diagnosis = diagnose()
    if diagnosis.needs:
        return run, diagnosis.needs
    if diagnosis.outcome.interrupted:
        return _after(
            run, run, f"the search for relief ended too: {diagnosis.outcome.solution.message}"
        ), []
    retries = [(("newton",), diagnosis.states)] if diagnosis.states and "newton" in methods else []
    for retry, states in [*retries, (methods[len(quick) :], [])]:
        if retry and not (run.outcome.optimal or run.outcome.interrupted):
            again = solve(retry, states)
            run = _after(again, run, again.outcome.message)
    return run, []


def _after(run: Any, earlier: Run, news: str) -> Any:
    failure = earlier.outcome.message
    message = f"{news} (after {failure})" if run.outcome.optimal else f"{failure}; {news}"
    return replace(run, outcome=replace(run.outcome, message=message))
