"""Solves a study's scenarios here, with worker processes joining in if that is worth their start.

Threads gain little, since half of a warm solve is Python. This process takes the scenarios from
the first on, and the workers from the last back, so it never waits for one that is slow or lost.
"""

from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import replace

from dispatch.results.models import DispatchResult
from dispatch.run.context import RunContext
from dispatch.run.functions import run_dispatch, start_from
from dispatch.studies.context import StudyContext
from dispatch.studies.scenarios.cases import Case
from dispatch.studies.scenarios.comparison import Comparison
from dispatch.studies.scenarios.results import ScenarioResult
from dispatch.workers import Workers, start_workers
from dispatch.workers.cores import usable_cores
from networks.formats.collector import collector_paused
from networks.model.network import Network

SECONDS_FOR_A_WORKER = 1.5
"""A worker takes about this long to start, so one starts per such span of work left, less one."""


class ScenarioSolver:
    """Solves scenarios warm from the base. It is sent to each worker only once."""

    def __init__(
        self, network: Network, given: Network, base: DispatchResult, study: RunContext
    ) -> None:
        self._network, self._given, self._start = network, given, start_from(base)
        self._context = RunContext(replace(study.options, time_limit=None))
        self.comparison = Comparison(network, base)

    # Most of the objects made here are gone again before the collector need look at them.
    @collector_paused()
    def solve(self, case: Case, context: RunContext | None = None) -> ScenarioResult:
        network = case.network(self._network)
        start = self._start
        if case.commitment is not None:
            start = replace(start, commitments=[case.commitment, *start.commitments])
        result = run_dispatch(network, self._given, context or self._context, start)
        return self.comparison.row(case, network, result)


def solve_all(
    solver: ScenarioSolver, cases: Sequence[Case], study: StudyContext
) -> list[ScenarioResult]:
    """Returns a row for each case, in order, calling the study's callback from this thread only."""
    rows: dict[int, ScenarioResult] = {}
    most_workers, began = (study.run.options.workers or usable_cores()) - 1, study.run.seconds
    study.count(0, len(cases))
    with ExitStack() as stack:
        helped = False
        for number, case in enumerate(cases):
            if study.stopped or len(rows) == len(cases):
                break
            if number in rows:
                continue
            rows[number] = solver.solve(case, study.run)
            study.count(len(rows), len(cases))
            left = len(cases) - number - 1
            seconds_left = left * (study.run.seconds - began) / (number + 1)
            count = min(most_workers, left - 1, int(seconds_left / SECONDS_FOR_A_WORKER) - 1)
            if count > 0 and not helped and not study.stopped:
                workers = stack.enter_context(start_workers(count, preload=[__name__]))
                _hand_out(workers, solver, cases, rows)
                helped = True
    if not study.stopped and study.counted < len(cases):
        study.count(len(cases), len(cases))
    return [
        rows.get(number) or solver.comparison.not_run(case, str(study.stopped))
        for number, case in enumerate(cases)
    ]


def _hand_out(
    workers: Workers, solver: ScenarioSolver, cases: Sequence[Case], rows: dict[int, ScenarioResult]
) -> None:
    """Has the workers fill `rows` from the end. A case that fails there is left to this process."""
    shared = workers.share(solver)
    for number in range(len(cases) - 1, len(rows) - 1, -1):

        def keep(task: Future[ScenarioResult], number: int = number) -> None:
            if not task.cancelled() and task.exception() is None:
                rows.setdefault(number, task.result())

        task = workers.submit(ScenarioSolver.solve, shared, replace(cases[number], kept=None))
        task.add_done_callback(keep)
