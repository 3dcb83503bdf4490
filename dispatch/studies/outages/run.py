"""What each single outage does to the optimal dispatch."""

from collections.abc import Iterable, Mapping
from typing import Any

from dispatch.results.from_solution import state_of
from dispatch.results.models import DispatchResult
from dispatch.solving.context import Method, OnRunStep
from dispatch.solving.inputs import Prepared
from dispatch.studies.context import Completed, StudyContext
from dispatch.studies.outages.findings import Assessor
from dispatch.studies.outages.results import ContingencyResult, OutageResult
from networks.arrays.outages import Outage, branch_outages, generator_outages, parse_outages
from networks.arrays.per_unit import build_grid
from networks.formats.files import FilePath
from networks.model.network import Network


def contingencies(
    network: Any,
    method: Method = "auto",
    *,
    outages: Iterable[str] | None = None,
    costs: Mapping[Any, Any] | FilePath | None = None,
    changes: Mapping[str, Any] | FilePath | None = None,
    time_limit: float | None = None,
    progress: OnRunStep | None = None,
    completed: Completed | None = None,
) -> ContingencyResult:
    """An AC power flow for each outage at the optimal dispatch, with the worst first.

    `outages` are names such as "branch:7" or "generator:3"; by default, every energized branch
    and unit. `progress` is called with each step of the base dispatch, and `completed` with the
    number of outages done and of all outages. Either cancels by returning True. The time limit
    is for the whole study. The other arguments are those of `solve`.
    """
    prepared = Prepared(network, costs, changes)
    given, network = prepared.given, prepared.network
    chosen = None if outages is None else parse_outages(network, outages)
    study = StudyContext(method, time_limit, progress, completed)
    base = study.solve_base(network, given)
    warnings = list(base.warnings)
    rows = _assess(network, base, chosen, study) if base.status == "optimal" else []
    if left := sum(row.status == "not_run" for row in rows):
        warnings.append(f"{left:,} of {len(rows):,} outages were not run: {study.stopped}")
    result = ContingencyResult.model_construct(
        base=base,
        outages=sorted(rows, key=_rank),
        solve_seconds=study.run.seconds,
        warnings=warnings,
    )
    names = None if chosen is None else [outage.name for outage in chosen]
    return prepared.recorded(result, method=method, time_limit=time_limit, outages=names)


def _assess(
    network: Network, base: DispatchResult, outages: list[Outage] | None, study: StudyContext
) -> list[OutageResult]:
    grid = build_grid(network)
    if outages is None:
        outages = branch_outages(grid) + generator_outages(grid)
    assessor = Assessor(grid, state_of(grid, base), base.losses_mw or 0.0)
    rows: list[OutageResult] = []
    study.count(0, len(outages))
    for outage in outages:
        if study.stopped:
            rows.append(OutageResult(outage=outage.name, status="not_run", message=study.stopped))
        else:
            rows.append(assessor.assess(outage))
            study.count(len(rows), len(outages))
    return rows


def _rank(row: OutageResult) -> tuple[float, ...]:
    """Those with no flow come first: nothing says that the grid survives them."""
    return (
        row.status == "not_run",
        row.severity is not None,
        -(row.severity or abs(row.shortfall_mw)),
        row.status == "within_limits",
        -(row.max_loading_percent or 0.0),
    )
