"""What a day returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from dispatch.results.models import (
    TABLES,
    DispatchResult,
    MethodName,
    Relief,
    Result,
    Status,
    frame,
    relief_frames,
    summary_frame,
)

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(slots=True)
class Curtailment:
    """Output that the profile made available and the schedule leaves unused."""

    id: str
    available_mw: float
    curtailed_mw: float


class PeriodResult(DispatchResult):
    """One period. Its cost and shadow prices are per hour, as a single dispatch's are."""

    time: str
    hours: float
    curtailed: list[Curtailment] = []
    """A row for each unit that the profile gives an availability."""


class DayResult(Result):
    """A schedule. It has no periods unless it is optimal."""

    status: Status
    message: str
    cost: float | None = None
    """The total: Σ hours·cost."""
    method: MethodName
    iterations: int
    solve_seconds: float
    curtailed_mwh: float | None = None
    periods: list[PeriodResult] = []
    warnings: list[str] = []
    relief: Relief | None = None
    """Given when infeasible. Each action names its period."""

    def __repr__(self) -> str:
        return f"<DayResult {self.status}, cost {self.cost}, {len(self.periods)} periods>"

    __str__ = __repr__

    def to_frames(self) -> dict[str, "DataFrame"]:
        """A dispatch's tables with a `time` column first, and `periods` with a row for each."""
        from pandas import DataFrame

        totals = ("time", "hours", "cost", "load_mw", "losses_mw", "unserved_mw")
        periods = DataFrame(
            [[getattr(period, name) for name in totals] for period in self.periods], columns=totals
        )
        frames = {"summary": summary_frame(self), "periods": periods}
        for name, row_type in (TABLES | {"curtailed": Curtailment}).items():
            tables = [(period.time, getattr(period, name)) for period in self.periods]
            frames[name] = frame([row for _, rows in tables for row in rows], row_type)
            frames[name].insert(0, "time", [time for time, rows in tables for _ in rows])
        return frames | relief_frames(self.relief)
