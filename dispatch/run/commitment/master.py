"""Holds what the master problem's two forms share: a candidate, and the rows of the cuts."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dispatch.run.commitment.settings import SETTINGS
from networks.problems.commitment import CommitmentProblem
from networks.problems.network_cuts import NetworkCut, NetworkCuts
from solver.problem import Mask, Vector

FRACTION = 1e-4
"""A relaxed status that is further than this from a whole number is undecided."""


class StatusRange(NamedTuple):
    """Bounds the statuses: a unit is on where `lower` says so, and only where `upper` does."""

    lower: Mask
    upper: Mask

    @property
    def free(self) -> Mask:
        return self.upper & ~self.lower

    def fixed(self, chosen: Mask, on: Mask) -> "StatusRange":
        """Returns the range with these of its free statuses settled as `on` has them."""
        chosen = chosen & self.free
        return StatusRange(self.lower | (chosen & on), self.upper & (on | ~chosen))


class Candidate(NamedTuple):
    """Holds a solution of the MILP, or of its relaxation."""

    x: Vector
    status: Vector
    """Each unit has a status from 0 to 1 in each period."""
    cost: float
    bound: float
    """The program can cost no less than this, with whatever was fixed for this solve."""
    shortage: float
    """It misses its cuts and reserves by this much, in per unit over the day."""
    ran_out_of_time: bool = False

    @classmethod
    def of(cls, model: CommitmentProblem, x: Vector, cost: float, bound: float) -> "Candidate":
        return cls(
            x, np.clip(x[model.units.u], 0.0, 1.0), cost, bound, float(x[model.shortages].sum())
        )

    @property
    def on(self) -> Mask:
        return self.status > 0.5

    @property
    def is_possible(self) -> bool:
        return self.shortage < SETTINGS.slight_imbalance

    @property
    def undecided(self) -> Mask:
        return np.asarray(np.minimum(self.status, 1.0 - self.status) > FRACTION)


class CutRows:
    """Writes each cut that was ever placed as a row of a model, in the order of placing."""

    def __init__(self, model: CommitmentProblem, cuts: NetworkCuts) -> None:
        self._model, self._cuts = model, cuts
        self._written: dict[tuple[tuple[int, Hashable], NetworkCut], float] = {}
        """Each cut has this constant taken out of its row."""

    def update(self) -> tuple[sparse.csr_array, Vector]:
        """Returns the new rows, and the lower side of all. A cut that was withdrawn has none."""
        placed = self._cuts.placed
        matrix = sparse.csr_array((0, self._model.problem.start.size))
        if new := [each for each in placed.items() if each not in self._written]:
            weights = np.array([cut.weights for _, cut in new])
            periods, islands = np.array([(key[0], cut.island) for key, cut in new]).T
            matrix, constants = self._model.cut_rows(periods, islands, weights.real, weights.imag)
            self._written |= zip(new, constants.tolist(), strict=True)
        sides = [
            cut.level - self._cuts.cautious * cut.margin - constant
            if placed.get(key) is cut
            else -np.inf
            for (key, cut), constant in self._written.items()
        ]
        return matrix, np.array(sides)
