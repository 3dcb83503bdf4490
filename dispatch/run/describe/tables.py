"""Turns solved periods in per unit into results' tables, in the order of the input."""

from collections.abc import Iterable, Sequence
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


def _prices_with_shedding(grid: Grid, state: State, multipliers: Complex) -> Complex:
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
def fill_tables(results: Sequence[DispatchResult], solved: Solved) -> list[Complex]:
    """Gives each result the cost, the tables and the check of its period of an optimal solution.

    The large tables are made for all periods at once. Returns each period's prices at the nodes.
    """
    multipliers = Multipliers(solved.model.problem, solved.point)
    states, found = zip(*solved.checked[: len(results)], strict=True)
    grids = list(map(moved, solved.plan.grids, states))
    prices = [
        _fill_period(result, solved, period, grids[period], multipliers)
        for period, result in enumerate(results)
    ]
    tables = zip(
        _buses(grids, states, prices),
        _branches(grids[0], found),
        _generators(grids, states),
        _storage(grids[0], states),
        _dc_lines(grids[0], states),
        strict=True,
    )
    for result, (buses, branches, units, stores, lines) in zip(results, tables, strict=True):
        result.buses, result.branches, result.generators = buses, branches, units
        result.storage, result.dc_lines = stores, lines
    return prices


def _fill_period(
    result: DispatchResult, solved: Solved, period: int, grid: Grid, multipliers: Multipliers
) -> Complex:
    """Fills in the totals and the short tables, and returns the prices."""
    snapshot, (state, found) = solved.model.snapshots[period], solved.checked[period]
    base, point, schedule = grid.base, solved.point, solved.model.schedule
    prices = _prices_with_shedding(grid, state, snapshot.prices(point))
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
    result.interfaces = _interfaces(grid, found)
    result.reserves = _reserves(grid, state, snapshot.reserve_prices(point) / base)
    result.shed = _shed_loads(grid, state)
    stand_ins = state.generation.real[grid.generators.sheds_load]
    result.unserved_mw += base * float(stand_ins[stand_ins * grid.rebase > TOLERANCE].sum())
    result.unserved_mw += sum(row.shed_mw for row in result.shed)
    result.warnings += low_voltage_warnings(grid, state)
    result.check = Check(found.mismatch * grid.network.base_mva, found.excess)
    return prices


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


def _generators(grids: list[Grid], states: Sequence[State]) -> list[list[GeneratorResult]]:
    grid = grids[0]
    powers = _columns(grid, "generators", [state.generation for state in states])
    reserves = _columns(grid, "generators", [state.held_reserve()[0] for state in states])
    on = np.zeros((len(grids), len(grid.network.generators)), bool)
    on[:, grid.generators.rows] = [each.generators.on for each in grids]
    labels = _labels(grid, "generators", "bus")
    return [
        list(map(GeneratorResult, *labels, *power, status, *reserve))
        for power, status, reserve in zip(powers, on.tolist(), reserves, strict=True)
    ]


def _buses(
    grids: list[Grid], states: Sequence[State], prices: list[Complex]
) -> list[list[BusResult]]:
    grid, rows = grids[0], []
    for each, state, price in zip(grids, states, np.divide(prices, grid.base), strict=True):
        rows.append(
            [
                state.vm,
                np.degrees(state.va),
                price.real,
                price.imag,
                *split_prices(each, state, price),
            ]
        )
    # DEAD is −1, which picks the NaN at the end.
    values = np.concatenate([rows, np.full((len(rows), len(rows[0]), 1), np.nan)], axis=2)
    labels = _labels(grid, "buses")
    return [
        list(map(BusResult, *labels, *each)) for each in _nullable(values[:, :, grid.nodes.of_bus])
    ]


def _branches(grid: Grid, found: Sequence[Evaluation]) -> list[list[BranchResult]]:
    branches, rated = grid.branches, np.isfinite(grid.branches.rating)
    loadings = np.full((len(found), len(grid.network.branches)), np.nan)
    flows = np.array([each.loading for each in found])[:, rated]
    loadings[:, branches.rows[rated]] = 100.0 * flows / branches.rating[rated]
    powers = _columns(grid, "branches", [each.flows for each in found])
    labels = _labels(grid, "branches", "from_bus", "to_bus")
    return [
        list(map(BranchResult, *labels, *power, loading))
        for power, loading in zip(powers, _nullable(loadings), strict=True)
    ]


def _storage(grid: Grid, states: Sequence[State]) -> list[list[StorageResult]]:
    if not (energy := [store.initial_mwh for store in grid.network.storage]):
        return [[] for _ in states]
    powers = _columns(grid, "storage", [state.storage for state in states])
    reserves = _columns(grid, "storage", [state.held_reserve()[1] for state in states])
    labels = _labels(grid, "storage", "bus")
    return [
        list(map(StorageResult, *labels, *power, energy, *reserve))
        for power, reserve in zip(powers, reserves, strict=True)
    ]


def _dc_lines(grid: Grid, states: Sequence[State]) -> list[list[DcLineResult]]:
    if not grid.network.dc_lines:
        return [[] for _ in states]
    powers = _columns(grid, "dc_lines", [-state.dc_lines for state in states])
    labels = _labels(grid, "dc_lines", "from_bus", "to_bus")
    return [list(map(DcLineResult, *labels, *power)) for power in powers]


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


def _columns(grid: Grid, table: str, powers: list[Complex]) -> list[list[list[float]]]:
    """Returns each period's columns of MW and MVAr, with zeros for what is not energized."""
    given, count = np.array(powers), len(getattr(grid.network, table))
    given = given[:, :, None] if given.ndim == 2 else given
    whole = np.zeros((len(given), count, given.shape[2]), given.dtype)
    whole[:, grid.table(table).rows] += grid.base * given
    return whole.view(np.float64).transpose(0, 2, 1).tolist()


def _nullable(values: Vector) -> list[Any]:
    """Returns the values as lists, with None for NaN."""
    missing = np.isnan(values)
    if np.count_nonzero(missing):
        values = values.astype(object)
        values[missing] = None
    return values.tolist()
