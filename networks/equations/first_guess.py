"""Makes a starting point with no more current in the branches than the load calls for.

A flat start drives huge currents through short branches beside off-nominal taps and phase
shifters, and neither method recovers from that on real grids.
"""

from collections.abc import Iterator, Sequence
from itertools import count as count_from

import numpy as np

from networks.arrays.grid import Grid, State
from networks.arrays.node_order import node_order
from solver.linalg import block_lu
from solver.problem import Indices, Vector

GROUNDING = 10.0
"""This per-unit admittance ties each voltage to the middle of its range."""
SOLID_GROUNDING = 1e6
"""This admittance ties down a fixed value, and exceeds that of nearly any branch."""
INNER = 0.5
"""A voltage within this central share of its range is not tied any harder."""
MOST_FITS = 5
"""Voltages are fitted at most this often, since each fit, ten times stiffer, is a factorization."""
WIDEST_ANGLE = 0.7
"""No branch starts with a wider angle, in radians: past 40°, DC power flow is no guide to AC."""
OVERLOAD = 0.02
"""The DC flow is scaled down until Σ overload²/rating is within this share of the power moved."""
GROUNDING_GROWTH = 10.0
"""A stray voltage's tie grows by this factor per fit, and ends near `SOLID_GROUNDING`."""
BACKOFF, MOST_BACKOFFS = 0.7, 8
"""The DC flow is scaled down in steps that keep most of what fits, to no less than a twentieth."""
USUAL_LOW, USUAL_HIGH = 0.8, 1.2
"""These voltages stand in for wider limits, since no grid is run outside them."""
USUAL_WIDTH = 0.1
"""A voltage limit outside the usual range gets a range of this relative width beside it."""
OUTER = 0.95
"""A guess stays within this share of its range, since an interior point cannot start on a bound."""
DOMINANCE = 1e-13
"""This extra diagonal keeps the matrix definite where a huge admittance rounds a tie away."""
TINY = 1e-12
"""This replaces a zero range or angle as a divisor."""


class _Laplacian:
    """Fits node values to given differences along branches, weighted by their admittance."""

    def __init__(self, grid: Grid) -> None:
        self._count = count = grid.nodes.rows.size
        self._left, self._right = left, right = grid.branches.ends.T
        self.weights = np.where(left == right, 0.0, 1.0 / np.abs(grid.branches.impedance[:, 0]))
        self._degree = np.bincount(grid.branches.ends.ravel(), np.repeat(self.weights, 2), count)
        self._place, self._pattern = node_order(grid.nodes, grid.branches)
        blocks = self._pattern.blocks_at(self._place[left], self._place[right])
        # Only one entry of each 2×2 block is used.
        self._blocks = np.zeros((self._pattern.columns.size, 4))
        self._blocks[:, 0] = np.bincount(blocks, -self.weights, len(self._blocks))
        self._diagonal = 4 * self._pattern.first[self._place].astype(np.int64)
        self._held = np.tile([False, True], (count, 1))

    def ground(self, grounding: Vector) -> None:
        """Ties each node to ground with this admittance, and factors the matrix."""
        self._blocks.put(self._diagonal, self._degree * (1.0 + DOMINANCE) + grounding)
        self._upper, self._lower = self._blocks.copy(), self._blocks.copy()
        scratch = np.empty(self._count, np.uint32)
        block_lu.factor(*self._pattern, self._upper, self._lower, self._held, scratch)

    def sources(self, differences: Vector) -> Vector:
        """Returns the node injections that fit these differences of from end minus to end."""
        flows = self.weights * differences
        leaving = np.bincount(self._left, flows, self._count).astype(np.float64, copy=False)
        return leaving - np.bincount(self._right, flows, self._count)

    def solve(self, sources: Vector) -> Vector:
        values = np.zeros((self._count, 2))
        values.put(2 * self._place, sources)
        block_lu.solve(*self._pattern[:2], self._upper, self._lower, values)
        return values.take(2 * self._place)


def first_guess(grid: Grid) -> State:
    return first_guesses([grid])[0]


def other_guesses(grids: Sequence[Grid]) -> Iterator[list[State]]:
    """Yields starting points for ever, loading the units in seeded random merit orders.

    A disconnected part of the feasible region has its power flowing another way.
    """
    for seed in count_from():
        order = np.random.default_rng(seed).permutation(grids[0].generators.rows.size)
        yield first_guesses(grids, order)
        yield first_guesses(grids, order[::-1])


def first_guesses(grids: Sequence[Grid], merit_order: Indices | None = None) -> list[State]:
    """Returns a guess for each grid. They may differ only in loads and units, as periods do."""
    nodes = grids[0].nodes
    vm = np.empty(0)
    laplacian = _Laplacian(grids[0])
    if nodes.rows.size:
        vm = _magnitudes(grids[0], laplacian)
        grounding = np.zeros(nodes.rows.size)
        grounding[nodes.references] = SOLID_GROUNDING
        laplacian.ground(grounding)
    grid, lines = grids[0], grids[0].dc_lines
    low, high, q_min, q_max = (
        np.array([getattr(each.generators, name) for each in grids])
        for name in ("p_min", "p_max", "q_min", "q_max")
    )
    demand = np.array([each.demand().real for each in grids])
    outputs = _shared_load(grid, demand, low, high, merit_order)
    angles = demand
    if vm.size:
        angles = _angles(grid, laplacian, _sums(grid.generators.nodes, outputs, vm.size) - demand)
    sent = _middle(lines.p_min, lines.p_max)
    transfers = np.column_stack([-sent, lines.efficiency * sent - lines.fixed_loss])
    transfers = transfers + 1j * _middle(lines.q_min, lines.q_max)
    storage = 1j * _middle(grid.storage.q_min, grid.storage.q_max)
    return [
        State(vm=vm, va=va, generation=generation, storage=storage, dc_lines=transfers)
        for va, generation in zip(angles, outputs + 1j * _middle(q_min, q_max), strict=True)
    ]


def _angles(grid: Grid, laplacian: _Laplacian, injections: Vector) -> Vector:
    """Returns angles fitted to the phase shifts, plus as much DC power flow as branches bear."""
    nodes, branches, sizes = grid.nodes, grid.branches, np.bincount(grid.nodes.island)
    injections = injections - (_sums(nodes.island, injections, sizes.size) / sizes)[:, nodes.island]
    loaded = np.array(list(map(laplacian.solve, injections)))
    spread = np.abs(loaded[:, branches.ends[:, 0]] - loaded[:, branches.ends[:, 1]])
    share = np.minimum(1.0, WIDEST_ANGLE / spread.max(axis=1, keepdims=True, initial=TINY))
    allowed = OVERLOAD * np.abs(injections).sum(axis=1)
    for _ in range(MOST_BACKOFFS):
        overload = np.maximum(share * spread * laplacian.weights - branches.rating, 0.0)
        if not (too_much := (overload**2 / branches.rating).sum(axis=1) > allowed).any():
            break
        share[too_much] *= BACKOFF
    angles = laplacian.solve(laplacian.sources(branches.shift)) + share * loaded
    return angles + (nodes.reference_angles - angles[:, nodes.references])[:, nodes.island]


def _magnitudes(grid: Grid, laplacian: _Laplacian) -> Vector:
    """Returns voltages fitted to the logs of the tap ratios, tied harder where they leave range."""
    nodes = grid.nodes
    # Wide or absent limits say nothing of where a voltage should be; 1 pu does.
    low = np.log(
        np.maximum(nodes.vm_min, np.minimum(USUAL_LOW, (1.0 - USUAL_WIDTH) * nodes.vm_max))
    )
    high = np.log(
        np.minimum(nodes.vm_max, np.maximum(USUAL_HIGH, (1.0 + USUAL_WIDTH) * nodes.vm_min))
    )
    middle, half = (low + high) / 2, (high - low) / 2
    grounding = np.where(half > 0.0, GROUNDING, SOLID_GROUNDING)
    taps = laplacian.sources(np.log(grid.branches.ratio))
    for _ in range(MOST_FITS):
        laplacian.ground(grounding)
        offset = laplacian.solve(taps + grounding * middle) - middle
        outside = (np.abs(offset) > INNER * half) & (half > 0.0)
        if not outside.any():
            break
        grounding[outside] *= GROUNDING_GROWTH
    return np.exp(middle + np.clip(offset, -OUTER * half, OUTER * half))


def _shared_load(
    grid: Grid, demand: Vector, least: Vector, most: Vector, merit_order: Indices | None
) -> Vector:
    """Shares each island's load among its units by merit order, or in proportion to range."""
    island, islands = grid.nodes.island[grid.generators.nodes], grid.nodes.references.size
    load = _sums(grid.nodes.island, demand, islands)
    reach = 2.0 * np.abs(load)[:, island] + 1.0
    low = np.minimum(np.where(least < -reach, 0.0, least), most)
    span, left = np.minimum(most - low, reach), load - _sums(island, low, islands)
    if merit_order is not None:
        for unit in merit_order.tolist():
            taken = np.clip(left[:, island[unit]], 0.0, span[:, unit])
            low[:, unit] += taken
            left[:, island[unit]] -= taken
        return low
    share = np.clip(left / np.maximum(_sums(island, span, islands), TINY), 0.0, 1.0)
    return low + share[:, island] * span


def _sums(groups: Indices, table: Vector, count: int) -> Vector:
    """Sums each row's entries by the groups of their columns."""
    places = (count * np.arange(len(table))[:, None] + groups).ravel()
    sums = np.bincount(places, table.ravel(), len(table) * count)
    return sums.astype(np.float64, copy=False).reshape(len(table), count)


def _middle(lower: Vector, upper: Vector) -> Vector:
    """Returns each range's middle, with the range cut to 1 pu around its value nearest zero."""
    if not lower.size:
        return lower
    nearest = np.minimum(np.maximum(lower, 0.0), upper)
    return (np.maximum(lower, nearest - 1.0) + np.minimum(upper, nearest + 1.0)) / 2
