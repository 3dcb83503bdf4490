"""Where a problem holds each declared limit, and which of them bind at a solution."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from networks.arrays.grid import Grid, per_unit_size
from networks.model.limits import (
    CAPABILITY,
    DC_FLOW,
    INTERFACE_FLOW,
    LOWER,
    UPPER,
    VOLTAGE,
    Limit,
    Range,
)
from solver.problem import Indices, Mask, Problem, Vector, cost_scale
from solver.solution import Point

FARTHEST = 1e-4
"""In per unit. An interior point stops short of a bound that binds, but never by more."""
LEAST_MULTIPLIER = 1e-8
"""Of the cost's steepest slope. The methods' own gap is this large, so less is rounding."""
MULTIPLIER_PER_DISTANCE = 1e-2
"""Multiplier times distance is next to zero at an optimum. Above this ratio, distance is why."""


class Constraint(NamedTuple):
    """A range of some elements of a grid, as the bounds of a problem's variables or rows."""

    grid: Grid
    limits: Range
    places: Indices
    """Of the elements, in the grid's table."""
    indices: Indices
    """The variables or rows; two columns where it holds at both ends."""
    on_rows: bool
    hours: float = 1.0
    """Over which a rate is held."""

    @property
    def sides(self) -> list[tuple[Limit, int]]:
        """Each limit, and the side on which it bounds the variable or row."""
        sides = zip(self.limits, (LOWER, UPPER), strict=True)
        return [(limit, side) for limit, side in sides if limit]

    @property
    def scale(self) -> float:
        """The fields' unit in one of the problem's."""
        return per_unit_size(self.limits.either.unit, self.grid.base) / self.hours

    def values(self, limit: Limit) -> Vector:
        """In per unit."""
        if self.limits == CAPABILITY:
            return self.grid.generators.capability.limit
        return self.grid.values(limit)[self.places]

    def bounds(self) -> tuple[Vector, Vector]:
        lower, upper = self.limits
        size = self.places.size
        return (
            np.full(size, -np.inf) if lower is None else lower.side * self.values(lower),
            np.full(size, np.inf) if upper is None else self.values(upper),
        )

    def rows(self, limit: Limit) -> Indices:
        """The elements' places in the network's table."""
        return self.grid.rows_of(limit)[self.places]

    def where(self, chosen: Mask) -> "Constraint":
        return self._replace(places=self.places[chosen], indices=self.indices[chosen])


class Binding(NamedTuple):
    """A limit of some elements, and what one more unit of room in each would save per hour."""

    limit: Limit
    rows: Indices
    savings: Vector


class Multipliers:
    """Those of a solution, with zero for each bound that does not bind."""

    def __init__(self, problem: Problem, point: Point) -> None:
        structure, price_scale = problem.structure, cost_scale(problem)
        _, rows = problem.values(point.x)
        self._bounds = point.bound_multipliers * _binds(
            structure.lower, point.x, structure.upper, point.bound_multipliers / price_scale
        )
        self._bounds_of_free = self._bounds * ~structure.fixed
        self._rows = point.row_multipliers * _binds(
            structure.row_lower, rows, structure.row_upper, point.row_multipliers / price_scale
        )

    def binding(self, constraints: Iterable[Constraint], weight: float = 1.0) -> Iterator[Binding]:
        for constraint in constraints:
            multipliers = self._of(constraint)
            for limit, side in constraint.sides if np.count_nonzero(multipliers) else ():
                (binds,) = (multipliers > 0.0 if side == LOWER else multipliers < 0.0).nonzero()
                if binds.size:
                    savings = multipliers[binds] * (side / (constraint.scale * weight))
                    yield Binding(limit, constraint.rows(limit)[binds], savings)

    def _of(self, constraint: Constraint) -> Vector:
        """For each of its elements."""
        indices = constraint.indices
        if constraint.on_rows:
            return self._rows[indices] if indices.ndim == 1 else self._rows[indices.T].sum(axis=0)
        # An output with no range always stands at its limits. A set-point's price does tell.
        held = constraint.limits
        tells_if_fixed = None in held or held in (VOLTAGE, DC_FLOW, INTERFACE_FLOW)
        return (self._bounds if tells_if_fixed else self._bounds_of_free)[indices]


def summed(bindings: Iterable[Binding]) -> list[Binding]:
    """With each limit of each element once, where a problem holds it in several places."""
    savings: dict[Limit, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for limit, rows, amounts in bindings:
        for row, saving in zip(rows.tolist(), amounts.tolist(), strict=True):
            savings[limit][row] += saving
    return [
        Binding(limit, np.array(list(each)), np.array(list(each.values())))
        for limit, each in savings.items()
    ]


def _binds(lower: Vector, value: Vector, upper: Vector, multiplier: Vector) -> Mask:
    distance = np.where(multiplier > 0.0, value - lower, upper - value)
    least = np.maximum(MULTIPLIER_PER_DISTANCE * distance, LEAST_MULTIPLIER)
    return (np.abs(multiplier) > least) & (distance < FARTHEST)
