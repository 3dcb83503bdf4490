"""A network as arrays in per unit: its energized part, with fused buses as one node.

Each table's `rows` are its elements' places in the network's table. An absent limit is infinite.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from networks.model.limits import Limit
from networks.model.network import Network
from solver.problem import Indices, Mask, Vector

Complex = NDArray[Any]
"""Of complex128, which numpy's type hints lose track of in mixed arithmetic."""

DEAD = -1
"""In place of the node of a bus that is not energized."""
NO_UNIT = -1
UP, DOWN = 0, 1
DEGREES = 180.0 / np.pi


@dataclass(frozen=True, kw_only=True)
class Curves:
    """Costs per hour of outputs in per unit: a polynomial each, plus the highest of its lines."""

    polynomials: Vector
    owners: Indices
    slopes: Vector
    intercepts: Vector

    @classmethod
    def without_lines(cls, polynomials: Vector) -> "Curves":
        none = np.empty(0)
        return cls(
            polynomials=polynomials, owners=none.astype(np.int64), slopes=none, intercepts=none
        )

    def at(self, power: Vector) -> Vector:
        cost = np.zeros(power.size)
        for coefficients in self.polynomials.T[::-1]:
            cost = cost * power + coefficients
        return cost + self.highest_line(power) if self.owners.size else cost

    def highest_line(self, power: Vector) -> Vector:
        highest = np.zeros(power.size)
        highest[self.owners] = -np.inf
        np.maximum.at(highest, self.owners, self.slopes * power[self.owners] + self.intercepts)
        return highest


@dataclass(frozen=True, kw_only=True, eq=False)
class Nodes:
    """Hashed by identity, like `Branches`, so that a day's periods share what follows from it."""

    rows: Indices
    """The first bus of each node."""
    of_bus: Indices
    """The node of each of the network's buses, or DEAD."""
    vm_min: Vector
    vm_max: Vector
    vm_min_rows: Indices
    """The bus whose limit is the tightest of the node."""
    vm_max_rows: Indices
    shunt: Complex
    """Admittance to ground."""
    island: Indices
    references: Indices
    """One node for each island."""
    reference_angles: Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class Branches:
    """Arrays with two columns hold the from end, then the to end."""

    rows: Indices
    ends: Indices
    impedance: Complex
    shunt: Complex
    ratio: Vector
    shift: Vector
    rating: Vector
    emergency_rating: Vector
    rated_by_current: Mask
    angle_min: Vector
    angle_max: Vector

    @cached_property
    def admittances(self) -> Complex:
        """The own and the mutual one at each end. A day's periods share them."""
        series, tap = 1.0 / self.impedance, self.ratio * np.exp(1j * self.shift)
        table = np.empty((self.rows.size, 2, 2), np.complex128)
        table[:, :, 0] = series + self.shunt
        table[:, 0, 0] /= self.ratio**2
        table[:, 0, 1] = -series[:, 0] / tap.conj()
        table[:, 1, 1] = -series[:, 1] / tap
        return table


@dataclass(frozen=True, kw_only=True)
class Capability:
    """Limits p_factor·P + q_factor·Q ≤ limit, each on one generator."""

    owners: Indices
    p_factor: Vector
    q_factor: Vector
    limit: Vector


@dataclass(frozen=True, kw_only=True)
class Generators:
    rows: Indices
    nodes: Indices
    p_min: Vector
    p_max: Vector
    q_min: Vector
    q_max: Vector
    ramp: Vector
    """For an hour."""
    ramp_down: Vector
    """Infinite where `ramp` holds both ways."""
    reserve_max: Vector
    reserve_price: Vector
    on: Mask
    """One that is off has no output, no range and no cost."""
    corrective: Vector
    q_per_p: Vector
    """NaN where Q is independent of P."""
    sheds_load: Mask
    capability: Capability
    cost: Curves
    cost_q: Curves


@dataclass(frozen=True, kw_only=True)
class Loads:
    rows: Indices
    """Every load in service, supplied or not."""
    nodes: Indices
    power: Complex
    shed: Vector
    """The active power that has been shed from each, beyond `power`."""


@dataclass(frozen=True, kw_only=True)
class Stores:
    """Energy is in per-unit hours."""

    rows: Indices
    nodes: Indices
    q_min: Vector
    q_max: Vector
    charge_max: Vector
    discharge_max: Vector
    capacity: Vector
    initial: Vector
    final: Vector
    charge_efficiency: Vector
    discharge_efficiency: Vector
    generators: Indices
    """The row in the network of the unit that draws on each store, or NO_UNIT."""

    @property
    def round_trip_loss(self) -> Vector:
        """The energy lost for each unit of power that is charged and discharged at once."""
        return 1.0 / self.discharge_efficiency - self.charge_efficiency

    def energy(self, output: Vector, hours: Vector) -> Vector:
        """At the end of each period, for net outputs with a row a period."""
        drawn = np.where(
            output > 0.0, output / self.discharge_efficiency, output * self.charge_efficiency
        )
        return self.initial - np.cumsum(hours[:, None] * drawn, axis=0)


@dataclass(frozen=True, kw_only=True)
class DcLines:
    rows: Indices
    ends: Indices
    p_min: Vector
    p_max: Vector
    fixed_loss: Vector
    efficiency: Vector
    q_min: Vector
    q_max: Vector
    cost: Curves


@dataclass(frozen=True, kw_only=True)
class Reserves:
    rows: Indices
    direction: Indices
    """UP or DOWN, as the column of `State.reserve`."""
    requirement: Vector
    """Less the shortfall that is allowed."""
    shortfall: Vector
    members: Mask
    """A row for each reserve, and a column for each generator."""

    def provided(self, reserve: Vector) -> Vector:
        return np.asarray((self.members * reserve.T[self.direction]).sum(axis=1))

    def offered(self) -> Mask:
        """In which directions each generator is asked for any."""
        asked = self.members & (self.requirement > 0.0)[:, None]
        return np.column_stack([asked[self.direction == way].any(axis=0) for way in (UP, DOWN)])


@dataclass(frozen=True, kw_only=True)
class InterfaceTerms:
    """Each adds a factor times the P entering a branch at its from end to one interface."""

    owners: Indices
    """The branches' places."""
    interfaces: Indices
    factors: Vector


@dataclass(frozen=True, kw_only=True)
class Interfaces:
    rows: Indices
    p_min: Vector
    p_max: Vector
    terms: InterfaceTerms

    def flows(self, entering: Vector) -> Vector:
        """From the P entering each branch at its from end."""
        flows, terms = np.zeros(self.rows.size), self.terms
        np.add.at(flows, terms.interfaces, terms.factors * entering[terms.owners])
        return flows


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """The impedance factors of some controls, laid end to end as one curve of their logarithms."""

    owners: Indices
    lower: Vector
    upper: Vector
    offsets: Vector
    curve: Any
    scales_shunt: Mask
    at_bus: Indices
    """The controls, with a curve or without, whose branch's shunt goes with the ratio's square."""


@dataclass(frozen=True, kw_only=True)
class Controls:
    """Ratios, shifts in radians, and susceptances."""

    kinds: Indices
    """Places in `KINDS`."""
    rows: Indices
    places: Indices
    """The branch, or the node."""
    sizes: Vector
    """The field's unit in one of these."""
    present: Vector
    lower: Vector
    upper: Vector
    """Those of one solve, which may fix a control."""
    width: Vector
    """Of its whole range, or 1 if it has none."""
    steps: list[Vector]
    """Rising; empty for a continuous control."""
    step: Vector
    """The mean one, or one of the field's unit."""
    move_price: Vector
    pull: Vector
    """A faint price an hour on the distance from the present position."""
    at_stake: float
    """About what an hour costs."""
    scaling: Scaling | None
    damping: float = 0.0
    """Of that, the price of a move over a whole range, in proportion to the square of the move."""


class Elements(Protocol):
    """The fields of one of the network's tables, column by column."""

    def values(self, name: str) -> list[Any]: ...

    def labels(self, name: str) -> list[Any]: ...


@dataclass(frozen=True, kw_only=True)
class Grid:
    network: Network
    elements: Mapping[str, Elements]
    """The network's tables, whole."""
    base: float
    """The MVA of one per unit here, which need not be the network's `base_mva`."""
    nodes: Nodes
    branches: Branches
    generators: Generators
    loads: Loads
    storage: Stores
    dc_lines: DcLines
    reserves: Reserves
    interfaces: Interfaces
    unserved_price: float | None
    """For one per unit and hour. None if no load may be shed."""
    warnings: tuple[str, ...]
    controls: Controls | None = None
    """Given only while they are variables."""

    @property
    def rebase(self) -> float:
        """One per unit of power here, in the network's per unit."""
        return self.base / self.network.base_mva

    def table(self, name: str) -> Any:
        """The arrays that stand for a table of the network."""
        return self.nodes if name == "buses" else getattr(self, name)

    def values(self, limit: Limit) -> Vector:
        values = getattr(self.table(limit.table), str(limit.array))
        return values if limit.end is None else values[:, limit.end]

    def rows_of(self, limit: Limit) -> Indices:
        """The elements that a limit's values come from. Of fused buses, that is the tightest."""
        table = self.table(limit.table)
        return getattr(table, f"{limit.array}_rows", table.rows)

    def drawn_stores(self) -> tuple[Indices, Indices]:
        """The places of the stores that a running unit draws on, and of those units."""
        stores = np.flatnonzero(np.isin(self.storage.generators, self.generators.rows))
        return stores, np.searchsorted(self.generators.rows, self.storage.generators[stores])

    def demand(self, shed: Vector | None = None) -> Complex:
        """The load at each node, less what is shed."""
        served, power = self.loads.nodes != DEAD, self.loads.power
        if shed is not None:
            power = power * (1.0 - np.divide(shed, power.real, out=0.0 * shed, where=shed != 0.0))
        return self.at_nodes(self.loads.nodes[served], power[served])

    def typical_load(self) -> float:
        return float(np.abs(self.loads.power.real).sum()) or 1.0

    def typical_price(self) -> float:
        """That of a middling unit, for one per unit and hour."""
        units = self.generators
        output = np.clip(self.typical_load() / max(units.rows.size, 1), units.p_min, units.p_max)
        prices = np.abs(units.cost.at(output + 1.0) - units.cost.at(output))
        return float(np.median(prices[prices > 0.0])) if prices.any() else 1.0

    def sheddable(self) -> Indices:
        """The places of the loads that may be shed."""
        able = (self.loads.nodes != DEAD) & (self.loads.power.real > 0.0)
        return np.flatnonzero(able & (self.unserved_price is not None))

    def at_nodes(self, nodes: Indices, values: Complex) -> Complex:
        return sum_by(nodes, values, self.nodes.rows.size)


@dataclass(frozen=True, kw_only=True)
class State:
    """Everything that a dispatch decides. Powers are injections into the bus."""

    vm: Vector
    va: Vector
    generation: Complex
    storage: Complex
    dc_lines: Complex
    """At both ends."""
    reserve: Vector | None = None
    """Of each generator, upward and downward. None where the grid asks for none."""
    shed: Vector | None = None
    """The active power that each load gives up, at its own power factor."""
    positions: Vector | None = None
    """Of the grid's controls."""


def per_unit_size(unit: str, base: float) -> float:
    """How many of this unit make one of the arrays'."""
    return {"pu": 1.0, "degree": DEGREES}.get(unit, base)


def sum_by(groups: Indices, values: Complex, count: int) -> Complex:
    sums = np.zeros(count, np.complex128)
    if groups.size:
        sums.real, sums.imag = (
            np.bincount(groups, values.real, count),
            np.bincount(groups, values.imag, count),
        )
    return sums
