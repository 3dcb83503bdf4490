"""A workbook adds to a result's tables the limits and costs that were in force."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from dispatch.results.inputs import InForce
from dispatch.results.interfaces import InterfaceResult
from dispatch.results.rows import (
    BindingLimit,
    BranchResult,
    BusResult,
    DcLineResult,
    GeneratorResult,
)
from dispatch.views.frames import Frames
from networks.arrays.grid import Grid
from networks.arrays.per_unit import build_grid
from networks.arrays.periods import period_grids
from networks.model.network import Network
from solver.problem import Indices, Vector

Columns = dict[str, Sequence[Any]]

_STATED = {
    "buses": ("vm_min_pu", "vm_max_pu"),
    "generators": (),
    "branches": ("rating_mva", "rating_type"),
    "storage": ("charge_max_mw", "discharge_max_mw", "capacity_mwh"),
    "dc_lines": ("p_min_mw", "p_max_mw"),
}
"""These limits are the same in every period."""


class DispatchRows(Protocol):
    buses: list[BusResult]
    generators: list[GeneratorResult]
    branches: list[BranchResult]
    dc_lines: list[DcLineResult]
    interfaces: list[InterfaceResult]
    binding: list[BindingLimit]


def with_terms(
    frames: Frames, prefix: str, dispatches: Sequence[DispatchRows], solved: InForce
) -> Frames:
    """Adds the columns last, so that a table's own keep their places."""
    if not (dispatches and dispatches[0].buses):
        return frames
    network, grid = solved.network, build_grid(solved.network)
    grids = [grid] if solved.profile is None else period_grids(grid, solved.profile)
    parts = [_terms(each, network, its) for each, its in zip(dispatches, grids, strict=True)]
    frames = dict(frames)
    for table, columns in parts[0].items():
        name = prefix + table
        frames[name] = frames[name].assign(
            **{
                column: [value for part in parts for value in part[table][column]]
                for column in columns
                if column not in frames[name]
            }
        )
    # A store's reserve is newer than its limits, whose columns have their places already.
    stores = frames[prefix + "storage"]
    frames[prefix + "storage"] = stores[sorted(stores, key=lambda name: "reserve" in str(name))]
    return frames


def _terms(dispatch: DispatchRows, network: Network, grid: Grid) -> dict[str, Columns]:
    def stated(table: str, *fields: str) -> Columns:
        return {name: [getattr(each, name) for each in getattr(network, table)] for name in fields}

    terms = {table: stated(table, *fields) for table, fields in _STATED.items()}
    savings = {r.element: r.shadow_price for r in dispatch.binding if r.limit == "rating_mva"}
    terms["branches"] = {
        "flow_mva": [line.flow_mva for line in dispatch.branches],
        **terms["branches"],
        "shadow_price": [savings.get(f"branch:{line.id}") for line in dispatch.branches],
    }
    terms["generators"] = _unit_terms(dispatch, grid)
    sent, lines = np.array([line.p_from_mw for line in dispatch.dc_lines]), grid.dc_lines
    costs = lines.cost.at(sent[lines.rows] / grid.base)
    terms["dc_lines"]["cost_per_hour"] = _by_row(sent.size, lines.rows, costs)
    prices = {bus.id: bus.price_p for bus in dispatch.buses}
    terms["generators"]["price_p"] = [prices[unit.bus] for unit in dispatch.generators]
    terms = {table: {**columns, **stated(table, "in_service")} for table, columns in terms.items()}
    if dispatch.interfaces:
        worth = {row.element: row.shadow_price for row in dispatch.binding}
        names = (f"interface:{row.id}" for row in dispatch.interfaces)
        terms["interfaces"] = {"shadow_price": list(map(worth.get, names))}
    return terms


def _unit_terms(dispatch: DispatchRows, grid: Grid) -> Columns:
    """A unit's cost includes its reserve. One that is off has limits and a cost of 0."""
    units, base = grid.generators, grid.base
    power = np.array([complex(u.p_mw, u.q_mvar) for u in dispatch.generators])[units.rows] / base
    columns = {
        "p_min_mw": base * units.p_min,
        "p_max_mw": base * units.p_max,
        "q_min_mvar": base * units.q_min,
        "q_max_mvar": base * units.q_max,
        "cost_per_hour": units.cost.at(power.real) + units.cost_q.at(power.imag),
    }
    rows = [dispatch.generators[row] for row in units.rows]
    columns["cost_per_hour"] += [
        grid.network.generators[row].reserve_price * (unit.reserve_up_mw + unit.reserve_down_mw)
        for row, unit in zip(units.rows, rows, strict=True)
    ]
    off, count = [unit.on is False for unit in rows], len(dispatch.generators)
    return {
        name: _by_row(count, units.rows, np.where(off, 0.0, values))
        for name, values in columns.items()
    }


def _by_row(count: int, rows: Indices, values: Vector) -> list[float]:
    """Leaves NaN for the elements that are not energized."""
    column = np.full(count, np.nan)
    column[rows] = values
    return column.tolist()
