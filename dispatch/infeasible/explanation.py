"""An infeasible result: the least relief in plain words, with changes that were seen to work."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from dispatch.infeasible.diagnosis import Need
from dispatch.infeasible.trial_changes import relieved_networks
from dispatch.results.from_solution import element_name
from dispatch.results.models import Relief, ReliefAction
from networks.arrays.grid import Grid
from networks.model.changes import changes_between
from networks.model.network import Network
from networks.model.validation import ELEMENT_NAMES

MOST_ACTIONS = 20
SLIGHT = 1e-4
"""A need below this share of the largest is left to the changes."""


def infeasible_fields(
    needs: list[Need],
    grid: Grid,
    given: Network,
    is_solvable: Callable[[Network], bool],
    times: Sequence[str] | None = None,
) -> dict[str, Any]:
    """A result's status, message, relief and warnings. `times` name a day's periods."""
    warnings = list(grid.warnings)
    candidates = relieved_networks(needs, grid, is_day=times is not None)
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
        message += " (the largest are listed, and the changes hold all)"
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
    kind = ELEMENT_NAMES[need.table]
    # pandapower's ids, such as load:7, say their kind already.
    subject = element.id if element.id.startswith(f"{kind}:") else f"{kind} {element.id}"
    text = f"{subject}{place} {words.format(f'{size} {unit}')}"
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
