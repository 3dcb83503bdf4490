"""One dispatch."""

from collections.abc import Mapping
from typing import Any

from dispatch.inputs import prepare
from dispatch.methods import MOST_BUSES_FOR_LINEARIZED, Control, Method, attempt
from dispatch.results import DispatchResult
from dispatch.tables import load_fields, solved_fields
from networks import check
from networks.formats.files import FilePath
from networks.grid import Grid, State
from networks.limits import Pressure, limits_of
from networks.opf import dispatch_model
from networks.per_unit import build_grid
from solver.monitor import Progress


def solve(
    network: Any,
    method: Method = "auto",
    *,
    costs: Mapping[Any, Any] | FilePath | None = None,
    changes: Mapping[str, Any] | FilePath | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> DispatchResult:
    """The cheapest generation that obeys the AC equations and every limit.

    `network` is anything that `load` takes. `costs` maps generator ids to costs, and `changes`
    edits the network; either may be a file. `progress` is called with each step, and cancels the
    run by returning True. Bad input raises InputError; a network with no answer is a result.
    """
    network = prepare(network, costs, changes)
    control = Control(method, time_limit, progress)
    grid = build_grid(network)
    model = dispatch_model(grid)
    snapshot = model.snapshot
    methods = control.methods(small=len(network.buses) <= MOST_BUSES_FOR_LINEARIZED)
    outcome = attempt(
        model.problem, methods, control, lambda point: objection(grid, snapshot.state(point.x))
    )
    fields = load_fields(grid)
    if outcome.optimal:
        point = outcome.solution.point
        state = snapshot.state(point.x)
        bounds = Pressure(model.problem, point).binding(limits_of(snapshot))
        fields |= solved_fields(
            grid, state, check.evaluate(grid, state), snapshot.prices(point), bounds
        )
    return DispatchResult.model_construct(
        status="optimal" if outcome.optimal else "not_converged",
        message=outcome.message,
        method=outcome.method,
        iterations=outcome.iterations,
        solve_seconds=control.seconds,
        **fields,
    )


def objection(grid: Grid, state: State) -> str | None:
    found = check.evaluate(grid, state)
    if found.passed:
        return None
    return (
        f"its answer failed the separate check, with a mismatch of {found.mismatch:.1e} pu "
        f"and a limit exceeded by {found.excess:.1e} pu"
    )
