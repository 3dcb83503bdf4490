"""Two paces at which to lower the truncation level, which here is the barrier weight μ.

The center of the set cut at the level λ, by the distance (λ − f)^p·Π g, minimizes the barrier
f − μ·Σ log g with μ = (λ − f)/p (II.1.6, II.3.2).
"""

from typing import Protocol

import numpy as np

from solver.newton import side_kernels
from solver.newton.direction import Direction, Directions
from solver.newton.interior import Interior, Iterate, Primal, dot

FINAL_GAP = 1e-8
"""μ goes no lower than gives this gap, relative to the cost."""


class Pace(Protocol):
    weight: float
    refined: bool
    """Whether each solution of the Newton system is refined."""

    def aim(self, iterate: Iterate, directions: Directions) -> Direction:
        """Choose the next μ, and the direction toward its center."""

    def accepts(self, current: Primal, trial: Primal) -> bool: ...


def _lowest_weight(iterate: Iterate) -> float:
    return FINAL_GAP * iterate.reference / max(iterate.z.size, 1)


class Bold:
    """A new level at every step, by Mehrotra's predictor and Gondzio's centrality correctors."""

    refined = False
    CORRECTORS = 2

    def __init__(self, start: Iterate) -> None:
        self.weight = start.mean_product

    def aim(self, iterate: Iterate, directions: Directions) -> Direction:
        predictor = directions.toward(np.zeros(iterate.z.size), 0.0)
        primal, dual = predictor.lengths()
        reachable = dot(iterate.primal.gap + primal * predictor.gap, iterate.z + dual * predictor.z)
        share = (reachable / max(iterate.complementarity, 1e-300)) ** 2
        # Where the problem is not convex the prediction flatters, and a low μ jams the steps.
        share = min(max(share, 0.3 if directions.shift else 1e-4), 1.0)
        self.weight = max(share * iterate.mean_product, _lowest_weight(iterate))
        target = self.weight - np.sqrt(primal * dual) * predictor.gap * predictor.z
        return self._recentered(iterate, directions, directions.toward(target, self.weight))

    def _recentered(self, iterate: Iterate, directions: Directions, best: Direction) -> Direction:
        """Aim at a longer step, and steer the sides that would block it back to the middle."""
        for _ in range(self.CORRECTORS):
            primal, dual = best.lengths()
            if min(primal, dual) > 0.9:
                break
            target = np.empty(iterate.z.size)
            side_kernels.recenter(
                *(iterate.primal.gap, iterate.z, best.gap, best.z),
                *(min(1.2 * primal + 0.3, 1.0), min(1.2 * dual + 0.3, 1.0)),
                *(0.1 * self.weight, 10.0 * self.weight, best.target, target),
            )
            candidate = directions.toward(target, self.weight)
            if sum(candidate.lengths()) < 1.01 * (primal + dual):
                break
            best = candidate
        return best

    def accepts(self, current: Primal, trial: Primal) -> bool:
        return bool(np.isfinite(trial.cost + trial.total_violation))


class Careful:
    """One level at a time, left only near its center, with steps that must improve something."""

    refined = True

    def __init__(self, start: Iterate, interior: Interior) -> None:
        self.weight = start.mean_product
        self._cost_weight = interior.cost_weight
        self._worst_violation = 10.0 * max(start.primal.total_violation, 1.0)

    def aim(self, iterate: Iterate, directions: Directions) -> Direction:
        spread = np.abs(iterate.primal.gap * iterate.z - self.weight).max(initial=0.0)
        error = max(iterate.primal.largest_violation, 10.0 * iterate.stationarity, spread)
        lowest = _lowest_weight(iterate)
        while self.weight > lowest and error < 100.0 * self.weight:
            self.weight = max(min(0.2 * self.weight, self.weight**1.5), lowest)
        return directions.toward(np.full(iterate.z.size, self.weight), self.weight)

    def accepts(self, current: Primal, trial: Primal) -> bool:
        if not (np.isfinite(trial.cost) and trial.total_violation < self._worst_violation):
            return False
        if (
            current.total_violation > 1e-9
            and trial.total_violation < 0.99999 * current.total_violation
        ):
            return True
        barrier = self._barrier(current)
        return self._barrier(trial) <= barrier + 1e-12 * max(abs(barrier), 1.0)

    def _barrier(self, primal: Primal) -> float:
        return self._cost_weight * primal.cost - self.weight * float(np.log(primal.gap).sum())
