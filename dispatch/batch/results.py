"""What a batch returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from dispatch.results.models import Result

if TYPE_CHECKING:
    from pandas import DataFrame

DayStatus = Literal["optimal", "infeasible", "not_converged", "failed"]


@dataclass(slots=True)
class DaySummary:
    """A row of summary.csv. A day has `failed` if it gave no result at all."""

    date: str
    status: DayStatus
    cost: float | None = None
    hours: float | None = None
    load_mwh: float | None = None
    losses_mwh: float | None = None
    unserved_mwh: float | None = None
    curtailed_mwh: float | None = None
    method: str | None = None
    iterations: int | None = None
    message: str = ""
    warnings: list[str] = field(default_factory=list)


class BatchResult(Result):
    """A row for each day. The schedules themselves are in the folder."""

    status: Literal["optimal", "incomplete"]
    """`optimal` if every day is."""
    cost: float | None = None
    """The total, if every day is optimal."""
    folder: str
    days: list[DaySummary]
    reused: int
    """How many of the days an earlier run had finished."""
    warnings: list[str] = []

    def __repr__(self) -> str:
        return f"<BatchResult {self.status}, cost {self.cost}, {len(self.days)} days>"

    __str__ = __repr__

    def to_frames(self) -> dict[str, "DataFrame"]:
        """`summary`, `units` and `prices`, read from the folder, and the record of the inputs."""
        from pandas import read_csv

        return {
            name: read_csv(Path(self.folder, f"{name}.csv"), float_precision="round_trip")
            for name in ("summary", "units", "prices")
        } | self._input_frames()
