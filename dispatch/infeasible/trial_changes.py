"""From the least relief to networks that have it, with a little more room at each try."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dispatch.infeasible.diagnosis import Need
from networks.arrays.grid import Grid
from networks.arrays.per_unit import has_costs
from networks.model.changes import apply_changes
from networks.model.network import Network

SHEDDING_PREMIUM = 100.0
"""In a day, shed load costs this many times the dearest unit."""
MANY_VOLTAGES = 50


class Margin(NamedTuple):
    """Shares more than the least. Shedding more is not always safer: it can break another limit."""

    limits: float
    shedding: float
    all_voltages: float
    """Of the largest voltage need, given to every bus."""


def relieved_networks(needs: list[Need], grid: Grid, *, is_day: bool) -> Iterator[Network]:
    voltages = [need.amount for need in needs if need.table == "buses"]
    margins = []
    # With many voltages at their limits, next to nothing is feasible around the least relief.
    if len(voltages) < MANY_VOLTAGES:
        margins += [Margin(0.01, 0.0, 0.0), Margin(0.02, 0.02, 0.0)]
    margins += (
        [Margin(0.1, 0.0, 0.1), Margin(0.1, 0.0, 0.5)] if voltages else [Margin(0.2, 0.2, 0.0)]
    )
    for margin in margins:
        network = apply_changes(grid.network, _edits(needs, grid, margin, is_day))
        yield _with_wider_voltages(network, margin.all_voltages * max(voltages, default=0.0))


def _with_wider_voltages(network: Network, more: float) -> Network:
    if not more:
        return network
    buses = [
        {
            "id": bus.id,
            "vm_min_pu": bus.vm_min_pu and max(bus.vm_min_pu - more, 0.0),
            "vm_max_pu": bus.vm_max_pu and bus.vm_max_pu + more,
        }
        for bus in network.buses
    ]
    return apply_changes(network, {"buses": buses})


def _edits(needs: list[Need], grid: Grid, margin: Margin, is_day: bool) -> dict[str, Any]:
    """Each limit moved as far as any snapshot needs, with the margin."""
    edits: dict[tuple[str, str], dict[str, Any]] = {}
    done = set()
    for need in sorted(needs, key=_reach, reverse=True):
        if (need.table, need.field, need.row) in done:
            continue
        done.add((need.table, need.field, need.row))
        share = margin.shedding if need.table == "loads" and not is_day else margin.limits
        amount = (1.0 + share) * need.amount + need.room
        for table, name, fields in _eased(need, amount, grid, is_day):
            edits.setdefault((table, name), {"id": name}).update(fields)
    tables: dict[str, Any] = {}
    for (table, _), edit in edits.items():
        tables.setdefault(table, []).append(edit)
    return tables


def _direction(field: str) -> float:
    return -1.0 if "_min_" in field or field == "final_mwh" else 1.0


def _reach(need: Need) -> float:
    return need.amount + (0.0 if math.isnan(need.limit) else _direction(need.field) * need.limit)


def _eased(
    need: Need, amount: float, grid: Grid, is_day: bool
) -> list[tuple[str, str, dict[str, Any]]]:
    network = grid.network
    element = getattr(network, need.table)[need.row]
    if need.table == "loads":
        return [_shedding_unit(element, amount, grid) if is_day else _smaller_load(element, amount)]
    limit = need.limit if not math.isnan(need.limit) else getattr(element, need.field)
    if need.field == "final_mwh":
        value = max((element.initial_mwh if limit is None else limit) - amount, 0.0)
    else:
        value = limit + _direction(need.field) * amount
    if need.field in ("p_min_mw", "p_max_mw") and value * limit < 0.0:
        value = 0.0
    if need.table != "buses":
        return [(need.table, element.id, {need.field: value})]
    fused = np.flatnonzero(grid.nodes.of_bus == grid.nodes.of_bus[need.row]).tolist()
    return [
        ("buses", bus.id, {need.field: value})
        for bus in (network.buses[row] for row in fused)
        if (own := getattr(bus, need.field)) is not None
        and _direction(need.field) * (value - own) > 0
    ]


def _smaller_load(load: Any, amount: float) -> tuple[str, str, dict[str, Any]]:
    left = max(1.0 - amount / math.hypot(load.p_mw, load.q_mvar), 0.0)
    return "loads", load.id, {"p_mw": load.p_mw * left, "q_mvar": load.q_mvar * left}


def _shedding_unit(load: Any, amount: float, grid: Grid) -> tuple[str, str, dict[str, Any]]:
    """The profile sets a day's loads, so shedding is a dear unit that runs only when it must."""
    size = math.hypot(load.p_mw, load.q_mvar)
    p, q = (amount * load.p_mw / size, amount * load.q_mvar / size) if size else (amount, 0.0)
    fields: dict[str, Any] = {"name": f"shedding of load {load.id}", "bus": load.bus}
    fields |= {"p_min_mw": min(p, 0.0), "p_max_mw": max(p, 0.0)}
    fields |= (
        {"mvar_per_mw": q / p} if p else {"q_min_mvar": min(q, 0.0), "q_max_mvar": max(q, 0.0)}
    )
    if has_costs(grid.network):
        cost, top = grid.generators.cost, np.clip(grid.generators.p_max, -10.0, 10.0)
        dearest = np.abs(cost.at(top) - cost.at(top - 1e-3)).max(initial=0.0) / (1e-3 * grid.base)
        fields["cost"] = {
            "polynomial": [0.0, math.copysign(round(SHEDDING_PREMIUM * dearest) or 1, p)]
        }
    taken, name = {unit.id for unit in grid.network.generators}, f"shed {load.id}"
    while name in taken:
        name += "+"
    return "generators", name, fields
