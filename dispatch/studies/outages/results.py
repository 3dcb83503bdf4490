"""What a study of single outages returns."""

from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field

from dispatch.results.frames import (
    Frames,
    nested_frames,
    prefixed,
)
from dispatch.results.models import DispatchResult, Result

OutageStatus = Literal["diverged", "violations", "islanding", "within_limits", "not_run"]


@dataclass(slots=True)
class Overload:
    """A branch above its emergency rating, at its heavier end."""

    id: str
    loading_percent: float
    rating_mva: float


@dataclass(slots=True)
class VoltageExcursion:
    """A bus beyond one of its voltage limits."""

    id: str
    vm_pu: float
    limit_pu: float


@dataclass(slots=True, kw_only=True)
class OutageResult:
    """The figures of the flow are null where there is no flow."""

    outage: str
    status: OutageStatus
    message: str
    severity: float | None = None
    """Summed percents: of ratings and voltage limits passed, and of all load cut off or short."""
    max_loading_percent: float | None = None
    """Of the emergency rating."""
    min_vm_pu: float | None = None
    max_vm_pu: float | None = None
    lost_output_mw: float = 0.0
    """Of the unit that is out, or of the units that are cut off."""
    cut_off_load_mw: float = 0.0
    shortfall_mw: float = 0.0
    """What the remaining units must give beyond their limits; negative if below their minima."""
    overloads: list[Overload] = field(default_factory=list)
    """The worst first."""
    voltages: list[VoltageExcursion] = field(default_factory=list)
    """The worst first."""


@dataclass(slots=True)
class WorstOutage:
    """The outage that takes one element furthest beyond a limit."""

    element: str
    limit: str
    """The field."""
    outage: str
    value: float
    limit_value: float
    unit: str
    excess_percent: float
    count: int
    """Of the outages that violate a limit of this element."""


class ContingencyResult(Result):
    """What each outage does to the base dispatch, the worst first. Empty if there is no base."""

    base: DispatchResult
    outages: list[OutageResult]
    worst: list[WorstOutage] = Field(default_factory=list)
    """A row for each element that any outage violates, the worst first."""
    solve_seconds: float
    """Of the whole study."""
    warnings: list[str] = Field(default_factory=list)

    def __repr__(self) -> str:
        return f"<ContingencyResult base {self.base.status}, {len(self.outages)} outages>"

    __str__ = __repr__

    def to_frames(self) -> Frames:
        """`outages` with a row for each, their lists under an `outage` column, and the base."""
        lists = nested_frames("outage", self.outages, OutageResult, "outage")
        return super().to_frames() | lists | prefixed("base", self.base.to_frames())
