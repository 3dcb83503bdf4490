"""Adds to the Hessian's diagonal what it lacks to be convex along the rows."""

import numpy as np

from solver.kkt.system import NewtonSystem
from solver.monitor import Stop
from solver.newton.interior import SLOPE
from solver.problem import Vector
from solver.solution import Status

FLOOR = 1e-10
"""Always on the diagonal, so that a variable with no curvature and no bounds has a pivot."""
FIRST_SHIFT, LARGEST_SHIFT = 1e-4, 1e20
"""As in Ipopt: the first barely bends a step, and past the last no step is left."""
RECENT = 3
"""Steps. So soon after it needed a shift, a Hessian may be convex but next to singular."""
STEPS_BEFORE_LOCALIZING = 4
"""A shift that lasts so long is a saddle, and worth the five solves that find it."""
LOCAL_DECAY = 0.9
"""A local shift halves in seven steps: slowly enough for the iterates to leave the saddle."""
STALE_AFTER, STALE_DECAY = 3, 0.1
"""After so many steps with no shift on all, the saddle is likely gone, and its shift only slows."""
STIFFENING = 0.1
"""The slope, a hundredth of the steepest, that a stiffened step still follows within reach."""
LOCAL_GROWTH, LOCAL_SHARE = 3.0, 0.1
"""A variable holds the saddle if the probe, of size 1, grew so far and to this share of the
most."""


class InertiaCorrection:
    """Factors the Newton system with a shift that makes its pivots' signs those of a minimum."""

    def __init__(self, system: NewtonSystem, variables: int) -> None:
        self.shift = 0.0
        """On every variable."""
        self.saddles = 0
        """The variables that have a shift of their own."""
        self._system, self._variables = system, variables
        self._last_shift, self._streak, self._unshifted = 0.0, 0, RECENT
        self._local = np.zeros(variables)

    def factor(
        self, hessian: Vector, jacobian: Vector, diagonal: Vector, *, keep_shifting: bool
    ) -> None:
        """`keep_shifting` saves trying no shift, after a step that suggests that it would fail."""
        diagonal[: self._variables] += FLOOR
        if self.saddles:
            self._local *= (
                LOCAL_DECAY if self._unshifted < STALE_AFTER or keep_shifting else STALE_DECAY
            )
            diagonal[: self._variables] += self._local
        self._entries = (hessian, jacobian, diagonal)
        self._factor_from(self.shift / 3 if keep_shifting and self.shift > 100 * FLOOR else 0.0)
        self._unshifted = 0 if self.shift else self._unshifted + 1
        self._streak = self._streak + 1 if self.shift else 0
        if self._streak >= STEPS_BEFORE_LOCALIZING:
            self._localize()

    def restore(self) -> bool:
        """Factor again with the last shift, if that was dropped in the last few steps."""
        if self.shift or self._unshifted > RECENT:
            return False
        self._factor_from(self._last_shift)
        self._unshifted = 0
        return True

    def stiffen(self, reach: float) -> bool:
        """Factor again with a larger shift, for a step within reach, unless it is large already."""
        if self.shift >= SLOPE:
            return False
        self._factor_from(max(8 * self.shift, STIFFENING / reach))
        return True

    def _factor_from(self, shift: float) -> None:
        hessian, jacobian, diagonal = self._entries
        while shift <= LARGEST_SHIFT:
            shifted = diagonal
            if shift:
                shifted = diagonal.copy()
                shifted[: self._variables] += shift
            if self._system.factor(hessian, jacobian, shifted):
                self.shift, self._last_shift = shift, shift or self._last_shift
                return
            growth = 2 if shift < 30 * self._last_shift else 8
            shift = growth * shift or self._last_shift / 3 or FIRST_SHIFT
        raise Stop(Status.NUMERICAL_FAILURE, "no shift of the Hessian gives a usable Newton step")

    def _localize(self) -> None:
        """Stiffen the few variables that hold the negative curvature, found by inverse iteration.

        Otherwise one saddle, such as two like units behind a negative resistance, keeps a shift on
        all variables, and the flat directions of the whole problem crawl.
        """
        count = self._variables
        probe = np.zeros(self._entries[2].size)
        probe[:count] = np.random.default_rng(self._streak).standard_normal(count)
        for _ in range(5):
            probe = self.shift * self._system.solve(probe)
            probe[count:] = 0.0
        size = np.abs(probe[:count])
        self._local[size > max(LOCAL_GROWTH, LOCAL_SHARE * size.max(initial=0.0))] += (
            2.0 * self.shift
        )
        self.saddles = int(np.count_nonzero(self._local))
