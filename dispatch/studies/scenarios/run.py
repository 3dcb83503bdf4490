"""Runs a what-if study: each scenario is warm-started from the base, and compared with it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from dispatch.options import Method, RunOptions
from dispatch.results.models import DispatchResult
from dispatch.run.context import OnRunStep
from dispatch.run.functions import run_dispatch, start_from
from dispatch.run.inputs import CostSource, Prepared
from dispatch.run.methods import SAME_COST
from dispatch.signatures import with_options
from dispatch.studies.context import Completed, StudyContext
from dispatch.studies.scenarios.cases import Case, read_cases
from dispatch.studies.scenarios.pool import ScenarioSolver, solve_all
from dispatch.studies.scenarios.results import ScenarioResult, WhatIfResult
from networks.formats.files import FilePath


@with_options(
    "what-if",
    study='A list of scenarios such as {"name": "hot", "changes": {"load_factor": 1.1}}, whose '
    "changes go on top of the base's. Or a dict, or a JSON or YAML file, with `scenarios` or "
    '`sweeps`. A sweep is like {"element": "generator:3", "field": "p_max_mw", "first": 50, '
    '"last": 100, "count": 6}, or has the field "load_factor" and no element.',
)
def what_if(
    network: Any,
    study: Mapping[str, Any] | Sequence[Mapping[str, Any]] | FilePath,
    method: Method = "auto",
    *,
    costs: CostSource | None = None,
    changes: Mapping[str, Any] | FilePath | None = None,
    progress: OnRunStep | None = None,
    completed: Completed | None = None,
    **options: Any,
) -> WhatIfResult:
    """Finds the dispatch of each scenario of a study, and compares it with that of the base.

    Returns
    -------
    WhatIfResult
        The `base` dispatch, and `scenarios`, each with its `status`, `cost_change` and `moves`;
        also `to_frames()`, `plot()` and `save(path)`. Bad input raises InputError instead.
    """
    asked = RunOptions.of("what-if", method=method, **options)
    prepared = Prepared(network, costs, changes)
    given, network = prepared.given, prepared.network
    cases = read_cases(study, network)
    context = StudyContext(asked, progress, completed)
    base = context.solve_base(network, given)
    rows = solve_all(ScenarioSolver(network, given, base, context.run), cases, context)
    while asked.commit and (cheaper := _cheaper_base(prepared, base, cases, rows, context)):
        base = cheaper
        rows = solve_all(ScenarioSolver(network, given, base, context.run), cases, context)
    warnings = list(base.warnings)
    if base.status != "optimal":
        warnings.append("the base has no dispatch, so the scenarios are not compared with it")
    if context.stopped and (left := sum(row.status == "not_converged" for row in rows)):
        warnings.append(f"{left:,} of {len(rows):,} scenarios have no answer: {context.stopped}")
    result = WhatIfResult.model_construct(
        base=base, scenarios=rows, solve_seconds=context.run.seconds, warnings=warnings
    )
    return prepared.recorded(result, asked, run=base)


def _cheaper_base(
    prepared: Prepared,
    base: DispatchResult,
    cases: list[Case],
    rows: list[ScenarioResult],
    context: StudyContext,
) -> DispatchResult | None:
    """Hands the scenarios' commitments to the base, and notes each for its own next solve."""
    if context.stopped or base.cost is None:
        return None
    start, found = start_from(base), {}
    for case, row in zip(cases, rows, strict=True):
        switched = dict.fromkeys(row.started, (True,)) | dict.fromkeys(row.stopped, (False,))
        case.commitment = {**start.commitments[0], **switched} if switched else None
        if case.commitment:
            found[frozenset(switched)] = case.commitment
    if not found:
        return None
    start = replace(start, commitments=[*start.commitments, *found.values()])
    again = run_dispatch(prepared.network, prepared.given, context.run, start)
    is_cheaper = again.cost is not None and again.cost < base.cost - SAME_COST * abs(base.cost)
    return again if is_cheaper and not context.run.is_late else None
