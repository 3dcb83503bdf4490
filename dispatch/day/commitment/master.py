"""The integer program in HiGHS, kept in step with the network's cuts."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks.problems.commitment import CommitmentProblem
from networks.problems.network_cuts import Cut, NetworkCuts
from solver.highs import Ending, LinearProgram
from solver.problem import Mask, Vector

OPTIONS = {
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""The relaxation is tight, so strong branching, restarts and blind guesses only cost time."""


class Proposal(NamedTuple):
    """A solution of the program, or of its relaxation."""

    x: Vector
    status: Vector
    """Of each unit in each period, from 0 to 1."""
    cost: float
    bound: float
    """The least that the program can cost, with whatever was fixed for this solve."""


class Interrupted(Exception):
    """The time is up, or the run is cancelled."""


class Master:
    def __init__(
        self, model: CommitmentProblem, cuts: NetworkCuts, must_stop: Callable[[], bool]
    ) -> None:
        self.model, self._cuts = model, cuts
        self._relaxed = LinearProgram.of(model.problem, {})
        self._whole = LinearProgram.of(model.problem, OPTIONS)
        self._whole.make_integer(model.integers)
        self._rows: dict[tuple[int, Hashable], tuple[Cut, int, float]] = {}
        """Each placed cut, with its row and the constant that was taken out of that."""
        for program in (self._relaxed, self._whole):
            program.watch(must_stop)

    def relax(self) -> Proposal | None:
        """With every cut that it would miss. None if the units' own rules leave no solution."""
        while True:
            self._update()
            ending = self._relaxed.run(np.inf, Ending.INFEASIBLE, Ending.INTERRUPTED)
            if ending is Ending.INTERRUPTED:
                raise Interrupted
            if ending is Ending.INFEASIBLE:
                return None
            found = self._proposal(self._relaxed, self._relaxed.cost)
            if not self._cuts.separate(self.model.injections(found.x)):
                return found

    def search(
        self, status: Mask, free: Mask, start: Mask | None, gap: float, nodes: int = 2**31 - 1
    ) -> Proposal | None:
        """The best whole numbers found, with this status wherever it is not free."""
        self._update()
        program, structure, u = self._whole, self.model.problem.structure, self.model.units.u
        lower, upper = (
            np.where(free, side[u], status) for side in (structure.lower, structure.upper)
        )
        program.move_bounds(u.ravel(), lower.ravel(), upper.ravel())
        program.configure({"mip_rel_gap": gap, "mip_max_nodes": nodes})
        program.forget_basis()
        if start is not None:
            program.suggest(u.ravel(), start.ravel().astype(np.float64))
        ending = program.run(np.inf, Ending.INFEASIBLE, Ending.LIMIT, Ending.INTERRUPTED)
        if program.feasible()[0]:
            return self._proposal(program, program.bound)
        if ending is Ending.INTERRUPTED:
            raise Interrupted
        return None

    def rule_out(self, on: Mask) -> None:
        """Have the search propose anything but this."""

        units = self.model.units
        on, columns = on[units.switched], units.u[units.switched]
        shape = (1, self.model.problem.start.size)
        row = csr_array((np.where(on, -1.0, 1.0), columns, [0, columns.size]), shape)
        least = np.array([1.0 - np.count_nonzero(on)])
        self._whole.add_rows(row, least, np.array([np.inf]))
        # Both programs keep the same rows in the same places.
        self._relaxed.add_rows(row, least, np.array([np.inf]))

    def _proposal(self, program: LinearProgram, bound: float) -> Proposal:
        x, _ = program.solution()
        return Proposal(x, np.clip(x[self.model.units.u], 0.0, 1.0), program.cost, bound)

    def _update(self) -> None:
        placed = self._cuts.placed
        stale = [key for key, (cut, _, _) in self._rows.items() if placed.get(key) is not cut]
        sides = {self._rows.pop(key)[1]: -np.inf for key in stale}
        sides |= {row: cut.level - constant for cut, row, constant in self._rows.values()}
        rows, lower = np.array(list(sides), np.int64), np.array(list(sides.values()))
        order = np.argsort(rows)
        for program in (self._relaxed, self._whole):
            program.move_sides(rows[order], lower[order], np.full(rows.size, np.inf))
        if not (new := {key: cut for key, cut in placed.items() if key not in self._rows}):
            return
        weights = np.array([cut.weights for cut in new.values()])
        periods, islands = np.array([(key[0], cut.island) for key, cut in new.items()]).T
        matrix, constants = self.model.cut_rows(periods, islands, weights.real, weights.imag)
        levels = np.array([cut.level for cut in new.values()])
        for row, (key, constant) in enumerate(
            zip(new, constants, strict=True), self._whole.row_count
        ):
            self._rows[key] = new[key], row, float(constant)
        for program in (self._relaxed, self._whole):
            program.add_rows(matrix, levels - constants, np.full(levels.size, np.inf))
