"""Holds periods as arrays: the grid of each, and how far the units may move between them."""

from copy import copy
from dataclasses import replace

import numpy as np

from networks.arrays.grid import DOWN, NO_UNIT, UP, Grid, State
from solver.problem import Mask, Vector


class Horizon:
    """Holds the periods of a run. Its arrays have a row for each.

    Unless they are `linked`, no ramp or stored energy leads into them or from one to the next.
    """

    def __init__(self, grids: list[Grid], hours: Vector, *, linked: bool = True) -> None:
        self.grids, self.hours, self.linked = grids, hours, linked
        grid = grids[0]
        self.storage = grid.storage
        self.initial = np.full(grid.generators.rows.size, np.nan)
        if linked:
            units = [grid.network.generators[row] for row in grid.generators.rows.tolist()]
            self.initial = np.array([unit.p_initial_mw for unit in units], np.float64) / grid.base
        self.reach = hours[:, None] * grid.generators.ramp
        """Each unit may rise this far into each period, with its reserve."""
        ramp, down = grid.generators.ramp, grid.generators.ramp_down
        self.fall = hours[:, None] * np.where(np.isinf(down), ramp, down)
        self.reach[0, np.isnan(self.initial)] = self.fall[0, np.isnan(self.initial)] = np.inf
        self.initial[np.isnan(self.initial)] = 0.0

    @classmethod
    def alone(cls, *grids: Grid) -> "Horizon":
        """Makes a horizon of single dispatches, which have no ramps and whose stores stand idle."""
        return cls(list(map(_unlinked, grids)), np.ones(len(grids)), linked=False)

    def with_grids(self, grids: list[Grid]) -> "Horizon":
        """Returns the horizon with other grids of the same units, and the same ramps."""
        other = copy(self)
        other.grids = grids
        return other

    def possible_links(self) -> tuple[Mask, Mask]:
        """Finds the upward and the downward ramps that the units' own limits do not keep."""
        low = np.array([self.initial, *(grid.generators.p_min for grid in self.grids)])
        high = np.array([self.initial, *(grid.generators.p_max for grid in self.grids)])
        return high[1:] - low[:-1] > self.reach, high[:-1] - low[1:] > self.fall

    def moves(self, states: list[State]) -> tuple[Vector, Vector]:
        """Returns how far each unit rises and falls into each period, if its reserve is called."""
        change = np.diff([self.initial, *(state.generation.real for state in states)], axis=0)
        reserve = np.array([state.held_reserve()[0] for state in states])
        return change + reserve[:, :, UP], reserve[:, :, DOWN] - change

    def energy(self, states: list[State]) -> Vector:
        """Returns the energy in each store at the end of each period."""
        energy = self.storage.energy(np.array([state.storage.real for state in states]), self.hours)
        stores, units = self.grids[0].drawn_stores()
        outputs = np.array([state.generation.real[units] for state in states])
        energy[:, stores] -= np.cumsum(self.hours[:, None] * outputs, axis=0)
        return energy


def _unlinked(grid: Grid) -> Grid:
    idle, none = np.zeros(grid.storage.rows.size), np.full(grid.generators.rows.size, np.inf)
    stores = grid.storage
    up = np.minimum(stores.discharge_max, stores.initial * stores.discharge_efficiency)
    down = np.minimum(
        stores.charge_max, (stores.capacity - stores.initial) / stores.charge_efficiency
    )
    stores = replace(
        stores,
        idle_reserve=np.minimum(stores.idle_reserve, np.column_stack([up, down])),
        charge_max=idle,
        discharge_max=idle,
        final=stores.initial,
        generators=np.full(idle.size, NO_UNIT),
    )
    return replace(
        grid, storage=stores, generators=replace(grid.generators, ramp=none, ramp_down=none)
    )
