"""The limits of a snapshot under the names that users know them by, and which of them bind."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from networks.problems.snapshot import Snapshot
from solver.problem import Indices, Mask, Problem, Vector, cost_scale
from solver.solution import Point

DEGREES = 180.0 / np.pi


@dataclass(frozen=True)
class Limit:
    """One field of one table, for all the elements that it concerns."""

    table: str
    field: str
    rows: Indices
    """The elements' places in the network's table."""
    indices: Indices
    """The variables or rows that it bounds; two columns where it holds at both ends."""
    on_rows: bool
    side: float
    """+1 for a lower bound, −1 for an upper one."""
    unit: str
    scale: float
    """The field's unit in one of the problem's."""


class Bound(NamedTuple):
    """A limit of one element, and what one more unit of room would save per hour."""

    limit: Limit
    row: int
    saving: float


def ranges(
    table: str,
    fields: tuple[str, str],
    rows: Indices,
    indices: Indices,
    unit: str,
    scale: float,
    *,
    on_rows: bool = False,
) -> list[Limit]:
    """The lower and the upper limit of a quantity."""
    return [
        Limit(table, field, rows, indices, on_rows, side, unit, scale)
        for field, side in zip(fields, (1.0, -1.0), strict=True)
    ]


def limits_of(snapshot: Snapshot) -> list[Limit]:
    grid, base = snapshot.grid, snapshot.grid.base
    units, lines, branches = grid.generators, grid.dc_lines, grid.branches.rows
    p_range, q_range = ("p_min_mw", "p_max_mw"), ("q_min_mvar", "q_max_mvar")
    angles = ("angle_min_degree", "angle_max_degree")
    limits = [
        Limit(
            "branches",
            "rating_mva",
            branches[snapshot.rated],
            snapshot.ratings,
            True,
            -1.0,
            "MVA",
            base,
        ),
        *ranges(
            "branches",
            angles,
            branches[snapshot.angle_limited],
            snapshot.angle_limits,
            "degree",
            DEGREES,
            on_rows=True,
        ),
        Limit("buses", "vm_min_pu", grid.nodes.vm_min_rows, snapshot.vm, False, 1.0, "pu", 1.0),
        Limit("buses", "vm_max_pu", grid.nodes.vm_max_rows, snapshot.vm, False, -1.0, "pu", 1.0),
        *ranges("generators", p_range, units.rows, snapshot.p, "MW", base),
        *ranges("generators", q_range, units.rows, snapshot.q, "MVAr", base),
        Limit(
            "generators",
            "capability",
            units.rows[units.capability.owners],
            snapshot.capability,
            True,
            -1.0,
            "MVA",
            base,
        ),
        *ranges("storage", q_range, grid.storage.rows, snapshot.storage_q, "MVAr", base),
        *ranges("dc_lines", p_range, lines.rows, snapshot.dc_p, "MW", base),
        *ranges(
            "dc_lines",
            ("q_from_min_mvar", "q_from_max_mvar"),
            lines.rows,
            snapshot.dc_q[:, 0],
            "MVAr",
            base,
        ),
        *ranges(
            "dc_lines",
            ("q_to_min_mvar", "q_to_max_mvar"),
            lines.rows,
            snapshot.dc_q[:, 1],
            "MVAr",
            base,
        ),
    ]
    return [limit for limit in limits if limit.rows.size]


class Pressure:
    """The multipliers of a solution, with those of the bounds that do not bind set to zero."""

    def __init__(self, problem: Problem, point: Point) -> None:
        structure, price_scale = problem.structure, cost_scale(problem)
        _, rows = problem.values(point.x)
        self._bounds = point.bound_multipliers * _binds(
            structure.lower, point.x, structure.upper, point.bound_multipliers / price_scale
        )
        self._rows = point.row_multipliers * _binds(
            structure.row_lower, rows, structure.row_upper, point.row_multipliers / price_scale
        )

    def savings(self, limit: Limit) -> Vector:
        multipliers = (self._rows if limit.on_rows else self._bounds)[limit.indices]
        pressing = np.maximum(limit.side * multipliers, 0.0)
        return (pressing.sum(axis=1) if pressing.ndim == 2 else pressing) / limit.scale

    def binding(self, limits: list[Limit], weight: float = 1.0) -> Iterator[Bound]:
        for limit in limits:
            savings = self.savings(limit) / weight
            binds = np.flatnonzero(savings)
            for row, saving in zip(
                limit.rows[binds].tolist(), savings[binds].tolist(), strict=True
            ):
                yield Bound(limit, row, saving)


def _binds(lower: Vector, value: Vector, upper: Vector, multiplier: Vector) -> Mask:
    """Multiplier times distance is next to zero at an optimum; a bound binds if distance is why."""
    distance = np.where(multiplier > 0.0, value - lower, upper - value)
    return (np.abs(multiplier) > np.maximum(1e-2 * distance, 1e-8)) & (distance < 1e-4)
