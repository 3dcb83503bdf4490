"""The AC flows of one snapshot, as a nonlinear piece of a problem."""

import numpy as np

from networks.arrays.grid import Branches, Grid
from networks.equations import ac_polar_kernels
from solver.problem import Pattern, Vector


class Flows:
    """Its variables and rows lie in the order that the kernels state, from these offsets."""

    def __init__(self, grid: Grid, first_variable: int, first_row: int) -> None:
        branches, count = grid.branches, grid.nodes.rows.size
        self._first_variable, self._first_row = first_variable, first_row
        self._circuit = ac_polar_kernels.Circuit(
            ends=branches.ends.astype(np.uint32, order="C"),
            admittance=admittances(branches),
            shunt=np.column_stack([grid.nodes.shunt.real, grid.nodes.shunt.imag]),
            inverse_rating=1.0 / branches.rating,
            rating_exponent=np.where(branches.rated_by_current, 0.0, 1.0),
        )
        nodes = np.arange(count)
        near, far = branches.ends.ravel(), branches.ends[:, ::-1].ravel()
        rated = np.repeat(np.isfinite(branches.rating), 2)
        ratings = 2 * count + np.arange(np.count_nonzero(rated))
        own, other = np.concatenate([nodes, near]), np.concatenate([nodes, far])
        rated_near, rated_far = near[rated], far[rated]
        self.jacobian = Pattern(
            _interleaved(first_row, [own, own, own + count, own + count], [ratings] * 4),
            _interleaved(
                first_variable,
                [other, other + count] * 2,
                [rated_near, rated_near + count, rated_far, rated_far + count],
            ),
        )
        left, right = branches.ends.T
        self.hessian = Pattern(
            _interleaved(
                first_variable,
                [nodes, nodes, nodes + count],
                [left, left, left + count, left + count],
            ),
            _interleaved(
                first_variable, [nodes, nodes + count, nodes + count], [right, right + count] * 2
            ),
        )

    def add_values(self, x: Vector, rows: Vector) -> None:
        ac_polar_kernels.add_values(
            self._circuit, x[self._first_variable :], rows[self._first_row :]
        )

    def write_jacobian(self, x: Vector, entries: Vector) -> None:
        ac_polar_kernels.write_jacobian(self._circuit, x[self._first_variable :], entries)

    def write_hessian(self, x: Vector, multipliers: Vector, entries: Vector) -> None:
        ac_polar_kernels.write_hessian(
            self._circuit, x[self._first_variable :], multipliers[self._first_row :], entries
        )


def admittances(branches: Branches) -> Vector:
    """Own and mutual admittance at each end of each branch, as pairs of real numbers."""
    series = 1.0 / branches.impedance
    tap = branches.ratio * np.exp(1j * branches.shift)
    table = np.empty((branches.rows.size, 2, 2), np.complex128)
    table[:, :, 0] = series + branches.shunt
    table[:, 0, 0] /= branches.ratio**2
    table[:, 0, 1] = -series[:, 0] / tap.conj()
    table[:, 1, 1] = -series[:, 1] / tap
    return table.view(np.float64)


def _interleaved(offset: int, *sections: list[np.ndarray]) -> np.ndarray:
    """Section after section, each with its arrays taking turns."""
    result = np.empty(sum(len(arrays) * arrays[0].size for arrays in sections), np.int64)
    first = 0
    for arrays in sections:
        end = first + len(arrays) * arrays[0].size
        for turn, array in enumerate(arrays):
            np.add(array, offset, out=result[first + turn : end : len(arrays)])
        first = end
    return result
