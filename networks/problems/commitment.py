"""States unit commitment as a MILP, whose network consists of cuts from the AC equations."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from networks.arrays.grid import DOWN, UP, Curves, Grid
from networks.arrays.switching import Switching
from networks.problems.cost_lines import cost_lines
from networks.problems.self_schedules import SelfSchedules
from networks.problems.storage import StoredEnergy
from networks.problems.unit_rules import UnitRules, finite_limits
from solver.builder import NO_ROW, Builder
from solver.problem import Indices, Mask, Vector

PIECES = (3, 32)
"""A polynomial cost gets a number of segments in this range. The error falls with its square."""
COST_ROWS = 6000
"""All polynomials together get about this many segments, beyond which they slow the MILP."""
LEAST_COEFFICIENT = 1e-5
"""A smaller coefficient of a status in a normalized cut is a kilowatt, and only fills the row."""


class Injections(NamedTuple):
    """Holds each node's net injection, with a row per period. Q may lie anywhere in a range."""

    p: Vector
    q_min: Vector
    q_max: Vector


class CommitmentProblem:
    """Builds the commitment MILP, in which nothing ties output to load until cuts are added.

    Cuts and reserves may be violated at the `penalty`. With `soft`, so may ramps, minimum times and
    the stores' final energy.
    """

    def __init__(
        self, switching: Switching, penalty: float, *, soft: bool, decomposed: bool = False
    ) -> None:
        horizon, builder = switching.horizon, Builder()
        self._builder, self._grids, self.hours = builder, horizon.grids, horizon.hours
        self._grid = grid = horizon.grids[0]
        self._demand = np.array([each.demand() for each in self._grids])
        np.add.at(self._demand.T, grid.dc_lines.ends[:, 1], grid.dc_lines.fixed_loss[:, None])
        self._reach = _reach(self._grids)
        low, high = finite_limits(switching, self._reach)
        self.sizes = np.maximum(high, -low).max(axis=0) + LEAST_COEFFICIENT
        """Each unit gives or takes at most this power, which is above 0 even for a condenser."""
        self.apart = np.zeros(low.shape[1], bool)
        """These units have only variables here. Their rules and costs are in `schedules`."""
        if decomposed:
            self.schedules = SelfSchedules(switching, low, high)
            self.apart = self.schedules.exact & ~_has_tied_q(self._grids).any(axis=0)
            self.apart[grid.drawn_stores()[1]] = False
        self.units = units = UnitRules(
            builder, switching, low, high, ~self.apart, penalty if soft else None
        )
        self._pieces = int(np.clip(COST_ROWS // max(units.p[:, ~self.apart].size, 1), *PIECES))

        self._nodes, self._fed, balances = self._nodal_balances()
        builder.terms(balances[:, grid.generators.nodes].ravel(), units.p.ravel())
        self._unit_costs()
        self._q_variables: list[tuple[Indices, Indices, Vector]] = []
        self._q_min, self._q_max = self._reactive_ranges()
        self._dc_lines(balances)
        self.shed = self._shedding(balances)
        self._reserve = [self._providers(way) for way in (UP, DOWN)]
        self._charging = self._storage(switching, balances, penalty if soft else None)
        self._missed = self._per_period("missed", grid.nodes.references.size, 0.0, np.inf)
        missed = self._missed.ravel()
        builder.linear_cost(missed, np.repeat(penalty * self.hours, self._missed.shape[1]))
        self.shortages = np.concatenate([missed, self._requirements(penalty)])
        """These slack variables measure the violation of cuts and reserve requirements."""
        self.problem = builder.build()

    @property
    def integers(self) -> Indices:
        """Returns the binary variables. Starts and stops are integral whenever the statuses are."""
        return np.concatenate([self.units.u[self.units.switched], self._charging])

    @property
    def needs(self) -> Vector:
        """Returns no status, the load, and the largest reserve up and down, each by period."""
        required = np.array([grid.reserves.requirement for grid in self._grids])
        ways = (required[:, self._grid.reserves.direction == way] for way in (UP, DOWN))
        load = self._demand.real.sum(axis=1)
        return np.array([0.0 * load, load, *(each.max(axis=1, initial=0.0) for each in ways)])

    def injections(self, x: Vector) -> Injections:
        p = -self._demand.real
        p[:, self._nodes] += x[self._fed]
        ranges = []
        for limit, others in zip((self._q_min, self._q_max), self._other_q(), strict=True):
            q = others - self._demand.imag
            np.add.at(q.T, self._grid.generators.nodes, (limit * x[self.units.u]).T)
            for nodes, variables, factors in self._q_variables:
                np.add.at(q.T, nodes, (factors * x[variables]).T)
            ranges.append(q)
        return Injections(p, *ranges)

    def cut_rows(
        self, periods: Indices, islands: Indices, p_weights: Vector, q_weights: Vector
    ) -> tuple[csr_array, Vector]:
        """Returns the matrix and constants of weights·injections, with Q at its most favourable."""
        demand, (least, most) = self._demand[periods], self._other_q()
        constants = np.maximum(q_weights * least, q_weights * most).sum(axis=1)
        constants -= (p_weights * demand.real + q_weights * demand.imag).sum(axis=1)
        at_units = q_weights[:, self._grid.generators.nodes]
        worth = np.maximum(at_units * self._q_min[periods], at_units * self._q_max[periods])
        constant = ~self.units.switched[periods] | (np.abs(worth) < LEAST_COEFFICIENT)
        constants += (worth * constant).sum(axis=1)
        parts = [
            (self._fed[periods], p_weights[:, self._nodes]),
            (self.units.u[periods], worth * ~constant),
            (self._missed[periods, islands][:, None], np.ones((periods.size, 1))),
        ]
        for nodes, variables, factors in self._q_variables:
            parts.append((variables[periods], q_weights[:, nodes] * factors[periods]))
        columns, entries = (np.hstack(each) for each in zip(*parts, strict=True))
        rows, places = np.nonzero(entries)
        shape = (periods.size, self.problem.start.size)
        return csr_array((entries[rows, places], (rows, columns[rows, places])), shape), constants

    def _per_period(
        self, name: str, count: int, lower: Vector | float, upper: Vector | float
    ) -> Indices:
        shape = (self.hours.size, count)
        lower, upper = (np.broadcast_to(side, shape).ravel() for side in (lower, upper))
        keys = np.arange(lower.size)
        return self._builder.variables(name, keys, lower=lower, upper=upper).reshape(shape)

    def _nodal_balances(self) -> tuple[Indices, Indices, Indices]:
        """Adds one injection variable per node with dispatchable power, which keeps cuts sparse."""
        grid = self._grid
        shed = [each.loads.nodes[each.sheddable()] for each in self._grids]
        fed_at = [grid.generators.nodes, grid.storage.nodes, grid.dc_lines.ends.ravel(), *shed]
        nodes = np.unique(np.concatenate(fed_at))
        fed = self._per_period("fed", nodes.size, -np.inf, np.inf)
        rows = self._builder.rows("fed", np.arange(fed.size), lower=0.0, upper=0.0)
        self._builder.terms(rows, fed.ravel(), -1.0)
        self.injection_definitions = fed.ravel(), rows
        """Each of these variables has a row, whose other terms sum to it."""
        balances = np.zeros(self._demand.shape, np.int64)
        balances[:, nodes] = rows.reshape(fed.shape)
        return nodes, fed, balances

    def _unit_costs(self) -> None:
        """Adds units' costs, tightening segments that begin above a start-up or shutdown limit."""
        units = self.units
        for at, grid in enumerate(self._grids):
            rows, owners, slopes, intercepts = self._cost(
                ("p", at),
                grid.generators.cost,
                units.p[at],
                units.u[at],
                units.low[at],
                units.high[at],
                units.ruled,
            )
            stops = units.outlasts[at] & units.has_next[at]
            for changes, most in (
                (units.v[at], units.startup[at]),
                (units.w_next[at], np.where(stops, units.shutdown[at], units.high[at])),
            ):
                below = np.minimum(slopes * most[owners] + intercepts, 0.0)
                below *= most[owners] < units.high[at, owners]
                self._builder.terms(rows[below < 0], changes[owners[below < 0]], below[below < 0])

    def _cost(
        self,
        name: tuple[str, int],
        curves: Curves,
        power: Indices,
        status: Indices,
        low: Vector,
        high: Vector,
        chosen: Mask | bool = True,
    ) -> tuple[Indices, Indices, Vector, Vector]:
        """Adds a cost as its first line plus an epigraph variable for what the other lines add.

        The perspective form, with intercepts times status, is adapted from Hua and Baldick (2017).
        Returns those lines' rows, owners, and scaled slopes and intercepts in excess of the first.
        """
        builder, hours = self._builder, self.hours[name[1]]
        owners, slopes, intercepts = cost_lines(curves, low, high, self._pieces)
        first = np.diff(owners, prepend=-1) != 0
        builder.linear_cost(power, hours * slopes[first] * chosen)
        builder.linear_cost(status, hours * intercepts[first] * chosen)
        kept = ~first & np.broadcast_to(chosen, low.shape)[owners]
        slopes, intercepts = ((each - each[first][owners])[kept] for each in (slopes, intercepts))
        owners = owners[kept]
        bent, of_line = np.unique(owners, return_inverse=True)
        unit = np.full(bent.size, np.finfo(float).eps)
        np.maximum.at(unit, of_line, slopes)
        slopes, intercepts = slopes / unit[of_line], intercepts / unit[of_line]
        extra = builder.variables((*name, "cost"), bent, lower=0.0)
        builder.linear_cost(extra, hours * unit)
        rows = builder.rows((*name, "cost"), np.arange(owners.size), lower=0.0)
        builder.terms(rows, extra[of_line])
        builder.terms(rows, power[owners], -slopes)
        builder.terms(rows, status[owners], -intercepts)
        return rows, owners, slopes, intercepts

    def _reactive_ranges(self) -> tuple[Vector, Vector]:
        """Returns the Q ranges of units with free, costless Q, and gives the rest a variable."""
        low, high = (
            np.clip(
                [getattr(grid.generators, side) for grid in self._grids], -self._reach, self._reach
            )
            for side in ("q_min", "q_max")
        )
        tied = _has_tied_q(self._grids)
        if not tied.any():
            return low, high
        rules, builder = self.units, self._builder
        q = rules.variables(np.minimum(low, 0.0) * tied, np.maximum(high, 0.0) * tied)
        rules.rows(tied, [(q, 1.0), (rules.u, -high)])
        rules.rows(tied, [(q, -1.0), (rules.u, low)])
        ratios = np.array([grid.generators.q_per_p for grid in self._grids])
        for sign in (1.0, -1.0):
            rules.rows(~np.isnan(ratios), [(q, sign), (rules.p, -sign * ratios)])
        for at, units in enumerate(grid.generators for grid in self._grids):
            sides = units.capability
            rows = builder.rows(("capability", at), np.arange(sides.owners.size), upper=0.0)
            builder.terms(rows, rules.p[at, sides.owners], sides.p_factor)
            builder.terms(rows, q[at, sides.owners], sides.q_factor)
            builder.terms(rows, rules.u[at, sides.owners], -sides.limit)
            self._cost(("q", at), units.cost_q, q[at], rules.u[at], low[at], high[at])
        self._q_variables.append((self._grid.generators.nodes, q, tied.astype(np.float64)))
        return low * ~tied, high * ~tied

    def _other_q(self) -> tuple[Vector, Vector]:
        """Returns each node's reactive range from its stores and DC lines."""
        stores, lines, count = self._grid.storage, self._grid.dc_lines, self._demand.shape[1]
        nodes = np.concatenate([stores.nodes, lines.ends.ravel()])
        least, most = (
            np.bincount(nodes, np.clip(np.append(*sides), -self._reach, self._reach), count)
            for sides in ((stores.q_min, lines.q_min), (stores.q_max, lines.q_max))
        )
        return least.astype(np.float64), most.astype(np.float64)

    def _dc_lines(self, balances: Indices) -> None:
        lines, builder = self._grid.dc_lines, self._builder
        if not lines.rows.size:
            return
        low, high = np.maximum(lines.p_min, -self._reach), np.minimum(lines.p_max, self._reach)
        sent = self._per_period("dc", lines.rows.size, low, high)
        always = self._per_period("dc on", lines.rows.size, 1.0, 1.0)
        for at in range(self.hours.size):
            builder.terms(balances[at, lines.ends[:, 0]], sent[at], -1.0)
            builder.terms(balances[at, lines.ends[:, 1]], sent[at], lines.efficiency)
            self._cost(("dc", at), lines.cost, sent[at], always[at], low, high)

    def _shedding(self, balances: Indices) -> Indices:
        price = self._grid.unserved_price
        if price is None:
            return np.empty(0, np.int64)
        places = np.unique(np.concatenate([grid.sheddable() for grid in self._grids]))
        power = np.array([grid.loads.power[places] for grid in self._grids])
        nodes, most = self._grid.loads.nodes[places], np.maximum(power.real, 0.0)
        shed = self._per_period("shed", places.size, 0.0, most)
        self._builder.terms(balances[:, nodes].ravel(), shed.ravel())
        self._builder.linear_cost(shed.ravel(), np.repeat(price * self.hours, places.size))
        ratios = np.divide(power.imag, most, out=np.zeros(most.shape), where=most > 0.0)
        self._q_variables.append((nodes, shed, ratios))
        return shed.ravel()

    def _providers(self, way: int) -> Indices:
        """Adds the stores' reserve, and returns each unit's and store's variable, or NO_ROW."""
        offered = np.array([grid.reserves.offered()[:, way] for grid in self._grids])
        of_units, stores = self.units.reserve[way], self._grid.storage
        most = np.where(offered, self._grid.reserve_limits()[:, way], 0.0)[:, of_units.shape[1] :]
        held = self._per_period(f"store reserve {way}", stores.rows.size, 0.0, most)
        self._builder.linear_cost(held.ravel(), np.outer(self.hours, stores.reserve_price).ravel())
        return np.where(offered, np.hstack([of_units, held]), NO_ROW)

    def _storage(self, switching: Switching, balances: Indices, penalty: float | None) -> Indices:
        """Adds the stores, and returns the binaries that say whether each lossy one is charging."""
        stores, builder = self._grid.storage, self._builder
        modes = np.zeros((self.hours.size, stores.rows.size), np.int64)
        stored = StoredEnergy(
            builder, switching.horizon, balances[:, stores.nodes], self.units.p, modes
        )
        if switching.horizon.linked:
            stored.back_reserves(*self._reserve)
        if penalty is not None:
            short = builder.variables("short", stores.rows, lower=0.0)
            builder.terms(stored.final_energy, short)
            builder.linear_cost(short, penalty)
        lossy = np.flatnonzero(stores.round_trip_loss > 0.0)
        charging = self._per_period("charging", lossy.size, 0.0, 1.0).ravel()
        most_in, most_out = (
            np.tile(most[lossy], self.hours.size)
            for most in (stores.charge_max, stores.discharge_max)
        )
        rows = builder.rows("charging", charging, upper=0.0)
        builder.terms(rows, stored.charge[:, lossy].ravel())
        builder.terms(rows, charging, -most_in)
        rows = builder.rows("discharging", charging, upper=most_out)
        builder.terms(rows, stored.discharge[:, lossy].ravel())
        builder.terms(rows, charging, most_out)
        return charging

    def _requirements(self, penalty: float) -> Indices:
        reserves, builder = self._grid.reserves, self._builder
        required = np.array([grid.reserves.requirement for grid in self._grids])
        short = self._per_period("reserve short", reserves.rows.size, 0.0, required)
        builder.linear_cost(short.ravel(), np.repeat(penalty * self.hours, reserves.rows.size))
        for place, (way, members) in enumerate(
            zip(reserves.direction, reserves.members, strict=True)
        ):
            rows = builder.rows(("reserve", place), short[:, place], lower=required[:, place])
            periods, providers = np.nonzero(members & (self._reserve[way] != NO_ROW))
            builder.terms(rows[periods], self._reserve[way][periods, providers])
            builder.terms(rows, short[:, place])
        return short.ravel()


def _has_tied_q(grids: list[Grid]) -> Mask:
    """Marks by period the units whose Q has a cost, or depends on their P."""
    tied = np.zeros((len(grids), grids[0].generators.rows.size), bool)
    for at, units in enumerate(grid.generators for grid in grids):
        tied[at] = ~np.isnan(units.q_per_p) | units.cost_q.polynomials.any(axis=1)
        tied[at, units.cost_q.owners] = tied[at, units.capability.owners] = True
    return tied


def _reach(grids: list[Grid]) -> float:
    """Returns a big-M for absent limits: more power than any one element could be asked for."""
    grid = grids[0]
    consumers = np.nan_to_num(np.minimum(grid.generators.p_min, 0.0), neginf=0.0)
    loads = max(float(np.abs(each.loads.power).sum()) for each in grids)
    passive = np.abs(grid.nodes.shunt).sum() + np.abs(grid.branches.shunt).sum()
    return 1.0 + 2.0 * float(loads - consumers.sum() + grid.storage.charge_max.sum() + passive)
