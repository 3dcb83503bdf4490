"""These kernels find a unit's cheapest schedule at given prices, by dynamic programming.

A shortest path chooses among its runs, each from a start to a stop. A run's cost is a convex
function of its latest output, carried forward through the ramps, so no output is discretized.
"""

import numpy as np

from networks.arrays.switching import HOUR_ROUNDING
from networks.problems import convex_kernels as convex
from solver.compiled import borrowing, inlined, kernel
from solver.problem import Indices, Mask, Vector

ON, OUTPUT, RESERVE_UP, RESERVE_DOWN = range(4)
"""A schedule, and the prices of its parts, have these four rows, with a column for each period."""
LOW, HIGH, STARTUP, SHUTDOWN, REACH, FALL, MOST_UP, MOST_DOWN, IS_OUT = range(9)
"""A unit's limits have these columns, with a row for each period."""
MIN_UP, MIN_DOWN, STOP_COST, WAS_ON, HELD_FOR, WAS_AT, MAY_STOP, FAR = range(8)
"""A unit's rules are these numbers. FAR stands in for the ramp of a start, which has none."""


@borrowing
def _advance(
    f: Vector,
    count: int,
    limits: Vector,
    kinks: Vector,
    prices: Vector,
    top: float,
    rise: float,
    fall: float,
) -> tuple[int, float, float]:
    """Carries a run's cost into the next period, where output plus reserve is at most `top`.

    Returns its segments, the change in its first value, and the best output of the period before.
    """
    low = limits[LOW]
    up = -min(prices[RESERVE_UP], 0.0) if limits[MOST_UP] > 0.0 else 0.0
    down = -min(prices[RESERVE_DOWN], 0.0) if limits[MOST_DOWN] > 0.0 else 0.0
    # A reserve that pays takes all the room that the limits and the ramps leave.
    value = prices[ON] - up * top + down * low
    count, change = convex.bend_left(f, count, top - rise, up)
    value += change
    count, change = convex.bend(f, count, low + fall, down)
    value += change
    least, _ = convex.lowest(f, count)
    before = f[0, least]
    count, change = convex.restrict(f, convex.spread(f, count, least, fall, rise), low, top)
    if count < 0:
        return count, np.inf, before
    value += change + convex.tilt(f, count, prices[OUTPUT] + up - down)
    count, change = convex.bend_left(f, count, top - limits[MOST_UP], up)
    value += change
    count, change = convex.bend(f, count, low + limits[MOST_DOWN], down)
    value += change
    for kink in range(kinks.shape[0]):
        if kinks[kink, 1] == 0.0:
            break
        count, change = convex.bend(f, count, kinks[kink, 0], kinks[kink, 1])
        value += change
    return count, value, before


@inlined
def _room(limits: Vector, rules: Vector, starts: bool, stops: bool) -> tuple[float, float, float]:
    """Returns the most output plus reserve in a period, and the ramps into it."""
    top = min(limits[HIGH], limits[SHUTDOWN]) if stops else limits[HIGH]
    if starts:
        return min(top, limits[STARTUP]), rules[FAR], rules[FAR]
    return top, limits[REACH], limits[FALL]


@borrowing
def _cost_runs(
    run: int,
    begins: Vector,
    limits: Vector,
    rules: Vector,
    kinks: Vector,
    prices: Vector,
    upper: Mask,
    costs: Vector,
    known: Vector,
    owners: Vector,
) -> None:
    """Fills the costs of a run by its first period off. Run 0 is under way, and run 1 starts first.

    Runs from different starts soon differ only by a constant. `known` has the latest function of
    each period, and `owners` its run, segments and first value.
    """
    periods, first = limits.shape[0], max(run - 1, 0)
    f, last = known[periods], known[periods + 1]
    f[0, 0], count, value = rules[WAS_AT], 0, 0.0
    since = begins[first] if run else -rules[HELD_FOR]
    costs[run, first + 1 :] = np.inf
    for at in range(first, periods):
        if not upper[at]:
            return
        starts = run > 0 and at == first
        may_stop = at + 1 < periods and (
            limits[at + 1, IS_OUT] > 0.0 or begins[at + 1] - since >= rules[MIN_UP] - HOUR_ROUNDING
        )
        is_capped = may_stop and limits[at, SHUTDOWN] < limits[at, HIGH]
        if is_capped:
            convex.copy(f, count, last)
            top, rise, fall = _room(limits[at], rules, starts, True)
            left, more, _ = _advance(
                last, count, limits[at], kinks[at], prices[:, at], top, rise, fall
            )
            costs[run, at + 1] = value + more + convex.lowest(last, left)[1]
        top, rise, fall = _room(limits[at], rules, starts, False)
        count, more, _ = _advance(f, count, limits[at], kinks[at], prices[:, at], top, rise, fall)
        value += more
        if count < 0:
            return
        if at + 1 == periods or (may_stop and not is_capped):
            costs[run, at + 1] = value + convex.lowest(f, count)[1]
        if owners[at, 1] == count and convex.is_parallel(f, count, known[at]):
            earlier, shift = int(owners[at, 0]), value - owners[at, 2]
            for end in range(at + 2, periods + 1):
                costs[run, end] = costs[earlier, end] + shift
            return
        convex.copy(f, count, known[at])
        owners[at, 0], owners[at, 1], owners[at, 2] = run, count, value


@borrowing
def _dispatch_run(
    run: int,
    end: int,
    limits: Vector,
    rules: Vector,
    kinks: Vector,
    prices: Vector,
    f: Vector,
    schedule: Vector,
) -> None:
    """Writes the outputs and reserves of one run, which is off from the period `end`."""
    periods, first = limits.shape[0], max(run - 1, 0)
    f[0, 0], count = rules[WAS_AT], 0
    for at in range(first, end):
        top, rise, fall = _room(limits[at], rules, run > 0 and at == first, at + 1 == end < periods)
        count, _, before = _advance(f, count, limits[at], kinks[at], prices[:, at], top, rise, fall)
        schedule[OUTPUT, at] = before
    output = f[0, convex.lowest(f, count)[0]]
    for at in range(end - 1, first - 1, -1):
        top, rise, fall = _room(limits[at], rules, run > 0 and at == first, at + 1 == end < periods)
        before = min(max(schedule[OUTPUT, at], output - rise), output + fall)
        up = min(min(top, before + rise) - output, limits[at, MOST_UP])
        down = min(output - max(limits[at, LOW], before - fall), limits[at, MOST_DOWN])
        schedule[ON, at], schedule[OUTPUT, at] = 1.0, output
        schedule[RESERVE_UP, at] = max(up, 0.0) * (prices[RESERVE_UP, at] <= 0.0)
        schedule[RESERVE_DOWN, at] = max(down, 0.0) * (prices[RESERVE_DOWN, at] <= 0.0)
        output = before


@inlined
def _startup_cost(tiers: Vector, hours_off: float) -> float:
    tier = 0
    while tier + 1 < tiers.shape[0] and tiers[tier + 1, 0] <= hours_off:
        tier += 1
    return float(tiers[tier, 1])


@kernel
def best_schedules(
    units: Indices,
    begins: Vector,
    all_limits: Vector,
    all_rules: Vector,
    all_kinks: Vector,
    all_tiers: Vector,
    all_prices: Vector,
    lower: Mask,
    upper: Mask,
) -> tuple[Vector, Vector]:
    """Returns these units' cheapest schedules and their costs, which are infinite if there is none.

    A unit is on where `lower` says so, and only where `upper` does.
    """
    periods = begins.size
    schedules, values = np.zeros((units.size, 4, periods)), np.full(units.size, np.inf)
    known = np.empty((periods + 2, 2, 2 + (periods + 1) * (all_kinks.shape[2] + 5)))
    costs, owners = np.empty((periods + 1, periods + 1)), np.empty((periods, 3))
    to_run, to_stop = np.empty(periods + 1), np.empty(periods + 1)
    stop_before, run_before = np.empty(periods + 1, np.int64), np.empty(periods + 1, np.int64)
    for place in range(units.size):
        unit = units[place]
        limits, rules, kinks, prices = (
            all_limits[unit],
            all_rules[unit],
            all_kinks[unit],
            all_prices[place],
        )
        owners[:] = -1.0
        to_run[:], to_stop[:] = np.inf, np.inf
        if rules[WAS_ON] != 0.0:
            to_run[0] = 0.0
            _cost_runs(0, begins, limits, rules, kinks, prices, upper[unit], costs, known, owners)
        if rules[WAS_ON] != 1.0:
            to_stop[0] = 0.0
        elif rules[MAY_STOP]:
            to_stop[0] = rules[STOP_COST]
        earliest = 0
        for at in range(periods + 1):
            if at == periods or not lower[unit, at]:
                is_free = at == periods or limits[at, IS_OUT] > 0.0
                for run in range(at + 1 if at else 0):
                    since = begins[run - 1] if run else -rules[HELD_FOR]
                    if to_run[run] < np.inf and (
                        is_free or begins[at] - since >= rules[MIN_UP] - HOUR_ROUNDING
                    ):
                        cost = to_run[run] + costs[run, at] + rules[STOP_COST] * (at < periods)
                        if cost < to_stop[at]:
                            to_stop[at], run_before[at] = cost, run
            if at == periods:
                break
            for stop in range(
                earliest, max(at, int(rules[WAS_ON] == 0.0)) if upper[unit, at] else 0
            ):
                since = begins[stop] if stop or rules[WAS_ON] == 1.0 else -rules[HELD_FOR]
                hours_off = begins[at] - since + HOUR_ROUNDING
                if hours_off >= rules[MIN_DOWN]:
                    cost = to_stop[stop] + _startup_cost(all_tiers[unit], hours_off)
                    if cost < to_run[at + 1]:
                        to_run[at + 1], stop_before[at + 1] = cost, stop
            if to_run[at + 1] < np.inf:
                _cost_runs(
                    at + 1, begins, limits, rules, kinks, prices, upper[unit], costs, known, owners
                )
            if lower[unit, at]:
                earliest = at + 1
        end = earliest + int(np.argmin(to_stop[earliest:]))
        values[place] = to_stop[end]
        while end > 0 and values[place] < np.inf:
            run = run_before[end]
            _dispatch_run(run, end, limits, rules, kinks, prices, known[0], schedules[place])
            end = stop_before[run] if run else 0
    return schedules, values
