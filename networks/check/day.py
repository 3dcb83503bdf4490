"""Checks a day's intertemporal constraints: ramps, storage, and start-up and shutdown rules."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from networks.arrays.grid import DOWN, UP, State
from networks.arrays.horizon import Horizon
from networks.arrays.switching import HOUR_ROUNDING, Switching
from networks.check.snapshot import TOLERANCE, Interval, largest_excess
from networks.model import limits
from networks.model.limits import Limit
from solver.problem import Mask


class Switched(NamedTuple):
    """Records a unit's start-up or shutdown."""

    period: int
    """The new status begins in this period."""
    unit: int
    on: bool
    hours_before: float
    """The unit had held its previous status for this long."""
    cost: float


class Breach(NamedTuple):
    """Records a rule that a start-up or shutdown violates, in the unit of the rule's field."""

    limit: Limit
    unit: int
    period: int
    amount: float
    in_force: float


def link_excess(horizon: Horizon, states: list[State]) -> float:
    """Returns the largest ramp or storage violation in the network's per unit, from net outputs."""
    stores, energy = horizon.storage, horizon.energy(states)
    rises, falls = horizon.moves(states)
    output = np.array([state.storage.real for state in states])
    of_units, held = map(np.array, zip(*(state.held_reserve() for state in states), strict=True))
    up, down, hours = output + held[:, :, UP], output - held[:, :, DOWN], horizon.hours[:, None]
    # A reserve must last for its period, whatever that does to the rest of the schedule.
    emptiest, fullest = (
        energy + hours * (stores.drawn(output) - stores.drawn(called)) for called in (up, down)
    )
    drawn, units = horizon.grids[0].drawn_stores()
    emptiest[:, drawn] -= hours * of_units[:, units, UP]
    intervals: list[Interval] = [
        (-np.inf, rises, horizon.reach),
        (-np.inf, falls, horizon.fall),
        (-stores.charge_max, np.array([up, down]), stores.discharge_max),
        (0.0, np.array([emptiest, fullest]), stores.capacity),
        (stores.final, energy[-1], np.inf),
    ]
    return horizon.grids[0].rebase * largest_excess(intervals)


def switches(switching: Switching, on: Mask) -> Iterator[Switched]:
    """Yields each unit's start-ups and shutdowns, costed from the network's own fields."""
    hours = switching.horizon.hours.tolist()
    for unit in np.flatnonzero(switching.switched).tolist():
        rules, column = switching.rules[unit], on[:, unit].tolist()
        status = column[0] if rules.initial_on is None else rules.initial_on
        held = math.inf if rules.initial_hours is None else rules.initial_hours
        for period, now in enumerate(column):
            if now != status:
                cost = rules.cost_to_start(held + HOUR_ROUNDING) if now else rules.shutdown_cost
                yield Switched(period, unit, now, held, cost)
                status, held = now, 0.0
            held += hours[period]


def keeps_status(switching: Switching, on: Mask) -> bool:
    """Returns whether `on` respects must-run units, unavailable ones and the profile's statuses."""
    return not (switching.forced_on & ~on).any() and not (switching.forced_off & on).any()


def status_breaches(
    switching: Switching, on: Mask, states: list[State] | None = None
) -> Iterator[Breach]:
    """Yields the violated commitment rules; without states, only those no dispatch can mend."""
    for breach in _unkept_rules(switching, on, states):
        if not switching.unavailable[breach.period, breach.unit]:
            yield breach


def overridden_rules(switching: Switching, on: Mask, states: list[State]) -> Iterator[Breach]:
    """Yields the rules that a stop does not keep because the unit becomes unavailable."""
    for breach in _unkept_rules(switching, on, states):
        if switching.unavailable[breach.period, breach.unit]:
            yield breach


def _unkept_rules(switching: Switching, on: Mask, states: list[State] | None) -> Iterator[Breach]:
    horizon = switching.horizon
    base, allowance = horizon.grids[0].base, TOLERANCE * horizon.grids[0].network.base_mva
    for period, place, starts, held, _ in switches(switching, on):
        unit, rules = switching.units[place], switching.rules[place]
        least = rules.min_down_hours if starts else rules.min_up_hours
        if held < least - HOUR_ROUNDING:
            limit = (limits.MIN_DOWN if starts else limits.MIN_UP).either
            yield Breach(limit, place, period, least - held, least)

        running = period if starts else period - 1
        if running < 0 and unit.p_initial_mw is not None:
            output = unit.p_initial_mw + rules.initial_reserve_mw
        elif running >= 0 and states is not None:
            state = states[running]
            output = base * (state.generation.real[place] + state.held_reserve()[0][place, UP])
        else:
            continue
        ramp, running = unit.ramp_mw_per_h, max(running, 0)
        if not starts and unit.ramp_down_mw_per_h is not None:
            ramp = unit.ramp_down_mw_per_h
        most = rules.startup_mw if starts else rules.shutdown_mw
        if most is None:
            most = math.inf if ramp is None else ramp * horizon.hours[running]
        lowest = base * horizon.grids[running].generators.p_min[place]
        if switching.unavailable[running, place]:
            lowest = unit.p_min_mw or 0.0
        most = max(most, lowest)
        if not output <= most + allowance:
            limit = (limits.STARTUP if starts else limits.SHUTDOWN).either
            yield Breach(limit, place, period, output - most, most)
