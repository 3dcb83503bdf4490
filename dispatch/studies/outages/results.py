"""What a study of single outages returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from dispatch.results import charts
from dispatch.results.frames import (
    Frames,
    nested_frames,
    prefixed,
)
from dispatch.results.models import DispatchResult, Result
from dispatch.results.overview import Extract, Overview
from dispatch.studies.overview import study_overview

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OutageStatus = Literal["diverged", "violations", "islanding", "within_limits", "not_run"]


@dataclass(slots=True)
class Overload:
    """A branch above its emergency rating, at its heavier end."""

    id: str
    """The branch's id."""
    loading_percent: float
    """Of the emergency rating."""
    rating_mva: float
    """The rating that holds after an outage."""


@dataclass(slots=True)
class VoltageExcursion:
    """A bus beyond one of its voltage limits."""

    id: str
    """The bus's id."""
    vm_pu: float
    """The voltage's magnitude."""
    limit_pu: float
    """The limit that it passes."""


@dataclass(slots=True)
class InterfaceExcess:
    """An interface beyond one of its limits."""

    id: str
    """The interface's id."""
    p_mw: float
    """Its flow."""
    limit_mw: float
    """The limit that it passes."""
    excess_percent: float
    """Of the limit, which counts as at least a hundredth of the base power."""


@dataclass(slots=True, kw_only=True)
class OutageResult:
    """The figures of the flow are null where there is no flow."""

    outage: str
    """Such as "branch:7" or "generator:3"."""
    status: OutageStatus
    """What follows from the outage."""
    message: str
    """The same in plain words."""
    severity: float | None = None
    """Summed percents: of the limits passed, and of all load cut off or short."""
    max_loading_percent: float | None = None
    """Of the emergency rating."""
    min_vm_pu: float | None = None
    """The lowest voltage of any bus."""
    max_vm_pu: float | None = None
    """The highest voltage of any bus."""
    lost_output_mw: float = 0.0
    """Of the unit that is out, or of the units that are cut off."""
    cut_off_load_mw: float = 0.0
    """Load that the outage cuts off."""
    shortfall_mw: float = 0.0
    """What the remaining units must give beyond their limits; negative if below their minima."""
    overloads: list[Overload] = field(default_factory=list)
    """The worst first."""
    voltages: list[VoltageExcursion] = field(default_factory=list)
    """The worst first."""
    interfaces: list[InterfaceExcess] = field(default_factory=list)
    """The worst first."""


@dataclass(slots=True)
class WorstOutage:
    """The outage that takes one element furthest beyond a limit."""

    element: str
    """As KIND:ID, such as "branch:7"."""
    limit: str
    """The field."""
    outage: str
    """Such as "branch:7" or "generator:3"."""
    value: float
    """What the element reaches after that outage."""
    limit_value: float
    """The limit that it passes."""
    unit: str
    """That of `value` and `limit_value`."""
    excess_percent: float
    """By how much it passes the limit, in percent of the limit."""
    count: int
    """Of the outages that violate a limit of this element."""


class ContingencyResult(Result):
    """What each outage does to the base dispatch, the worst first. Empty if there is no base."""

    base: DispatchResult
    """The dispatch that the study starts from."""
    outages: list[OutageResult]
    """A row for each outage, the worst first."""
    worst: list[WorstOutage] = Field(default_factory=list)
    """A row for each element that any outage violates, the worst first."""
    solve_seconds: float
    """Of the whole study."""
    warnings: list[str] = Field(default_factory=list)
    """What had to be assumed, or deserves a second look."""

    def __repr__(self) -> str:
        return f"<ContingencyResult base {self.base.status}, {len(self.outages)} outages>"

    __str__ = __repr__

    def to_frames(self) -> Frames:
        """`outages` with a row for each, their lists under an `outage` column, and the base."""
        lists = nested_frames("outage", self.outages, OutageResult, "outage")
        if not self.base.interfaces:
            del lists["interfaces"]
        return super().to_frames() | lists | prefixed("base", self.base.to_frames())

    def _at_a_glance(self) -> Overview:
        statuses = [row.status for row in self.outages]
        columns = ("outage", "status", "severity", "max_loading_percent", "message")
        extract = Extract("Outages, the worst first", self.outages, columns)
        return study_overview("Outages", self.base, self.loosened, statuses, extract)

    def _draw(self, figure: "Figure") -> bool:
        if not self.outages:
            return False

        def sizes(name: str) -> list[tuple[str, float | str]]:
            """With the status where no bar would show that something is wrong."""
            return [(row.outage, getattr(row, name) or _flag(row.status)) for row in self.outages]

        rated = any(row.max_loading_percent is not None for row in self.outages)
        axes = figure.subplots(1, 1 + rated, squeeze=False)[0]
        charts.bars(axes[0], "Severity", "summed % beyond limits", sizes("severity"))
        if rated:
            loadings = sizes("max_loading_percent")
            charts.bars(axes[1], "Highest loading", "% of the emergency rating", loadings, 100.0)
        return True


def _flag(status: OutageStatus) -> str:
    return "" if status == "within_limits" else status.replace("_", " ")
