"""A first guess at which the series currents are small.

A flat start drives huge currents through short branches beside off-nominal taps and phase
shifters, and neither method recovers from that on real grids.
"""

import numpy as np
import qdldl
from scipy import sparse

from networks.grid import Grid, State
from solver.problem import Vector

PULL = 1.0
HARD_PULL = 1e3
MARGIN = 0.1
"""The share of its range that a voltage is kept from each limit."""


class _Laplacian:
    """Fits node values to given differences along branches, weighted by their admittance."""

    def __init__(self, grid: Grid) -> None:
        self._count = count = grid.nodes.rows.size
        self._left, self._right = left, right = grid.branches.ends.T
        self._weights = np.where(left == right, 0.0, 1.0 / np.abs(grid.branches.impedance[:, 0]))
        self._degree = np.bincount(grid.branches.ends.ravel(), np.repeat(self._weights, 2), count)
        nodes = np.arange(count)
        rows = np.concatenate([np.minimum(left, right), nodes])
        columns = np.concatenate([np.maximum(left, right), nodes])
        entries = np.concatenate([-self._weights, np.ones(count)])
        self._matrix = sparse.csc_matrix((entries, (rows, columns)), shape=(count, count))
        self._solver: qdldl.Solver | None = None

    def fit(self, differences: Vector, targets: Vector, pull: Vector) -> Vector:
        self._matrix.data[self._matrix.indptr[1:] - 1] = self._degree * (1.0 + 1e-13) + pull
        if self._solver is None:
            self._solver = qdldl.Solver(self._matrix, upper=True)
        else:
            self._solver.update(self._matrix, upper=True)
        flows = self._weights * differences
        net = np.bincount(self._left, flows, self._count) - np.bincount(
            self._right, flows, self._count
        )
        return self._solver.solve(net + pull * targets)


def first_guess(grid: Grid) -> State:
    nodes, units, lines = grid.nodes, grid.generators, grid.dc_lines
    laplacian = _Laplacian(grid)
    sent = _middle(lines.p_min, lines.p_max)
    delivered = lines.efficiency * sent - lines.fixed_loss
    return State(
        vm=_magnitudes(grid, laplacian) if nodes.rows.size else np.empty(0),
        va=_angles(grid, laplacian),
        generation=_shared_load(grid) + 1j * _middle(units.q_min, units.q_max),
        storage=1j * _middle(grid.storage.q_min, grid.storage.q_max),
        dc_lines=np.column_stack([-sent, delivered]) + 1j * _middle(lines.q_min, lines.q_max),
    )


def _angles(grid: Grid, laplacian: _Laplacian) -> Vector:
    nodes = grid.nodes
    angles = nodes.reference_angles[nodes.island]
    if not grid.branches.shift.any():
        return angles
    pull = np.zeros(angles.size)
    pull[nodes.references] = HARD_PULL
    fitted = laplacian.fit(grid.branches.shift, np.zeros(angles.size), pull)
    return angles + fitted - fitted[nodes.references][nodes.island]


def _magnitudes(grid: Grid, laplacian: _Laplacian) -> Vector:
    nodes = grid.nodes
    # Wide or absent limits say nothing of where a voltage should be; 1 pu does.
    low = np.maximum(nodes.vm_min, np.minimum(0.8, 0.9 * nodes.vm_max))
    high = np.minimum(nodes.vm_max, np.maximum(1.2, 1.1 * nodes.vm_min))
    low, high = np.log(low + MARGIN * (high - low)), np.log(high - MARGIN * (high - low))
    targets, pull = (low + high) / 2, np.full(low.size, PULL)
    pull[low == high] = HARD_PULL**2
    for _ in range(4):
        fitted = laplacian.fit(np.log(grid.branches.ratio), targets, pull)
        within = np.clip(fitted, low, high)
        outside = np.abs(fitted - within) > 1e-4
        if not outside.any():
            break
        pull[outside] *= 30.0
    return np.exp(within)


def _shared_load(grid: Grid) -> Vector:
    """Each island's load, shared among its units in proportion to their ranges."""
    units, islands = grid.generators, grid.nodes.references.size
    island = grid.nodes.island[units.nodes]
    load = np.bincount(grid.nodes.island, grid.demand().real, islands)
    reach = 2.0 * np.abs(load)[island] + 1.0
    low = np.minimum(np.where(units.p_min < -reach, 0.0, units.p_min), units.p_max)
    span = np.minimum(units.p_max - low, reach)
    room = np.maximum(np.bincount(island, span, islands), 1e-12)
    share = np.clip((load - np.bincount(island, low, islands)) / room, 0.0, 1.0)
    return low + share[island] * span


def _middle(lower: Vector, upper: Vector) -> Vector:
    """Mid-range, where a limit counts only as far as 1 pu from the value nearest zero."""
    nearest = np.clip(0.0, lower, upper)
    return (np.maximum(lower, nearest - 1.0) + np.minimum(upper, nearest + 1.0)) / 2
