"""Solves the commitment's relaxation by Dantzig-Wolfe decomposition.

A column is one unit's whole schedule, which a dynamic program finds at the LP's prices. The LP then
has a row for each unit and binding cut, where the MILP has a dozen for each unit and period.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from dispatch.run.commitment.first_prices import first_prices
from dispatch.run.commitment.master import Candidate, CutRows, StatusRange
from dispatch.run.commitment.restricted import DUAL, PRIMAL, RestrictedMaster
from dispatch.run.commitment.settings import SETTINGS
from networks.problems.commitment import CommitmentProblem
from networks.problems.network_cuts import NetworkCuts
from networks.problems.self_schedule_kernels import ON
from solver.problem import Indices, Mask, Vector

VIOLATED = 1e-5
"""A cut that is missed by more than this, in per unit, returns to the LP."""
LEAST_GAIN = 1e-3
"""A schedule joins the LP if it gains this share of what the best one does."""
OWN_ROW = -1
"""The problem's own rows have this label, and a cut has its place among the cuts."""


class Relaxation:
    """Solves the model within any range of statuses. Its LP counts costs in units of `price`.

    A unit that is not `apart` keeps its variables and rows, like the stores and DC lines. Each unit
    that is gets one more variable, fixed at 1 by a row, to which each of its schedules adds 1. A
    variable's column is labelled by that variable, and the schedules' by the numbers beyond.
    """

    def __init__(
        self,
        model: CommitmentProblem,
        cuts: NetworkCuts,
        price: float,
        must_stop: Callable[[], bool],
    ) -> None:
        self.model, self._cuts, self.price = model, cuts, price
        self.gap = SETTINGS.first_pricing_gap
        """A solve ends within this share of its bound. A smaller change of cost tells nothing."""
        problem, units, structure = model.problem, model.units, model.problem.structure
        self._apart = np.flatnonzero(model.apart)
        costs, entries = problem.derivatives(problem.start)
        self._costs = np.append(costs / price, np.zeros(self._apart.size))
        size, self._sums = self._costs.size, costs.size + np.arange(self._apart.size)
        self._parts = np.transpose([units.u, units.p, *units.reserve], (2, 0, 1))[self._apart]
        """Each schedule gives values to these variables."""
        self._is_part = self._parts != units.zero
        self._owners, self._statuses = np.empty(0, np.int64), np.empty((0, len(units.u)), bool)
        """Each schedule so far has its unit and its statuses here."""

        matrix = sparse.csr_array((entries, structure.jacobian), (structure.row_lower.size, size))
        defined, definitions = model.injection_definitions
        identity = sparse.eye_array(size, format="csr")
        expansion = identity + identity[defined].T @ matrix[definitions]
        self._expansion = sparse.csr_array(expansion)[: costs.size]
        """This gives the injections their values, so that they need no rows."""
        is_own = np.ones(costs.size, bool)
        is_own[defined] = is_own[self._parts[self._is_part]] = False
        self._fixed = np.zeros(size)
        self._fixed[: costs.size] = np.where(is_own & structure.fixed, structure.lower, 0.0)
        is_own &= ~structure.fixed
        firsts = self._first_schedules()
        self._usual = firsts[-1][0] if firsts else np.zeros(self._parts.shape)
        """A column holds only how its schedule differs from this one, which makes it sparse."""
        self._fixed[self._parts] = self._usual
        self._smoothed = firsts[-1][2].copy() if firsts else self._costs.copy()
        self._sifted = model.shed[is_own[model.shed]]
        """Load is seldom shed, so each of these many variables is in the LP only while it pays."""
        is_own[self._sifted] = False

        self._lp = lp = RestrictedMaster(size, must_stop)
        self._add_variables(np.flatnonzero(is_own))
        self._lasting = lp.column_labels.size
        rows = np.setdiff1d(np.arange(matrix.shape[0]), definitions)
        given, ones = matrix[rows] @ self._fixed, np.ones(self._apart.size)
        lower, upper = structure.row_lower[rows] - given, structure.row_upper[rows] - given
        lp.add_rows(matrix[rows], lower, upper, np.full(rows.size, OWN_ROW))
        lp.add_rows(identity[self._sums], ones, ones, np.full(ones.size, OWN_ROW))
        self._cut_rows, self._pool = CutRows(model, cuts), sparse.csr_array((0, size))
        self._sides = np.empty(0)
        for at, (schedules, values, reduced) in enumerate(firsts):
            is_new = np.isfinite(values)
            for other, _, _ in firsts[:at]:
                is_new &= (schedules != other).any(axis=(1, 2))
            self._add_schedules(np.flatnonzero(is_new), schedules[is_new], values[is_new], reduced)

    @property
    def work(self) -> int:
        return self._lp.work

    def solve(self, within: StatusRange, cutoff: float = np.inf) -> Candidate | None:
        """Solves it, adding each cut that it violates. Returns None unless it beats `cutoff`."""
        while True:
            self._take_cuts()
            found = self.solve_as_cut(within, cutoff)
            if found is None or not self.separate(found):
                return found

    def separate(self, found: Candidate) -> bool:
        """Places the cuts that a candidate violates or comes near, and tells if it violates any."""
        return self._cuts.separate(self.model.injections(found.x))

    def solve_as_cut(self, within: StatusRange, cutoff: float = np.inf) -> Candidate | None:
        """Solves it with the cuts that it has."""
        if not self._restrict(within):
            return None
        lp, everyone = self._lp, np.arange(self._apart.size)
        bound, constant, simplex = -np.inf, float(self._costs @ self._fixed), DUAL
        for _ in range(SETTINGS.pricing_rounds):
            if not lp.solve(simplex):
                return None
            cost, reduced = lp.cost + constant, self._costs - lp.worth()
            schedules, values = self._best(everyone, reduced, within)
            gains = self._gains(values, reduced)
            wanted = self._wanted_variables(reduced)
            gain = gains.sum() - reduced[wanted] @ self.model.problem.structure.upper[wanted]
            if self.price * (bound := max(bound, cost - float(gain))) >= cutoff:
                return None
            # A solve that straddles the cutoff goes on, lest a small gain be lost in its gap.
            gap = self.gap if self.price * cost < cutoff else SETTINGS.pricing_gaps[0]
            tolerance = gap * max(abs(cost), 1.0)
            self._drop_idle()
            if not self._add_violated_cuts() and cost - bound <= tolerance:
                break
            is_far = cost - bound > SETTINGS.smoothing_gap * abs(cost)
            if not (is_far and self._add_smoothed(reduced, within)):
                self._add_gaining(gains, schedules, values, reduced)
            self._add_variables(wanted)
            simplex = PRIMAL
        self._smoothed = reduced
        x = self._expansion @ (lp.x + self._fixed)
        found = Candidate.of(self.model, x, self.price * cost, self.price * bound)
        return found if found.cost < cutoff else None

    def _best(self, units: Indices, reduced: Vector, within: StatusRange) -> tuple[Vector, Vector]:
        """Returns these units' best schedules and their values, at the variables' reduced costs."""
        if not units.size:
            return np.empty((0, *self._parts.shape[1:])), np.empty(0)
        prices = self.price * reduced[self._parts[units]] * self._is_part[units]
        schedules, values = self.model.schedules.best(self._apart[units], prices, *within)
        return schedules * self._is_part[units], values / self.price

    def _gains(self, values: Vector, reduced: Vector) -> Vector:
        """Returns how far each unit's schedule of this value would lower the LP's cost at most."""
        usual = _dot(reduced[self._parts], self._usual)
        return np.maximum(usual - reduced[self._sums] - values, 0.0)

    def _add_smoothed(self, reduced: Vector, within: StatusRange) -> bool:
        """Prices at an average of the duals so far, since far from the optimum they swing wildly.

        Returns whether any such schedule gains at the LP's own duals.
        """
        self._smoothed += (1.0 - SETTINGS.smoothing) * (reduced - self._smoothed)
        schedules, values = self._best(np.arange(self._apart.size), self._smoothed, within)
        values += _dot((reduced - self._smoothed)[self._parts], schedules)
        gains = self._gains(values, reduced)
        self._add_gaining(gains, schedules, values, reduced)
        return bool(gains.max(initial=0.0) > VIOLATED)

    def _add_gaining(
        self, gains: Vector, schedules: Vector, values: Vector, reduced: Vector
    ) -> None:
        better = np.flatnonzero(gains > LEAST_GAIN * gains.max(initial=0.0))
        self._add_schedules(better, schedules[better], values[better], reduced)

    def _wanted_variables(self, reduced: Vector) -> Indices:
        paying = self._sifted[reduced[self._sifted] < 0.0]
        return paying[~np.isin(paying, self._lp.column_labels)] if paying.size else paying

    def _restrict(self, within: StatusRange) -> bool:
        """Bars the columns outside the range. Returns whether each unit has a schedule left."""
        lp, u = self._lp, self.model.units.u
        is_status = (lp.column_labels >= u.flat[0]) & (lp.column_labels <= u.flat[-1])
        places = lp.column_labels[is_status] - u.flat[0]
        lp.bound_columns(is_status, *(side.ravel()[places] * 1.0 for side in within))
        is_schedule = lp.column_labels >= self._costs.size
        places = lp.column_labels[is_schedule] - self._costs.size
        owners, on = self._owners[places], self._statuses[places]
        lower, upper = (side.T[self._apart[owners]] for side in within)
        allowed = ((on | ~lower) & (upper | ~on)).all(axis=1)
        lp.bound_columns(is_schedule, np.zeros(allowed.size), np.where(allowed, np.inf, 0.0))

        needs_one = np.bincount(owners[allowed], minlength=self._apart.size) == 0
        needs_one[owners[~allowed & (lp.idle_columns[is_schedule] == 0)]] = True
        units, reduced = np.flatnonzero(needs_one), self._costs - lp.worth()
        schedules, values = self._best(units, reduced, within)
        if np.isinf(values).any():
            return False
        self._add_schedules(units, schedules, values, reduced)
        return True

    def _first_schedules(self) -> list[tuple[Vector, Vector, Vector]]:
        """Returns the schedules, their values and the reduced costs at each of the first prices."""
        structure, u, found = self.model.problem.structure, self.model.units.u, []
        whole = StatusRange(structure.lower[u] > 0.0, structure.upper[u] > 0.0)
        for earned in first_prices(self.model, whole, self.price) if self._apart.size else ():
            reduced = self._costs.copy()
            reduced[self._parts] -= earned / self.price
            found.append((*self._best(np.arange(self._apart.size), reduced, whole), reduced))
        return found

    def _add_schedules(
        self, units: Indices, schedules: Vector, values: Vector, reduced: Vector
    ) -> None:
        if not units.size:
            return
        parts, changes = self._parts[units], schedules - self._usual[units]
        costs = values - _dot(reduced[parts], schedules) + _dot(self._costs[parts], changes)
        entries = np.column_stack([changes.reshape(units.size, -1), np.ones(units.size)])
        variables = np.column_stack([parts.reshape(units.size, -1), self._sums[units]])
        used = entries != 0.0
        ends = np.append(0, np.cumsum(used.sum(axis=1)))
        columns = sparse.csc_array(
            (entries[used], variables[used], ends), (self._costs.size, units.size)
        )
        labels = self._costs.size + self._owners.size + np.arange(units.size)
        self._owners = np.append(self._owners, units)
        self._statuses = np.vstack([self._statuses, schedules[:, ON] > 0.0])
        self._lp.add_columns(
            columns, costs, np.zeros(units.size), np.full(units.size, np.inf), labels
        )

    def _add_variables(self, variables: Indices) -> None:
        if not (count := variables.size):
            return
        structure = self.model.problem.structure
        columns = sparse.csc_array(
            (np.ones(count), variables, np.arange(count + 1)), (self._costs.size, count)
        )
        lower, upper = structure.lower[variables], structure.upper[variables]
        self._lp.add_columns(columns, self._costs[variables], lower, upper, variables)

    def _take_cuts(self) -> None:
        rows, sides = self._cut_rows.update()
        self._pool = sparse.vstack([self._pool, rows @ self._expansion], format="csr")
        self._sides = sides - self._pool @ self._fixed
        if not self.work:
            self._add_cuts(np.arange(self._sides.size))
        held = self._lp.row_labels != OWN_ROW
        self._lp.bound_rows(held, self._sides[self._lp.row_labels[held]])

    def _add_violated_cuts(self) -> bool:
        violated, labels = self._sides - self._pool @ self._lp.x > VIOLATED, self._lp.row_labels
        violated[labels[labels != OWN_ROW]] = False
        self._add_cuts(np.flatnonzero(violated))
        return bool(violated.any())

    def _add_cuts(self, cuts: Indices) -> None:
        if cuts.size:
            self._lp.add_rows(self._pool[cuts], self._sides[cuts], np.full(cuts.size, np.inf), cuts)

    def _drop_idle(self) -> None:
        lp = self._lp
        is_cut: Mask = lp.row_labels != OWN_ROW
        rows = is_cut & (lp.idle_rows > SETTINGS.idle_solves)
        if np.count_nonzero(rows) > SETTINGS.idle_share * np.count_nonzero(is_cut):
            lp.drop_rows(rows)
        # The sifted variables come after the problem's other columns, as the schedules do.
        may_leave = np.arange(lp.column_labels.size) >= self._lasting
        columns = may_leave & (lp.idle_columns > SETTINGS.idle_solves)
        if np.count_nonzero(columns) > SETTINGS.idle_share * np.count_nonzero(may_leave):
            lp.drop_columns(columns)


def _dot(prices: Vector, schedules: Vector) -> Vector:
    return np.asarray(np.einsum("ijk,ijk->i", prices, schedules))
