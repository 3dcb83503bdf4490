"""HiGHS's bounded simplex (V.2, V.3), for LPs that grow by rows and change their sides."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from solver.monitor import Monitor
from solver.problem import Indices, Vector

Standing = highspy.HighsBasisStatus
"""Whether a column or row is basic, or at which of its bounds it stands."""
BASIC = Standing.kBasic

_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_REFUSED = highspy.HighsStatus.kError
_SETTINGS = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    # Steepest-edge weights cost one solve a row to set up, more than a warm start's few pivots.
    "simplex_dual_edge_weight_strategy": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
    # The rows come normalized, and the tiny entries of the gain would mislead HiGHS's scaling.
    "simplex_scale_strategy": 0,
}
_CAUTIOUS = {
    "presolve": "on",
    "simplex_scale_strategy": 2,
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
}


@dataclass(frozen=True)
class Vertex:
    columns: Vector
    row_duals: Vector


class Simplex:
    """Minimizes a linear cost. The basis carries over from one solve to the next."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._highs = highspy.Highs()
        self._whole = True
        """False once HiGHS has refused a part of this LP, as it does numbers that are too large."""
        self._configure(_SETTINGS)

    def load(self, costs: Vector, lower: Vector, upper: Vector) -> None:
        """Begin a new LP with these columns and no rows."""
        self._highs.clearModel()
        self._whole = self._highs.addVars(costs.size, lower, upper) != _REFUSED
        self._highs.changeColsCost(costs.size, np.arange(costs.size, dtype=np.int32), costs)

    def add_rows(self, matrix: csr_array, lower: Vector, upper: Vector) -> None:
        status = self._highs.addRows(
            lower.size, lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        self._whole &= status != _REFUSED

    def move_sides(self, rows: Indices, lower: Vector, upper: Vector) -> None:
        status = self._highs.changeRowsBounds(rows.size, rows.astype(np.int32), lower, upper)
        self._whole &= status != _REFUSED

    def basis(self) -> tuple[list[Standing], list[Standing]] | None:
        """The standing of each column and of each row, unless the last solve left none."""
        basis = self._highs.getBasis()
        return (basis.col_status, basis.row_status) if self._whole and basis.valid else None

    def start_from(self, columns: list[Standing], rows: list[Standing]) -> None:
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = columns, rows
        # HiGHS repairs an alien basis: the matrix has changed, and this one may now be singular.
        basis.alien = True
        self._highs.setBasis(basis)

    def solve(self) -> Vertex | None:
        """The optimum, or None if there is none. Raises Stop when time runs out."""
        if not self._whole:
            return None
        if not self._run():
            # A basis inherited from other coefficients can be too ill-conditioned to leave.
            self._highs.clearSolver()
            self._configure(_CAUTIOUS)
            solved = self._run()
            self._configure(_SETTINGS)
            if not solved:
                return None
        solution = self._highs.getSolution()
        return Vertex(np.array(solution.col_value), np.array(solution.row_dual))

    @property
    def infeasible(self) -> bool:
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible)

    def _configure(self, settings: dict[str, Any]) -> None:
        for name, value in settings.items():
            self._highs.setOptionValue(name, value)

    def _run(self) -> bool:
        highs = self._highs
        self._monitor.check_time()
        # HiGHS measures its limit against the time of all its runs together.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(self._monitor.seconds_left, 0))
        highs.setOptionValue("simplex_iteration_limit", 1000 + 20 * highs.getNumRow())
        highs.run()
        self._monitor.check_time()
        # HiGHS withholds "optimal" when rounding in large sides parts the primal and dual costs.
        # A basis that is feasible for both is optimal all the same.
        info = highs.getInfo()
        return bool(info.primal_solution_status == info.dual_solution_status == _FEASIBLE)
