"""The search for a commitment: relax, propose, try on the AC day, and learn from the answer."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dispatch.day.commitment.master import Interrupted, Master
from dispatch.day.commitment.trials import Trial, Trials
from dispatch.day.search import Scheduled
from dispatch.results.commitment import CommitmentSearch
from dispatch.solving.context import RunContext
from networks.arrays.switching import Switching
from networks.problems.commitment import CommitmentProblem
from networks.problems.cost_lines import cost_lines
from networks.problems.network_cuts import NetworkCuts
from networks.problems.unit_rules import earlier, later
from solver.problem import Mask
from solver.solution import Step

DEFAULT_GAP = 1e-3
PENALTY = 20.0
"""On a missed balance or reserve, in times the dearest unit's price."""
MOST_RELAXED_ROUNDS, SETTLED = 4, 5e-4
"""The relaxation learns the network until a round moves its cost by less than that share."""
FEW_CHOICES = 150
"""With no more statuses to decide, every integer program is solved whole."""
MOST_ROUNDS = 12
WORTH_WIDENING = 0.005
MOST_ROUNDS_WHEN_FEW = 30

NODES = 50
FAR = 10.0
"""In per unit: as far as a cost is followed, for a unit with no limit."""
FRACTION = 1e-4
"""A relaxed status that is further than this from a whole number is undecided."""


@dataclass(frozen=True)
class Committed:
    on: Mask
    """The best status found. If none has a schedule, it is the one that lacks least."""
    schedule: Scheduled | None = None
    search: CommitmentSearch | None = None
    """None if there was nothing to decide."""
    failure: dict[str, Any] | None = None
    """A result's fields, if the search was stopped with no schedule."""

    def described(self, fields: dict[str, Any]) -> dict[str, Any]:
        """A result's fields, with what the search has to add."""
        if self.search is None:
            return fields
        message = fields["message"]
        if fields["status"] == "optimal" and not self.search.finished:
            message = f"the best commitment found before the time limit; its schedule is {message}"
        return fields | {"commitment": self.search, "message": message}


def commit_units(switching: Switching, context: RunContext) -> Committed:
    if (switching.forced_on | switching.forced_off).all():
        return Committed(~switching.forced_off)
    return _Search(switching, context).run()


class _Search:
    def __init__(self, switching: Switching, context: RunContext) -> None:
        self._switching, self._context = switching, context
        self._free = ~(switching.forced_on | switching.forced_off)
        gap = context.committing.gap
        self._wanted = DEFAULT_GAP if gap is None else gap
        horizon, price = switching.horizon, _dearest(switching)
        self._penalty = PENALTY * price
        self._cuts = NetworkCuts(horizon.grids[0], horizon.hours.size, price)
        self._trials = Trials(switching, self._cuts, self._penalty)
        self._tried: dict[bytes, Trial] = {}
        self._best: Trial | None = None
        self._gap: float | None = None
        self._cancelled = False
        self._asked = 0.0

    def run(self) -> Committed:
        finished = True
        try:
            self._search()
        except Interrupted:
            finished = False
        best = self._best
        search = CommitmentSearch(len(self._tried), self._gap, finished)
        out_of_time = (left := self._context.seconds_left) is not None and left <= 0.0
        if finished or (out_of_time and best and best.schedule):
            on = best.on if best else ~self._switching.forced_off
            return Committed(on, best.schedule if best else None, search)
        cause = "the time limit was reached" if out_of_time else "it was cancelled"
        failure = {"status": "not_converged", "method": "newton", "iterations": 0}
        failure["message"] = f"the search for a commitment ended with no schedule: {cause}"
        return Committed(~self._switching.forced_off, None, search, failure)

    def _search(self) -> None:
        switching = self._switching
        self._trials.explore(self._now(), ~switching.forced_off * 1.0, switching.forced_on * 1.0)
        for soft in (False, True):
            model = CommitmentProblem(switching, self._penalty, soft=soft)
            master = Master(model, self._cuts, self._must_stop)
            if master.relax() is None:
                continue
            if np.count_nonzero(self._free) <= FEW_CHOICES:
                self._whole_programs(master)
            else:
                self._neighbourhoods(master)
            if self._best is not None:
                return

    def _whole_programs(self, master: Master) -> None:
        """Until the program knows of nothing cheaper than the best schedule."""
        for _ in range(MOST_ROUNDS_WHEN_FEW):
            found = master.search(self._switching.forced_on, self._free, None, self._wanted)
            if found is None:
                return
            self._measure_gap(found.cost, found.bound)
            best = self._best
            if (
                best
                and best.schedule
                and found.cost >= best.cost - self._wanted * abs(best.cost) / 2
            ):
                return
            self._try(found.status > 0.5)
            master.rule_out(found.status > 0.5)
            master.relax()

    def _neighbourhoods(self, master: Master) -> None:
        """Search only where the relaxation is undecided, or differs from the best so far."""
        relaxed = master.relax()
        for _ in range(MOST_RELAXED_ROUNDS):
            assert relaxed is not None
            self._trials.explore(self._now(), relaxed.status, relaxed.status)
            before, relaxed = relaxed.cost, master.relax()
            assert relaxed is not None
            if abs(relaxed.cost - before) < SETTLED * abs(before):
                break
        undecided, width = np.zeros(self._free.shape, bool), 1
        for _ in range(MOST_ROUNDS):
            assert relaxed is not None
            before = self._best
            on = before.on if before else relaxed.status > 0.5
            differing = np.abs(relaxed.status - on) > FRACTION
            undecided |= differing
            free = _widened(undecided if width > 1 else differing, width) & self._free
            found = master.search(on, free, before.on if before else None, self._wanted, NODES)
            found = found or master.search(on, self._free, None, self._wanted)
            if found is None:
                return
            self._cuts.separate(master.model.injections(found.x))
            if (found.status > 0.5).tobytes() not in self._tried:
                self._try(found.status > 0.5)
            relaxed, best = master.relax(), self._best
            assert relaxed is not None and best is not None
            self._measure_gap(best.cost, relaxed.cost)
            promised = before is None or found.cost < before.cost - self._wanted * abs(before.cost)
            if best.schedule and self._gap <= self._wanted:
                return
            if not promised:
                if best.schedule and self._gap < width * WORTH_WIDENING:
                    return
                width += 1

    def _measure_gap(self, cost: float, bound: float) -> None:
        self._gap = max(cost - bound, 0.0) / max(abs(cost), 1.0)

    def _try(self, on: Mask) -> Trial:
        best = self._best
        trial = self._trials.judge(
            self._now(), on, best.cost if best and best.schedule else math.inf
        )
        self._tried[on.tobytes()] = trial
        if best is None or (trial.schedule is None, trial.cost) < (
            best.schedule is None,
            best.cost,
        ):
            self._best = trial
        return trial

    def _now(self) -> RunContext:
        best = self._best
        cost = best.cost if best and best.schedule else math.nan
        return self._context.during("commitment", len(self._tried) + 1, None, cost)

    def _must_stop(self) -> bool:
        context = self._context
        if context.seconds - self._asked > 0.1:
            self._asked = context.seconds
            step = Step(
                iteration=0, cost=math.nan, infeasibility=math.nan, gap=math.nan, seconds=0.0
            )
            self._cancelled = self._cancelled or bool(self._now().on_step(step))
        return self._cancelled or ((left := context.seconds_left) is not None and left <= 0.0)


def _widened(free: Mask, width: int) -> Mask:
    """By that many periods on each side, so that a start or a stop may move."""
    for _ in range(width):
        free = free | earlier(free, 1) | later(free, 1)
    return free


def _dearest(switching: Switching) -> float:
    """The steepest cost of any unit in any period."""
    slopes = [
        cost_lines(units.cost, np.maximum(units.p_min, -FAR), np.minimum(units.p_max, FAR), 2)[1]
        for units in (grid.generators for grid in switching.horizon.grids)
    ]
    return float(np.abs(np.concatenate(slopes)).max(initial=0.0)) or 1.0
