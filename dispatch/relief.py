"""From the least relief to plain words, and to changes that make the network solvable."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dispatch.diagnosis import Need
from dispatch.results import Relief, ReliefAction
from dispatch.tables import element_name
from networks.changes import apply_changes, changes_between
from networks.grid import Grid
from networks.model import Network
from networks.per_unit import has_costs

MOST_ACTIONS = 20
SLIGHT = 1e-4
"""A need below this share of the largest is left to the changes."""
MARGINS = ((0.01, 0.0), (0.01, 0.01), (0.1, 0.1))
"""The share more than the least that the changes give to limits, and to shedding, try by try.

Shedding more is not always safer: with many limits at their bounds, it can break another.
"""
SHEDDING_PREMIUM = 100.0
"""In a day, shed load costs this many times the dearest unit."""


def infeasible_fields(
    needs: list[Need],
    grid: Grid,
    given: Network,
    is_solvable: Callable[[Network], bool],
    times: Sequence[str] | None = None,
) -> dict[str, Any]:
    """A result's status, message, relief and warnings. `times` name a day's periods."""
    warnings = list(grid.warnings)
    candidates = (
        apply_changes(grid.network, _edits(needs, grid, margin, times is not None))
        for margin in MARGINS
    )
    first = next(candidates)
    relieved = first if is_solvable(first) else next(filter(is_solvable, candidates), None)
    if relieved is None:
        warnings.append("the network was not seen to solve with the relief's changes")
    actions = [
        action(need, grid.network, times)
        for need in needs[:MOST_ACTIONS]
        if need.weight >= SLIGHT * needs[0].weight
    ]
    return {
        "status": "infeasible",
        "message": _message(needs, actions, times),
        "relief": Relief(actions, changes_between(given, relieved or first)),
        "warnings": warnings,
    }


def _message(needs: list[Need], actions: list[ReliefAction], times: Sequence[str] | None) -> str:
    message = "no dispatch was found that meets every limit"
    if times is not None:
        at_fault = {need.snapshot for need in needs}
        message += (
            f" at {', '.join(time for period, time in enumerate(times) if period in at_fault)}"
        )
    message += f": {actions[0].text}"
    if len(needs) > 1:
        message += (
            f", and {len(needs) - 1} more {'limits give' if len(needs) > 2 else 'limit gives'} way"
        )
    if len(needs) > len(actions):
        message += f" (the largest are listed, and the changes hold all)"
    return message


def action(need: Need, network: Network, times: Sequence[str] | None = None) -> ReliefAction:
    element = getattr(network, need.table)[need.row]
    name = element_name(network, need.table, need.row)
    limit, amount, unit = need.field, need.amount, need.unit
    if need.table == "loads":
        limit, unit = ("p_mw", "MW") if element.p_mw else ("q_mvar", "MVAr")
        amount *= abs(getattr(element, limit)) / math.hypot(element.p_mw, element.q_mvar)
    if need.table == "branches":
        place = f", bus {element.from_bus} to {element.to_bus},"
    else:
        place = "" if need.table == "buses" else f" at bus {element.bus}"
    size = np.format_float_positional(amount, 3 if amount < 100 else 4, fractional=False, trim="-")
    words = _WORDS["injection" if need.table == "loads" and element.p_mw < 0 else limit]
    text = f"{name.replace(':', ' ', 1)}{place} {words.format(f'{size} {unit}')}"
    time = times[need.snapshot] if times and isinstance(need.snapshot, int) else None
    return ReliefAction(
        name, limit, amount, unit, text if time is None else f"{text} at {time}", time
    )


_WORDS = {
    "rating_mva": "needs {} more",
    "angle_min_degree": "needs its lower angle limit {} lower",
    "angle_max_degree": "needs its upper angle limit {} higher",
    "vm_min_pu": "needs its lower voltage limit {} lower",
    "vm_max_pu": "needs its upper voltage limit {} higher",
    "p_min_mw": "must go {} below its minimum",
    "p_max_mw": "must consume {} less than its limit allows",
    "q_min_mvar": "must absorb {} more",
    "q_max_mvar": "must supply {} more",
    "ramp_mw_per_h": "must ramp {} faster",
    "final_mwh": "must end {} short",
    "p_mw": "must shed {}",
    "q_mvar": "must shed {}",
    "injection": "must spill {}",
}


def _edits(
    needs: list[Need], grid: Grid, margins: tuple[float, float], is_day: bool
) -> dict[str, Any]:
    """Each limit moved as far as any snapshot needs, with the margin."""
    edits: dict[tuple[str, str], dict[str, Any]] = {}
    done = set()
    for need in sorted(needs, key=_reach, reverse=True):
        if (need.table, need.field, need.row) in done:
            continue
        done.add((need.table, need.field, need.row))
        margin = margins[need.table == "loads" and not is_day]
        amount = (1.0 + margin) * need.amount + need.room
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
