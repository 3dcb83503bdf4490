"""When to give up, and what to call it."""

import numpy as np

from solver.monitor import Stop
from solver.optimality import TOLERANCE
from solver.problem import Vector
from solver.solution import Status

RUNAWAY = 1e15
WINDOW = 8
"""How many truncations at the highest price must fail to reduce the violation."""
IDLE_LIMIT = 12
"""How many truncations running may find nothing better."""


class Endings:
    def __init__(self) -> None:
        self._violations: list[float] = []
        self._idle = 0

    def check(self, x: Vector, violations: Vector, *, moved: bool, cost_ignored: bool) -> None:
        """Raises Stop if more truncations are of no use."""
        worst = float(violations.max(initial=0.0))
        size = float(np.abs(x).max(initial=0.0))
        if size > RUNAWAY and worst <= TOLERANCE * size:
            raise Stop(Status.UNBOUNDED, f"the cost still falls with a variable at {size:.1e}")

        if cost_ignored and worst > TOLERANCE:
            self._violations.append(float(violations.sum()))
        else:
            self._violations.clear()
        earlier, recent = self._violations[:-WINDOW], self._violations[-WINDOW:]
        if earlier and min(recent) > 0.99 * min(earlier):
            raise Stop(
                Status.INFEASIBLE,
                f"no step nearby reduces the violation of the constraints, which is {worst:.3g}",
            )

        self._idle = 0 if moved or self._violations else self._idle + 1
        if self._idle >= IDLE_LIMIT:
            raise Stop(Status.STALLED, "no better center was found in the last truncations")
