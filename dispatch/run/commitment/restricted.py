"""Keeps a restricted master LP in HiGHS, whose rows and columns come and go."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from dispatch.run.context import OutOfTime
from solver.highs import Ending, LinearProgram
from solver.problem import Indices, Mask, Vector

OPTIONS = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_update_limit": 60,
    "primal_feasibility_tolerance": 1e-6,
    "dual_feasibility_tolerance": 1e-5,
}
"""The LP is small, dense and well scaled, and is solved again after every few columns."""
PIVOTS_A_ROUND = 40
"""To price and add a round of columns takes about as long as this many pivots."""
DUAL, PRIMAL = 1, 4
"""HiGHS knows its two simplex methods by these numbers."""


class RestrictedMaster:
    """Holds an LP whose columns are vectors of a problem's variables, and whose rows bound those.

    Every row and column has a label from the caller, and counts the solves for which it was idle.
    """

    def __init__(self, size: int, must_stop: Callable[[], bool]) -> None:
        self._program = LinearProgram(OPTIONS)
        self._program.watch(must_stop)
        self._set_rows(sparse.csr_array((0, size)))
        self._columns = sparse.csc_array((size, 0))
        self.row_labels = self.column_labels = np.empty(0, np.int64)
        self.idle_rows = self.idle_columns = np.empty(0, np.int64)
        self._duals, self.x, self.cost = np.empty(0), np.zeros(size), np.inf
        self.work = 0
        """This counts the effort of all solves in pivots, which unlike seconds is repeatable."""

    def add_rows(
        self, rows: sparse.csr_array, lower: Vector, upper: Vector, labels: Indices
    ) -> None:
        self._program.add_rows((rows @ self._columns).tocsr(), lower, upper)
        self._set_rows(sparse.vstack([self._rows, rows], format="csr"))
        self.row_labels = np.append(self.row_labels, labels)
        self.idle_rows = np.append(self.idle_rows, np.zeros_like(labels))
        self._duals = np.append(self._duals, np.zeros(labels.size))

    def add_columns(
        self,
        columns: sparse.csc_array,
        costs: Vector,
        lower: Vector,
        upper: Vector,
        labels: Indices,
    ) -> None:
        self._program.add_columns(self._rows_by_variable @ columns, costs, lower, upper)
        old = self._columns
        # SciPy's hstack takes longer than HiGHS does to solve with the new columns.
        parts = [
            (old.data, columns.data),
            (old.indices, columns.indices),
            (old.indptr, old.nnz + columns.indptr[1:]),
        ]
        shape = (old.shape[0], old.shape[1] + labels.size)
        self._columns = sparse.csc_array(tuple(map(np.concatenate, parts)), shape)
        self.column_labels = np.append(self.column_labels, labels)
        self.idle_columns = np.append(self.idle_columns, np.zeros_like(labels))

    def drop_rows(self, dropped: Mask) -> None:
        self._program.delete_rows(np.flatnonzero(dropped))
        kept = ~dropped
        self._set_rows(self._rows[kept])
        self.row_labels, self.idle_rows = self.row_labels[kept], self.idle_rows[kept]
        self._duals = self._duals[kept]

    def drop_columns(self, dropped: Mask) -> None:
        self._program.delete_columns(np.flatnonzero(dropped))
        kept = ~dropped
        self._columns = self._columns[:, kept]
        self.column_labels, self.idle_columns = self.column_labels[kept], self.idle_columns[kept]

    def bound_rows(self, chosen: Mask, lower: Vector) -> None:
        self._program.move_sides(np.flatnonzero(chosen), lower, np.full(lower.size, np.inf))

    def bound_columns(self, chosen: Mask, lower: Vector, upper: Vector) -> None:
        self._program.move_bounds(np.flatnonzero(chosen), lower, upper)

    def solve(self, simplex: int) -> bool:
        """Returns whether the LP has a solution."""
        program, endings = self._program, (Ending.INFEASIBLE, Ending.INTERRUPTED, Ending.NUMERICAL)
        program.configure({"simplex_strategy": simplex})
        if (ending := program.run(np.inf, *endings, Ending.UNBOUNDED)) not in (
            Ending.OPTIMAL,
            Ending.INTERRUPTED,
        ):
            program.forget_basis()
            program.configure({"simplex_strategy": DUAL})
            ending = program.run(np.inf, *endings, Ending.UNBOUNDED)
        self.work += program.pivots + PIVOTS_A_ROUND
        if ending is Ending.INTERRUPTED:
            raise OutOfTime
        if ending is not Ending.OPTIMAL:
            return False
        weights, self._duals = program.solution()
        self.x, self.cost = self._columns @ weights, program.cost
        self.idle_columns = (self.idle_columns + 1) * (weights == 0.0)
        self.idle_rows = (self.idle_rows + 1) * (self._duals == 0.0)
        return True

    def worth(self) -> Vector:
        """Returns what one more of each of the problem's variables is worth to the rows."""
        return np.asarray(self._transposed @ self._duals)

    def _set_rows(self, rows: sparse.csr_array) -> None:
        self._rows, self._rows_by_variable, self._transposed = rows, rows.tocsc(), rows.T
