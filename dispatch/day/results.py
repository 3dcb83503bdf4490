"""What a day returns."""

from dataclasses import dataclass

from dispatch.results.frames import (
    Frames,
    columns_of,
    frame,
    nested_frames,
)
from dispatch.results.models import (
    DispatchResult,
    MethodName,
    Relief,
    Result,
    RunStatus,
    relief_frames,
)


@dataclass(slots=True)
class Curtailment:
    """Output that the profile made available and the schedule leaves unused."""

    id: str
    """The unit's id."""
    available_mw: float
    """What the profile makes available."""
    curtailed_mw: float
    """The part of that which is unused."""


class PeriodResult(DispatchResult):
    """One period. Its cost and shadow prices are per hour, as a single dispatch's are."""

    time: str
    """When the period starts."""
    hours: float
    """The period's length."""
    curtailed: list[Curtailment] = []
    """A row for each unit that the profile gives an availability."""


class DayResult(Result):
    """A schedule. It has no periods unless it is optimal."""

    status: RunStatus
    """`optimal` only if every period has passed the separate check."""
    message: str
    """How the run ended, in plain words."""
    cost: float | None = None
    """The total: Σ hours·cost."""
    method: MethodName
    """The method that gave the answer."""
    iterations: int
    """The solver's steps."""
    solve_seconds: float
    """The time that the run took."""
    curtailed_mwh: float | None = None
    """Energy that was available and is unused."""
    unserved_mwh: float | None = None
    """Load that is shed, or that no supply reaches."""
    periods: list[PeriodResult] = []
    """The dispatch of each period, in order."""
    warnings: list[str] = []
    """What had to be assumed, or deserves a second look."""
    relief: Relief | None = None
    """Given when infeasible. Each action names its period."""

    def __repr__(self) -> str:
        return f"<DayResult {self.status}, cost {self.cost}, {len(self.periods)} periods>"

    __str__ = __repr__

    def to_frames(self) -> Frames:
        """A dispatch's tables with a `time` column first, and `periods` with a row for each."""
        of_the_run = columns_of(DayResult).keys() - {"cost"}
        totals = [name for name in columns_of(PeriodResult) if name not in of_the_run]
        totals.sort(key=lambda name: name in columns_of(DispatchResult))
        return {
            **super().to_frames(),
            "periods": frame(self.periods, PeriodResult)[totals],
            **nested_frames("time", self.periods, PeriodResult, "time"),
            **relief_frames(self.relief),
        }
