"""When a pass of Newton steps ends, and why."""

import numpy as np

from solver.monitor import Stop
from solver.newton.interior import Iterate
from solver.optimality import TOLERANCE
from solver.solution import Status

AIM = 0.1 * TOLERANCE
"""For the violation, the stationarity and the relative gap."""
STEPS_TO_SETTLE = 4
"""After this many steps within the tolerance, the aim is given up."""
HOPELESS_PRICE = 1e7
"""A multiplier of the scaled cost beyond this, with rows still violated, means infeasibility."""
HOPELESS_COST = 1e2
"""So does a mismatch that the multipliers price at this many times the cost."""
UNBOUNDED = 1e15


class Verdict:
    def __init__(self, most_steps: int, patience: int) -> None:
        self._most_steps, self._patience = most_steps, patience
        self._steps = self._settled = self._idle = 0
        self._best = np.full(3, np.inf)

    def judge(self, iterate: Iterate) -> None:
        """Raise Stop if the pass should end at this iterate."""
        violation = iterate.primal.largest_violation
        errors = np.array([violation, iterate.stationarity, iterate.relative_gap])
        if not np.isfinite(errors).all():
            raise Stop(Status.NUMERICAL_FAILURE, "the cost, a row or a derivative is not finite")
        self._settled = self._settled + 1 if errors.max() < 0.5 * TOLERANCE else 0
        if errors.max() <= AIM or self._settled >= STEPS_TO_SETTLE:
            raise Stop(Status.OPTIMAL, "the optimality conditions hold")
        if np.abs(iterate.primal.x).max(initial=0.0) > UNBOUNDED or iterate.primal.cost < -(
            UNBOUNDED**2
        ):
            raise Stop(Status.UNBOUNDED, "the variables grow without bound")
        if violation > TOLERANCE and _priced_out(iterate):
            raise Stop(
                Status.INFEASIBLE,
                f"the multipliers diverge while a row is violated by {violation:.2g}",
            )

        improved = (errors < 0.9 * self._best) & (self._best > AIM)
        self._best = np.where(improved, errors, self._best)
        self._idle = 0 if improved.any() else self._idle + 1
        self._steps += 1
        if self._idle > self._patience:
            raise Stop(
                Status.STALLED, f"no progress in {self._patience} steps, at {_describe(errors)}"
            )
        if self._steps > self._most_steps:
            raise Stop(
                Status.ITERATION_LIMIT, f"{self._most_steps} steps end at {_describe(errors)}"
            )


def _priced_out(iterate: Iterate) -> bool:
    largest = np.abs(iterate.multipliers).max(initial=0.0)
    return largest > HOPELESS_PRICE or (
        largest > 1e-2 * HOPELESS_PRICE
        and iterate.priced_mismatch > HOPELESS_COST * iterate.reference
    )


def _describe(errors: np.ndarray) -> str:
    return "a violation of {:.1e}, stationarity {:.1e} and a gap of {:.1e}".format(*errors)
