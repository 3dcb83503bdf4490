"""A day as arrays: the grid of each period, and how far units may move between them."""

from copy import copy
from dataclasses import replace

import numpy as np

from networks.arrays.grid import DOWN, UP, Grid, State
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
        """How far each unit may rise into each period, with its reserve."""
        ramp, down = grid.generators.ramp, grid.generators.ramp_down
        self.fall = hours[:, None] * np.where(np.isinf(down), ramp, down)
        self.reach[0, np.isnan(self.initial)] = self.fall[0, np.isnan(self.initial)] = np.inf
        self.initial[np.isnan(self.initial)] = 0.0

    @classmethod
    def alone(cls, grid: Grid) -> "Horizon":
        """A single dispatch, which has no ramps, and whose stores exchange no active power."""
        idle, none = np.zeros(grid.storage.rows.size), np.full(grid.generators.rows.size, np.inf)
        stores = replace(
            grid.storage,
            charge_max=idle,
            discharge_max=idle,
            final=grid.storage.initial,
            generators=np.full(idle.size, -1),
        )
        units = replace(grid.generators, ramp=none, ramp_down=none)
        return cls([replace(grid, storage=stores, generators=units)], np.ones(1))

    def with_grids(self, grids: list[Grid]) -> "Horizon":
        """For grids with the same units, whose ramps stay as they are here."""
        other = copy(self)
        other.grids = grids
        return other

    def possible_links(self) -> tuple[Mask, Mask]:
        """The ramps that the units' own limits do not already keep: upward, and downward."""
        low = np.array([self.initial, *(grid.generators.p_min for grid in self.grids)])
        high = np.array([self.initial, *(grid.generators.p_max for grid in self.grids)])
        return high[1:] - low[:-1] > self.reach, high[:-1] - low[1:] > self.fall

    def moves(self, states: list[State]) -> tuple[Vector, Vector]:
        """How far each unit rises and falls into each period, if its reserve is called."""
        change = np.diff([self.initial, *(state.generation.real for state in states)], axis=0)
        none = np.zeros((self.initial.size, 2))
        reserve = np.array([none if state.reserve is None else state.reserve for state in states])
        return change + reserve[:, :, UP], reserve[:, :, DOWN] - change

    def energy(self, states: list[State]) -> Vector:
        """In each store at the end of each period."""
        energy = self.storage.energy(np.array([state.storage.real for state in states]), self.hours)
        stores, units = self.grids[0].drawn_stores()
        outputs = np.array([state.generation.real[units] for state in states])
        energy[:, stores] -= np.cumsum(self.hours[:, None] * outputs, axis=0)
        return energy
