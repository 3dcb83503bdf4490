"""One dispatch."""

from collections.abc import Mapping
from typing import Any

from dispatch.inputs import prepare
from dispatch.methods import MOST_BUSES_FOR_LINEARIZED, Control, Method
from dispatch.results import DispatchResult
from dispatch.snapshots import optimal_fields, solve_snapshot
from dispatch.tables import load_fields
from networks.formats.files import FilePath
from networks.limits import Pressure
from networks.model import Network
from networks.per_unit import build_grid
from networks.sources import load
from solver.monitor import Progress


def solve(
    network: Any,
    method: Method = "auto",
    *,
    costs: Mapping[Any, Any] | FilePath | None = None,
    changes: Mapping[str, Any] | FilePath | None = None,
    start: DispatchResult | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> DispatchResult:
    """The cheapest generation that obeys the AC equations and every limit.

    `network` is anything that `load` takes. `costs` maps generator ids to costs, and `changes`
    edits the network; either may be a file. `start` is a result of a similar network, which saves
    steps. `progress` is called with each step, and cancels the run by returning True. Bad input
    raises InputError; a network with no answer is a result.
    """
    given = load(network)
    network = prepare(given, costs, changes)
    control = Control(method, time_limit, progress)
    small = len(network.buses) <= MOST_BUSES_FOR_LINEARIZED
    return run(network, control, given=given, start=start, small=small)


def run(
    network: Network,
    control: Control,
    *,
    given: Network,
    start: DispatchResult | None = None,
    small: bool = False,
) -> DispatchResult:
    """`given` is the network before the user's changes, to which a relief's changes will apply."""
    grid = build_grid(network)
    seed = start._memory.seed if start else None
    solved = solve_snapshot(grid, control, control.methods(small=small), seed)
    outcome, model = solved.outcome, solved.model
    if outcome.optimal:
        fields = optimal_fields(model.snapshot, solved.point, Pressure(model.problem, solved.point))
    else:
        fields = load_fields(grid)
    result = DispatchResult.model_construct(
        status="optimal" if outcome.optimal else "not_converged",
        message=outcome.message,
        method=outcome.method,
        iterations=outcome.iterations,
        solve_seconds=control.seconds,
        **fields,
    )
    result._memory.seed = solved.seed if outcome.optimal else None
    return result
