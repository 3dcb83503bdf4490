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
    """The unit's id."""
    p_mw: float
    """Its output in the scenario."""
    change_mw: float
    """That less its output in the base."""


@dataclass(slots=True)
class PriceMove:
    """A bus's price in the scenario, and that less its price in the base."""

    id: str
    """The bus's id."""
    price_p: float
    """Its price in the scenario, per MWh."""
    change: float
    """That less its price in the base."""


@dataclass(slots=True, kw_only=True)
class ScenarioResult:
    """The lists are empty unless both the scenario and the base are optimal."""

    name: str
    """As in the study."""
    value: float | None = None
    """The swept value, in a sweep."""
    status: RunStatus
    """That of the scenario's dispatch."""
    message: str
    """Why there is no answer, and what makes the cost unlike the base's. Often empty."""
    cost: float | None = None
    """Per hour."""
    cost_change: float | None = None
    """Null without both costs, and where load that the base serves is left unserved."""
    load_mw: float
    """All load in service, with the unserved part."""
    load_change_mw: float
    """The scenario's load less the base's."""
    unserved_mw: float
    """Load that is shed, or that no supply reaches."""
    losses_mw: float | None = None
    """In branches, shunts and DC lines."""
    moves: list[OutputMove] = field(default_factory=list)
    """The largest first."""
    prices: list[PriceMove] = field(default_factory=list)
    """The largest change first."""
    newly_binding: list[BindingLimit] = field(default_factory=list)
    """Limits that bind here and not in the base."""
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
    """The dispatch that the study starts from."""
    scenarios: list[ScenarioResult]
    """A row for each scenario, in the order of the study."""
    solve_seconds: float
    """Of the whole study."""
    warnings: list[str] = Field(default_factory=list)
    """What had to be assumed, or deserves a second look."""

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
