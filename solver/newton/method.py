"""The main loop: follow the centers as the level falls, which is an interior-point method."""

from collections.abc import Iterator

import numpy as np

from solver.monitor import Monitor, Progress, Stop
from solver.newton.direction import Direction, Directions
from solver.newton.interior import Interior, Iterate
from solver.newton.layout import LayoutCache
from solver.newton.paces import Bold, Careful, Pace
from solver.newton.stopping import Verdict
from solver.newton.system import NewtonSystem
from solver.optimality import residuals
from solver.problem import Problem
from solver.solution import Point, Solution, Status

COLD_WEIGHT = 1.0
WARM_WEIGHT = 1e-4
REACH = 0.99
"""A step uses at most this share of any gap, until μ is smaller than the rest."""
MOST_BACKTRACKS = 20

_FINAL = (Status.OPTIMAL, Status.TIME_LIMIT, Status.CANCELLED)


def solve(
    problem: Problem,
    *,
    start: Point | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
    layouts: LayoutCache | None = None,
) -> Solution:
    """Solve from `start` if one is given, then from the problem's own start if that fails.

    `layouts` carries the ordering and pattern from one solve to the next.
    """
    monitor = Monitor(time_limit, progress)
    # Overflow in a trial step is expected. It shows as a value that is not finite.
    with np.errstate(all="ignore"):
        run = _Run(
            Interior(problem),
            NewtonSystem((layouts or LayoutCache()).get(problem.structure)),
            monitor,
        )
        for stop in run.passes(start):
            if stop.status in _FINAL:
                break
        return run.solution(stop)


class _Run:
    def __init__(self, interior: Interior, system: NewtonSystem, monitor: Monitor) -> None:
        self._interior, self._system, self._monitor = interior, system, monitor
        self._turns = 0

    def passes(self, start: Point | None) -> Iterator[Stop]:
        """How each pass ends, from the quickest to the surest."""
        if start is not None:
            warm = self._interior.warm_start(start, WARM_WEIGHT)
            yield self._follow(warm, Bold(warm), Verdict(most_steps=50, patience=8))
        cold = self._interior.cold_start(COLD_WEIGHT)
        yield (stop := self._follow(cold, Bold(cold), Verdict(most_steps=200, patience=25)))
        if stop.status is not Status.INFEASIBLE:
            yield self._follow(
                cold, Careful(cold, self._interior), Verdict(most_steps=400, patience=50)
            )

    def _follow(self, iterate: Iterate, pace: Pace, verdict: Verdict) -> Stop:
        directions = Directions(self._interior, self._system, refined=pace.refined)
        self._iterate, length = iterate, 1.0
        try:
            while True:
                self._record(iterate)
                verdict.judge(iterate)
                directions.factor(iterate, pace.weight, keep_shifting=length < 0.5)
                direction = pace.aim(iterate, directions)
                iterate, length = self._step(iterate, direction, pace)
        except Stop as stop:
            return stop.with_traceback(None)

    def _step(self, iterate: Iterate, direction: Direction, pace: Pace) -> tuple[Iterate, float]:
        """Go as far as the boundary and the pace allow, with separate primal and dual lengths."""
        interior, current = self._interior, iterate.primal
        length, dual_length = direction.lengths(min(max(REACH, 1.0 - pace.weight), 1.0 - 1e-12))
        for _ in range(MOST_BACKTRACKS):
            trial = interior.primal(
                current.x + length * direction.x, current.gap + length * direction.gap
            )
            if pace.accepts(current, trial):
                break
            length /= 2
        multipliers = iterate.multipliers[interior.equalities]
        # Without multipliers the Hessian is blind to the rows, so the first estimate is taken whole.
        multipliers += (length if multipliers.any() else 1.0) * direction.equality_multipliers
        return interior.iterate(trial, iterate.z + dual_length * direction.z, multipliers), length

    def _record(self, iterate: Iterate) -> None:
        interior = self._interior
        self._turns += np.count_nonzero(iterate.senses != self._iterate.senses)
        self._iterate = iterate
        self._monitor.record(
            cost=iterate.primal.cost,
            infeasibility=iterate.primal.largest_violation,
            gap=iterate.complementarity / interior.cost_weight,
        )

    def solution(self, stop: Stop) -> Solution:
        interior, iterate = self._interior, self._iterate
        point = interior.point(iterate)
        if (
            stop.status is Status.OPTIMAL
            and not (found := residuals(interior.problem, point)).within()
        ):
            stop = Stop(Status.STALLED, f"the last point misses the optimality conditions: {found}")
        senses = np.zeros(point.row_multipliers.size)
        senses[interior.equalities - interior.variables] = iterate.senses
        return Solution(
            status=stop.status,
            message=stop.message,
            point=point,
            cost=iterate.primal.cost,
            senses=senses,
            turns=int(self._turns),
            history=tuple(self._monitor.history),
        )
