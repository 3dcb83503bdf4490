"""Turns a solved period in per unit into a result's tables, in the order of the input."""

from collections.abc import Iterable
from itertools import repeat
from operator import attrgetter
from typing import Any

import numpy as np

from dispatch.results.commitment import ReserveResult, ShedLoad
from dispatch.results.interfaces import InterfaceResult, loading_percent
from dispatch.results.models import Check, DispatchResult
from dispatch.results.rows import (
    BindingLimit,
    BranchResult,
    BusResult,
    DcLineResult,
    GeneratorResult,
    StorageResult,
)
from dispatch.run.solve import Solved
from networks.arrays.controls import moved
from networks.arrays.grid import DEAD, Complex, Grid, State
from networks.arrays.terminals import terminals_of
from networks.check import TOLERANCE, Evaluation, hourly_cost
from networks.formats.collector import collector_paused
from networks.model.validation import ELEMENT_NAMES
from networks.power_flow.price_parts import split_prices
from networks.problems.constraints import Binding, Multipliers, summed
from networks.problems.voltage_floors import low_voltage_warnings
from solver.problem import Indices, Vector

_UNITS = ("generators", "storage")


def demand_of(grid: Grid) -> tuple[float, float]:
    """Returns all load in MW, and the part of it that is unserved whatever the dispatch."""
    active, shed = grid.loads.power.real * grid.base, float(grid.loads.shed.sum()) * grid.base
    return float(active.sum()) + shed, float(active[grid.loads.nodes == DEAD].sum()) + shed


def prices_with_shedding(grid: Grid, state: State, multipliers: Complex) -> Complex:
    """Returns the nodes' prices, given that further load could be shed at `unserved_price`.

    The balances' multipliers leave that out. In an island that sheds all load and has no supply
    they are not even unique.
    """
    if grid.unserved_price is None or state.shed is None:
        return multipliers
    island, least = grid.nodes.island, TOLERANCE / grid.rebase
    terminals = terminals_of(grid, state)
    served = grid.loads.nodes[grid.loads.power.real - state.shed > least]
    supplied = island[
        np.append(terminals.nodes[terminals.power.real > least], served[served != DEAD])
    ]
    dark = np.setdiff1d(island[grid.loads.nodes[state.shed > least]], supplied)
    capped = np.minimum(multipliers.real, grid.unserved_price) + 1j * multipliers.imag
    return np.where(np.isin(island, dark), grid.unserved_price, capped)


@collector_paused()
def fill_tables(
    result: DispatchResult, solved: Solved, period: int, multipliers: Multipliers
) -> None:
    """Gives a result the cost, the tables and the check of one period of an optimal solution."""
    snapshot, (state, found) = solved.model.snapshots[period], solved.checked[period]
    grid, point, schedule = moved(snapshot.grid, state), solved.point, solved.model.schedule
    base, prices = grid.base, prices_with_shedding(grid, state, snapshot.prices(point))
    held = [*snapshot.constraints, *(schedule.constraints(period) if schedule else ())]
    # More load, or more room in a limit, is felt before and after every outage alike.
    outages = [link for name, link in solved.model.outages.items() if name.period == period]
    if outages:
        prices = prices + sum(link.snapshot.prices(point) for link in outages) / snapshot.weight
        held += [constraint for link in outages for constraint in link.constraints()]
    bounds = multipliers.binding(held, snapshot.weight)
    result.binding = _binding(grid, summed(bounds) if outages or snapshot.reserves else bounds)

    result.cost, shunts = hourly_cost(grid, state), grid.nodes.shunt.real @ state.vm**2
    result.losses_mw = base * float(found.flows.real.sum() + shunts - state.dc_lines.real.sum())
    result.buses, result.branches = _buses(grid, state, prices / base), _branches(grid, found)
    result.generators, result.storage = _generators(grid, state), _storage(grid, state)
    result.dc_lines, result.interfaces = _dc_lines(grid, state), _interfaces(grid, found)
    result.reserves = _reserves(grid, state, snapshot.reserve_prices(point) / base)
    result.shed = _shed_loads(grid, state)
    stand_ins = state.generation.real[grid.generators.sheds_load]
    result.unserved_mw += base * float(stand_ins[stand_ins * grid.rebase > TOLERANCE].sum())
    result.unserved_mw += sum(row.shed_mw for row in result.shed)
    result.warnings += low_voltage_warnings(grid, state)
    result.check = Check(found.mismatch * grid.network.base_mva, found.excess)


def _binding(grid: Grid, bounds: Iterable[Binding]) -> list[BindingLimit]:
    of_grid: list[BindingLimit] = []
    of_units: list[BindingLimit] = []
    for limit, rows, savings in bounds:
        kind, ids = ELEMENT_NAMES[limit.table], grid.elements[limit.table].labels("id")
        names = [f"{kind}:{ids[row]}" for row in rows.tolist()]
        (of_units if limit.table in _UNITS else of_grid).extend(
            map(BindingLimit, names, repeat(limit.field), savings.tolist(), repeat(limit.unit))
        )
    # Most units stand at some limit, and would bury the congested lines.
    of_grid.sort(key=attrgetter("saving"), reverse=True)
    of_units.sort(key=attrgetter("shadow_price"), reverse=True)
    return of_grid + of_units


def _generators(grid: Grid, state: State) -> list[GeneratorResult]:
    units = grid.network.generators
    powers = _powers(len(units), grid.generators.rows, state.generation * grid.base)
    on, reserve = np.zeros(len(units), bool), np.zeros((len(units), 2))
    on[grid.generators.rows] = grid.generators.on
    if state.reserve is not None:
        reserve[grid.generators.rows] = grid.base * state.held_reserve()[0]
    columns = (*_labels(grid, "generators", "bus"), *powers, on.tolist(), *reserve.T.tolist())
    return list(map(GeneratorResult, *columns))


def _buses(grid: Grid, state: State, prices: Complex) -> list[BusResult]:
    parts = split_prices(grid, state, prices)
    values = np.array([state.vm, np.degrees(state.va), prices.real, prices.imag, *parts])
    # DEAD is −1, which picks the NaN at the end.
    values = np.append(values, np.full((len(values), 1), np.nan), axis=1)[:, grid.nodes.of_bus]
    return list(map(BusResult, *_labels(grid, "buses"), *_nullable(values)))


def _branches(grid: Grid, found: Evaluation) -> list[BranchResult]:
    elements, branches = grid.network.branches, grid.branches
    loading = np.full(len(elements), np.nan)
    rated = np.isfinite(branches.rating)
    loading[branches.rows[rated]] = 100.0 * found.loading[rated] / branches.rating[rated]
    powers = _powers(len(elements), branches.rows, found.flows * grid.base)
    labels = _labels(grid, "branches", "from_bus", "to_bus")
    return list(map(BranchResult, *labels, *powers, _nullable(loading)))


def _storage(grid: Grid, state: State) -> list[StorageResult]:
    if not (stores := grid.network.storage):
        return []
    powers = _powers(len(stores), grid.storage.rows, state.storage * grid.base)
    reserve = np.zeros((len(stores), 2))
    reserve[grid.storage.rows] = grid.base * state.held_reserve()[1]
    energy = [store.initial_mwh for store in stores]
    columns = (*_labels(grid, "storage", "bus"), *powers, energy, *reserve.T.tolist())
    return list(map(StorageResult, *columns))


def _dc_lines(grid: Grid, state: State) -> list[DcLineResult]:
    if not (lines := grid.network.dc_lines):
        return []
    powers = _powers(len(lines), grid.dc_lines.rows, -state.dc_lines * grid.base)
    return list(map(DcLineResult, *_labels(grid, "dc_lines", "from_bus", "to_bus"), *powers))


def _interfaces(grid: Grid, found: Evaluation) -> list[InterfaceResult]:
    if not grid.interfaces.rows.size:
        return []
    interfaces = [grid.network.interfaces[row] for row in grid.interfaces.rows.tolist()]
    flows = (grid.base * grid.interfaces.flows(found.flows[:, 0].real)).tolist()
    return [
        InterfaceResult(i.id, i.name, p, i.min_mw, i.max_mw, loading_percent(p, i.min_mw, i.max_mw))
        for i, p in zip(interfaces, flows, strict=True)
    ]


def _reserves(grid: Grid, state: State, prices: Vector) -> list[ReserveResult]:
    if state.reserve is None:
        return []
    labels = _labels(grid, "reserves", "direction", rows=grid.reserves.rows)
    sizes = grid.base * np.array([grid.reserves.requirement, grid.reserves.provided(state.reserve)])
    return list(map(ReserveResult, *labels, *sizes.tolist(), prices.tolist()))


def _shed_loads(grid: Grid, state: State) -> list[ShedLoad]:
    if state.shed is None:
        return []
    places = np.flatnonzero(state.shed * grid.rebase > TOLERANCE)
    labels = _labels(grid, "loads", "bus", rows=grid.loads.rows[places])
    return list(map(ShedLoad, *labels, (grid.base * state.shed[places]).tolist()))


def _labels(grid: Grid, table: str, *more: str, rows: Indices | None = None) -> list[list[Any]]:
    columns = list(map(grid.elements[table].labels, ("id", "name", *more)))
    return columns if rows is None else [[each[row] for row in rows.tolist()] for each in columns]


def _powers(count: int, rows: Indices, power: Complex) -> list[list[float]]:
    """Returns columns of P and Q for each terminal, with zeros where none is energized."""
    table = np.zeros((count, 1 if power.ndim == 1 else power.shape[1]), np.complex128)
    table[rows] += power.reshape(rows.size, table.shape[1])
    return table.view(np.float64).T.tolist()


def _nullable(values: Vector) -> list[Any]:
    """Returns the values as lists, with None for NaN."""
    missing = np.isnan(values)
    if np.count_nonzero(missing):
        values = values.astype(object)
        values[missing] = None
    return values.tolist()
