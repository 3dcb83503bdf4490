"""What a study of scenarios returns."""

from dataclasses import dataclass, field

from pydantic import Field

from dispatch.results.frames import (
    Frames,
    nested_frame,
    nested_frames,
    prefixed,
)
from dispatch.results.inputs import LoosenedLimit
from dispatch.results.models import (
    BindingLimit,
    DispatchResult,
    Relief,
    ReliefAction,
    Result,
    RunStatus,
)


@dataclass(slots=True)
class OutputMove:
    """A generator's output in the scenario, and that less its output in the base."""

    id: str
    p_mw: float
    change_mw: float


@dataclass(slots=True)
class PriceMove:
    """A bus's price in the scenario, and that less its price in the base."""

    id: str
    price_p: float
    change: float


@dataclass(slots=True, kw_only=True)
class ScenarioResult:
    """The lists are empty unless both the scenario and the base are optimal."""

    name: str
    value: float | None = None
    """The swept value, in a sweep."""
    status: RunStatus
    message: str
    """Why there is no answer, and what makes the cost unlike the base's. Often empty."""
    cost: float | None = None
    """Per hour."""
    cost_change: float | None = None
    """Null without both costs, and where load that the base serves is left unserved."""
    load_mw: float
    load_change_mw: float
    unserved_mw: float
    losses_mw: float | None = None
    moves: list[OutputMove] = field(default_factory=list)
    """The largest first."""
    prices: list[PriceMove] = field(default_factory=list)
    """The largest change first."""
    newly_binding: list[BindingLimit] = field(default_factory=list)
    no_longer_binding: list[BindingLimit] = field(default_factory=list)
    """With the shadow prices that they have in the base."""
    newly_loosened: list[LoosenedLimit] = field(default_factory=list)
    """The base's limits that the scenario's own changes loosen."""
    relief: Relief | None = None
    """Given when infeasible."""
    warnings: list[str] = field(default_factory=list)
    """Those that the base does not have."""


class WhatIfResult(Result):
    """Scenarios beside the base, in the order of the study."""

    base: DispatchResult
    scenarios: list[ScenarioResult]
    solve_seconds: float
    """Of the whole study."""
    warnings: list[str] = Field(default_factory=list)

    def __repr__(self) -> str:
        return f"<WhatIfResult base {self.base.status}, {len(self.scenarios)} scenarios>"

    __str__ = __repr__

    def to_frames(self) -> Frames:
        """`scenarios` with a row for each, their lists under a `scenario` column, and the base."""
        reliefs = ((row.name, row.relief.actions) for row in self.scenarios if row.relief)
        return {
            **super().to_frames(),
            **nested_frames("scenario", self.scenarios, ScenarioResult, "name"),
            "relief": nested_frame("scenario", reliefs, ReliefAction),
            **prefixed("base", self.base.to_frames()),
        }
