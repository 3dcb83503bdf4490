"""Turns a solved horizon into a day's periods and totals."""

import numpy as np

from dispatch.results.commitment import Settlement, Switch
from dispatch.results.day import Curtailment, DayResult, PeriodResult
from dispatch.run.answers import Answer
from dispatch.run.describe.tables import demand_of, fill_tables
from dispatch.run.solve import Solved
from networks import check
from networks.arrays.grid import Complex, Grid, State
from networks.arrays.horizon import Horizon
from networks.arrays.periods import columns
from networks.arrays.switching import Switching
from networks.formats.collector import collector_paused
from networks.model import limits
from networks.model.errors import listing
from networks.problems.voltage_floors import low_voltage_warnings
from solver.problem import Indices, Mask, Vector


@collector_paused()
def fill_schedule(
    day: DayResult, solved: Solved, answer: Answer, kept: int, seconds: float
) -> None:
    """Gives a day the first `kept` periods of an optimal solution, and their totals."""
    switching, horizon, outcome = answer.switching, solved.plan.horizon, solved.outcome
    profile, grid, states = switching.profile, horizon.grids[0], solved.states[:kept]
    assert profile is not None
    supplies = {name: most for name, most in profile.available.items() if most.min() >= 0.0}
    limited, available = columns(grid, "generators", supplies, profile)
    periods = day.periods
    for at, (snapshot, state) in enumerate(zip(solved.model.snapshots, states, strict=False)):
        load_mw, unserved_mw = demand_of(snapshot.grid)
        period = PeriodResult.model_construct(
            status="optimal",
            message=outcome.message,
            method=outcome.method,
            iterations=outcome.iterations,
            solve_seconds=seconds,
            load_mw=load_mw,
            unserved_mw=unserved_mw,
            warnings=list(grid.warnings),
            time=profile.times[at],
            hours=float(profile.hours[at]),
            curtailed=_curtailed(grid, state, limited, available[at]),
        )
        periods.append(period)
    prices, energy = fill_tables(periods, solved), grid.base * horizon.energy(solved.states)
    for period, left in zip(periods, energy.tolist(), strict=False):
        for row, stored in zip(grid.storage.rows.tolist(), left, strict=True):
            period.storage[row].energy_mwh = stored
    earnings = np.tensordot(
        horizon.hours[:kept], [_earnings(solved, *each) for each in enumerate(prices)], 1
    )
    switched = sorted(s for s in check.switches(switching, answer.committed.on) if s.period < kept)
    _name_switching_limits(periods, switching, switched)
    day.switches = [
        Switch(profile.times[at], switching.units[unit].id, "start" if starts else "stop", cost)
        for at, unit, starts, _, cost in switched
    ]
    day.switching_cost = float(sum(each.cost for each in switched))
    day.starts = sum(each.on for each in switched)
    day.settlement = _settlement(horizon, switching, switched, earnings, kept)
    day.cost = sum(period.hours * (period.cost or 0.0) for period in periods) + day.switching_cost
    day.unserved_mwh = sum(period.hours * period.unserved_mw for period in periods)
    day.curtailed_mwh = float(sum(p.hours * c.curtailed_mw for p in periods for c in p.curtailed))
    day.warnings += _low_voltage_warnings(periods, horizon, states)
    day.warnings += _override_warnings(periods, switching, answer.committed.on, solved.states)


def _earnings(solved: Solved, period: int, prices: Complex) -> Vector:
    """Returns each unit's MW, its hourly revenues for energy and reserve, and its hourly cost."""
    snapshot, state = solved.model.snapshots[period], solved.checked[period].state
    grid, output = snapshot.grid, state.generation.real
    for_reserve = np.zeros(output.size)
    if state.reserve is not None:
        provided = grid.reserves.members * state.reserve.T[grid.reserves.direction]
        for_reserve = snapshot.reserve_prices(solved.point) @ provided[:, : output.size]
    for_energy = prices.real[grid.generators.nodes] * output
    return np.array([grid.base * output, for_energy, for_reserve, check.unit_costs(grid, state)])


def _settlement(
    horizon: Horizon,
    switching: Switching,
    switched: list[check.Switched],
    earnings: Vector,
    kept: int,
) -> list[Settlement]:
    energy, for_energy, for_reserve, cost = earnings
    starts = [0] * energy.size
    for each in switched:
        cost[each.unit] += each.cost
        starts[each.unit] += each.on
    hours_on = horizon.hours[:kept] @ np.array(
        [grid.generators.on for grid in horizon.grids[:kept]]
    )
    revenue = for_energy + for_reserve
    sums = np.array([energy, revenue, for_reserve, cost, np.maximum(cost - revenue, 0.0)]).tolist()
    ids, names = [unit.id for unit in switching.units], [unit.name for unit in switching.units]
    return list(map(Settlement, ids, names, hours_on.tolist(), starts, *sums))


def _name_switching_limits(
    periods: list[PeriodResult], switching: Switching, switched: list[check.Switched]
) -> None:
    """Names the start's or the stop's limit as binding, where it lowers a unit's maximum."""
    lowest: dict[tuple[int, int], tuple[float, str]] = {}
    for each in switched:
        at = each.period if each.on else each.period - 1
        most = (switching.startup if each.on else switching.shutdown)[at, each.unit]
        if at >= 0 and most < switching.horizon.grids[at].generators.p_max[each.unit]:
            cap = most, (limits.STARTUP if each.on else limits.SHUTDOWN).either.field
            lowest[at, each.unit] = min(cap, lowest.get((at, each.unit), cap))
    for (at, unit), (_, field) in lowest.items():
        for row in periods[at].binding:
            if (row.element, row.limit) == (f"generator:{switching.units[unit].id}", "p_max_mw"):
                row.limit = field


def _low_voltage_warnings(
    periods: list[PeriodResult], horizon: Horizon, states: list[State]
) -> list[str]:
    """Warns of the period with the lowest voltage."""
    at = int(np.argmin([state.vm.min(initial=1.0) for state in states]))
    warnings = low_voltage_warnings(horizon.grids[at], states[at])
    return [f"at {periods[at].time}, {warning}" for warning in warnings]


def _override_warnings(
    periods: list[PeriodResult], switching: Switching, on: Mask, states: list[State]
) -> list[str]:
    """Warns of each rule that gave way to an outage, with the units and their first such period."""
    unkept = [
        (each.period, each.unit, each.limit.field)
        for each in check.overridden_rules(switching, on, states)
    ]
    idle = switching.excused & (switching.unavailable | ~on)
    unkept += [(at, unit, "commitment.must_run") for at, unit in np.argwhere(idle).tolist()]
    firsts: dict[str, dict[int, str]] = {}
    for at, unit, field in sorted(each for each in unkept if each[0] < len(periods)):
        is_out = switching.unavailable[at, unit]
        rule = f"{'availability' if is_out else 'commitment.min_down_hours'} overrides {field}"
        place = f"generator {switching.units[unit].id} at {periods[at].time}"
        firsts.setdefault(rule, {}).setdefault(unit, place)
    return [f"{rule}, first for {listing(places.values())}" for rule, places in firsts.items()]


def _curtailed(grid: Grid, state: State, limited: Indices, available: Vector) -> list[Curtailment]:
    unused = np.maximum(available - grid.base * state.generation.real[limited], 0.0)
    names = [grid.network.generators[row].id for row in grid.generators.rows[limited].tolist()]
    return list(map(Curtailment, names, available.tolist(), unused.tolist()))
