"""Converts a validated network into the grid's per-unit arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from networks.arrays.grid import (
    DEAD,
    DOWN,
    NO_UNIT,
    UP,
    Branches,
    Capability,
    Curves,
    DcLines,
    Generators,
    Grid,
    Loads,
    Nodes,
    Reserves,
    Stores,
    sum_by,
)
from networks.arrays.interfaces import interface_arrays
from networks.arrays.short_branches import LEAST_IMPEDANCE, raised_impedances
from networks.arrays.tables import Attached, ElementTable, or_else
from networks.model.costs import Cost
from networks.model.errors import Fault, InputError, listed
from networks.model.limits import CORRECTIVE_SHARE, LIMITS
from networks.model.network import TABLES, Network, rounded_costs
from networks.model.topology import components
from solver.problem import Indices, Mask, Vector

UNIT_COST = Cost(polynomial=(0.0, 1.0))


SUITED_LOADS = (0.02, 10.0)
"""The methods' starts and tolerances assume a mean per-unit load per bus within this range."""
WORKING_BASES = (1e-3, 1e4)
"""A rescaled MVA base stays in this range, from a street's feeder to a continent's equivalents."""


def build_grid(network: Network) -> Grid:
    elements = {table: ElementTable.of(getattr(network, table)) for table in TABLES}
    buses = elements["buses"]
    row_of = dict(zip(buses.labels("id"), range(buses.rows.size), strict=True))
    branches = Attached(elements["branches"], row_of, "from_bus", "to_bus")
    generators = Attached(elements["generators"], row_of, "bus")
    storage = Attached(elements["storage"], row_of, "bus")
    dc_lines = Attached(elements["dc_lines"], row_of, "from_bus", "to_bus")
    loads = Attached(elements["loads"], row_of, "bus")
    base = _working_base(network, loads.table)
    warnings = [*network.shown_warnings, *rounded_costs(network)]

    live = buses.flags("in_service")
    fused = buses.where(np.array([other is not None for other in buses.values("fused_with")]))
    fusions = fused.buses(row_of, "id", "fused_with")
    fusions = fusions[live[fusions].all(axis=1)]
    ties = np.concatenate([fusions, branches.buses[branches.on(live)]])
    island = components(live.size, ties)
    # A region is a set of islands that DC lines join.
    region = components(live.size, island[dc_lines.buses[dc_lines.on(live)]])[island]
    p_min, p_max = generators.table.numbers("p_min_mw", "p_max_mw")
    sources = generators.buses[generators.on(live) & ~(p_max <= 0.0), 0]
    energized = live & _reached(region, sources)
    first_bus = components(live.size, fusions)
    nodes = _nodes(network, base, buses, first_bus, island, energized, warnings)

    running, carrying = generators.energized(nodes.of_bus), branches.energized(nodes.of_bus)
    if idle := generators.table.where(~generators.on(energized)).values("id"):
        warnings.append(f"{listed('generator', idle)} cannot run: no energized bus to feed")
    stored = storage.energized(nodes.of_bus)
    reserves = _reserves(elements["reserves"], running[0], stored[0], base)
    if reserves.rows.size:
        sinks = np.append(loads.buses[loads.on(live)], generators.buses[p_min < 0.0])
        able = _can_deliver(_reached(region, sinks)[nodes.rows], running, stored)
        reserves = replace(reserves, members=reserves.members & able)
    return Grid(
        network=network,
        elements=elements,
        base=base,
        nodes=nodes,
        branches=_branches(*carrying, base, base / network.base_mva, warnings),
        generators=_generators(*running, network, base, warnings),
        loads=_loads(loads, nodes.of_bus, base, warnings),
        storage=_stores(*stored, network, base),
        dc_lines=_dc_lines(*dc_lines.energized(nodes.of_bus), base),
        reserves=reserves,
        interfaces=interface_arrays(network, carrying[0].rows, base),
        unserved_price=None if network.unserved_price is None else network.unserved_price * base,
        warnings=tuple(warnings),
    )


def _working_base(network: Network, loads: ElementTable) -> float:
    """Returns an MVA base, the network's if it suits, that puts loads near the 1 pu methods
    expect."""
    typical = float(np.hypot(*loads.numbers("p_mw", "q_mvar")).sum()) / len(network.buses)
    if typical == 0.0 or SUITED_LOADS[0] <= typical / network.base_mva <= SUITED_LOADS[1]:
        return network.base_mva
    return float(np.clip(10.0 ** round(np.log10(4.0 * typical)), *WORKING_BASES))


def _reached(region: Indices, buses: Indices) -> Mask:
    """Marks the buses that share a region with any of these."""
    marked = np.zeros(region.size, dtype=bool)
    marked[region[buses]] = True
    return marked[region]


def _can_deliver(
    reaches_load: Mask, units: tuple[ElementTable, Indices], stores: tuple[ElementTable, Indices]
) -> Mask:
    """Marks the units and stores whose reserve counts, given each table with its nodes.

    They must reach a load. A unit must not stand for shed load, and a store needs some power.
    """
    has_power = stores[0].numbers("charge_max_mw", "discharge_max_mw").any(axis=0)
    able = np.append(~units[0].flags("sheds_load"), has_power)
    return np.asarray(able & reaches_load[np.append(units[1], stores[1])])


def _nodes(
    network: Network,
    base: float,
    buses: ElementTable,
    first_bus: Indices,
    island: Indices,
    energized: Mask,
    warnings: list[str],
) -> Nodes:
    rows = np.flatnonzero(energized & (first_bus == buses.rows))
    of_bus = np.full(energized.size, DEAD)
    of_bus[rows] = np.arange(rows.size)
    of_bus = of_bus[first_bus]
    members = np.flatnonzero(energized)
    (shunt_mw, shunt_mvar, angle, is_reference), of_buses = buses.with_limits(
        "buses", base, "shunt_mw", "shunt_mvar", "va_degree", "reference"
    )
    limits: dict[str, Any] = {}
    for limit in (limit for limit in LIMITS if limit.table == "buses"):
        values = of_buses[str(limit.array)]
        tightest = _first_by(members, of_bus, -limit.side * values)
        limits |= {str(limit.array): values[tightest], f"{limit.array}_rows": tightest}
    limits["vm_min"] = np.maximum(limits["vm_min"], 0.0)
    _refuse_disjoint_limits(
        network, limits["vm_min_rows"], limits["vm_max_rows"], limits["vm_min"] > limits["vm_max"]
    )

    references = _first_by(members, island, -is_reference)
    holds_angle = np.zeros(rows.size + 1, bool)
    holds_angle[of_bus[references]] = True
    spare = energized & (is_reference == 1.0) & ~holds_angle[of_bus]
    if spare.any():
        names = listed("bus", buses.where(spare).values("id"))
        warnings.append(f"an island has one angle reference, so the angle is left free at {names}")
    shunt = (shunt_mw + 1j * shunt_mvar)[members] / base
    return Nodes(
        rows=rows,
        of_bus=of_bus,
        shunt=sum_by(of_bus[members], shunt, rows.size),
        island=np.searchsorted(island[references], island[rows]),
        references=of_bus[references],
        reference_angles=np.radians(angle[references]),
        **limits,
    )


def _first_by(members: Indices, groups: Indices, rank: Vector) -> Indices:
    """Returns the member of lowest rank in each group, in the order of the groups."""
    ordered = members[np.lexsort((rank[members], groups[members]))]
    begins, of_ordered = np.ones(ordered.size, bool), groups[ordered]
    begins[1:] = of_ordered[1:] != of_ordered[:-1]
    return ordered[begins]


def _refuse_disjoint_limits(
    network: Network, lows: Indices, highs: Indices, disjoint: Mask
) -> None:
    pairs = zip(lows[disjoint].tolist(), highs[disjoint].tolist(), strict=True)
    faults = [
        Fault(
            f"is above vm_max_pu of bus {network.buses[high].id}, with which it is fused",
            f"bus {network.buses[low].id}",
            "vm_min_pu",
        )
        for low, high in pairs
    ]
    if faults:
        raise InputError(faults)


def _branches(
    table: ElementTable, ends: Indices, base: float, rebase: float, warnings: list[str]
) -> Branches:
    columns, limits = table.with_limits(
        "branches",
        base,
        *("r_pu", "x_pu", "g_pu", "b_pu", "r_to_pu", "x_to_pu", "g_to_pu", "b_to_pu"),
        *("ratio", "shift_degree"),
    )
    r, x, g, b = np.stack([columns[:4], or_else(columns[4:8], columns[:4])], axis=2)
    ratio, shift = columns[8:]
    limits["emergency_rating"] = _finite_or(limits["emergency_rating"], limits["rating"])
    impedance, raised = raised_impedances((r + 1j * x) * rebase, ends)
    if raised.any():
        warnings.append(
            f"the impedance of {listed('branch', table.where(raised).values('id'))} is too small "
            f"to compute with, and is raised to about {LEAST_IMPEDANCE / rebase:.0e} pu"
        )
    return Branches(
        rows=table.rows,
        ends=ends,
        impedance=impedance,
        shunt=(g + 1j * b) / (2 * rebase),
        ratio=ratio,
        shift=np.radians(shift),
        rated_by_current=np.array(
            [kind == "current" for kind in table.values("rating_type")], bool
        ),
        **limits,
    )


def _generators(
    table: ElementTable, nodes: Indices, network: Network, base: float, warnings: list[str]
) -> Generators:
    (q_per_p, sheds_load, reserve_price), limits = table.with_limits(
        "generators", base, "mvar_per_mw", "sheds_load", "reserve_price"
    )
    size = np.maximum(np.abs(limits["p_min"]), np.abs(limits["p_max"]))
    limits["corrective"] = _finite_or(limits["corrective"], CORRECTIVE_SHARE * size)
    costs = table.values("cost")
    if costs and not has_costs(network):
        warnings.append("the network has no costs, so each unit costs 1 per MWh (least losses)")
        costs = [UNIT_COST] * len(costs)
    elif free := table.where(np.array([cost is None for cost in costs], bool)).values("id"):
        warnings.append(f"no cost is given for {listed('generator', free)}; that output is free")
    sides = [
        (owner, side.p_factor, side.q_factor, side.limit_mva / base)
        for owner, capability in enumerate(table.values("capability"))
        for side in capability
    ]
    owners, p_factor, q_factor, limit = np.array(sides).reshape(-1, 4).T
    return Generators(
        rows=table.rows,
        nodes=nodes[:, 0],
        **limits,
        q_per_p=q_per_p,
        reserve_price=reserve_price * base,
        on=np.ones(table.rows.size, bool),
        sheds_load=sheds_load == 1.0,
        capability=Capability(
            owners=owners.astype(np.int64), p_factor=p_factor, q_factor=q_factor, limit=limit
        ),
        cost=_curves(costs, base),
        cost_q=_curves(table.values("cost_q"), base),
    )


def has_costs(network: Network) -> bool:
    return any(unit.cost or unit.cost_q for unit in network.generators) or any(
        line.cost for line in network.dc_lines
    )


def _curves(costs: Sequence[Cost | None], base: float) -> Curves:
    if not any(costs):
        return Curves.without_lines(np.zeros((len(costs), 2)))
    terms = [(cost and cost.polynomial) or () for cost in costs]
    lengths = np.fromiter(map(len, terms), np.int64, len(terms))
    powers = np.arange(max(2, lengths.max(initial=0)))
    polynomials = np.zeros((len(terms), powers.size))
    polynomials[powers < lengths[:, None]] = np.fromiter(chain.from_iterable(terms), np.float64)
    lines: Iterable[tuple[float, ...]] = (
        (owner, *line)
        for owner, cost in enumerate(costs)
        if cost and cost.points
        for line in cost.lines()
    )
    owners, slopes, intercepts = np.array(list(lines)).reshape(-1, 3).T
    # One cost of a very high degree must not turn the others' zero terms into NaN.
    with np.errstate(over="ignore"):
        np.multiply(polynomials, base**powers, out=polynomials, where=polynomials != 0.0)
    return Curves(
        polynomials=polynomials,
        owners=owners.astype(np.int64),
        slopes=slopes * base,
        intercepts=intercepts,
    )


def _loads(loads: Attached, node_of_bus: Indices, base: float, warnings: list[str]) -> Loads:
    p, q, shed = loads.table.numbers("p_mw", "q_mvar", "shed_mw")
    nodes = node_of_bus[loads.buses[:, 0]]
    cut_off = (nodes == DEAD) & ((p != 0.0) | (q != 0.0))
    if cut_off.any():
        names = listed("load", loads.table.where(cut_off).values("id"))
        warnings.append(f"{p[cut_off].sum():.6g} MW is unserved: no supply reaches {names}")
    return Loads(rows=loads.table.rows, nodes=nodes, power=(p + 1j * q) / base, shed=shed / base)


def _drawing_units(stores: ElementTable, network: Network) -> Indices:
    names = stores.values("generator")
    rows = {unit.id: row for row, unit in enumerate(network.generators)} if any(names) else {}
    faults = [
        Fault(
            f"generator {name} has several stores"
            if name in rows
            else f"there is no generator {name}",
            f"storage {store}",
            "generator",
        )
        for store, name in zip(stores.values("id"), names, strict=True)
        if name is not None and (name not in rows or names.count(name) > 1)
    ]
    if faults:
        raise InputError(faults)
    return np.array([rows.get(name, NO_UNIT) for name in names], np.int64)


def _stores(table: ElementTable, nodes: Indices, network: Network, base: float) -> Stores:
    (initial, charging, discharging, reserve_price), limits = table.with_limits(
        "storage", base, "initial_mwh", "charge_efficiency", "discharge_efficiency", "reserve_price"
    )
    limits["final"] = _finite_or(limits["final"], initial / base)
    return Stores(
        rows=table.rows,
        nodes=nodes[:, 0],
        initial=initial / base,
        charge_efficiency=charging,
        discharge_efficiency=discharging,
        generators=_drawing_units(table, network),
        reserve_price=reserve_price * base,
        idle_reserve=np.full((table.rows.size, 2), np.inf),
        **limits,
    )


def _dc_lines(table: ElementTable, ends: Indices, base: float) -> DcLines:
    (loss_mw, loss_percent), limits = table.with_limits("dc_lines", base, "loss_mw", "loss_percent")
    return DcLines(
        rows=table.rows,
        ends=ends,
        fixed_loss=loss_mw / base,
        efficiency=1.0 - loss_percent / 100.0,
        cost=_curves(table.values("cost"), base),
        **limits,
    )


def _reserves(
    table: ElementTable, units: ElementTable, stores: ElementTable, base: float
) -> Reserves:
    table = table.where(table.flags("in_service"))
    members = np.ones((table.rows.size, units.rows.size + stores.rows.size), bool)
    if not table.rows.size:
        none = np.empty(0)
        return Reserves(
            rows=table.rows, direction=table.rows, requirement=none, shortfall=none, members=members
        )
    parts = np.split(members, [units.rows.size], axis=1)
    for field, providers, part in zip(
        ("generators", "storage"), (units, stores), parts, strict=True
    ):
        for place, names in enumerate(table.values(field)):
            if names is not None:
                part[place] = list(map(set(names).__contains__, providers.values("id")))
    _, limits = table.with_limits("reserves", base)
    return Reserves(
        rows=table.rows,
        direction=np.array([UP if way == "up" else DOWN for way in table.values("direction")]),
        requirement=np.maximum(limits["requirement"] - limits["shortfall"], 0.0),
        shortfall=limits["shortfall"],
        members=members,
    )


def _finite_or(limits: Vector, absent: Vector) -> Vector:
    return np.where(np.isinf(limits), absent, limits)
