"""A day as arrays: the grid of each period, and how far units may move between them."""

import numpy as np

from networks.arrays.grid import Grid, State
from solver.problem import Mask, Vector


class Horizon:
    """Its arrays have a row for each period."""

    def __init__(self, grids: list[Grid], hours: Vector) -> None:
        self.grids, self.hours = grids, hours
        grid = grids[0]
        self.storage = grid.storage
        units = [grid.network.generators[row] for row in grid.generators.rows.tolist()]
        self.initial = np.array([unit.p_initial_mw for unit in units], np.float64) / grid.base
        self.reach = hours[:, None] * grid.generators.ramp
        """How far each unit may move into each period."""
        self.reach[0, np.isnan(self.initial)] = np.inf
        self.initial[np.isnan(self.initial)] = 0.0

    def possible_links(self) -> Mask:
        """The ramps that the units' own limits do not already keep."""
        low = np.array([self.initial, *(grid.generators.p_min for grid in self.grids)])
        high = np.array([self.initial, *(grid.generators.p_max for grid in self.grids)])
        return np.maximum(high[1:] - low[:-1], high[:-1] - low[1:]) > self.reach

    def moves(self, states: list[State]) -> Vector:
        return np.abs(np.diff([self.initial, *(state.generation.real for state in states)], axis=0))

    def energy(self, states: list[State]) -> Vector:
        """In each store at the end of each period."""
        energy = self.storage.energy(np.array([state.storage.real for state in states]), self.hours)
        stores, units = self.grids[0].drawn_stores()
        outputs = np.array([state.generation.real[units] for state in states])
        energy[:, stores] -= np.cumsum(self.hours[:, None] * outputs, axis=0)
        return energy
