"""The box around the current point that an LP's answer must stay in (III.1.2)."""

import numpy as np

from solver.linearized.centering import Center
from solver.linearized.program import Tangent
from solver.problem import Structure, Vector

FIRST = 0.2
"""The first limit, as a share of the variable's range or size, whichever is less."""
SHRINK = 0.5
WIDEN = 1.5
GOOD = 0.25
EXCELLENT = 0.5
POOR = 0.1
CROWDED = 0.5
RELAX = 1.3
FAR = 1e3
"""B must be bounded, so even a variable without a limit moves at most this many times its size."""


class MoveLimits:
    def __init__(self, structure: Structure, x: Vector, adaptive: bool) -> None:
        self._structure = structure
        self._adaptive = adaptive
        sizes = np.minimum(structure.upper - structure.lower, np.maximum(np.abs(x), 1.0))
        self._first = FIRST * sizes
        self._limits = self._first.copy()
        self._last_move = np.zeros(x.size)
        self._reference: Tangent | None = None
        self._curved = np.zeros(x.size, dtype=bool)
        self._limited = np.full(x.size, adaptive)
        self.unit = 1.0
        """The length of the last move, which the next LP is scaled by."""

    def box(self, tangent: Tangent) -> tuple[Vector, Vector]:
        """The least and the greatest move of each variable."""
        self._notice_curvature(tangent)
        x = tangent.sample.x
        limits = np.where(self._limited, self._limits, FAR * np.maximum(np.abs(x), 1.0))
        return (
            np.maximum(self._structure.lower - x, -limits),
            np.minimum(self._structure.upper - x, limits),
        )

    def adapt(self, origin: Vector, center: Center) -> None:
        move = center.sample.x - origin
        aimed = center.target - origin
        at_limit = np.abs(aimed) >= 0.99 * self._limits
        turned = move * self._last_move < 0.0
        quality = center.achieved / center.promised if center.promised > 0.0 else 0.0
        if quality < EXCELLENT:
            self._limits[turned] *= SHRINK
        else:
            self._limits[~turned & (np.abs(move) > CROWDED * self._limits)] *= RELAX
        if quality > GOOD:
            self._limits[at_limit & ~turned & (np.abs(move) > 0.5 * self._limits)] *= WIDEN
        if quality < POOR:
            self._limits *= SHRINK if quality > 0.01 else SHRINK**2
        self._limits = np.maximum(self._limits, 1e-12 * self._first)
        self._last_move = np.where(move == 0.0, self._last_move, move)
        self.unit = float(np.clip(np.abs(aimed).max(initial=0.0), 1e-6, 1.0))

    def _notice_curvature(self, tangent: Tangent) -> None:
        """A variable whose derivatives never change makes no error, and needs no limit."""
        if self._reference is None:
            self._reference = tangent
        elif self._adaptive and tangent.sample is not self._reference.sample:
            self._curved[(tangent.jacobian != self._reference.jacobian).indices] = True
            self._curved |= tangent.gradient != self._reference.gradient
            self._limited = self._curved
