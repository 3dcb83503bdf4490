"""What a batch returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pydantic import PrivateAttr

from dispatch.results import charts
from dispatch.results.models import Result
from dispatch.results.overview import Extract, Overview, Total
from dispatch.results.verdicts import tally, unserved_amount, verdict_of
from networks.formats.files import FilePath
from networks.model.errors import Fault, InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

DayStatus = Literal["optimal", "infeasible", "not_converged", "failed"]


@dataclass(slots=True)
class DaySummary:
    """A row of summary.csv. A day has `failed` if it gave no result at all."""

    date: str
    """The calendar day."""
    status: DayStatus
    """That of the day's schedule."""
    cost: float | None = None
    """The day's total."""
    hours: float | None = None
    """The day's length."""
    load_mwh: float | None = None
    """All load in service, with the unserved part."""
    losses_mwh: float | None = None
    """In branches, shunts and DC lines."""
    unserved_mwh: float | None = None
    """Load that is shed, or that no supply reaches."""
    curtailed_mwh: float | None = None
    """Energy that was available and is unused."""
    method: str | None = None
    """The method that gave the answer."""
    iterations: int | None = None
    """The solver's steps."""
    message: str = ""
    """How the run ended, in plain words."""
    warnings: list[str] = field(default_factory=list)
    """What had to be assumed, or deserves a second look."""
    starts: int | None = None
    """How many times a unit is started."""
    switching_cost: float | None = None
    """Of all starts and stops. It is part of `cost`."""
    finished: bool | None = None
    """False if the time limit cut the day short. A later run then solves it again."""
    moves: int | None = None
    """With `controls`, how many times one is moved."""
    move_cost: float | None = None
    """Of those moves. It is part of `cost`."""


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

    _tables: tuple[str, ...] = PrivateAttr(default=("summary", "units", "prices"))

    def __repr__(self) -> str:
        return f"<BatchResult {self.status}, cost {self.cost}, {len(self.days)} days>"

    __str__ = __repr__

    def to_frames(self) -> dict[str, "DataFrame"]:
        """The folder's tables, such as `summary`, `units` and `prices`, and the inputs."""
        from pandas import read_csv

        return {
            name: read_csv(Path(self.folder, f"{name}.csv"), float_precision="round_trip")
            for name in self._tables
        } | self._input_frames()

    def save(self, path: FilePath) -> None:
        """Write a `.json` or `.xlsx` file, or CSV files in `DIR/`. A batch has no report."""
        if Path(path).suffix.lower() == ".html":
            raise InputError(Fault("a batch has no report; write .xlsx, or use plot()", str(path)))
        super().save(path)

    def _at_a_glance(self) -> Overview:
        unserved = unserved_amount(sum(day.unserved_mwh or 0.0 for day in self.days), "MWh")
        unsolved = [day for day in self.days if day.status != "optimal"]
        cut_short = any(day.finished is False for day in self.days)
        return Overview(
            "Batch",
            verdict_of(self.status, unserved, self.loosened, cut_short=cut_short),
            [f"Days: {tally(day.status for day in self.days)}."],
            [Total("cost", self.cost, "in all"), Total("reused", self.reused, "days")],
            [Extract("Days with no schedule", unsolved, ("date", "status", "message"))],
        )

    def _draw(self, figure: "Figure") -> bool:
        axes = figure.subplots(2, sharex=True)
        places = range(len(self.days))
        unsolved = [at for at, day in enumerate(self.days) if day.status != "optimal"]
        for each, name, label in ((axes[0], "cost", "cost"), (axes[1], "load_mwh", "load, MWh")):
            each.bar(places, [getattr(day, name) or 0.0 for day in self.days], color=charts.BLUE)
            each.set(ylabel=label)
        if unsolved:
            marks = [0.0] * len(unsolved)
            axes[0].plot(unsolved, marks, "x", color=charts.RED, clip_on=False, label="no schedule")
            charts.legend(axes[0])
        charts.ticks(axes[1], [day.date for day in self.days], places)
        return True
