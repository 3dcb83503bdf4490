"""Keeps the whole MILP in HiGHS, in step with the network's cuts."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from dispatch.run.commitment.master import Candidate, CutRows
from dispatch.run.context import OutOfTime
from networks.problems.commitment import CommitmentProblem
from networks.problems.network_cuts import NetworkCuts
from solver.highs import Ending, LinearProgram
from solver.problem import Mask

OPTIONS = {
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""The relaxation is tight, so strong branching, restarts and blind guesses only cost time."""


class Milp:
    def __init__(
        self, model: CommitmentProblem, cuts: NetworkCuts, must_stop: Callable[[], bool]
    ) -> None:
        self.model, self._cuts = model, CutRows(model, cuts)
        self._program = LinearProgram.of(model.problem, OPTIONS)
        self._program.make_integer(model.integers)
        self._program.watch(must_stop)
        self._cut_rows = self._near = np.empty(0, np.int64)

    def search(self, gap: float, nodes: int, *, strict: bool = False) -> Candidate | None:
        """Returns the best solution found. If `strict`, no cut or reserve may be missed."""
        self._update()
        program, shortages = self._program, self.model.shortages
        most = self.model.problem.structure.upper[shortages]
        none = np.zeros(shortages.size)
        program.move_bounds(shortages, none, none if strict else most)
        program.configure({"mip_rel_gap": gap, "mip_max_nodes": nodes})
        program.forget_basis()
        ending = program.run(np.inf, Ending.INFEASIBLE, Ending.LIMIT, Ending.INTERRUPTED)
        if program.feasible()[0]:
            found = Candidate.of(self.model, program.solution()[0], program.cost, program.bound)
            return found._replace(ran_out_of_time=ending is Ending.INTERRUPTED)
        if ending is Ending.INTERRUPTED:
            raise OutOfTime
        return None

    def add_no_good_cut(self, on: Mask) -> None:
        """Makes the MILP propose any commitment but this one."""
        self._bound_distance(on, 1.0, np.inf)

    def stay_near(self, on: Mask, most: float) -> None:
        """Lets so many statuses differ from these at most, in place of any earlier such limit."""
        self._program.move_sides(self._near, *np.outer([-np.inf, np.inf], np.ones(self._near.size)))
        self._near = np.array([self._program.row_count])
        self._bound_distance(on, -np.inf, most)

    def _bound_distance(self, on: Mask, least: float, most: float) -> None:
        units = self.model.units
        on, columns = on[units.switched], units.u[units.switched]
        shape = (1, self.model.problem.start.size)
        row = csr_array((np.where(on, -1.0, 1.0), columns, [0, columns.size]), shape)
        self._program.add_rows(row, *(np.array([[least], [most]]) - np.count_nonzero(on)))

    def _update(self) -> None:
        matrix, sides = self._cuts.update()
        program, free = self._program, np.full(matrix.shape[0], np.inf)
        self._cut_rows = np.append(self._cut_rows, program.row_count + np.arange(free.size))
        program.add_rows(matrix, -free, free)
        program.move_sides(self._cut_rows, sides, np.full(sides.size, np.inf))
