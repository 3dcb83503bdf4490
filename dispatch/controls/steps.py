"""The controls' steps as one table, for rounding positions that have a row for each period."""

import numpy as np

from networks.arrays.grid import Controls
from solver.problem import Mask, Vector

AT_STEP = 1e-3
"""Of a step, or of a continuous control's range. An interior point stays about this far off."""


class Steps:
    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self.stepped: Mask = np.array([each.size > 0 for each in controls.steps])

    def around(self, positions: Vector) -> tuple[Vector, Vector]:
        """The steps below and above. Both are the same at a step, and for a continuous control."""
        below, above = positions.copy(), positions.copy()
        for control in np.flatnonzero(self.stepped).tolist():
            steps, column = self._controls.steps[control], positions[:, control]
            room = AT_STEP * np.diff(steps).min(initial=self._controls.step[control])
            below[:, control] = steps[np.maximum(np.searchsorted(steps, column + room) - 1, 0)]
            above[:, control] = steps[np.searchsorted(steps[:-1], column - room)]
        return below, above

    def nearest(self, positions: Vector) -> tuple[Vector, Vector]:
        """With the distance to it, as a share of the step there."""
        below, above = self.around(positions)
        nearest = np.where(positions - below <= above - positions, below, above)
        return nearest, np.abs(positions - nearest) / np.where(above > below, above - below, np.inf)

    def unmoved(self, positions: Vector) -> Mask:
        """The continuous controls that are next to where they were, and may stay there."""
        controls = self._controls
        allowed = (controls.lower <= controls.present) & (controls.present <= controls.upper)
        near = np.abs(positions - controls.present) < AT_STEP * controls.width
        return np.asarray(near & allowed & ~self.stepped)
