"""Outer-approximates the AC network for the MILP, by tangents to the injections it can carry.

A cut says weights·injections ≥ level. As in the method of centers, each comes from linearizing at a
point that was reached:

- **losses**: an island's balance, weighted by its loss factors;
- **prices**: the same with its nodal prices, which take in each limit that binds or is missed;
- **flows**: a branch's rating or an interface's limit, through the sensitivities of its flow;
- **surplus**: an island cannot get rid of more power than its losses take.

The network is the same in every period, so a cut of the first two kinds serves them all.
"""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from networks.arrays.grid import Complex, Grid, State
from networks.power_flow.flow_sensitivities import FlowSensitivities
from networks.power_flow.price_parts import uncongested_prices
from networks.problems.commitment import Injections
from solver.problem import Mask, Vector

SURPLUS, CAUTIOUS_SURPLUS = 1.5, 5.0
"""Other flows may raise the losses to this multiple of the largest seen, or with the margin."""
LEAST_WEIGHT = 1e-5
"""A weight below this share of a cut's largest is rounding in the prices, and is dropped."""
ALIKE = 2e-3
"""LMP weights this close to the loss factors add nothing, and get no cut of their own."""
LEAST_PRICE = 1e-3
"""If all LMPs are below this share of the typical price, power is free and the ratios are noise."""
VIOLATED = 1e-3
"""A cut violated by less than this in per unit, a tenth of a MW on 100 MVA, is not worth a row."""
MOST_SHARED = 3
"""A period takes only this many cuts from the pool at once, since the most violated are alike."""
NEARLY_FULL = 0.9
"""A branch loaded beyond this gets a PTDF row, since other commitments are likely to fill it."""
FULL = 0.98
"""Beyond this loading a branch's Q flow counts as fixed, since the AC solve already minimized
it."""


@dataclass(eq=False)
class NetworkCut:
    island: int
    weights: Complex
    """The real part weights each node's P, and the imaginary part its Q."""
    level: float
    shared: bool
    margin: float = 0.0
    """It may be too tight by this much, for flows that waste far more power than any seen."""


class NetworkCuts:
    """Keeps the cut pool, and in `placed` the MILP's current cuts, by period and name."""

    def __init__(self, grid: Grid, periods: int, typical_price: float) -> None:
        """Starts from lossless balances."""
        self.cautious = False
        """Each cut then gives way by its margin, which hides fewer commitments and teaches less."""
        self._grid, self._least_price = grid, LEAST_PRICE * typical_price
        self.placed: dict[tuple[int, Hashable], NetworkCut] = {}
        self._pool: list[NetworkCut] = []
        self._latest: list[FlowSensitivities] = []
        self._source: dict[tuple[int, Hashable], FlowSensitivities] = {}
        self._seen: list[Complex] = []
        """Keeps the injections of every AC solution so far, with a row per period."""
        self._members = grid.nodes.island == np.arange(grid.nodes.references.size)[:, None]
        for period in range(periods):
            for island, members in enumerate(self._members):
                self.placed[period, ("lossless", island)] = NetworkCut(
                    island, members + 0j, 0.0, False
                )
                if not (grid.branches.rows.size or grid.nodes.shunt.real.any()):
                    self.placed[period, ("surplus", island)] = NetworkCut(
                        island, -(members + 0j), 0.0, False
                    )

    def learn(self, grids: list[Grid], states: list[State], prices: list[Complex]) -> None:
        """Adds the cuts that each period's AC solution gives, even one with shortages."""
        self._latest = list(map(FlowSensitivities, grids, states))
        fed = np.array([each.injections for each in self._latest])
        self._seen.append(fed)
        losses = np.maximum(np.concatenate(self._seen).real @ self._members.T, 0.0).max(axis=0)
        for period, (grid, state) in enumerate(zip(grids, states, strict=True)):
            factors = np.ones(fed.shape[1], np.complex128)
            if grid.branches.rows.size:
                with np.errstate(all="ignore"):
                    factors = uncongested_prices(grid, state, factors)
            for island, members in enumerate(self._members):
                self.placed.pop((period, ("lossless", island)), None)
                level, lowest = (
                    -each * float(losses[island]) for each in (SURPLUS, CAUTIOUS_SURPLUS)
                )
                self.placed[period, ("surplus", island)] = NetworkCut(
                    island, -(members + 0j), level, False, level - lowest
                )
                self._tangents(period, island, factors * members, prices[period] * members, -lowest)
        self._admit_all_seen()

    def separate(self, injections: Injections) -> bool:
        """Places the violated and nearly binding cuts, and returns whether any is violated."""
        missed = self._share(injections)
        for period, latest in enumerate(self._latest):
            missed |= self._rate(period, latest, injections.p[period])
            missed |= self._limit_interfaces(period, latest, injections.p[period])
        return missed

    def _tangents(
        self, period: int, island: int, factors: Complex, prices: Complex, most_losses: float
    ) -> None:
        if not np.isfinite(factors).all():
            factors = self._members[island] + 0j
        kinds = [_normalized(factors)]
        if np.abs(prices).max() > self._least_price:
            weights = _normalized(prices)
            kinds += [weights] if np.abs(weights - kinds[0]).max() > ALIKE else []
        for weights in kinds:
            # With a negative price the cut lies on the nonconvex side of the losses.
            level = float(_worth(weights, self._latest[period].injections))
            margin = -min(weights.real.min(), 0.0) * most_losses
            cut = NetworkCut(island, weights, level, bool((weights.real >= 0.0).all()), margin)
            if not any(
                _alike(cut, other) for (at, _), other in self.placed.items() if at == period
            ):
                self.placed[period, cut] = cut
                self._pool += [cut] if cut.shared else []

    def _admit_all_seen(self) -> None:
        """Relaxes each cut so that it admits all injections that the network was seen to carry."""
        seen = np.array(self._seen)
        for cut in self._pool:
            cut.level = float(_worth(cut.weights, seen).min())
        for (period, _), cut in self.placed.items():
            if not cut.shared:
                cut.level = min(cut.level, float(_worth(cut.weights, seen[:, period]).min()))

    def _share(self, injections: Injections) -> bool:
        if not self._pool:
            return False
        weights = np.array([cut.weights for cut in self._pool])
        reached = injections.p @ weights.real.T
        reached += injections.q_max @ np.maximum(weights.imag, 0.0).T
        reached += injections.q_min @ np.minimum(weights.imag, 0.0).T
        lacking = np.array([cut.level for cut in self._pool]) - reached
        count = len(self.placed)
        for period, amounts in enumerate(lacking):
            for place in np.argsort(-amounts, kind="stable")[:MOST_SHARED].tolist():
                if amounts[place] > VIOLATED:
                    self.placed[period, self._pool[place]] = self._pool[place]
        return len(self.placed) > count

    def _rate(self, period: int, latest: FlowSensitivities, injections: Vector) -> bool:
        """Places PTDF cuts for nearly full branch ends, and returns whether a rating is violated.

        A cut from the latest solution replaces an older one for the same end.
        """
        branches, fed = self._grid.branches, latest.injections.real
        ratings, flows = np.repeat(branches.rating, 2), latest.flows
        full: Mask = np.abs(flows) > FULL * ratings
        most = np.sqrt(np.maximum(ratings**2 - np.where(full, flows.imag, 0.0) ** 2, 0.0))
        # A rating on current lets more power through at a high voltage.
        highest = np.minimum(self._grid.nodes.vm_max[branches.ends.ravel()], 1.1)
        by_voltage = np.where(np.repeat(branches.rated_by_current, 2), highest, 1.0)
        most *= by_voltage
        expected = latest.active_flows(injections)
        ends = np.flatnonzero(expected > NEARLY_FULL * most)
        ends = (
            ends[[self._source.get((period, end)) is not latest for end in ends.tolist()]]
            if ends.size
            else ends
        )
        for end, weights in zip(ends.tolist(), latest.weights(ends), strict=True):
            weights = np.where(np.abs(weights) > LEAST_WEIGHT, -weights, 0.0)
            island = int(self._grid.nodes.island[branches.ends.flat[end]])
            level = float(weights @ fed) - max(most[end] - flows[end].real, 0.0)
            margin = float(by_voltage[end] * ratings[end] / FULL - most[end])
            self.placed[period, end] = NetworkCut(island, weights + 0j, level, False, margin)
            self._source[period, end] = latest
        return bool((expected[ends] > most[ends] + VIOLATED).any())

    def _limit_interfaces(self, period: int, latest: FlowSensitivities, injections: Vector) -> bool:
        """Places a cut for each of the few interface limits, and returns whether any is
        violated."""
        grid, interfaces, terms = self._grid, self._grid.interfaces, self._grid.interfaces.terms
        if not terms.owners.size or self._source.get((period, "interfaces")) is latest:
            return False
        self._source[period, "interfaces"] = latest
        flows, missed = interfaces.flows(latest.flows.real[::2]), False
        for place in np.unique(terms.interfaces).tolist():
            own = terms.interfaces == place
            weights = terms.factors[own] @ latest.weights(2 * terms.owners[own])
            weights = np.where(np.abs(weights) > LEAST_WEIGHT, weights, 0.0)
            island = int(grid.nodes.island[grid.branches.ends[terms.owners[own][0], 0]])
            for side, limit in ((1.0, interfaces.p_min[place]), (-1.0, interfaces.p_max[place])):
                if np.isfinite(limit):
                    room = max(side * (flows[place] - limit), 0.0)
                    level = float(side * weights @ latest.injections.real - room)
                    self.placed[period, (place, side)] = NetworkCut(
                        island, side * weights + 0j, level, False
                    )
                    missed |= bool(side * weights @ injections < level - VIOLATED)
        return missed


def _normalized(weights: Complex) -> Complex:
    parts = (weights / np.abs(weights).max()).view(np.float64)
    return np.where(np.abs(parts) > LEAST_WEIGHT, parts, 0.0).view(np.complex128)


def _worth(weights: Complex, injections: Complex) -> Vector:
    return np.asarray((injections @ weights.conj()).real)


def _alike(cut: NetworkCut, other: NetworkCut) -> bool:
    same = np.abs(cut.weights - other.weights).max() < 10 * LEAST_WEIGHT
    return bool(same and other.level >= cut.level - LEAST_WEIGHT)
