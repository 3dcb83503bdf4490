"""One coupled horizon: a day, or any run of periods."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from dispatch.day.results import Curtailment, DayResult, PeriodResult
from dispatch.day.search import Scheduled, diagnose_horizon, solve_horizon
from dispatch.day.size import check_size
from dispatch.infeasible.diagnosis import SIDE_STEPS
from dispatch.infeasible.explanation import infeasible_fields
from dispatch.infeasible.search import Methods, solve_or_diagnose
from dispatch.solving.context import Method, OnRunStep, RunContext
from dispatch.solving.inputs import CostSource, Prepared
from dispatch.solving.snapshots import checked_state, optimal_fields
from networks.arrays.grid import Grid, State
from networks.arrays.horizon import Horizon
from networks.arrays.per_unit import build_grid
from networks.arrays.periods import columns, idle_columns, period_grids
from networks.arrays.stored_energy import store_warnings
from networks.formats.building import collector_paused
from networks.formats.files import FilePath
from networks.formats.profiles.options import DateOrder, ProfileOptions, Times
from networks.formats.profiles.reader import load_profile
from networks.model.network import Network
from networks.model.profile import Profile
from networks.problems.constraints import Multipliers
from networks.problems.voltage_floors import low_voltage_warnings
from solver.problem import Indices, Vector


def solve_day(
    network: Any,
    profile: Any,
    method: Method = "auto",
    *,
    costs: CostSource | None = None,
    changes: Mapping[str, Any] | FilePath | None = None,
    commit: bool = False,
    gap: float | None = None,
    time_limit: float | None = None,
    columns: Mapping[Any, str] | None = None,
    by: str | None = None,
    times: Times | None = None,
    date_order: DateOrder | None = None,
    first: date | str | None = None,
    last: date | str | None = None,
    progress: OnRunStep | None = None,
) -> DayResult:
    """The cheapest schedule over all periods, with the AC equations in each, ramps and storage.

    Parameters
    ----------
    network
        A Network, or anything that `load` takes: a file, "cigre10", a pandapower net.
    profile
        A row for each period: a CSV, XLSX or JSON file, a DataFrame, a Series or a list of rows;
        or several, as `read_profile` joins them. Its times are the index, or a column `time` or
        `hour`. Its other columns are `load_factor` or `load_mw` for all loads; `load.ID`,
        `area.ID` or `zone.ID` in MW; and a unit's `available.ID`, `minimum.ID` or `price.ID`.
    method
        "auto", "newton" or "linearized".
    costs
        By generator id: a file, a dict such as {"3": {"polynomial": [0, 20]}}, a Series of prices
        per MWh, or a DataFrame or list of rows with `id` and `c0`, `c1`, `c2` or `mw`, `cost`.
    changes
        Edits, as a file or a dict such as {"branches": [{"id": "7", "rating_mva": 90}],
        "load_factor": 1.1}. Each table may be a DataFrame, as from `Network.to_frames()`.
    commit
        Whether the run may switch off each unit that has `commitment`, or a minimum output.
    gap
        Where the integer search may stop, as a share of its cost. By default 0.001.
    time_limit
        In seconds.
    columns
        What to read the profile's headings as, such as {"Demand (MW)": "load_mw"}.
    by
        For a profile in long form, the heading of the column whose values are the ids.
    times, date_order
        "start" or "end" of a period, and "dmy" or "mdy", where the profile does not show it.
    first, last
        Only these calendar days, both included, such as "2020-07-15".
    progress
        Called with each step. It cancels the run by returning True.

    Returns
    -------
    DayResult
        Read its `status` first: "optimal", "infeasible" (see `relief`) or "not_converged". It has
        the total `cost`, and `periods`, each a dispatch with its `time` and `hours`; also
        `to_frames()`, `plot()` and `save(path)`. Bad input raises InputError instead.

    Examples
    --------
    >>> rows = [{"hour": 0, "load_factor": 0.8}, {"hour": 1, "load_factor": 0.9}]
    >>> [period.time for period in solve_day("cigre10", rows).periods]
    ['00:00', '01:00']
    """
    reading = ProfileOptions.of(
        columns=columns, by=by, times=times, date_order=date_order, first=first, last=last
    )
    prepared = Prepared(network, costs, changes)
    given, network = prepared.given, prepared.network
    profile = load_profile(profile, network, reading)
    check_size(network, profile)
    context = RunContext(method, time_limit, progress, commit=commit, gap=gap)
    grid = build_grid(network)
    horizon = Horizon(period_grids(grid, profile), profile.hours)

    def schedule(context: RunContext, methods: Methods, guesses: list[State]) -> Scheduled:
        return solve_horizon(horizon, context, methods, guesses)

    def is_solvable(relieved: Network) -> bool:
        relieved_horizon = Horizon(period_grids(build_grid(relieved), profile), profile.hours)
        return solve_horizon(
            relieved_horizon, context.during("relief").within(SIDE_STEPS), ("newton",)
        ).outcome.optimal

    methods = context.methods(small=False)
    solved, violations = solve_or_diagnose(
        horizon.grids, schedule, partial(diagnose_horizon, horizon), context, methods
    )
    fields: dict[str, Any] = solved.outcome.fields() | {"warnings": list(grid.warnings)}
    if solved.outcome.optimal:
        fields |= _schedule_fields(solved, profile, context)
    elif violations:
        fields |= infeasible_fields(violations, grid, given, is_solvable, profile.times)
    fields["warnings"] += [*profile.warnings, *idle_columns(grid, profile), *store_warnings(grid)]
    result = DayResult.model_construct(solve_seconds=context.seconds, **fields)
    return prepared.recorded(result, profile, **context.options, **reading.stated())


@collector_paused()
def _schedule_fields(solved: Scheduled, profile: Profile, context: RunContext) -> dict[str, Any]:
    schedule = solved.schedule
    horizon, states = schedule.horizon, schedule.states(solved.point.x)
    multipliers = Multipliers(solved.problem, solved.point)
    grid = horizon.grids[0]
    energy = grid.base * horizon.energy(states)
    supplies = {name: most for name, most in profile.available.items() if most.min() >= 0.0}
    limited, available = columns(grid, "generators", supplies, profile)
    periods = []
    for at, (snapshot, state) in enumerate(zip(schedule.snapshots, states, strict=True)):
        fields = optimal_fields(
            snapshot,
            solved.point,
            multipliers,
            checked_state(snapshot.grid, state),
            schedule.constraints(at),
        )
        for row, stored in zip(grid.storage.rows.tolist(), energy[at].tolist(), strict=True):
            fields["storage"][row].energy_mwh = stored
        periods.append(
            PeriodResult.model_construct(
                time=profile.times[at],
                hours=float(profile.hours[at]),
                curtailed=_curtailed(grid, state, limited, available[at]),
                **solved.outcome.fields(),
                solve_seconds=context.seconds,
                **fields,
            )
        )
    return {
        "periods": periods,
        "unserved_mwh": sum(period.hours * period.unserved_mw for period in periods),
        "warnings": list(grid.warnings) + _low_voltage_warnings(periods, horizon, states),
        "cost": sum(period.hours * (period.cost or 0.0) for period in periods),
        "curtailed_mwh": float(
            sum(p.hours * row.curtailed_mw for p in periods for row in p.curtailed)
        ),
    }


def _low_voltage_warnings(
    periods: list[PeriodResult], horizon: Horizon, states: list[State]
) -> list[str]:
    """For the period that is worst."""
    at = int(np.argmin([state.vm.min(initial=1.0) for state in states]))
    warnings = low_voltage_warnings(horizon.grids[at], states[at])
    return [f"at {periods[at].time}, {warning}" for warning in warnings]


def _curtailed(grid: Grid, state: State, limited: Indices, available: Vector) -> list[Curtailment]:
    unused = np.maximum(available - grid.base * state.generation.real[limited], 0.0)
    names = [grid.network.generators[row].id for row in grid.generators.rows[limited].tolist()]
    return list(map(Curtailment, names, available.tolist(), unused.tolist()))
