"""Audits a schedule's commitment and reserve rules independently, from the result's rows."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any, NamedTuple

from dispatch import Network
from dispatch.results.day import PeriodResult
from dispatch.results.rows import GeneratorResult
from networks.formats.profiles.reader import load_profile
from networks.model.commitment import Commitment
from networks.model.elements import Generator
from networks.model.profile import Profile

SLACK_MW = 1e-3
"""Limits may be exceeded by this much, ten times what the product's check allows on 100 MVA."""
SLACK_HOURS = 1e-9
"""Minimum times may be missed by this much, for rounding in a sum of periods."""
COST_SHARE = 1e-6
"""A recomputed cost may differ by this share, the accuracy to which a cost is found."""


class Switch(NamedTuple):
    period: int
    starts: bool
    after_hours: float
    """The unit had held its previous status for this long."""


def audit(network: Network, rows: Any, periods: Sequence[PeriodResult], cost: float) -> list[str]:
    """Returns a message for each broken rule. The periods may span several consecutive days."""
    profile = rows if isinstance(rows, Profile) else load_profile(rows, network)
    if [period.hours for period in periods] != profile.hours.tolist():
        return ["the periods are not the profile's"]
    outputs = [{row.id: row for row in period.generators} for period in periods]
    broken, total = [], 0.0
    for unit in (unit for unit in network.generators if unit.in_service):
        own = [output[unit.id] for output in outputs]
        faults = [*_output_faults(unit, profile, own)]
        total += sum(running_cost(unit, profile, at, row) for at, row in enumerate(own))
        if unit.is_switchable:
            status = [bool(row.on) for row in own]
            faults += status_faults(unit, profile, status)
            total += switching_cost(unit, profile.hours, status)
        broken += [f"{unit.id}: {fault}" for fault in faults]
    lines = {line.id: line for line in network.dc_lines if line.cost}
    for at, period in enumerate(periods):
        broken += _requirement_faults(network, profile, at, period)
        if period.shed and network.unserved_price is None:
            broken.append(f"load is shed with no price in period {at}")
        hourly = (network.unserved_price or 0) * sum(row.shed_mw for row in period.shed)
        hourly += sum(lines[r.id].cost.at(r.p_from_mw) for r in period.dc_lines if r.id in lines)
        for store, row in zip(network.storage, period.storage, strict=True):
            hourly += store.reserve_price * (row.reserve_up_mw + row.reserve_down_mw)
        total += period.hours * hourly
    # A result lists no shed load that is within the check's tolerance.
    unlisted = (network.unserved_price or 0) * profile.hours.sum() * SLACK_MW / 10
    if abs(total - cost) > COST_SHARE * abs(total) + SLACK_MW + unlisted:
        broken.append(f"the cost is {total:.4f}, not {cost:.4f}")
    return broken


def switches(unit: Generator, hours: Sequence[float], status: Sequence[bool]) -> Iterator[Switch]:
    rules = unit.commitment or Commitment()
    before = _was_on(unit, status[0])
    held = inf if rules.initial_hours is None else rules.initial_hours
    for at, on in enumerate(status):
        if on != before:
            yield Switch(at, bool(on), held + SLACK_HOURS)
            before, held = on, 0.0
        held += hours[at]


def status_faults(unit: Generator, profile: Profile, status: Sequence[bool]) -> list[str]:
    rules, hours = unit.commitment or Commitment(), profile.hours
    faults = []
    for at, on in enumerate(status):
        if on and _is_out(unit, profile, at):
            faults.append(f"on in period {at}, where it is unavailable")
        elif rules.must_run and not on and not _is_out(unit, profile, at):
            # It may be off only where a start would break its minimum down time.
            starts_now = [s for s in switches(unit, hours, [*status[:at], True]) if s.period == at]
            if not any(each.after_hours < rules.min_down_hours for each in starts_now):
                faults.append(f"must run, but is off in period {at}")
    for at, starts, held in switches(unit, hours, status):
        name = "min_down_hours" if starts else "min_up_hours"
        if held < getattr(rules, name) and not _is_out(unit, profile, at):
            faults.append(f"{name} in period {at}, after {held:g}")
    return faults


def switching_cost(unit: Generator, hours: Sequence[float], status: Sequence[bool]) -> float:
    rules, total = unit.commitment or Commitment(), 0.0
    steps = rules.startup_costs
    for _, starts, held in switches(unit, hours, status):
        passed = [step for step in steps if step[0] <= held] or steps[:1]
        total += passed[-1][1] if starts else rules.shutdown_cost
    return total


def running_cost(unit: Generator, profile: Profile, at: int, row: GeneratorResult) -> float:
    """Returns a unit's cost over one period, including its reserve."""
    if not row.on:
        return 0.0
    hourly = unit.cost.at(row.p_mw) if unit.cost else 0.0
    if unit.id in profile.prices:
        hourly = profile.prices[unit.id][at] * row.p_mw
    hourly += unit.cost_q.at(row.q_mvar) if unit.cost_q else 0.0
    hourly += unit.reserve_price * (row.reserve_up_mw + row.reserve_down_mw)
    return hourly * profile.hours[at]


def output_range(unit: Generator, profile: Profile, at: int) -> tuple[float, float]:
    """Returns a unit's minimum and maximum output in a period when it is on."""
    least, most = _or(unit.p_min_mw, -inf), _or(unit.p_max_mw, inf)
    if unit.id in profile.minimum:
        least = profile.minimum[unit.id][at]
    if unit.id in profile.available:
        most = profile.available[unit.id][at]
    return min(least, most), most


def _is_out(unit: Generator, profile: Profile, at: int) -> bool:
    """Returns whether a switchable unit's availability is nil, or short of its minimum."""
    if unit.id not in profile.available:
        return False
    available = profile.available[unit.id][at]
    if available < 0:
        return bool(available > _or(unit.p_max_mw, inf))
    least = profile.minimum[unit.id][at] if unit.id in profile.minimum else unit.p_min_mw
    return bool(available == 0 or available < _or(least, 0.0))


def _was_on(unit: Generator, first: bool) -> bool:
    """Returns the status before the day, which is the `first` period's if nothing tells it."""
    if unit.commitment and unit.commitment.initial_on is not None:
        return unit.commitment.initial_on
    return first if unit.p_initial_mw is None else unit.p_initial_mw != 0


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def _output_faults(unit: Generator, profile: Profile, own: list[GeneratorResult]) -> Iterator[str]:
    rules, hours = unit.commitment or Commitment(), profile.hours
    rise = _or(unit.ramp_mw_per_h, inf)
    fall = _or(unit.ramp_down_mw_per_h, rise)
    was_on = _was_on(unit, bool(own[0].on))
    before, reserve_before = unit.p_initial_mw, rules.initial_reserve_mw
    for at, row in enumerate(own):
        least, most = output_range(unit, profile, at)
        is_planned = unit.is_switchable and not _is_out(unit, profile, at)
        up, down = row.reserve_up_mw, row.reserve_down_mw
        top, bottom = row.p_mw + up, row.p_mw - down
        excess = {"negative reserve": -min(up, down)}
        excess["reserve_max_mw"] = max(up, down) - _or(unit.reserve_max_mw, inf)
        if row.on:
            excess |= {"p_max_mw": top - most, "p_min_mw": least - bottom}
        else:
            excess["output while off"] = max(abs(row.p_mw), abs(row.q_mvar), up, down)
            excess["off, though not switchable"] = 0 if unit.is_switchable else abs(most)
        if row.on and was_on and before is not None:
            excess["ramp up"] = top - before - rise * hours[at]
            excess["ramp down"] = before - bottom - fall * hours[at]
        elif row.on and not was_on:
            excess["startup_mw"] = top - _or(rules.startup_mw, max(least, rise * hours[at]))
        elif was_on and not row.on and before is not None and is_planned:
            # "One period's ramp" may be that of the last period on, or of the first one off.
            last = max(at - 1, 0)
            default = max(output_range(unit, profile, last)[0], fall * max(hours[last], hours[at]))
            excess["shutdown_mw"] = before + reserve_before - _or(rules.shutdown_mw, default)
        for rule, amount in excess.items():
            if amount > SLACK_MW:
                yield f"{rule} in period {at}, by {amount:.4f} MW"
        was_on, before, reserve_before = row.on, row.p_mw, up


def _requirement_faults(
    network: Network, profile: Profile, at: int, period: PeriodResult
) -> Iterator[str]:
    stated = {row.id: row.provided_mw for row in period.reserves}
    for reserve in (reserve for reserve in network.reserves if reserve.in_service):
        column = profile.reserves.get(reserve.id)
        wanted = (reserve.requirement_mw if column is None else column[at]) - reserve.shortfall_mw
        given = sum(
            getattr(row, f"reserve_{reserve.direction}_mw")
            for row in period.generators
            if reserve.generators is None or row.id in reserve.generators
        )
        stores = (row for row in period.storage if row.id in reserve.storage)
        given += sum(getattr(row, f"reserve_{reserve.direction}_mw") for row in stores)
        if given < wanted - SLACK_MW:
            yield f"{reserve.id}: requirement in period {at}, by {wanted - given:.4f} MW"
        if abs(given - stated.get(reserve.id, inf)) > SLACK_MW:
            yield f"{reserve.id}: provided_mw in period {at} is not its units' {given:.4f}"
