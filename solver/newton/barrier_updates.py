"""The paces at which to lower the truncation level, which here is the barrier weight μ.

The center of the set cut at the level λ, by the distance (λ − f)^p·Π g, minimizes the barrier
f − μ·Σ log g with μ = (λ − f)/p (II.1.6, II.3.2).
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.newton import side_kernels
from solver.newton.direction import Direction, Directions
from solver.newton.interior import Interior, Iterate, Primal, dot
from solver.problem import Vector

FINAL_GAP = 1e-8
"""μ goes no lower than gives this gap, relative to the cost."""
REACH = 0.99
"""A step uses at most this share of any gap, until μ is smaller than the rest."""
MOST_BACKTRACKS = 20


class Move(NamedTuple):
    primal: Primal
    z: Vector
    length: float


class Pace(ABC):
    refined = False
    """Whether each solution of the Newton system is refined."""
    most_steps: int
    patience: int
    """The steps that may pass without progress."""

    def __init__(self, start: Iterate, interior: Interior) -> None:
        self.weight = start.mean_product
        self._interior = interior
        self._worst_violation = 10.0 * max(start.primal.total_violation, 1.0)

    @abstractmethod
    def aim(self, iterate: Iterate, directions: Directions) -> Direction:
        """Choose the next μ, and the direction toward its center."""

    def move(self, iterate: Iterate, direction: Direction) -> Move:
        """Go as far as the boundary allows, with separate primal and dual lengths."""
        length, dual_length = direction.lengths(self._reach)
        for _ in range(MOST_BACKTRACKS):
            trial = self._interior.moved(iterate.primal, direction.x, direction.gap, length)
            if self._accepts(iterate.primal, trial):
                break
            length /= 2
        return Move(trial, iterate.z + dual_length * direction.z, length)

    def _accepts(self, current: Primal, trial: Primal) -> bool:
        return bool(np.isfinite(trial.cost)) and trial.total_violation < self._worst_violation

    @property
    def _reach(self) -> float:
        return min(max(REACH, 1.0 - self.weight), 1.0 - 1e-12)

    @staticmethod
    def _lowest_weight(iterate: Iterate) -> float:
        return FINAL_GAP * iterate.product_scale


class Bold(Pace):
    """A new level at every step, by Mehrotra's predictor and Gondzio's centrality correctors."""

    most_steps, patience = 400, 25
    _exponent = 2
    """μ falls by the share of the gap that the predictor leaves, to this power."""
    _correctors, _long_enough, _ambition = 2, 0.9, 0.3
    """Correctors are tried until the step is long enough, each aiming this much further."""
    _bend_from = 0.9
    _last_cost = np.inf

    def aim(self, iterate: Iterate, directions: Directions) -> Direction:
        predictor = directions.toward(np.zeros(iterate.z.size), 0.0)
        primal, dual = predictor.lengths()
        reachable = dot(iterate.primal.gap + primal * predictor.gap, iterate.z + dual * predictor.z)
        share = min(abs(reachable) / max(iterate.complementarity, 1e-300), 1.0) ** self._exponent
        self.weight = max(max(share, 1e-4) * iterate.mean_product, self._lowest_weight(iterate))
        if directions.convexifier.shift:
            self.weight = max(self.weight, self._lowest_while_not_convex(iterate))
        self._last_cost = iterate.primal.cost
        target = self.weight - np.sqrt(primal * dual) * predictor.gap * predictor.z
        direction = self._recentered(iterate, directions, directions.toward(target, self.weight))
        return self._bent(iterate.primal, directions, direction)

    def _lowest_while_not_convex(self, iterate: Iterate) -> float:
        """There the prediction flatters, and a gap below the cost's own progress jams the steps."""
        gain = self._interior.cost_weight * (self._last_cost - iterate.primal.cost)
        lagging = min(gain / max(iterate.z.size, 1), iterate.mean_product)
        return max(0.3 * iterate.mean_product, lagging)

    def _recentered(self, iterate: Iterate, directions: Directions, best: Direction) -> Direction:
        """Aim at a longer step, and steer the sides that would block it back to the middle."""
        for _ in range(self._correctors):
            primal, dual = best.lengths()
            if min(primal, dual) > self._long_enough:
                break
            target = np.empty(iterate.z.size)
            sides = (iterate.primal.gap, iterate.z, best.gap, best.z)
            longer = (
                min(1.2 * primal + self._ambition, 1.0),
                min(1.2 * dual + self._ambition, 1.0),
            )
            side_kernels.recenter(*sides, longer, self.weight, best.target, target)
            candidate = directions.toward(target, self.weight)
            if sum(candidate.lengths()) < 1.01 * (primal + dual):
                break
            best = candidate
        return best

    def _bent(self, current: Primal, directions: Directions, straight: Direction) -> Direction:
        """For a long step, also remove the violation that the rows' curvature leaves."""
        length, _ = straight.lengths()
        if length < self._bend_from:
            return straight
        trial = self._interior.moved(current, straight.x, straight.gap, length)
        if trial.largest_violation < 1e-9:
            return straight
        own = (2.0 * length - 1.0) / length
        violations = replace(
            current,
            mismatch=own * current.mismatch + trial.mismatch / length,
            residual=own * current.residual + trial.residual / length,
        )
        bent = directions.toward(straight.target, self.weight, violations)
        bent_length, _ = bent.lengths()
        if bent_length < 0.9 * length:
            return straight
        reached = self._interior.moved(current, bent.x, bent.gap, bent_length)
        return bent if reached.total_violation < trial.total_violation else straight


class Eager(Bold):
    """For a start near the optimum, where only the few limits that change sides block a step.

    It steps past them, and reflects their gaps and multipliers back inside.
    """

    most_steps, patience = 40, 8
    _exponent = 6
    _correctors, _long_enough, _ambition = 5, 0.99, 0.1
    _bend_from = 0.6
    _overshoot = 0.3

    def move(self, iterate: Iterate, direction: Direction) -> Move:
        current = iterate.primal
        length = (
            sum(min(each + self._overshoot, 1.0) for each in direction.lengths(self._reach)) / 2
        )
        gap = self._reflected(current.gap, length * direction.gap, most=3.0)
        z = self._reflected(iterate.z, length * direction.z, most=0.1)
        trial = self._interior.primal(current.x + length * direction.x, gap)
        if self._accepts(current, trial):
            return Move(trial, z, length)
        return super().move(iterate, direction)

    def _reflected(self, before: Vector, step: Vector, most: float) -> Vector:
        """What would cross zero comes back by a share of its overshoot, up to `most` of itself."""
        after, least = before + step, (1.0 - self._reach) * before
        crossed = np.flatnonzero(after < least)
        after[crossed] = np.clip(-0.3 * after[crossed], least[crossed], most * before[crossed])
        return after


class Careful(Pace):
    """One level at a time, left only near its center, with steps that must improve something."""

    refined = True
    most_steps, patience = 400, 50

    def aim(self, iterate: Iterate, directions: Directions) -> Direction:
        spread = np.abs(iterate.primal.gap * iterate.z - self.weight).max(initial=0.0)
        error = max(iterate.primal.largest_violation, 10.0 * iterate.stationarity, spread)
        lowest = self._lowest_weight(iterate)
        while self.weight > lowest and error < 100.0 * self.weight:
            self.weight = max(min(0.2 * self.weight, self.weight**1.5), lowest)
        return directions.toward(np.full(iterate.z.size, self.weight), self.weight)

    def _accepts(self, current: Primal, trial: Primal) -> bool:
        if not super()._accepts(current, trial):
            return False
        if trial.total_violation < 0.99999 * current.total_violation - 1e-9:
            return True
        barrier = self._barrier(current)
        return self._barrier(trial) <= barrier + 1e-12 * max(abs(barrier), 1.0)

    def _barrier(self, primal: Primal) -> float:
        logarithms = float(np.log(primal.gap).sum())
        return self._interior.cost_weight * primal.cost - self.weight * logarithms
