"""Scenarios: each solved warm from the base, and compared with it."""

from collections.abc import Mapping, Sequence
from typing import Any

from dispatch.solving.context import Method, OnRunStep
from dispatch.solving.inputs import Prepared
from dispatch.studies.context import Completed, StudyContext
from dispatch.studies.scenarios.cases import read_cases
from dispatch.studies.scenarios.pool import ScenarioSolver, solve_all
from dispatch.studies.scenarios.results import WhatIfResult
from networks.formats.files import FilePath
from networks.model.errors import Fault, InputError


def what_if(
    network: Any,
    study: Mapping[str, Any] | Sequence[Mapping[str, Any]] | FilePath,
    method: Method = "auto",
    *,
    costs: Mapping[Any, Any] | FilePath | None = None,
    changes: Mapping[str, Any] | FilePath | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: OnRunStep | None = None,
    completed: Completed | None = None,
) -> WhatIfResult:
    """The dispatch of each scenario of a study, compared with that of the base.

    `study` is a dict with `scenarios` or `sweeps`, a list of scenarios, or a JSON or YAML file.
    `costs` and `changes` make the base, and each scenario's changes go on top. `progress` is
    called with each step of the base, and `completed` with the number of scenarios done and of
    all scenarios. Either cancels by returning True. The time limit is for the whole study.
    A long study uses up to `workers` processes, this one included; by default, one a core.
    """
    if workers is not None and (type(workers) is not int or workers < 1):
        raise InputError(Fault("must be a whole number, at least 1", field="workers"))
    prepared = Prepared(network, costs, changes)
    given, network = prepared.given, prepared.network
    cases = read_cases(study, network)
    context = StudyContext(method, time_limit, progress, completed)
    base = context.solve_base(network, given)
    rows = solve_all(ScenarioSolver(network, given, base, method), cases, context, workers)
    warnings = list(base.warnings)
    if base.status != "optimal":
        warnings.append("the base has no dispatch, so the scenarios are not compared with it")
    if context.stopped and (left := sum(row.status == "not_converged" for row in rows)):
        warnings.append(f"{left:,} of {len(rows):,} scenarios have no answer: {context.stopped}")
    result = WhatIfResult.model_construct(
        base=base, scenarios=rows, solve_seconds=context.run.seconds, warnings=warnings
    )
    return prepared.recorded(result, method=method, time_limit=time_limit)
