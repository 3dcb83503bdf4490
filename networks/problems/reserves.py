"""Adds reserves to a snapshot: what each unit and store holds, and the requirements."""

from collections.abc import Hashable

import numpy as np

from networks.arrays.grid import DOWN, UP, Grid
from networks.model import limits
from networks.problems.constraints import Constraint
from solver.builder import Builder
from solver.problem import NO_BLOCK, Indices, Vector

LEAST_OFFER = 1e-6
"""A unit with less room, in per unit, holds no reserve, since its rows would have no interior."""
START_SHARE = 0.1
"""Reserve starts at this share of a unit's range, or of 1 pu: interior, and near most optima."""


class HeldReserves:
    """Adds reserve variables and rows.

    `providers` and `variables` have an array for each direction. Stores count after the units.
    """

    def __init__(
        self,
        builder: Builder,
        grid: Grid,
        p: Indices,
        blocks: Indices,
        name: Hashable,
        weight: float,
    ) -> None:
        self._grid = grid
        units, reserves = grid.generators, grid.reserves
        count, most, prices = units.rows.size, grid.reserve_limits(), grid.reserve_prices()
        ranges = np.append(units.p_max - units.p_min, grid.storage.capacity)
        able = reserves.offered() & (np.minimum(ranges[:, None], most) > LEAST_OFFER)
        self.providers = [np.flatnonzero(each) for each in able.T]
        blocks = np.append(blocks, np.full(grid.storage.rows.size, NO_BLOCK))
        keys = np.append(units.rows, -1 - grid.storage.rows)
        self.variables: list[Indices] = []
        self.constraints: list[Constraint] = []
        for way, sign, room in ((UP, 1.0, limits.HEADROOM), (DOWN, -1.0, limits.FOOTROOM)):
            places = self.providers[way]
            held = builder.variables(
                (name, "reserve", way),
                keys[places],
                lower=0.0,
                upper=most[places, way],
                start=START_SHARE * np.minimum(ranges[places], 1.0),
                blocks=blocks[places],
            )
            builder.linear_cost(held, weight * prices[places])
            self.variables.append(held)
            stores, of_stores = places[places >= count] - count, held[places >= count]
            places, held = places[places < count], held[places < count]
            by_offer = grid.storage.reserve_max[stores] == most[count + stores, way]
            self.constraints += [
                Constraint(grid, limits.RESERVE_OFFER, places, held, False),
                Constraint(grid, limits.STORAGE_OFFER, stores, of_stores, False).where(by_offer),
            ]

            lower, upper = Constraint(grid, room, places, held, True).bounds()
            rows = builder.rows((name, "room", way), keys[places], lower=lower, upper=upper)
            builder.terms(rows, p[places])
            builder.terms(rows, held, sign)
            self.constraints.append(Constraint(grid, room, places, rows, True))

        # As an inequality, a requirement would be condensed, and tie all its units to each other.
        self.required = np.flatnonzero(reserves.requirement > 0.0)
        keys, least = reserves.rows[self.required], reserves.requirement[self.required]
        totals = builder.variables((name, "provided"), keys, lower=least, start=2.0 * least)
        self.rows = builder.rows(
            (name, "requirement"), keys, lower=0.0, upper=0.0, blocks=builder.blocks(keys.size)
        )
        builder.terms(self.rows, totals, -1.0)
        for row, place in zip(self.rows.tolist(), self.required.tolist(), strict=True):
            way = reserves.direction[place]
            members = self.variables[way][reserves.members[place, self.providers[way]]]
            builder.terms(np.full(members.size, row), members)
        self.constraints.append(Constraint(grid, limits.REQUIREMENT, self.required, totals, False))
        self.constraints = [each for each in self.constraints if each.places.size]

    def values(self, x: Vector) -> Vector:
        """Returns what each holds, scaled down where free reserve exceeds every requirement."""
        reserves = self._grid.reserves
        reserve = np.zeros((reserves.members.shape[1], 2))
        for way in (UP, DOWN):
            reserve[self.providers[way], way] = np.maximum(x[self.variables[way]], 0.0)
        needed = reserves.requirement / np.maximum(reserves.provided(reserve), np.finfo(float).eps)
        for way in (UP, DOWN):
            shares = (reserves.members * needed[:, None])[reserves.direction == way]
            reserve[:, way] *= np.minimum(shares.max(axis=0, initial=0.0), 1.0)
        return reserve

    def prices(self, row_multipliers: Vector) -> Vector:
        prices = np.zeros(self._grid.reserves.rows.size)
        prices[self.required] = np.maximum(row_multipliers[self.rows], 0.0)
        return prices
