"""Makes every call to HiGHS and reads its status. A status that is not expected raises."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from enum import Enum
from typing import Any, Self

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from solver.interrupts import DeferredErrors, receives_signals
from solver.problem import Indices, Problem, Vector

BasisStatus = highspy.HighsBasisStatus
"""A status says whether a column or row is basic, or at which of its bounds it stands."""
Basis = tuple[list[BasisStatus], list[BasisStatus]]
"""A basis holds the status of each column, and of each row."""

THREADS = 1
"""HiGHS gets one thread: runs share out the cores, and one gives the same answer every time."""
BRIEF_ENTRIES = 800
"""A program with fewer entries ends within milliseconds, so Ctrl-C can wait for that."""


class HighsError(RuntimeError):
    """HiGHS failed, or answered in a way that no caller is ready for."""


class Refused(HighsError):
    """HiGHS does not take a part of the program, as happens with numbers that are too large."""


class Ending(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded, or else infeasible"
    LIMIT = "at its limit of time, iterations or nodes"
    NUMERICAL = "in numerical trouble"
    INTERRUPTED = "stopped by its watcher"


_STATUS = highspy.HighsModelStatus
_ENDINGS = {
    _STATUS.kOptimal: Ending.OPTIMAL,
    _STATUS.kInfeasible: Ending.INFEASIBLE,
    _STATUS.kUnbounded: Ending.UNBOUNDED,
    _STATUS.kUnboundedOrInfeasible: Ending.UNBOUNDED,
    _STATUS.kTimeLimit: Ending.LIMIT,
    _STATUS.kIterationLimit: Ending.LIMIT,
    _STATUS.kSolutionLimit: Ending.LIMIT,
    _STATUS.kInterrupt: Ending.INTERRUPTED,
    _STATUS.kUnknown: Ending.NUMERICAL,
    _STATUS.kSolveError: Ending.NUMERICAL,
    _STATUS.kPresolveError: Ending.NUMERICAL,
    _STATUS.kPostsolveError: Ending.NUMERICAL,
    # The simplex leaves the status unset when it gives up on huge duals or a singular basis.
    _STATUS.kNotset: Ending.NUMERICAL,
}
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)


class LinearProgram:
    """Minimizes a linear cost, over whole numbers where asked. It keeps its basis between runs."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self._highs = highspy.Highs()
        self._must_stop: Callable[[], bool] | None = None
        self.configure({"output_flag": False, "threads": THREADS, **options})

    @classmethod
    def of(cls, problem: Problem, options: Mapping[str, Any]) -> Self:
        """Loads a problem whose cost and rows are linear, with no constants."""
        program, structure = cls(options), problem.structure
        costs, entries = problem.derivatives(problem.start)
        matrix = csr_array((entries, structure.jacobian), (structure.row_lower.size, costs.size))
        program.load(costs, structure.lower, structure.upper)
        program.add_rows(matrix, structure.row_lower, structure.row_upper)
        return program

    def configure(self, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            _require(self._highs.setOptionValue(name, value), f"the option {name} = {value!r}")

    def load(self, costs: Vector, lower: Vector, upper: Vector) -> None:
        """Begins again, with these columns and no rows."""
        highs, columns = self._highs, np.arange(costs.size, dtype=np.int32)
        _require(highs.clearModel(), "to clear its model")
        _require(highs.addVars(costs.size, lower, upper), "the columns", Refused)
        _require(highs.changeColsCost(costs.size, columns, costs), "the costs", Refused)

    def make_integer(self, columns: Indices) -> None:
        kinds = np.full(columns.size, int(highspy.HighsVarType.kInteger), np.uint8)
        status = self._highs.changeColsIntegrality(columns.size, columns.astype(np.int32), kinds)
        _require(status, "the integer columns")

    def add_rows(self, matrix: csr_array, lower: Vector, upper: Vector) -> None:
        status = self._highs.addRows(
            lower.size, lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        _require(status, "the rows", Refused)

    def add_columns(self, matrix: csc_array, costs: Vector, lower: Vector, upper: Vector) -> None:
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        status = self._highs.addCols(costs.size, costs, lower, upper, *entries)
        _require(status, "the columns", Refused)

    def delete_rows(self, rows: Indices) -> None:
        _require(self._highs.deleteRows(rows.size, rows.astype(np.int32)), "to delete rows")

    def delete_columns(self, columns: Indices) -> None:
        status = self._highs.deleteCols(columns.size, columns.astype(np.int32))
        _require(status, "to delete columns")

    def move_sides(self, rows: Indices, lower: Vector, upper: Vector) -> None:
        status = self._highs.changeRowsBounds(rows.size, rows.astype(np.int32), lower, upper)
        _require(status, "the rows' sides", Refused)

    def move_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        status = self._highs.changeColsBounds(columns.size, columns.astype(np.int32), lower, upper)
        _require(status, "the columns' bounds", Refused)

    def watch(self, must_stop: Callable[[], bool]) -> None:
        """Has every run ask this often whether to stop. If it raises, `run` raises the same."""
        self._must_stop = must_stop

    @property
    def cost(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def bound(self) -> float:
        """Returns the lower bound on the cost that the last MILP search proved."""
        return float(self._highs.getInfo().mip_dual_bound)

    @property
    def pivots(self) -> int:
        """Returns the number of simplex iterations in the last run."""
        return int(self._highs.getInfoValue("simplex_iteration_count")[1])

    @property
    def row_count(self) -> int:
        return int(self._highs.getNumRow())

    def basis(self) -> Basis | None:
        basis = self._highs.getBasis()
        return (basis.col_status, basis.row_status) if basis.valid else None

    def start_from(self, basis: Basis) -> None:
        given = highspy.HighsBasis()
        given.col_status, given.row_status = basis
        # HiGHS repairs an alien basis: the matrix has changed, and this one may now be singular.
        given.alien = True
        _require(self._highs.setBasis(given), "the basis")

    def forget_basis(self) -> None:
        _require(self._highs.clearSolver(), "to clear its basis")

    def run(self, seconds: float, *expected: Ending) -> Ending:
        """Raises HighsError unless the run ends at an optimum, or in one of the expected ways."""
        highs = self._highs
        # HiGHS measures its limit against the time of all its runs together.
        self.configure({"time_limit": highs.getRunTime() + max(seconds, 0.0)})
        # A thread's first run fixes its pool of threads, and one that asks for another size then
        # fails. Ending the pool before and after keeps our runs and the caller's own apart.
        with ExitStack() as watched:
            if self._must_stop is not None or highs.getNumNz() >= BRIEF_ENTRIES:
                watched.enter_context(self._asking(watched.enter_context(DeferredErrors())))
            highspy.Highs.resetGlobalScheduler(True)
            call = highs.run()
            highspy.Highs.resetGlobalScheduler(True)
        status = highs.getModelStatus()
        ending = _ENDINGS.get(status)
        if ending is None or ending not in (Ending.OPTIMAL, *expected):
            raise HighsError(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}")
        if ending is not Ending.NUMERICAL:
            _require(call, "to run")
        return ending

    @contextmanager
    def _asking(self, errors: DeferredErrors) -> Iterator[None]:
        """Stops HiGHS when the watcher says so, or when it or a signal's handler raises."""
        highs, must_stop = self._highs, self._must_stop

        def ask(event: Any) -> None:
            # HiGHS keeps the answer from one run to the next, so a no is stated too.
            event.interrupt(errors.must_stop(must_stop))

        with ExitStack() as subscribed:
            # Python handles a signal only while it runs, so it is called even with no watcher.
            if must_stop is not None or receives_signals():
                for asks in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
                    asks.subscribe(ask)
                    subscribed.callback(asks.unsubscribe, ask)
            yield

    def feasible(self) -> tuple[bool, bool]:
        """Returns whether the last run's solution is primal feasible, and whether dual feasible."""
        info = self._highs.getInfo()
        return info.primal_solution_status == _FEASIBLE, info.dual_solution_status == _FEASIBLE

    def solution(self) -> tuple[Vector, Vector]:
        """Returns the columns' values, and the rows' duals."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)


def _require(status: Any, what: str, error: type[HighsError] = HighsError) -> None:
    """Raises on an error, but not on a warning, which HiGHS gives for each tiny entry it drops."""
    if status == highspy.HighsStatus.kError:
        raise error(f"HiGHS refused {what}")
