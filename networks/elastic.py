"""A snapshot whose limits give way at a price: the problem of the least relief.

The prices say how unwelcome one per unit of each kind is. They put a limit that is simply too
tight ahead of shedding load, and keep voltages from buying large flows with small excursions.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from networks.grid import DEAD, Grid, State
from networks.limits import DEGREES
from networks.opf import Snapshot
from solver.builder import Builder
from solver.problem import Indices, Mask, Pattern, Vector

RATING, RAMP, SPILL, FINAL_ENERGY, SHEDDING, REACTIVE = 1.0, 1.0, 2.0, 3.0, 5.0, 10.0
VOLTAGE, ANGLE = 30.0, 30.0
WIDEST_VOLTAGES = (0.5, 1.5)


@dataclass(frozen=True)
class Give:
    """The variables by which one field of one table gives way."""

    table: str
    field: str
    rows: Indices
    variables: Indices
    prices: Vector
    unit: str
    scale: float
    """The field's unit in one of the problem's."""
    snapshot: Hashable
    limits: Vector | None
    """The bounds that give way, where a profile may have set them apart from the network's."""


class Elastic:
    """Writes snapshots with soft limits into a builder, and lists what can give."""

    def __init__(self, builder: Builder) -> None:
        self.gives: list[Give] = []
        self._builder = builder

    def snapshot(
        self, grid: Grid, start: State, *, name: Hashable = None, linked: bool = False
    ) -> Snapshot:
        builder = self._builder
        snapshot = Snapshot(
            builder, _loosened(grid), start, name=name, weight=0.0, firm=False, linked=linked
        )
        self._shedding(snapshot)
        self._ratings_and_angles(snapshot)
        self._voltages(snapshot, grid)
        self._outputs(snapshot, grid)
        return snapshot

    def give(
        self,
        snapshot: Snapshot,
        place: tuple[str, str],
        rows: Indices,
        price: Vector | float,
        unit: tuple[str, float],
        blocks: Indices,
        upper: Vector | float = np.inf,
        limits: Vector | None = None,
    ) -> Indices:
        """New variables for `place`, a table and a field, for the caller to put into its rows."""
        name = (snapshot.name, place, len(self.gives))
        variables = self._builder.variables(name, rows, lower=0.0, upper=upper, blocks=blocks)
        self._builder.linear_cost(variables, price)
        prices = np.broadcast_to(price, rows.shape)
        self.gives.append(Give(*place, rows, variables, prices, *unit, snapshot.name, limits))
        return variables

    def _shedding(self, snapshot: Snapshot) -> None:
        """A load is shed at its own power factor; the variable is the apparent power shed."""
        loads, builder = snapshot.grid.loads, self._builder
        served = (loads.nodes != DEAD) & (loads.power != 0.0)
        power, nodes, size = loads.power[served], loads.nodes[served], np.abs(loads.power[served])
        unit, blocks = ("MVA", snapshot.grid.base), builder.blocks(size.size)
        shed = self.give(
            snapshot, ("loads", "p_mw"), loads.rows[served], SHEDDING, unit, blocks, size
        )
        builder.terms(snapshot.p_balance[nodes], shed, power.real / size)
        builder.terms(snapshot.q_balance[nodes], shed, power.imag / size)

    def _ratings_and_angles(self, snapshot: Snapshot) -> None:
        branches, builder = snapshot.grid.branches, self._builder
        blocks, rated, limited = (
            builder.blocks(branches.rows.size),
            snapshot.rated,
            snapshot.angle_limited,
        )
        unit = ("MVA", snapshot.grid.base)
        more = self.give(
            snapshot, ("branches", "rating_mva"), branches.rows[rated], RATING, unit, blocks[rated]
        )
        builder.piece(
            _WiderRatings(
                snapshot.ratings.ravel(), np.repeat(more, 2), np.repeat(branches.rating[rated], 2)
            )
        )
        for field, sign in (("angle_min_degree", 1.0), ("angle_max_degree", -1.0)):
            place, rows = ("branches", field), branches.rows[limited]
            wider = self.give(snapshot, place, rows, ANGLE, ("degree", DEGREES), blocks[limited])
            builder.terms(snapshot.angle_limits, wider, sign)

    def _voltages(self, snapshot: Snapshot, grid: Grid) -> None:
        nodes = grid.nodes
        width = np.minimum(nodes.vm_max, 1.2) - np.maximum(nodes.vm_min, 0.8)
        # Either of two neighbours' limits may do; the one tighter than most is the likelier fault.
        usual = max(float(np.median(width)), 1e-6) if width.size else 1.0
        price = VOLTAGE * (0.5 + 0.5 * np.clip(width / usual, 0.0, 1.0))
        soft = (nodes.vm_min > WIDEST_VOLTAGES[0]) | (nodes.vm_max < WIDEST_VOLTAGES[1])
        sides = (
            ("vm_min_pu", nodes.vm_min_rows, nodes.vm_min),
            ("vm_max_pu", nodes.vm_max_rows, nodes.vm_max),
        )
        self._soft_range(snapshot, "buses", sides, snapshot.vm, soft, price[soft], ("pu", 1.0))

    def _outputs(self, snapshot: Snapshot, grid: Grid) -> None:
        units, loose = grid.generators, snapshot.grid.generators
        sides = (("p_min_mw", units.rows, units.p_min), ("p_max_mw", units.rows, units.p_max))
        soft = (loose.p_min != units.p_min) | (loose.p_max != units.p_max)
        self._soft_range(snapshot, "generators", sides, snapshot.p, soft, SPILL, ("MW", grid.base))
        sides = (("q_min_mvar", units.rows, units.q_min), ("q_max_mvar", units.rows, units.q_max))
        soft = (loose.q_min != units.q_min) | (loose.q_max != units.q_max)
        self._soft_range(
            snapshot, "generators", sides, snapshot.q, soft, REACTIVE, ("MVAr", grid.base)
        )

    def _soft_range(
        self,
        snapshot: Snapshot,
        table: str,
        sides: tuple[tuple[str, Indices, Vector], tuple[str, Indices, Vector]],
        variables: Indices,
        soft: Mask,
        price: Vector | float,
        unit: tuple[str, float],
    ) -> None:
        """lower ≤ variable + below − above ≤ upper, where the variable's own bounds are wider."""
        builder = self._builder
        (field, keys, lower), (_, _, upper) = sides
        blocks = builder.blocks(np.count_nonzero(soft))
        rows = builder.rows(
            (snapshot.name, field), keys[soft], lower=lower[soft], upper=upper[soft], blocks=blocks
        )
        builder.terms(rows, variables[soft])
        for (field, elements, limits), sign in zip(sides, (1.0, -1.0), strict=True):
            place = (table, field)
            beyond = self.give(
                snapshot, place, elements[soft], price, unit, blocks, limits=limits[soft]
            )
            builder.terms(rows, beyond, sign)


def _loosened(grid: Grid) -> Grid:
    """With room for what may give: a unit can go as far as zero, but gains no capacity."""
    nodes, units = grid.nodes, grid.generators
    off = (units.p_max == 0.0) & (units.p_min == 0.0) & (units.q_max == 0.0) & (units.q_min == 0.0)
    room = np.where(off, 0.0, 10.0)
    return replace(
        grid,
        nodes=replace(
            nodes,
            vm_min=np.minimum(nodes.vm_min, WIDEST_VOLTAGES[0]),
            vm_max=np.maximum(nodes.vm_max, WIDEST_VOLTAGES[1]),
        ),
        generators=replace(
            units,
            p_min=np.minimum(units.p_min, 0.0),
            p_max=np.maximum(units.p_max, 0.0),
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
