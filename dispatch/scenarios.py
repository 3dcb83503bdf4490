"""Scenarios: each solved warm from the base, and compared with it."""

import os
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from dispatch.inputs import prepare
from dispatch.methods import Control, Method
from dispatch.results import DispatchResult
from dispatch.scenarios_comparison import Comparison
from dispatch.scenarios_input import Case, read_cases
from dispatch.scenarios_results import ScenarioResult, WhatIfResult
from dispatch.single import run
from dispatch.studies import Completed, StudyControl, is_small
from networks.formats.files import FilePath
from networks.model import Network
from networks.sources import load
from solver.monitor import Progress

FEWEST_BUSES_FOR_THREADS = 1000
"""A smaller solve is mostly Python, and threads would only wait for each other."""
MOST_THREADS = 4


def what_if(
    network: Any,
    study: Mapping[str, Any] | Sequence[Mapping[str, Any]] | FilePath,
    method: Method = "auto",
    *,
    costs: Mapping[Any, Any] | FilePath | None = None,
    changes: Mapping[str, Any] | FilePath | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
    completed: Completed | None = None,
) -> WhatIfResult:
    """The dispatch of each scenario of a study, compared with that of the base.

    `study` is a dict with `scenarios` or `sweeps`, a list of scenarios, or a JSON or YAML file.
    `costs` and `changes` make the base, and each scenario's changes go on top. `progress` is
    called with each step of the base, and `completed` with the number of scenarios done and of
    all scenarios. Either cancels by returning True. The time limit is for the whole study.
    """
    given = load(network)
    network = prepare(given, costs, changes)
    cases = read_cases(study, network)
    control = StudyControl(method, time_limit, progress, completed)
    base = control.solve_base(network, given)
    rows = _Scenarios(network, given, base, control).solve_all(cases)
    warnings = list(base.warnings)
    if base.status != "optimal":
        warnings.append("the base has no dispatch, so the scenarios are not compared with it")
    if control.stopped and (left := sum(row.status == "not_converged" for row in rows)):
        warnings.append(f"{left:,} of {len(rows):,} scenarios have no answer: {control.stopped}")
    return WhatIfResult.model_construct(
        base=base, scenarios=rows, solve_seconds=control.control.seconds, warnings=warnings
    )


class _Scenarios:
    def __init__(
        self, network: Network, given: Network, base: DispatchResult, study: StudyControl
    ) -> None:
        self._network, self._given, self._base, self._study = network, given, base, study
        self._comparison = Comparison(network, base)
        self._thread = threading.local()

    def solve_all(self, cases: list[Case]) -> list[ScenarioResult]:
        """The caller's callback is called from the caller's thread alone."""
        study = self._study
        study.count(0, len(cases))
        left = study.control.seconds_left
        threads = _threads(self._network)
        with ThreadPoolExecutor(threads, initializer=self._begin, initargs=(left,)) as pool:
            try:
                futures = [pool.submit(self._solve, case) for case in cases]
                for done, future in enumerate(as_completed(futures), 1):
                    if future.result() is not None and not study.stopped:
                        study.count(done, len(cases))
            except BaseException:
                # Leaving the pool waits for its threads, so Ctrl-C must stop them first.
                study.stopped = "the study was interrupted"
                raise
        return [
            future.result() or self._comparison.not_run(case, str(study.stopped))
            for case, future in zip(cases, futures, strict=True)
        ]

    def _begin(self, seconds_left: float | None) -> None:
        """Each thread has a Control of its own, whose ordering serves scenario after scenario."""
        study = self._study
        limit = None if seconds_left is None else max(seconds_left, 1e-9)
        self._thread.control = Control(study.control.method, limit, lambda _: bool(study.stopped))

    def _solve(self, case: Case) -> ScenarioResult | None:
        if self._study.stopped:
            return None
        network, small = case.network(self._network), is_small(self._network)
        result = run(
            network, self._thread.control, given=self._given, start=self._base, small=small
        )
        return self._comparison.row(case, network, result)


def _threads(network: Network) -> int:
    if len(network.buses) < FEWEST_BUSES_FOR_THREADS:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_THREADS)
