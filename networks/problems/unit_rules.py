"""States units' commitment constraints as MILP rows, in the three-binary formulation.

Each unit and period has a status u, a start v and a stop w. Limits and ramps are tied to all three,
which keeps the LP relaxation tight.
"""

import numpy as np

from networks.arrays.grid import DOWN, UP
from networks.arrays.switching import HOUR_ROUNDING, Switching
from solver.builder import Builder, Term
from solver.problem import Indices, Mask, Vector


def finite_limits(switching: Switching, reach: float) -> tuple[Vector, Vector]:
    """Returns the least and the most output by period, with the big-M `reach` for absent ones."""
    low = np.array([grid.generators.p_min for grid in switching.horizon.grids])
    high = np.array([grid.generators.p_max for grid in switching.horizon.grids])
    low = np.where(np.isinf(low), np.minimum(high, 0.0) - reach, low)
    return low, np.where(np.isinf(high), np.maximum(low, 0.0) + reach, high)


class UnitRules:
    """Adds the units' variables and rows, in arrays with a row per period and a column per unit.

    `low` and `high` are finite limits of output. Only the `ruled` units get rows. With a `penalty`,
    ramps and minimum times are soft.
    """

    def __init__(
        self,
        builder: Builder,
        switching: Switching,
        low: Vector,
        high: Vector,
        ruled: Mask,
        penalty: float | None,
    ) -> None:
        self._builder, self._switching, self._penalty = builder, switching, penalty
        self.low, self.high, self.ruled = low, high, ruled
        self._groups = 0
        self.zero = builder.variables("zero", np.arange(1), lower=0.0, upper=0.0)[0]
        grids, self._hours = switching.horizon.grids, switching.horizon.hours[:, None]
        self.startup = np.minimum(switching.startup, self.high)
        self.shutdown = np.minimum(switching.shutdown, self.high)
        self.switched = np.broadcast_to(switching.switched, self.low.shape)
        self._outages = np.cumsum(switching.unavailable, axis=0)
        """Counts the periods so far in which a unit is unavailable."""
        self.outlasts = self._outlasts(1)
        """Marks where a unit that starts in a period must still be on in the next."""

        self.u, self.v, self.w = self._status()
        self.w_next = later(self.w, 1)
        self.has_next = np.arange(self._hours.size)[:, None] < self._hours.size - 1
        self.p = self.variables(
            np.where(self.switched, np.minimum(self.low, 0.0), self.low),
            np.where(self.switched, np.maximum(self.high, 0.0), self.high),
        )
        offered = np.array([grid.reserves.offered() for grid in grids]).transpose(2, 0, 1)
        self._offered = offered[:, :, : self.low.shape[1]]
        self.reserve = [self._reserve(way) for way in (UP, DOWN)]
        self._minimum_times()
        self._output_limits()
        self._ramps()
        self._switching_costs()

    def variables(self, lower: Vector | float, upper: Vector | float) -> Indices:
        """Adds a variable per unit and period. Those fixed at 0 share one, halving the MILP."""
        lower, upper = (np.broadcast_to(side, self.low.shape) for side in (lower, upper))
        self._groups += 1
        own, made = (lower != 0.0) | (upper != 0.0), np.full(self.low.shape, self.zero)
        made[own] = self._builder.variables(
            ("unit", self._groups), np.flatnonzero(own), lower=lower[own], upper=upper[own]
        )
        return made

    def rows(
        self, chosen: Mask, terms: list[Term], most: Vector | float = 0.0, *, soft: bool = False
    ) -> None:
        """Adds the row Σ terms ≤ most for each chosen unit and period."""
        self._groups += 1
        chosen = chosen & self.ruled
        keys, name = np.flatnonzero(chosen), ("unit", self._groups)
        rows = self._builder.rows(name, keys, upper=np.broadcast_to(most, chosen.shape)[chosen])
        for variables, coefficients in terms:
            given = np.broadcast_to(coefficients, chosen.shape)[chosen]
            self._builder.terms(
                rows[given != 0.0], variables[chosen][given != 0.0], given[given != 0.0]
            )
        if soft and self._penalty is not None:
            slack = self._builder.variables(name, keys, lower=0.0)
            self._builder.terms(rows, slack, -1.0)
            self._builder.linear_cost(slack, self._penalty)

    def _status(self) -> tuple[Indices, Indices, Indices]:
        switching = self._switching
        lower, upper = switching.forced_on.ravel() * 1.0, ~switching.forced_off.ravel() * 1.0
        u = self._builder.variables("u", np.arange(lower.size), lower=lower, upper=upper)
        u = u.reshape(self.low.shape)
        follows = self.switched & self.ruled
        follows[0] &= ~np.isnan(switching.initial_on)
        v, w = self.variables(0.0, follows * 1.0), self.variables(0.0, follows * 1.0)
        before = np.zeros(follows.shape)
        before[0] = np.nan_to_num(switching.initial_on)
        rows = self._builder.rows(
            "status", np.flatnonzero(follows), lower=before[follows], upper=before[follows]
        )
        for variables, sign in ((u, 1.0), (v, -1.0), (w, 1.0)):
            self._builder.terms(rows, variables[follows], sign)
        self._builder.terms(rows[np.count_nonzero(follows[0]) :], u[:-1][follows[1:]], -1.0)
        stuck = np.zeros(follows.shape, bool)
        stuck[0] = switching.too_high_to_stop
        self.rows(stuck, [(w, 1.0)], soft=True)
        return u, v, w

    def _reserve(self, way: int) -> Indices:
        units = self._switching.horizon.grids[0].generators
        held = self.variables(0.0, np.where(self._offered[way], units.reserve_max, 0.0))
        self._builder.linear_cost(held.ravel(), (self._hours * units.reserve_price).ravel())
        capped = self.switched & self._offered[way] & (units.reserve_max < self.high - self.low)
        self.rows(capped, [(held, 1.0), (self.u, -units.reserve_max)])
        return held

    def _within(self, lag: int, hours: Vector) -> Mask:
        """Marks where a period begins less than `hours` after the one `lag` periods before it."""
        begins = self._switching.begins
        since = np.full(begins.size, np.inf)
        since[lag:] = begins[lag:] - begins[: max(begins.size - lag, 0)]
        return since[:, None] < hours - HOUR_ROUNDING

    def _held_on(self, lag: int) -> Mask:
        """Marks where a start `lag` periods earlier keeps a unit on, with no outage since."""
        unbroken: Mask = self._outages == earlier(self._outages, lag)
        return self._within(lag, self._switching.min_up) & unbroken

    def _held_off(self, lag: int) -> Mask:
        """Marks where a stop `lag` periods earlier keeps a unit off."""
        return self._within(lag, self._switching.min_down)

    def _outlasts(self, lag: int) -> Mask:
        """Marks where a start `lag` periods before the next period keeps the unit on in it."""
        return later(self._held_on(lag), 1) & (self._penalty is None)

    def _minimum_times(self) -> None:
        """Adds minimum up and down times, adapted from Rajan and Takriti (2005)."""
        switching = self._switching
        for changes, least, holds, status, sign in (
            (self.v, np.where(self._outages, 0.0, switching.min_up), self._held_on, 1.0, -1.0),
            (self.w, switching.min_down, self._held_off, 0.0, 1.0),
        ):
            terms: list[Term] = [(changes, 1.0), (self.u, sign)]
            if self._penalty is not None:
                self.rows(self.switched, terms, 1.0 - status)
            for lag in range(1, self._hours.size):
                if not (within := holds(lag)).any():
                    break
                terms.append((earlier(changes, lag), within * 1.0))
            held = switching.initial_hours + switching.begins[:, None]
            owed = (switching.initial_on == status) & (held < least - HOUR_ROUNDING)
            self.rows(self.switched, terms, 1.0 - status - owed, soft=True)

    def _output_limits(self) -> None:
        """Adds output limits that tighten at a start or a stop.

        They are adapted from Morales-España, Latorre and Ramos (2013), and for a unit that may
        start and stop at once, from Gentile, Morales-España and Ramos (2017).
        """
        high, switched, (up, down) = self.high, self.switched, self._offered
        p, u, v = self.p, self.u, self.v
        self.rows(switched | down, [(p, -1.0), (self.reserve[DOWN], down * 1.0), (u, self.low)])

        # A unit that may start and stop at once cannot have both limits taken off in one row.
        at_start, at_stop = high - self.startup, (high - self.shutdown) * self.has_next
        headroom: list[Term] = [(p, 1.0), (self.reserve[UP], up * 1.0), (u, -high)]
        stop_beside_start = np.where(self.outlasts, at_stop, np.maximum(at_stop - at_start, 0.0))
        terms = [*headroom, (v, at_start), (self.w_next, stop_beside_start)]
        self.rows(switched | up, terms + self._ramps_from_starts())
        both = switched & ~self.outlasts & (at_stop > 0.0) & (at_start > 0.0)
        start_beside_stop = np.maximum(at_start - at_stop, 0.0)
        self.rows(both, [*headroom, (v, start_beside_stop), (self.w_next, at_stop)])

        terms = self._ramps_to_stops()
        slow = _any_of(terms) if terms else False
        self.rows(switched & slow, [(p, 1.0), (u, -high), (self.w_next, at_stop), *terms])

    def _ramps_from_starts(self) -> list[Term]:
        """Returns terms that cap output by how far a unit can have ramped since a recent start.

        They are adapted from Pan and Guan (2016).
        """
        reach = self._switching.horizon.reach
        terms: list[Term] = []
        climbed = np.zeros(reach.shape)
        for lag in range(1, self._hours.size):
            climbed += earlier(reach, lag - 1)
            derating = np.maximum(self.high - earlier(self.startup, lag) - climbed, 0.0)
            derating *= self._outlasts(lag + 1) & self.has_next
            if not derating.any():
                break
            terms.append((earlier(self.v, lag), derating))
        return terms

    def _ramps_to_stops(self) -> list[Term]:
        """Returns terms that cap output so that a unit can ramp down in time for a coming stop.

        They mirror the terms for starts, which are adapted from Pan and Guan (2016).
        """
        fall = self._switching.horizon.fall
        terms: list[Term] = []
        fallen, count = np.zeros(fall.shape), self._hours.size
        for lead in range(1, count - 1):
            fallen += later(fall, lead)
            derating = np.maximum(self.high - later(self.shutdown, lead) - fallen, 0.0)
            derating *= later(self._outlasts(lead), lead)
            derating[count - 1 - lead :] = 0.0
            if not derating.any():
                break
            terms.append((later(self.w, lead + 1), derating))
        return terms

    def _ramps(self) -> None:
        """Adds ramp limits, adapted from Damcı-Kurt, Küçükyavuz, Rajan and Atamtürk (2016)."""
        horizon, p, u, v, w = self._switching.horizon, self.p, self.u, self.v, self.w
        reach, fall, (rising, falling) = horizon.reach, horizon.fall, horizon.possible_links()
        rising, falling = rising & np.isfinite(reach), falling & np.isfinite(fall)
        first = np.arange(self._hours.size)[:, None] == 0
        before, since = first * horizon.initial, ~first * 1.0
        top = before + np.where(rising, reach, 0.0)
        bottom = before - np.where(falling, fall, 0.0)
        terms: list[Term] = [(p, 1.0), (earlier(p, 1), -since), (u, -top), (v, top - self.startup)]
        terms += [(w, since * earlier(self.low, 1)), (self.reserve[UP], self._offered[UP] * 1.0)]
        self.rows(rising, terms, soft=True)
        terms = [(p, -1.0), (earlier(p, 1), since), (u, bottom), (v, self.low - bottom)]
        terms += [(w, -since * earlier(self.shutdown, 1))]
        self.rows(falling, [*terms, (self.reserve[DOWN], self._offered[DOWN] * 1.0)], soft=True)

    def _switching_costs(self) -> None:
        """Adds shutdown costs, and each start at its dearest tier less a recent stop's rebate.

        The tiers are adapted from Morales-España, Latorre and Ramos (2013).
        """
        switching, builder = self._switching, self._builder
        rules, shape = switching.rules, self.low.shape
        tiers = [each.startup_costs for each in rules]
        dearest = np.array([max(cost for _, cost in each) for each in tiers])
        stops = np.array([each.shutdown_cost for each in rules])
        builder.linear_cost(self.v.ravel(), np.broadcast_to(dearest, shape).ravel())
        builder.linear_cost(self.w.ravel(), np.broadcast_to(stops, shape).ravel())
        off_since = np.where(switching.initial_on == 0.0, switching.initial_hours, np.nan)
        off_for = switching.begins[:, None] + off_since + HOUR_ROUNDING
        shares: list[Term] = [(self.v, -1.0)]
        for tier in range(max(map(len, tiers), default=0)):
            begin, end, cost = np.array([_tier(each, tier) for each in tiers]).T
            cheaper = np.broadcast_to((cost < dearest) & self.ruled, shape)
            if not cheaper.any():
                continue
            share = self.variables(0.0, cheaper * 1.0)
            builder.linear_cost(share[cheaper], np.broadcast_to(cost - dearest, shape)[cheaper])
            terms: list[Term] = [(share, 1.0)]
            for lag in range(1, shape[0]):
                in_tier = self._within(lag, end) & ~self._within(
                    lag, np.maximum(begin, switching.min_down)
                )
                terms += [(earlier(self.w, lag), in_tier * -1.0)] if in_tier.any() else []
            self.rows(
                cheaper, terms, ((begin <= off_for) & ((off_for < end) | np.isinf(end))) * 1.0
            )
            shares.append((share, cheaper * 1.0))
        if len(shares) > 1:
            self.rows(_any_of(shares[1:]), shares)


def _any_of(terms: list[Term]) -> Mask:
    """Marks where any of the terms has a nonzero coefficient."""
    return np.asarray(np.any(np.array([coefficients for _, coefficients in terms]), axis=0))


def _tier(costs: tuple[tuple[float, float], ...], tier: int) -> tuple[float, float, float]:
    """Returns the hours off at which a start-up cost tier begins and ends, and its cost."""
    if tier >= len(costs):
        return 0.0, 0.0, np.inf
    end = costs[tier + 1][0] if tier + 1 < len(costs) else np.inf
    return costs[tier][0] if tier else 0.0, end, costs[tier][1]


def earlier(table: np.ndarray, lag: int) -> np.ndarray:
    """Returns each period's row from `lag` periods earlier, or the first row if there is none."""
    return table[np.maximum(np.arange(len(table)) - lag, 0)]


def later(table: np.ndarray, lead: int) -> np.ndarray:
    """Returns each period's row from `lead` periods later, or the last row if there is none."""
    return table[np.minimum(np.arange(len(table)) + lead, len(table) - 1)]
