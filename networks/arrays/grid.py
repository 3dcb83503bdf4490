"""Holds a network's energized part as per-unit arrays, with fused buses merged into one node.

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
"""The elements are complex128, which numpy's type hints lose track of in mixed arithmetic."""

DEAD = -1
"""A bus that is not energized has this in place of a node index."""
NO_UNIT = -1
UP, DOWN = 0, 1
DEGREES = 180.0 / np.pi


@dataclass(frozen=True, kw_only=True)
class Curves:
    """Gives hourly costs of per-unit outputs, each as a polynomial plus a maximum of lines."""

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
    """Holds the energized nodes, hashed by identity like `Branches` so periods share caches."""

    rows: Indices
    """Each node is represented by the row of its first bus."""
    of_bus: Indices
    """Maps each of the network's buses to its node, or to DEAD."""
    vm_min: Vector
    vm_max: Vector
    vm_min_rows: Indices
    """Each node's lower voltage limit comes from this bus, the tightest of those fused."""
    vm_max_rows: Indices
    shunt: Complex
    """Each node has this admittance to ground."""
    island: Indices
    references: Indices
    """Each island has one of these nodes as its angle reference."""
    reference_angles: Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class Branches:
    """Holds the energized branches. Arrays with two columns give the from end, then the to end."""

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
        """Returns the self and mutual admittance at each end, cached for all of a day's periods."""
        series, tap = 1.0 / self.impedance, self.ratio * np.exp(1j * self.shift)
        table = np.empty((self.rows.size, 2, 2), np.complex128)
        table[:, :, 0] = series + self.shunt
        table[:, 0, 0] /= self.ratio**2
        table[:, 0, 1] = -series[:, 0] / tap.conj()
        table[:, 1, 1] = -series[:, 1] / tap
        return table


@dataclass(frozen=True, kw_only=True)
class Capability:
    """Holds the sides of capability curves, each p_factor·P + q_factor·Q ≤ limit on one unit."""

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
    """Output may change by this much per hour."""
    ramp_down: Vector
    """The downward ramp limit is infinite where `ramp` holds both ways."""
    reserve_max: Vector
    reserve_price: Vector
    on: Mask
    """A unit that is off has no output, no range and no cost."""
    corrective: Vector
    q_per_p: Vector
    """This fixed ratio of Q to P is NaN where the two are independent."""
    sheds_load: Mask
    capability: Capability
    cost: Curves
    cost_q: Curves


@dataclass(frozen=True, kw_only=True)
class Loads:
    rows: Indices
    """Every load in service has a row, whether it is supplied or not."""
    nodes: Indices
    power: Complex
    shed: Vector
    """This active power has already been shed from each load, and is not part of `power`."""


@dataclass(frozen=True, kw_only=True)
class Stores:
    """Holds the energized stores, with energy in per-unit hours."""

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
    """Maps each store to the network row of the unit that draws on it, or to NO_UNIT."""
    reserve_max: Vector
    reserve_price: Vector
    idle_reserve: Vector
    """A store that stands idle could give this much each way. In a day its schedule decides."""

    @property
    def round_trip_loss(self) -> Vector:
        """Returns the energy lost per unit of power that is charged and discharged at once."""
        return 1.0 / self.discharge_efficiency - self.charge_efficiency

    def drawn(self, output: Vector) -> Vector:
        """Returns the rate at which each store's energy falls at this net output."""
        return np.where(
            output > 0.0, output / self.discharge_efficiency, output * self.charge_efficiency
        )

    def energy(self, output: Vector, hours: Vector) -> Vector:
        """Returns the stored energy after each period, given net outputs with a row per period."""
        return self.initial - np.cumsum(hours[:, None] * self.drawn(output), axis=0)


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
    """Each reserve is UP or DOWN, which is also its column in `State.reserve`."""
    requirement: Vector
    """The allowed shortfall is already subtracted from each requirement."""
    shortfall: Vector
    members: Mask
    """Marks who may provide each reserve (rows): the generators, and then the stores (columns)."""

    def provided(self, reserve: Vector) -> Vector:
        return np.asarray((self.members * reserve.T[self.direction]).sum(axis=1))

    def offered(self) -> Mask:
        """Marks, for each generator and store, the directions in which a requirement lists it."""
        asked = self.members & (self.requirement > 0.0)[:, None]
        return np.column_stack([asked[self.direction == way].any(axis=0) for way in (UP, DOWN)])


@dataclass(frozen=True, kw_only=True)
class InterfaceTerms:
    """Holds terms that each add a factor times a branch's from-end P to one interface's flow."""

    owners: Indices
    """Each term belongs to the branch at this place in the grid."""
    interfaces: Indices
    factors: Vector


@dataclass(frozen=True, kw_only=True)
class Interfaces:
    rows: Indices
    p_min: Vector
    p_max: Vector
    terms: InterfaceTerms

    def flows(self, entering: Vector) -> Vector:
        """Returns each interface's flow, given the P entering each branch at its from end."""
        flows, terms = np.zeros(self.rows.size), self.terms
        np.add.at(flows, terms.interfaces, terms.factors * entering[terms.owners])
        return flows


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """Holds the controls' impedance corrections, joined end to end in one curve of logarithms."""

    owners: Indices
    lower: Vector
    upper: Vector
    offsets: Vector
    curve: Any
    scales_shunt: Mask
    at_bus: Indices
    """These controls, with a curve or without, scale their branch's shunt by the squared ratio."""


@dataclass(frozen=True, kw_only=True)
class Controls:
    """Holds the movable tap ratios, phase shifts in radians, and shunt susceptances."""

    kinds: Indices
    """Each control's kind is an index into `KINDS`."""
    rows: Indices
    places: Indices
    """Each control acts on the branch, or for a shunt the node, at this place in the grid."""
    sizes: Vector
    """Multiplying by these converts positions to the units of the network's fields."""
    present: Vector
    lower: Vector
    upper: Vector
    """These bounds hold for one solve, which may fix a control by making them equal."""
    width: Vector
    """Each control's whole range is this wide, with 1 standing in for a width of zero."""
    steps: list[Vector]
    """Lists each control's discrete positions in rising order, or none if it is continuous."""
    step: Vector
    """A step has this mean size, which for a continuous control is one of its field's unit."""
    move_price: Vector
    tie_break: Vector
    """This faint hourly L1 penalty on the distance from the present position breaks ties."""
    cost_scale: float
    """An hour of operation costs about this much, which sets the scale of penalties."""
    scaling: Scaling | None
    damping: float = 0.0
    """A quadratic proximal term charges this share of `cost_scale` for a full-range move."""


class ElementColumns(Protocol):
    """Gives access to one of the network's tables, column by column."""

    def values(self, name: str) -> list[Any]: ...

    def labels(self, name: str) -> list[Any]: ...


@dataclass(frozen=True, kw_only=True)
class Grid:
    network: Network
    elements: Mapping[str, ElementColumns]
    """These tables hold all of the network's elements, energized or not."""
    base: float
    """One per unit in the arrays is this many MVA, which need not be the network's `base_mva`."""
    nodes: Nodes
    branches: Branches
    generators: Generators
    loads: Loads
    storage: Stores
    dc_lines: DcLines
    reserves: Reserves
    interfaces: Interfaces
    unserved_price: float | None
    """Lost load costs this much per per-unit hour. None means that no load may be shed."""
    warnings: tuple[str, ...]
    controls: Controls | None = None
    """Controls are set only while their positions are variables."""

    @property
    def rebase(self) -> float:
        """Returns the factor that converts the arrays' per-unit power to the network's."""
        return self.base / self.network.base_mva

    def table(self, name: str) -> Any:
        """Returns the arrays that stand for the network's table of this name."""
        return self.nodes if name == "buses" else getattr(self, name)

    def values(self, limit: Limit) -> Vector:
        values = getattr(self.table(limit.table), str(limit.array))
        return values if limit.end is None else values[:, limit.end]

    def rows_of(self, limit: Limit) -> Indices:
        """Returns the network rows that a limit comes from: of fused buses, the tightest."""
        table = self.table(limit.table)
        return getattr(table, f"{limit.array}_rows", table.rows)

    def drawn_stores(self) -> tuple[Indices, Indices]:
        """Returns the places of the stores that a running unit draws on, and of those units."""
        stores = np.flatnonzero(np.isin(self.storage.generators, self.generators.rows))
        return stores, np.searchsorted(self.generators.rows, self.storage.generators[stores])

    def reserve_prices(self) -> Vector:
        """Returns the price that each generator, and then each store, asks for its reserve."""
        return np.append(self.generators.reserve_price, self.storage.reserve_price)

    def reserve_limits(self) -> Vector:
        """Returns the most that each generator, and then each store, offers in each direction."""
        stores = np.minimum(self.storage.reserve_max[:, None], self.storage.idle_reserve)
        return np.vstack([np.repeat(self.generators.reserve_max[:, None], 2, axis=1), stores])

    def demand(self, shed: Vector | None = None) -> Complex:
        """Returns the complex load at each node, less what is shed."""
        served, power = self.loads.nodes != DEAD, self.loads.power
        if shed is not None:
            power = power * (1.0 - np.divide(shed, power.real, out=0.0 * shed, where=shed != 0.0))
        return self.at_nodes(self.loads.nodes[served], power[served])

    def typical_load(self) -> float:
        return float(np.abs(self.loads.power.real).sum()) or 1.0

    def typical_price(self) -> float:
        """Returns the median marginal cost of a per-unit hour, with the load shared equally."""
        units = self.generators
        output = np.clip(self.typical_load() / max(units.rows.size, 1), units.p_min, units.p_max)
        prices = np.abs(units.cost.at(output + 1.0) - units.cost.at(output))
        return float(np.median(prices[prices > 0.0])) if prices.any() else 1.0

    def sheddable(self) -> Indices:
        """Returns the places of the loads that may be shed."""
        able = (self.loads.nodes != DEAD) & (self.loads.power.real > 0.0)
        return np.flatnonzero(able & (self.unserved_price is not None))

    def at_nodes(self, nodes: Indices, values: Complex) -> Complex:
        return sum_by(nodes, values, self.nodes.rows.size)


@dataclass(frozen=True, kw_only=True)
class State:
    """Holds everything that a dispatch decides, with powers as injections into the bus."""

    vm: Vector
    va: Vector
    generation: Complex
    storage: Complex
    dc_lines: Complex
    """Each DC line has an injection at both ends."""
    reserve: Vector | None = None
    """Each generator, and then each store, holds this much up and down, if any is required."""
    shed: Vector | None = None
    """Each load sheds this active power, at its own power factor."""
    positions: Vector | None = None
    """The grid's controls stand at these positions."""

    def held_reserve(self) -> tuple[Vector, Vector]:
        """Returns the generators' reserve and the stores', with zeros if none is required."""
        units = self.generation.size
        held = np.zeros((units + self.storage.size, 2)) if self.reserve is None else self.reserve
        return held[:units], held[units:]


def per_unit_size(unit: str, base: float) -> float:
    """Returns how many of this unit make one per unit, or one radian, in the arrays."""
    return {"pu": 1.0, "degree": DEGREES}.get(unit, base)


def sum_by(groups: Indices, values: Complex, count: int) -> Complex:
    sums = np.zeros(count, np.complex128)
    if groups.size:
        sums.real, sums.imag = (
            np.bincount(groups, values.real, count),
            np.bincount(groups, values.imag, count),
        )
    return sums
