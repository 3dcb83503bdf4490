"""Offers the run as `solve` and `solve_day`, and to the studies and batches that repeat it."""

from collections.abc import Mapping, Sequence
from typing import Any

from dispatch.options import Method, RunOptions
from dispatch.results.day import DayResult
from dispatch.results.models import DispatchResult
from dispatch.run.context import OnRunStep, RunContext
from dispatch.run.describe.result import describe_day, describe_dispatch
from dispatch.run.inputs import CostSource, Prepared
from dispatch.run.pipeline import find_answer
from dispatch.run.plan import COLD, Start, Statuses
from dispatch.signatures import with_options
from networks.formats.files import FilePath
from networks.model.errors import Fault, InputError
from networks.model.network import Network
from networks.model.profile import Profile


@with_options(
    "run",
    start="This process's result for a similar network, which saves steps. With `commit`, "
    "the answer is no dearer than that result's commitment.",
)
def solve(
    network: Any,
    method: Method = "auto",
    *,
    costs: CostSource | None = None,
    changes: Mapping[str, Any] | FilePath | None = None,
    start: DispatchResult | None = None,
    progress: OnRunStep | None = None,
    **options: Any,
) -> DispatchResult:
    """Finds the cheapest generation that obeys the AC equations and every limit.

    Returns
    -------
    DispatchResult
        Read its `status` first: "optimal", "infeasible" (see `relief`) or "not_converged". It has
        the `cost` per hour, and rows for `buses`, `generators`, `branches` and `binding` limits;
        also `to_frames()`, `plot()` and `save(path)`. Bad input raises InputError instead.

    Examples
    --------
    >>> solve("cigre10", changes={"load_factor": 1.05}).status
    'optimal'
    """
    asked = RunOptions.of("run", method=method, **options)
    if start is not None and not isinstance(start, DispatchResult):
        raise InputError(Fault("must be the result of an earlier solve", field="start"))
    prepared = Prepared(network, costs, changes)
    result = run_dispatch(
        prepared.network, prepared.given, RunContext(asked, progress), start_from(start)
    )
    return prepared.recorded(result, asked, run=result)


@with_options(
    "day",
    start="An earlier day with as many periods, for `commit`. The answer is no dearer "
    "than that day's commitment.",
)
def solve_day(
    network: Any,
    profile: Any,
    method: Method = "auto",
    *,
    costs: CostSource | None = None,
    changes: Mapping[str, Any] | FilePath | None = None,
    start: DayResult | None = None,
    progress: OnRunStep | None = None,
    **options: Any,
) -> DayResult:
    """Finds the cheapest schedule over all periods, with the AC equations, ramps and storage.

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
    from networks.formats.profiles.reader import load_profile

    asked = RunOptions.of("day", method=method, **options)
    reading, prepared = asked.reading(), Prepared(network, costs, changes)
    profile = load_profile(profile, prepared.network, reading)
    context, known = RunContext(asked, progress), _day_start(start, profile, asked)
    result = run_day(prepared, prepared.under_changes(profile), context, start=known)
    return prepared.recorded(result, asked, profile, run=result)


def run_dispatch(
    network: Network, given: Network, context: RunContext, start: Start = COLD
) -> DispatchResult:
    """Dispatches a network that was made from the one `given`."""
    return describe_dispatch(find_answer(network, None, context, start), given, context)


def run_day(
    prepared: Prepared,
    profile: Profile,
    context: RunContext,
    kept: int | None = None,
    start: Start = COLD,
) -> DayResult:
    """Schedules all periods, and reports the first `kept`, or all."""
    answer = find_answer(prepared.network, profile, context, start)
    return describe_day(answer, prepared.given, context, kept or len(profile.times))


def start_from(result: DispatchResult | None) -> Start:
    """Returns a warm start from a result's solution, and from its commitment."""
    if result is None or not result.generators:
        return COLD
    return Start(seed=result._memory.seed, commitments=[_statuses([result])])


def _day_start(day: DayResult | None, profile: Profile, options: RunOptions) -> Start:
    if day is None:
        return COLD
    if not (isinstance(day, DayResult) and day.periods):
        message = "must be the result of an earlier solve_day, with a schedule"
    elif not options.commit:
        message = "gives a commitment to start from, and so needs commit"
    elif len(day.periods) != len(profile.times):
        message = f"has {len(day.periods):,} periods, and the profile {len(profile.times):,}"
    else:
        return Start(commitments=[_statuses(day.periods)])
    raise InputError(Fault(message, field="start"))


def _statuses(periods: Sequence[DispatchResult]) -> Statuses:
    """A stored result that did not record the status had every unit on."""
    histories = zip(*(period.generators for period in periods), strict=True)
    return {rows[0].id: [row.on is not False for row in rows] for rows in histories}
