"""A snapshot whose limits give way at a price: the problem of the least relief.

The prices say how unwelcome one per unit of each kind is. They put a limit that is simply too
tight ahead of shedding load, and keep voltages from buying large flows with small excursions.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from networks.arrays.grid import DEAD, Grid, State
from networks.problems.constraints import DEGREES
from networks.problems.snapshot import Snapshot
from solver.builder import Builder
from solver.problem import Indices, Mask, Pattern, Vector

RATING, RAMP, SPILL, FINAL_ENERGY, SHEDDING, REACTIVE = 1.0, 1.0, 2.0, 3.0, 5.0, 10.0
VOLTAGE, ANGLE = 30.0, 30.0
SUSPECT_DISCOUNT = 0.03
PULL = 5e-4
WIDEST_VOLTAGES = (0.5, 1.5)
INSET = 2e-5
"""Limits are drawn in by this. At exactly the least relief only one point would be feasible."""


class Field(NamedTuple):
    """One field of some elements of a table."""

    table: str
    name: str
    rows: Indices
    unit: str
    scale: float
    """The field's unit in one of the problem's."""
    limits: Vector | None = None
    """Its values here, in the problem's unit, where a profile may have changed the network's."""
    inset: Vector | float = 0.0


@dataclass(frozen=True)
class Give:
    """The variables by which a field gives way in a snapshot."""

    field: Field
    variables: Indices
    prices: Vector
    snapshot: Hashable


class Elastic:
    """Writes snapshots with soft limits into a builder, and lists what can give.

    `suspect` is the table, field and row of a limit that gives way far more cheaply.
    """

    def __init__(self, builder: Builder, suspect: tuple[str, str, int] | None = None) -> None:
        self.gives: list[Give] = []
        self._builder, self._suspect = builder, suspect

    def snapshot(
        self, grid: Grid, start: State, *, name: Hashable = None, linked: bool = False
    ) -> Snapshot:
        builder = self._builder
        snapshot = Snapshot(
            builder, _loosened(grid), start, name=name, weight=0.0, firm=False, linked=linked
        )
        steady(builder, snapshot, start)
        self._shedding(snapshot)
        self._ratings_and_angles(snapshot, grid)
        self._voltages(snapshot, grid)
        self._outputs(snapshot, grid)
        return snapshot

    def give(
        self,
        snapshot: Snapshot,
        field: Field,
        price: Vector | float,
        blocks: Indices,
        upper: Vector | float = np.inf,
    ) -> Indices:
        """New variables by which a field gives way, for the caller to put into its rows."""
        prices = np.broadcast_to(price, field.rows.shape)
        # A variable that starts at its bound is stiff, and the first steps would not use it.
        start = np.minimum(1.0 / np.maximum(prices, 1.0), np.multiply(upper, 0.3))
        name = (snapshot.name, len(self.gives))
        variables = self._builder.variables(
            name, field.rows, lower=0.0, upper=upper, start=start, blocks=blocks
        )
        if self._suspect is not None and self._suspect[:2] == field[:2]:
            prices = np.where(field.rows == self._suspect[2], SUSPECT_DISCOUNT * prices, prices)
        self._builder.linear_cost(variables, prices)
        self.gives.append(Give(field, variables, prices, snapshot.name))
        return variables

    def _shedding(self, snapshot: Snapshot) -> None:
        """A load is shed at its own power factor; the variable is the apparent power shed."""
        loads, builder = snapshot.grid.loads, self._builder
        served = (loads.nodes != DEAD) & (loads.power != 0.0)
        power, nodes, size = loads.power[served], loads.nodes[served], np.abs(loads.power[served])
        field = Field("loads", "p_mw", loads.rows[served], "MVA", snapshot.grid.base)
        shed = self.give(snapshot, field, SHEDDING, builder.blocks(size.size), size)
        builder.terms(snapshot.p_balance[nodes], shed, power.real / size)
        builder.terms(snapshot.q_balance[nodes], shed, power.imag / size)

    def _ratings_and_angles(self, snapshot: Snapshot, grid: Grid) -> None:
        branches, builder = snapshot.grid.branches, self._builder
        blocks, rated, limited = (
            builder.blocks(branches.rows.size),
            snapshot.rated,
            snapshot.angle_limited,
        )
        if rated.size:
            ratings = branches.rating[rated]
            inset = grid.branches.rating[rated] - ratings
            field = Field(
                "branches", "rating_mva", branches.rows[rated], "MVA", grid.base, inset=inset
            )
            # Of several branches that would do, the weakest is the likeliest fault.
            price = RATING * np.clip(np.sqrt(ratings / np.median(ratings)), 0.3, 2.0)
            more = self.give(snapshot, field, price, blocks[rated])
            builder.piece(
                _WiderRatings(snapshot.ratings.ravel(), np.repeat(more, 2), np.repeat(ratings, 2))
            )
        inset = _inset(grid.branches.angle_min, grid.branches.angle_max)[limited]
        for name, sign in (("angle_min_degree", 1.0), ("angle_max_degree", -1.0)):
            field = Field("branches", name, branches.rows[limited], "degree", DEGREES, inset=inset)
            builder.terms(
                snapshot.angle_limits, self.give(snapshot, field, ANGLE, blocks[limited]), sign
            )

    def _voltages(self, snapshot: Snapshot, grid: Grid) -> None:
        nodes = grid.nodes
        width = np.minimum(nodes.vm_max, 1.2) - np.maximum(nodes.vm_min, 0.8)
        # Either of two neighbours' limits may do; the one tighter than most is the likelier fault.
        usual = max(float(np.median(width)), 1e-6) if width.size else 1.0
        price = VOLTAGE * np.clip(width / usual, 0.2, 1.0)
        soft = (nodes.vm_min > WIDEST_VOLTAGES[0]) | (nodes.vm_max < WIDEST_VOLTAGES[1])
        lower = Field("buses", "vm_min_pu", nodes.vm_min_rows[soft], "pu", 1.0, nodes.vm_min[soft])
        upper = Field("buses", "vm_max_pu", nodes.vm_max_rows[soft], "pu", 1.0, nodes.vm_max[soft])
        self._soft_range(snapshot, lower, upper, snapshot.vm[soft], price[soft])

    def _outputs(self, snapshot: Snapshot, grid: Grid) -> None:
        units = grid.generators

        def field(name: str, unit: str, limits: Vector, soft: Mask) -> Field:
            return Field("generators", name, units.rows[soft], unit, grid.base, limits[soft])

        soft = (units.p_min > 0.0) | (units.p_max < 0.0)
        p_range = (
            field("p_min_mw", "MW", units.p_min, soft),
            field("p_max_mw", "MW", units.p_max, soft),
        )
        self._soft_range(snapshot, *p_range, snapshot.p[soft], SPILL)
        soft = _is_on(grid) & (np.isfinite(units.q_min) | np.isfinite(units.q_max))
        q_range = (
            field("q_min_mvar", "MVAr", units.q_min, soft),
            field("q_max_mvar", "MVAr", units.q_max, soft),
        )
        self._soft_range(snapshot, *q_range, snapshot.q[soft], REACTIVE)

    def _soft_range(
        self,
        snapshot: Snapshot,
        lower: Field,
        upper: Field,
        variables: Indices,
        price: Vector | float,
    ) -> None:
        """lower ≤ variable + below − above ≤ upper, where the variable's own bounds are wider."""
        assert lower.limits is not None and upper.limits is not None
        builder, inset = self._builder, _inset(lower.limits, upper.limits)
        blocks = builder.blocks(variables.size)
        name, low, high = (snapshot.name, lower.name), lower.limits + inset, upper.limits - inset
        rows = builder.rows(name, lower.rows, lower=low, upper=high, blocks=blocks)
        builder.terms(rows, variables)
        for field, sign in ((lower, 1.0), (upper, -1.0)):
            builder.terms(
                rows, self.give(snapshot, field._replace(inset=inset), price, blocks), sign
            )


def steady(builder: Builder, snapshot: Snapshot, start: State) -> None:
    """A faint pull toward a state, for a snapshot whose cost is flat in nearly every direction."""
    variables = np.concatenate([snapshot.p, snapshot.q, snapshot.vm])
    at = np.concatenate([start.generation.real, start.generation.imag, start.vm])
    builder.cost(variables, faint_pull(at))


def faint_pull(at: Vector) -> Vector:
    """A polynomial for each value, least there.

    The constant keeps a cost near zero from asking for a gap that is lost in rounding.
    """
    ones = np.ones(at.size)
    return np.column_stack([ones, -2.0 * PULL * at, PULL * ones])


def _inset(lower: Vector | float, upper: Vector) -> Vector:
    return np.minimum(INSET, (upper - lower) / 10)


def _is_on(grid: Grid) -> Mask:
    units = grid.generators
    return (units.p_min != 0.0) | (units.p_max != 0.0) | (units.q_min != 0.0) | (units.q_max != 0.0)


def _loosened(grid: Grid) -> Grid:
    """With room for what may give: a unit can go as far as zero, but gains no capacity."""
    nodes, branches, units = grid.nodes, grid.branches, grid.generators
    room, angle_inset = (
        np.where(_is_on(grid), 10.0, 0.0),
        _inset(branches.angle_min, branches.angle_max),
    )
    return replace(
        grid,
        nodes=replace(
            nodes,
            vm_min=np.minimum(nodes.vm_min, WIDEST_VOLTAGES[0]),
            vm_max=np.maximum(nodes.vm_max, WIDEST_VOLTAGES[1]),
        ),
        branches=replace(
            branches,
            rating=branches.rating - _inset(0.0, branches.rating),
            angle_min=branches.angle_min + angle_inset,
            angle_max=branches.angle_max - angle_inset,
        ),
        generators=replace(
            units,
            p_min=np.minimum(units.p_min, 0.0),
            p_max=np.maximum(units.p_max - _inset(units.p_min, units.p_max), 0.0),
            q_min=units.q_min - room,
            q_max=units.q_max + room,
        ),
    )


class _WiderRatings:
    """Takes t + t²/2R from a rating's row, which makes its limit R + t."""

    def __init__(self, rows: Indices, variables: Indices, ratings: Vector) -> None:
        self.jacobian, self.hessian = Pattern(rows, variables), Pattern(variables, variables)
        self._rows, self._variables, self._ratings = rows, variables, ratings

    def add_values(self, x: Vector, rows: Vector) -> None:
        more = x[self._variables]
        rows[self._rows] -= more + more**2 / (2.0 * self._ratings)

    def write_jacobian(self, x: Vector, entries: Vector) -> None:
        entries[:] = -1.0 - x[self._variables] / self._ratings

    def write_hessian(self, x: Vector, multipliers: Vector, entries: Vector) -> None:
        entries[:] = multipliers[self._rows] / self._ratings
