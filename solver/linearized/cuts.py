"""Centering cuts (III.2.4): the tangent of the term that a segment crosses, where it crosses."""

from typing import NamedTuple

from solver.linearized.distance import COST, Distance
from solver.linearized.program import Tangent
from solver.problem import Vector


class Cut(NamedTuple):
    """A further tangent, constant + slope·move, of a condition or of the cost's headroom."""

    owner: int
    slope: Vector
    constant: float


def centering_cut(distance: Distance, crossing: Tangent, multipliers: Vector | None) -> Cut:
    """`multipliers` are given when corrections hold the rows in place, and None otherwise."""
    conditions = distance.truncation.conditions
    move = crossing.sample.x - distance.tangent.sample.x
    headroom, rooms = distance.terms(crossing.sample)
    gradients = conditions.gradients(crossing)
    owner = distance.nearest(crossing.sample)
    if owner != COST:
        slope = gradients[[owner]].toarray()[0] / distance.norms[owner]
        return Cut(owner, slope, rooms[owner] - slope @ move)

    prices = distance.truncation.surplus_prices
    slope = -crossing.gradient - prices @ gradients
    if multipliers is not None:
        # A row that bends is corrected, and that costs its multiplier for each unit of the bend.
        # So along the corrected path it is the cost that bends, by the rows' curvature as well.
        weights = multipliers + prices
        _, first_rooms = distance.terms(distance.tangent.sample)
        bends = rooms - first_rooms - distance.normals @ move
        headroom += (weights * distance.norms) @ bends
        slope += weights @ gradients - (weights * distance.norms) @ distance.normals
    return Cut(COST, slope, headroom - slope @ move)
