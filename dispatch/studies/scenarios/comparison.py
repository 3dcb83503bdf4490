"""Finds how a scenario's dispatch differs from the base's."""

from functools import cached_property
from typing import Any

import numpy as np

from dispatch.results.controls import after_moves
from dispatch.results.models import DispatchResult
from dispatch.results.rows import BindingLimit
from dispatch.run.describe.tables import demand_of
from dispatch.run.inputs import loosened_limits, loosened_text
from dispatch.studies.scenarios.cases import Case
from dispatch.studies.scenarios.results import OutputMove, PriceMove, ScenarioResult
from networks.arrays.grid import DEAD, Grid
from networks.arrays.outages import splits
from networks.arrays.per_unit import build_grid
from networks.model.changes import Changes
from networks.model.controls import KINDS
from networks.model.errors import listed
from networks.model.network import Network
from networks.model.validation import validate
from solver.problem import Vector

LEAST_MOVE = 1e-5
"""A move below this share of the largest output, or of the typical price, is solver rounding."""
LEAST_LOAD_CHANGE = 1e-9
"""A change of load counts only above this share of the base's load."""
LEAST_CONTROL_CHANGE = 1e-3
"""A control's move counts above this share of its range: the cost is flat near the optimum."""

_TOPOLOGY = {"in_service", "from_bus", "to_bus", "fused_with"}
LEAST_OUTPUT, LEAST_PRICE = 1e-3, 0.1
"""These floors, in MW and per MWh, set the scale where outputs or prices are next to zero."""


class Comparison:
    """Compares scenarios with the base by row, since changes keep rows in place or append them."""

    def __init__(self, network: Network, base: DispatchResult) -> None:
        self._network, self._base = network, base
        self._output, self._prices = _output(base), _prices(base)
        self._binding = _by_limit(base)
        self._moved = after_moves(network, base.moves)
        self._least_mw = LEAST_MOVE * np.abs(self._output).max(initial=LEAST_OUTPUT)
        known = np.abs(self._prices[~np.isnan(self._prices)])
        self._least_price = LEAST_MOVE * max(np.median(known) if known.size else 0.0, LEAST_PRICE)
        self._least_load = LEAST_LOAD_CHANGE * max(abs(base.load_mw), 1.0)

    def row(self, case: Case, network: Network, result: DispatchResult) -> ScenarioResult:
        base = self._base
        row = self._begun(case, result.load_mw, result.unserved_mw, result.warnings)
        row.status, row.relief = result.status, result.relief
        row.cost, row.losses_mw = result.cost, result.losses_mw
        # Less load out of reach than in the base is a gain; any other difference flatters the cost.
        sheds = abs(row.unserved_mw - base.unserved_mw) > self._least_load and not (
            0.0 <= row.unserved_mw < base.unserved_mw
        )
        # The cost counts what the run sheds at its price, but not what changes have shed.
        is_priced = network.unserved_price is not None and _shed(network) <= _shed(self._network)
        if result.cost is not None and base.cost is not None:
            row.cost_change = None if sheds and not is_priced else result.cost - base.cost
            row.moves, row.prices = self._moves(result), self._price_moves(result)
            was, now = _units_on(base), _units_on(result)
            row.started = [name for name in now if name not in was]
            row.stopped = [name for name in was if name not in now]
            row.controls_changed = self._controls_changed(after_moves(network, result.moves))
            binding = _by_limit(result)
            row.newly_binding = _only_in(binding, self._binding)
            row.no_longer_binding = _only_in(self._binding, binding)
        notes = self._splitting(case, network) + self._load_notes(row, sheds)
        row.newly_loosened = loosened_limits(self._network, network)
        if row.newly_loosened:
            notes.append(loosened_text(row.newly_loosened, "the base"))
        if result.status != "optimal":
            notes.append(result.message)
        elif result.commitment and not result.commitment.finished:
            notes.append("the time limit cut its search for a commitment short")
        row.message = "; ".join(notes)
        return row

    def not_run(self, case: Case, reason: str) -> ScenarioResult:
        grid = build_grid(case.network(self._network))
        row = self._begun(case, *demand_of(grid), list(grid.warnings))
        row.message = f"not run: {reason}"
        return row

    def _begun(
        self, case: Case, load_mw: float, unserved_mw: float, warnings: list[str]
    ) -> ScenarioResult:
        change = load_mw - self._base.load_mw
        return ScenarioResult(
            name=case.name,
            value=case.value,
            status="not_converged",
            message="",
            load_mw=load_mw,
            load_change_mw=change if abs(change) > self._least_load else 0.0,
            unserved_mw=unserved_mw,
            warnings=[text for text in warnings if text not in self._base.warnings],
        )

    def _moves(self, result: DispatchResult) -> list[OutputMove]:
        output = _output(result)
        change = output.copy()
        change[: self._output.size] -= self._output
        return list(map(OutputMove, *_ranked(result.generators, output, change, self._least_mw)))

    def _price_moves(self, result: DispatchResult) -> list[PriceMove]:
        prices = _prices(result)[: self._prices.size]
        ranked = _ranked(result.buses, prices, prices - self._prices, self._least_price)
        return list(map(PriceMove, *ranked))

    def _controls_changed(self, moved: Network) -> int:
        count = 0
        for kind in KINDS:
            pairs = zip(getattr(self._moved, kind.table), getattr(moved, kind.table), strict=False)
            for was, now in pairs:
                if now is not was and (control := getattr(now, kind.control)):
                    low, high = control.range
                    change = abs(getattr(now, kind.field) - getattr(was, kind.field))
                    count += change > LEAST_CONTROL_CHANGE * (high - low)
        return count

    def _load_notes(self, row: ScenarioResult, sheds: bool) -> list[str]:
        notes = []
        if sheds:
            counted = "so the cost is not compared" if row.cost_change is None else "at its price"
            notes.append(f"{row.unserved_mw:,.6g} MW is unserved, {counted}")
        elif (regained := self._base.unserved_mw - row.unserved_mw) > self._least_load:
            notes.append(f"{regained:,.6g} MW less is unserved than in the base")
        if row.load_change_mw < 0.0:
            notes.append(f"the load is {-row.load_change_mw:,.6g} MW lower than in the base")
        return notes

    def _splitting(self, case: Case, network: Network) -> list[str]:
        if not self._may_split(validate(Changes, case.changes)):
            return []
        before, after = self._grid, build_grid(network)
        notes = []
        if (islands := after.nodes.references.size) > max(before.nodes.references.size, 1):
            notes.append(f"splits the grid into {islands} islands")
        was, now = before.nodes.of_bus, after.nodes.of_bus
        dark = (
            network.buses[row] for row in np.flatnonzero((was != DEAD) & (now[: was.size] == DEAD))
        )
        if names := [bus.id for bus in dark if bus.in_service]:
            notes.append(f"splits the grid, and cuts off {listed('bus', names)}")
        return notes

    def _may_split(self, changes: Changes) -> bool:
        buses, branches = (
            [edit for edit in edits if not _TOPOLOGY.isdisjoint(edit.model_extra or ())]
            for edits in (changes.buses, changes.branches)
        )
        return bool(buses) or len(branches) > 1 or any(e.id in self._bridges for e in branches)

    @cached_property
    def _bridges(self) -> set[str]:
        return {self._network.branches[outage.row].id for outage in splits(self._grid)}

    @cached_property
    def _grid(self) -> Grid:
        return build_grid(self._network)


def _shed(network: Network) -> float:
    return sum(load.shed_mw for load in network.loads if load.in_service)


def _output(result: DispatchResult) -> Vector:
    return np.array([unit.p_mw for unit in result.generators], np.float64)


def _units_on(result: DispatchResult) -> dict[str, None]:
    return dict.fromkeys(unit.id for unit in result.generators if unit.on)


def _prices(result: DispatchResult) -> Vector:
    """Returns each bus's LMP, which is NaN where the bus is not energized."""
    return np.array([bus.price_p for bus in result.buses], np.float64)


def _ranked(rows: list[Any], values: Vector, changes: Vector, least: float) -> list[list[Any]]:
    """Returns columns of id, value and change for the changes above `least`, largest first."""
    moved = np.flatnonzero(np.abs(changes) > least)
    moved = moved[np.argsort(-np.abs(changes[moved]), kind="stable")]
    return [[rows[at].id for at in moved.tolist()], values[moved].tolist(), changes[moved].tolist()]


BindingByName = dict[tuple[str, str], BindingLimit]


def _by_limit(result: DispatchResult) -> BindingByName:
    return {(row.element, row.limit): row for row in result.binding}


def _only_in(these: BindingByName, others: BindingByName) -> list[BindingLimit]:
    return [row for key, row in these.items() if key not in others]
