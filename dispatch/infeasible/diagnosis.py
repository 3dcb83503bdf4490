"""What happens when a method finds no answer: is there none, or did the method fail?"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

import numpy as np

from dispatch.results.models import MethodName
from dispatch.solving.methods import Attempt, Control, attempt
from networks import check
from networks.arrays.grid import Grid, State
from networks.equations.first_guess import first_guess
from networks.problems.soft_limits import Elastic, Give
from solver.builder import Builder
from solver.problem import Vector

SHORT_LIST = 12
SIDE_STEPS = 60
"""For a solve that only sharpens or confirms a diagnosis."""
SLIGHT = 0.2


@dataclass(frozen=True)
class Need:
    """How far one limit of one element must give way in one snapshot."""

    table: str
    field: str
    row: int
    amount: float
    room: float
    """What a change must add to the amount, to leave more than one point feasible."""
    unit: str
    weight: float
    """The amount at its price, which makes different kinds comparable."""
    snapshot: Hashable
    limit: float
    """The limit in force there, in the field's unit, or NaN if the element's own field says it."""


@dataclass(frozen=True)
class Diagnosis:
    """The least relief, and the states that it allows. Both are empty if the search failed."""

    outcome: Attempt
    needs: list[Need]
    states: list[State]

    @classmethod
    def of(
        cls, outcome: Attempt, gives: list[Give], states: list[State], grid: Grid
    ) -> "Diagnosis":
        if not outcome.optimal:
            return cls(outcome, [], [])
        noise = check.TOLERANCE / max(grid.rebase, 1.0)
        needs = [need for give in gives for need in _needs(give, outcome.solution.point.x, noise)]
        return cls(outcome, sorted(needs, key=lambda need: -need.weight), states)

    @property
    def is_slight(self) -> bool:
        """Whether the search's own inset and pull could account for the needs."""
        return sum(need.weight for need in self.needs) < SLIGHT


def _needs(give: Give, x: Vector, noise: float) -> Iterator[Need]:
    field = give.field
    inset = np.broadcast_to(field.inset, field.rows.shape)
    amounts = x[give.variables] - inset
    for at in np.flatnonzero(amounts > noise).tolist():
        yield Need(
            table=field.table,
            field=field.name,
            row=int(field.rows[at]),
            amount=float(amounts[at] * field.scale),
            room=float(inset[at] * field.scale),
            unit=field.unit,
            weight=float(amounts[at] * give.prices[at]),
            snapshot=give.snapshot,
            limit=np.nan if field.limits is None else float(field.limits[at] * field.scale),
        )


def diagnose_snapshot(grid: Grid, control: Control, guess: State | None = None) -> Diagnosis:
    """The least relief; or one limit, if that is the main part of a short list and does alone."""
    guess = guess or first_guess(grid)

    def least(control: Control, suspect: tuple[str, str, int] | None = None) -> Diagnosis:
        builder = Builder()
        elastic = Elastic(builder, suspect)
        snapshot = elastic.snapshot(grid, guess)
        outcome = attempt(builder.build(grid.rebase, expect_feasible=True), ("newton",), control)
        return Diagnosis.of(
            outcome, elastic.gives, [snapshot.state(outcome.solution.point.x)], grid
        )

    diagnosis = least(control)
    limits = [need for need in diagnosis.needs if need.table != "loads"]
    if limits and 1 < len(diagnosis.needs) <= SHORT_LIST:
        alone = least(control.within(SIDE_STEPS), (limits[0].table, limits[0].field, limits[0].row))
        if len(alone.needs) == 1:
            return alone
    return diagnosis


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
    if diagnosis.outcome.interrupted:
        news = f"the search for relief ended too: {diagnosis.outcome.solution.message}"
        return _after(run, run, news), []
    if diagnosis.states and diagnosis.is_slight:
        again = solve(("newton",), diagnosis.states)
        if again.outcome.optimal and "newton" not in methods:
            return _after(run, run, "a solution exists, which newton finds"), []
        if again.outcome.optimal or again.outcome.interrupted:
            return _after(again, run, again.outcome.message), []
    if diagnosis.needs or quick == methods:
        return run, diagnosis.needs
    last = solve(methods[len(quick) :], [])
    return _after(last, run, last.outcome.message), []


def _after(run: Any, earlier: Run, news: str) -> Any:
    failure = earlier.outcome.message
    message = f"{news} (after {failure})" if run.outcome.optimal else f"{failure}; {news}"
    return replace(run, outcome=replace(run.outcome, message=message))
