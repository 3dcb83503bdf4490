"""The search for a commitment: relax, propose, try on the AC day, and learn from the answer."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from dispatch.day.commitment.dives import FRACTION, dive, repair, round_up, widened
from dispatch.day.commitment.master import Interrupted, Master, Proposal
from dispatch.day.commitment.trials import Trial, Trials
from dispatch.day.search import Scheduled
from dispatch.results.commitment import CommitmentSearch
from dispatch.solving.context import RunContext
from networks.arrays.switching import Switching
from networks.problems.commitment import CommitmentProblem
from networks.problems.cost_lines import cost_lines
from networks.problems.network_cuts import NetworkCuts
from solver.problem import Mask
from solver.solution import Step

DEFAULT_GAP = 1e-3
PENALTY = 20.0
"""On a missed balance or reserve, in times the dearest unit's price."""
FAR = 10.0
"""In per unit: as far as a cost is followed, for a unit with no limit."""
FEW_CHOICES = 400
"""With no more statuses to decide, the integer program is solved whole from the start."""
SURPLUS, SURPLUS_WHEN_FEW = 1.5, 5.0
"""How far other flows may raise the losses. Too little hides commitments; too much costs rounds."""
MOST_RELAXED_ROUNDS, SETTLED = 4, 5e-4
"""The relaxation learns the network until a round moves its cost by less than that share."""
MOST_REPAIRS, POLISHES = 5, 2
"""Of a dive whose AC day falls short, and of a search near the best that does."""
NODES, NODES_WHEN_FEW = 30, 5000
"""Of one integer program. A limit in seconds would make the answer depend on the machine."""
WHOLE_ROUNDS, WHOLE_ROUNDS_WHEN_FEW, HOPELESS_ROUNDS = 4, 30, 5
"""A round is hopeless if the program itself finds no way to meet the cuts and reserves."""
TIGHT = 0.003
"""With so small a gap to the relaxation, the few statuses that it leaves open are all to decide."""
LOOSE = 0.01
"""Above this gap the dives may have gone astray, so those statuses are searched too."""
FAR_OFF = 0.03
"""A gap to the relaxation that its own looseness seldom explains."""
TRIALS_KEPT_BACK = 4.0
"""The time that an integer program leaves before a time limit, in first AC solves of the day."""
ASK_EVERY = 0.1
"""The seconds between reports of progress from inside HiGHS."""


@dataclass(frozen=True)
class Committed:
    on: Mask
    """The best status found. If none has a schedule, it is the one that lacks least."""
    schedule: Scheduled | None = None
    search: CommitmentSearch | None = None
    """None if there was nothing to decide."""
    failure: dict[str, Any] | None = None
    """A result's fields, if the search was stopped with no schedule."""
    steps: int = 0
    """Of all its AC solves."""

    def described(self, fields: dict[str, Any]) -> dict[str, Any]:
        """A result's fields, with what the search has to add."""
        if self.search is None:
            return fields
        message = fields["message"]
        if fields["status"] == "optimal" and not self.search.finished:
            message = f"the best commitment found before the time limit; its schedule is {message}"
        elif fields["status"] == "infeasible":
            message = f"with the commitment that lacks least, {message}"
        return fields | {"commitment": self.search, "message": message, "iterations": self.steps}


def commit_units(switching: Switching, context: RunContext) -> Committed:
    if (switching.forced_on | switching.forced_off).all():
        return Committed(~switching.forced_off)
    return _Search(switching, context).run()


class _Search:
    def __init__(self, switching: Switching, context: RunContext) -> None:
        self._switching, self._context = switching, context
        self._lower, self._upper = switching.forced_on, ~switching.forced_off
        self._few = np.count_nonzero(self._upper & ~self._lower) <= FEW_CHOICES
        gap = context.deciding.gap
        self._wanted = DEFAULT_GAP if gap is None else gap
        horizon, price = switching.horizon, _dearest(switching)
        self._penalty, surplus = PENALTY * price, SURPLUS_WHEN_FEW if self._few else SURPLUS
        self._cuts = NetworkCuts(horizon.grids[0], horizon.hours.size, price, surplus)
        self._trials = Trials(switching, self._cuts, self._penalty)
        self._tried: dict[bytes, Trial] = {}
        self._best: Trial | None = None
        self._gap: float | None = None
        self._cancelled = False
        self._asked = self._kept_back = 0.0

    def run(self) -> Committed:
        finished = True
        try:
            self._search()
        except Interrupted:
            finished = False
        best = self._best
        search = CommitmentSearch(len(self._tried), self._gap, finished)
        out_of_time = self._is_late() and not self._cancelled
        if finished or (out_of_time and best and best.schedule):
            on, schedule = (best.on, best.schedule) if best else (self._upper, None)
            return Committed(on, schedule, search, steps=self._trials.steps)
        cause = "the time limit was reached" if out_of_time else "it was cancelled"
        failure = {"status": "not_converged", "method": "newton"}
        failure["message"] = f"the search for a commitment ended with no schedule: {cause}"
        return Committed(self._upper, None, search, failure, self._trials.steps)

    def _search(self) -> None:
        began = self._context.seconds
        self._trials.explore(self._now(), self._upper * 1.0, self._lower * 1.0)
        if (left := self._context.seconds_left) is not None:
            self._kept_back = min(TRIALS_KEPT_BACK * (self._context.seconds - began), left / 4)
        for soft in (False, True):
            model = CommitmentProblem(self._switching, self._penalty, soft=soft)
            master = Master(model, self._cuts, self._must_stop)
            if master.relax() is None:
                continue
            if not self._few:
                self._learn_from_relaxations(master)
                self._dive_and_polish(master)
            if self._few or not self._is_within(FAR_OFF):
                self._whole_programs(master)
            if self._best is not None:
                return

    def _learn_from_relaxations(self, master: Master) -> None:
        relaxed = self._relax(master)
        for _ in range(MOST_RELAXED_ROUNDS):
            self._trials.explore(self._now(), relaxed.status, relaxed.status)
            cost, relaxed = relaxed.cost, self._relax(master)
            if abs(relaxed.cost - cost) < SETTLED * abs(cost):
                return

    def _dive_and_polish(self, master: Master) -> None:
        self._try(master, round_up(master, self._lower, self._upper))
        units, dived = master.model.units, []
        for weights in (np.ones(1), units.high - units.low + FRACTION):
            if self._is_close(master) or self._is_within(TIGHT):
                break
            found = dive(master, self._lower, self._upper, weights)
            for _ in range(MOST_REPAIRS):
                trial = self._try(master, found)
                if trial is None or not trial.lacks:
                    break
                dived.append(trial.on)
                found = repair(master, trial.on, self._upper)
            dived += [found.on] if found else []
        if dived:
            self._polish(master, [*dived, self._relax(master).on])
        if not (dived and self._is_within(LOOSE)):
            self._polish(master, [self._relax(master).status])

    def _polish(self, master: Master, others: list[np.ndarray]) -> None:
        """Search the statuses on which these differ from the best, and their neighbours in time."""
        for _ in range(POLISHES):
            if self._is_close(master) or (best := self._best) is None:
                return
            free = widened(np.any(np.abs(np.array(others, float) - best.on) > FRACTION, axis=0))
            lower, upper = self._lower | (best.on & ~free), self._upper & (best.on | free)
            trial = self._try(master, master.search(lower, upper, self._wanted, NODES, best.on))
            if trial is None or not trial.lacks:
                break
        self._is_close(master)

    def _whole_programs(self, master: Master) -> None:
        """Until the program knows of nothing cheaper than the best schedule."""
        rounds, nodes = (
            (WHOLE_ROUNDS_WHEN_FEW, NODES_WHEN_FEW) if self._few else (WHOLE_ROUNDS, NODES)
        )
        search, hopeless = partial(master.search, self._lower, self._upper, self._wanted, nodes), 0
        for _ in range(rounds):
            best = self._best
            found = search(strict=True) if best and not best.schedule else None
            hopeless += bool(best and not best.schedule and not found)
            if hopeless > HOPELESS_ROUNDS or (found := found or search()) is None:
                return
            if best and best.schedule and not found.interrupted:
                self._measure_gap(best.cost, found.bound)
                if found.cost >= best.cost - self._wanted * abs(best.cost) / 2:
                    return
            else:
                self._measure_gap(found.cost, found.bound)
            self._try(master, found)
            master.rule_out(found.on)
            self._relax(master)

    def _relax(self, master: Master) -> Proposal:
        relaxed = master.relax()
        assert relaxed is not None, "cuts may be missed, so they leave a solution"
        return relaxed

    def _is_close(self, master: Master) -> bool:
        relaxed = self._relax(master)
        if self._best and self._best.schedule:
            self._measure_gap(self._best.cost, relaxed.cost)
        return self._is_within(self._wanted)

    def _is_within(self, gap: float) -> bool:
        return self._gap is not None and self._gap <= gap

    def _measure_gap(self, cost: float, bound: float) -> None:
        if math.isfinite(bound):
            self._gap = max(cost - bound, 0.0) / max(abs(cost), 1.0)

    def _try(self, master: Master, found: Proposal | None) -> Trial | None:
        """None if there is nothing new to try."""
        trial, best = None, self._best
        if found is not None and found.on.tobytes() not in self._tried:
            master.separate(found)
            to_beat = best.cost if best and best.schedule else math.inf
            trial = self._trials.judge(self._now(), found.on, to_beat)
            self._tried[found.on.tobytes()] = trial
            self._best = min(best or trial, trial, key=lambda each: (not each.schedule, each.cost))
        if found is not None and found.interrupted:
            raise Interrupted
        return trial

    def _now(self) -> RunContext:
        best = self._best
        cost = best.cost if best and best.schedule else math.nan
        return self._context.during("commitment", len(self._tried) + 1, None, cost)

    def _is_late(self) -> bool:
        return (left := self._context.seconds_left) is not None and left <= self._kept_back

    def _must_stop(self) -> bool:
        if self._context.seconds - self._asked > ASK_EVERY:
            self._asked = self._context.seconds
            step = Step(
                iteration=0, cost=math.nan, infeasibility=math.nan, gap=math.nan, seconds=0.0
            )
            self._cancelled = self._cancelled or bool(self._now().on_step(step))
        return self._cancelled or self._is_late()


def _dearest(switching: Switching) -> float:
    """The steepest cost of any unit in any period."""
    slopes = [
        cost_lines(units.cost, np.maximum(units.p_min, -FAR), np.minimum(units.p_max, FAR), 2)[1]
        for units in (grid.generators for grid in switching.horizon.grids)
    ]
    return float(np.abs(np.concatenate(slopes)).max(initial=0.0)) or 1.0
