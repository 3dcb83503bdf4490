"""The Newton system [[H, Jᵀ], [J, 0]] + diag(d), factored through its symbolic factorization."""

import numpy as np

from solver.linalg import block_ldl
from solver.newton import condensing
from solver.newton.symbolic import Symbolic
from solver.problem import Vector

MOST_REFINEMENTS = 3
"""Each costs a solve, and one that helps gains several digits."""


class NewtonSystem:
    def __init__(self, symbolic: Symbolic) -> None:
        structure = symbolic.structure
        nodes = symbolic.pattern.first.size - 1
        self._symbolic = symbolic
        self._rows = structure.row_lower.size
        self._fixed = np.flatnonzero(structure.fixed)
        self._storage = _aligned(symbolic.size)
        pivots_end = symbolic.block_size + symbolic.condensed.size
        self._blocks = self._storage[: symbolic.block_size]
        self._condensed = (
            self._storage[symbolic.block_size : pivots_end],
            self._storage[pivots_end:],
        )
        self._unknowns = (
            symbolic.kept,
            symbolic.slots,
            symbolic.condensed,
            symbolic.link_first,
            symbolic.link_slots,
        )
        self._inverse_pivots = np.empty(4 * nodes)
        self._reduced = _aligned(4 * nodes)
        self._scratch = (np.empty(nodes, np.uint32), _aligned(16))

    def factor(self, hessian: Vector, jacobian: Vector, diagonal: Vector) -> bool:
        """Factor, and say whether the signs of the pivots are those of a minimum."""
        symbolic = self._symbolic
        self._entries = (hessian, jacobian, diagonal)
        self._storage.fill(0.0)
        self._storage[symbolic.padding] = 1.0
        condensing.scatter(symbolic.hessian_targets, hessian, self._storage)
        condensing.scatter(symbolic.jacobian_targets, jacobian, self._storage)
        condensing.scatter(symbolic.diagonal_targets, diagonal, self._storage)
        negative = condensing.condense(
            symbolic.link_first,
            symbolic.link_slots,
            symbolic.pair_targets,
            *self._condensed,
            self._blocks,
        )
        negative += block_ldl.factor(
            *symbolic.pattern, self._blocks, self._inverse_pivots, *self._scratch
        )
        return negative == self._rows

    def solve(self, right: Vector, *, refined: bool = False) -> Vector:
        """The solution, with zero for fixed variables. Refining goes on while it helps."""
        solution = np.zeros(right.size)
        self._add_solution(right, solution)
        if not refined:
            return solution
        residual = self._residual(right, solution)
        for _ in range(MOST_REFINEMENTS):
            better = solution.copy()
            self._add_solution(residual, better)
            rest = self._residual(right, better)
            if not np.abs(rest).max(initial=0.0) < 0.5 * np.abs(residual).max(initial=0.0):
                break
            solution, residual = better, rest
        return solution

    def _add_solution(self, right: Vector, solution: Vector) -> None:
        pattern, reduced = self._symbolic.pattern, self._reduced
        reduced.fill(0.0)
        condensing.reduce(*self._unknowns, *self._condensed, right, reduced)
        block_ldl.solve(pattern.first, pattern.columns, self._blocks, self._inverse_pivots, reduced)
        condensing.expand(*self._unknowns, *self._condensed, right, reduced, solution)

    def _residual(self, right: Vector, solution: Vector) -> Vector:
        hessian, jacobian, diagonal = self._entries
        residual = right - diagonal * solution
        structure = self._symbolic.structure
        rows, columns = structure.jacobian
        condensing.subtract_symmetric(*structure.hessian, hessian, solution, residual)
        condensing.subtract_symmetric(
            rows + structure.lower.size, columns, jacobian, solution, residual
        )
        residual[self._fixed] = 0.0
        return residual


def _aligned(size: int) -> Vector:
    """An array that starts on a cache line, so that no row of a block straddles two."""
    room = np.empty(size + 8)
    skip = -room.ctypes.data % 64 // 8
    return room[skip : skip + size]
