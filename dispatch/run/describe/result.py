"""Describes a run's answer as a dispatch or as a day. No search writes to a result."""

from dataclasses import dataclass, field

from dispatch.results.controls import Move
from dispatch.results.day import DayResult
from dispatch.results.models import DispatchResult, MethodName, Relief, RunStatus
from dispatch.results.security import Security
from dispatch.run.answers import Answer, Infeasible, Secured
from dispatch.run.context import Interrupted, RunContext
from dispatch.run.controls.steps import moves_in
from dispatch.run.describe.moves import fill_positions, move_rows
from dispatch.run.describe.tables import demand_of, fill_tables
from dispatch.run.solve import Solved
from networks.arrays.controls import movable
from networks.arrays.periods import idle_columns
from networks.arrays.stored_energy import store_warnings
from networks.model.network import Network


@dataclass
class _Ending:
    """Holds what a dispatch and a day say alike of how their run ended."""

    status: RunStatus
    message: str
    method: MethodName
    iterations: int
    solved: Solved | None = None
    """The result's tables come from this checked solution."""
    moves: list[Move] = field(default_factory=list)
    relief: Relief | None = None
    security: Security | None = None
    warnings: list[str] = field(default_factory=list)


def describe_dispatch(answer: Answer, given: Network, context: RunContext) -> DispatchResult:
    """Builds a single run's result. A relief's changes apply to the network as `given`."""
    ending, grid = _ending(answer, given, context, 1), answer.switching.horizon.grids[0]
    load_mw, unserved_mw = demand_of(grid)
    result = DispatchResult.model_construct(
        status=ending.status,
        message=ending.message,
        method=ending.method,
        iterations=ending.iterations,
        solve_seconds=0.0,
        load_mw=load_mw,
        unserved_mw=unserved_mw,
        warnings=list(grid.warnings),
        security=ending.security,
    )
    if solved := ending.solved:
        fill_tables([result], solved)
        result.other_optima = list(solved.outcome.other_optima)
        result._memory.seed = solved.seed
    if solved and context.options.controls:
        fill_positions(grid.network, ending.moves, [(None, result)])
    _finish(result, ending, answer, context, result.unserved_mw, "MW")
    return result


def describe_day(answer: Answer, given: Network, context: RunContext, kept: int) -> DayResult:
    """Builds a day's result from its first `kept` periods. The others are a look-ahead."""
    from dispatch.run.describe.schedule import fill_schedule

    ending, profile = _ending(answer, given, context, kept), answer.switching.profile
    grid = answer.switching.horizon.grids[0]
    assert profile is not None
    result = DayResult.model_construct(
        status=ending.status,
        message=ending.message,
        method=ending.method,
        iterations=ending.iterations,
        solve_seconds=0.0,
        warnings=list(grid.warnings),
    )
    if ending.solved:
        fill_schedule(result, ending.solved, answer, kept, context.seconds)
    if ending.solved and context.options.controls:
        fill_positions(grid.network, ending.moves, [(each.time, each) for each in result.periods])
    ending.warnings += [*profile.warnings, *idle_columns(grid, profile), *store_warnings(grid)]
    _finish(result, ending, answer, context, result.unserved_mwh, "MWh")
    return result


def _finish(
    result: DispatchResult | DayResult,
    ending: _Ending,
    answer: Answer,
    context: RunContext,
    unserved: float | None,
    unit: str,
) -> None:
    grid = answer.switching.horizon.grids[0]
    result.relief, result.commitment = ending.relief, answer.committed.search
    result.moves, result.movable_controls = ending.moves, len(movable(grid))
    if result.cost is not None:
        result.cost += sum(move.cost for move in ending.moves)
    if unserved:
        result.message += f"; {unserved:,.6g} {unit} of load is unserved"
    result.warnings += ending.warnings
    if context.options.controls:
        result.warnings += [n for n in grid.network.control_notes if n not in result.warnings]
    result.solve_seconds = context.seconds


def _ending(answer: Answer, given: Network, context: RunContext, kept: int) -> _Ending:
    found, profile = answer.found, answer.switching.profile
    network, times = answer.switching.horizon.grids[0].network, profile.times if profile else None
    match found:
        case Interrupted():
            ending = _Ending("not_converged", found.message, found.method, found.steps)
        case Solved():
            ending = _ending_of(found)
            if found.optimal:
                ending.moves = move_rows(network, moves_in(found.plan, found.states[:kept]), times)
        case Infeasible():
            from dispatch.run.describe.relief import describe_relief

            ending = _ending_of(found.failed)
            ending.status, ending.solved = "infeasible", None
            ending.relief, ending.message = describe_relief(found, network, given, times)
            if not found.was_seen_to_solve:
                ending.warnings.append(
                    "the network was not seen to solve with the relief's changes"
                )
        case Secured():
            from dispatch.run.describe.security import describe_security

            ending = _ending_of(found.solved)
            ending.moves = move_rows(network, found.moves, times)
            ending.security, ending.message, ending.warnings = describe_security(found)
            if context.options.require_secure and not ending.security.complete:
                ending.status = "infeasible" if ending.security.unsecurable else "not_converged"
                ending.message = f"not secure, which was required: {ending.message}"
    if search := answer.committed.search:
        ending.iterations = answer.committed.steps
        if ending.status == "optimal" and not search.finished:
            best = "the best commitment found before the time limit"
            ending.message = f"{best}; its schedule is {ending.message}"
        elif ending.status == "infeasible":
            ending.message = f"with the commitment that lacks least, {ending.message}"
    return ending


def _ending_of(solved: Solved) -> _Ending:
    outcome = solved.outcome
    status: RunStatus = "optimal" if solved.optimal else "not_converged"
    checked = solved if solved.optimal else None
    return _Ending(status, outcome.message, outcome.method, outcome.iterations, checked)
