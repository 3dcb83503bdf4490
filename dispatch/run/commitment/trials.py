"""Keeps the commitments that were tried on the AC day, the best of them, and the run's time."""

import math

from dispatch.results.commitment import CommitmentSearch
from dispatch.run.commitment.settings import SETTINGS
from dispatch.run.commitment.subproblem import Subproblem, Trial
from dispatch.run.context import RunContext
from solver.problem import Mask, Vector
from solver.solution import Step

SECONDS_BETWEEN_REPORTS = 0.1


class Trials:
    def __init__(self, subproblem: Subproblem, context: RunContext) -> None:
        self._subproblem, self._context = subproblem, context
        self.best: Trial | None = None
        """This is the cheapest trial with a schedule, or else the least imbalanced."""
        self.bound = -math.inf
        self.tried: dict[bytes, Mask] = {}
        self._reported = self._kept_back = 0.0

    @property
    def cost(self) -> float:
        """Gives the cost of the best checked schedule, or infinity if there is none yet."""
        return self.best.cost if self.best and self.best.schedule else math.inf

    @property
    def gap(self) -> float:
        if math.isinf(self.cost):
            return math.inf
        return max(self.cost - self.bound, 0.0) / max(abs(self.cost), 1.0)

    def record(self, *, finished: bool) -> CommitmentSearch:
        if math.isinf(self.gap):
            return CommitmentSearch(len(self.tried), None, finished)
        excess = max(float(self.cost - self.bound), 0.0)
        return CommitmentSearch(len(self.tried), float(self.gap), finished, excess)

    def explore(self, status: Vector) -> None:
        began = self._context.seconds
        self._subproblem.explore(self._now(), status)
        self._keep_back(began)

    def judge(self, on: Mask) -> Trial | None:
        """Tries a commitment on the AC day. Returns None if it was tried before."""
        if on.tobytes() in self.tried:
            return None
        began, trial = self._context.seconds, self._subproblem.judge(self._now(), on, self.cost)
        self.tried[on.tobytes()] = on
        self.best = min(self.best or trial, trial, key=lambda each: (not each.schedule, each.cost))
        self._keep_back(began)
        return trial

    def must_stop(self) -> bool:
        """Reports from inside HiGHS, and tells it to stop while an AC solve still has time."""
        if self._context.seconds - self._reported > SECONDS_BETWEEN_REPORTS:
            self._reported, nan = self._context.seconds, math.nan
            self._now().on_step(
                Step(iteration=0, cost=nan, infeasibility=nan, gap=nan, seconds=0.0)
            )
        return (left := self._context.seconds_left) is not None and left <= self._kept_back

    def _keep_back(self, began: float) -> None:
        if (left := self._context.seconds_left) is not None:
            wanted = SETTINGS.solves_kept_back * (self._context.seconds - began)
            self._kept_back = max(self._kept_back, min(wanted, left / 4))

    def _now(self) -> RunContext:
        cost = self.cost if self.cost < math.inf else math.nan
        return self._context.during("commitment", len(self.tried) + 1, None, cost)
