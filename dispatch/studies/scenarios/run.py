"""Scenarios: each solved warm from the base, and compared with it."""

from collections.abc import Mapping, Sequence
from typing import Any

from dispatch.solving.context import Method, OnRunStep
from dispatch.solving.inputs import CostSource, Prepared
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
    costs: CostSource | None = None,
    changes: Mapping[str, Any] | FilePath | None = None,
    commit: bool = False,
    gap: float | None = None,
    controls: bool = False,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: OnRunStep | None = None,
    completed: Completed | None = None,
) -> WhatIfResult:
    """The dispatch of each scenario of a study, compared with that of the base.

    Parameters
    ----------
    network
        A Network, or anything that `load` takes: a file, "cigre10", a pandapower net.
    study
        A list of scenarios such as {"name": "hot", "changes": {"load_factor": 1.1}}, whose
        changes go on top of the base's. Or a dict, or a JSON or YAML file, with `scenarios` or
        `sweeps`. A sweep is like {"element": "generator:3", "field": "p_max_mw", "first": 50,
        "last": 100, "count": 6}, or has the field "load_factor" and no element.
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
    controls
        Whether the run may move each tap, phase shifter and shunt that has a control.
    time_limit
        In seconds, for the whole study.
    workers
        The most processes that a long study uses, this one included; by default, one a core.
    progress, completed
        Called with each step of the base dispatch, and with the number of scenarios done and of
        all scenarios. Either cancels by returning True.

    Returns
    -------
    WhatIfResult
        The `base` dispatch, and `scenarios`, each with its `status`, `cost_change` and `moves`;
        also `to_frames()`, `plot()` and `save(path)`. Bad input raises InputError instead.
    """
    if workers is not None and (type(workers) is not int or workers < 1):
        raise InputError(Fault("must be a whole number, at least 1", field="workers"))
    prepared = Prepared(network, costs, changes)
    given, network = prepared.given, prepared.network
    cases = read_cases(study, network)
    context = StudyContext(
        method, time_limit, progress, completed, commit=commit, gap=gap, controls=controls
    )
    base = context.solve_base(network, given)
    rows = solve_all(ScenarioSolver(network, given, base, context.run), cases, context, workers)
    warnings = list(base.warnings)
    if base.status != "optimal":
        warnings.append("the base has no dispatch, so the scenarios are not compared with it")
    if context.stopped and (left := sum(row.status == "not_converged" for row in rows)):
        warnings.append(f"{left:,} of {len(rows):,} scenarios have no answer: {context.stopped}")
    result = WhatIfResult.model_construct(
        base=base, scenarios=rows, solve_seconds=context.run.seconds, warnings=warnings
    )
    return prepared.recorded(result, **context.run.options)
