"""What a study of scenarios returns."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

from pydantic import Field

from dispatch.results import charts
from dispatch.results.control_views import may_move
from dispatch.results.controls import Move
from dispatch.results.frames import (
    Frames,
    nested_frame,
    nested_frames,
    prefixed,
)
from dispatch.results.inputs import LoosenedLimit
from dispatch.results.models import DispatchResult, Relief, ReliefAction, Result, RunStatus
from dispatch.results.overview import Extract, Overview
from dispatch.results.rows import BindingLimit
from dispatch.studies.overview import study_overview

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
    started: list[str] = field(default_factory=list)
    """The ids of the units that are on here and not in the base."""
    stopped: list[str] = field(default_factory=list)
    """The ids of those that are on in the base and not here."""
    controls_changed: int = 0
    """How many controls stand elsewhere than in the base."""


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
        moves = [(r.name, r.relief.moves) for r in self.scenarios if r.relief and r.relief.moves]
        frames = {
            **super().to_frames(),
            **nested_frames("scenario", self.scenarios, ScenarioResult, "name"),
            "relief": nested_frame("scenario", reliefs, ReliefAction),
            **prefixed("base", self.base.to_frames()),
        }
        if not (may_move(self.base) or any(row.controls_changed for row in self.scenarios)):
            frames["scenarios"] = frames["scenarios"].drop(columns="controls_changed")
        if moves:
            frames["relief_moves"] = nested_frame("scenario", moves, Move).drop(columns="time")
        return frames

    def _at_a_glance(self) -> Overview:
        statuses = [row.status for row in self.scenarios]
        columns = ("name", "status", "cost", "cost_change", "message")
        extract = Extract("Scenarios", self.scenarios, columns)
        return study_overview("Scenarios", self.base, self.loosened, statuses, extract)

    def _draw(self, figure: "Figure") -> bool:
        if self.base.cost is None:
            return False
        # A sweep names each of its scenarios "title = value".
        sweeps: dict[str, list[tuple[float, float]]] = {}
        changes: list[tuple[str, float | str]] = []
        for row in self.scenarios:
            if row.value is not None:
                size = math.nan if row.cost_change is None else row.cost_change
                sweeps.setdefault(row.name.rpartition(" = ")[0], []).append((row.value, size))
            if row.cost_change is None:
                reason = row.status.replace("_", " ") if row.cost is None else "unserved load"
                changes.append((row.name, reason))
            elif row.value is None:
                changes.append((row.name, row.cost_change))
        unit = "change in cost per hour"
        panels = [["named"] * bool(changes) + [str(place)] for place in range(len(sweeps))]
        axes = figure.subplot_mosaic(cast(Any, panels) or [["named"]])
        if changes:
            charts.bars(axes["named"], "Scenarios", unit, changes)
        for place, (title, points) in enumerate(sweeps.items()):
            axes[str(place)].plot(*zip(*points, strict=True), "o-", color=charts.BLUE)
            axes[str(place)].set_xlabel(title, parse_math=False)
            axes[str(place)].set_ylabel(unit)
        return True
