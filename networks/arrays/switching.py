"""Which units of a day may be switched, by what rules, and the day that a commitment leaves."""

from dataclasses import replace

import numpy as np

from networks.arrays.grid import Grid
from networks.arrays.horizon import Horizon
from networks.arrays.periods import columns, switched_off
from networks.model.commitment import Commitment
from networks.model.errors import Fault, InputError
from networks.model.profile import Profile
from solver.optimality import TOLERANCE
from solver.problem import Mask, Vector

HOUR_ROUNDING = 1e-4
"""A third of a second, so that three periods of 20 minutes are an hour."""


class Switching:
    """Its arrays have a column for each generator, and most a row for each period.

    A unit that is not `switched` is on throughout, with no rule but its ramp. With no profile it is
    a single run, where nothing comes before or after.
    """

    def __init__(self, horizon: Horizon, profile: Profile | None, *, commit: bool) -> None:
        self.horizon, grid, hours = horizon, horizon.grids[0], horizon.hours
        self.units = units = [grid.network.generators[row] for row in grid.generators.rows.tolist()]
        self.switched = np.array([commit and unit.is_switchable for unit in units], bool)
        stated = np.full((hours.size, len(units)), np.nan)
        if profile is not None:
            places, status = columns(grid, "generators", profile.on, profile)
            self.switched[places], stated[:, places] = True, status
        free = Commitment()
        given = [unit.commitment or free for unit in units]
        must_run = np.array([rules.must_run for rules in given], bool)
        available = np.array([each.generators.on for each in horizon.grids])
        self.forced_on = (stated == 1.0) | must_run | ~self.switched
        self.forced_off = (stated == 0.0) | (~available & (self.switched | must_run))
        if profile is not None:
            self._refuse_conflicts(profile, stated, must_run)
        self.rules = [
            rules if switched and profile is not None else free
            for rules, switched in zip(given, self.switched.tolist(), strict=True)
        ]
        self.begins = np.cumsum(hours) - hours
        self.min_up, self.min_down = self._column("min_up_hours"), self._column("min_down_hours")
        self.initial_on = self._column("initial_on")
        """1, 0, or NaN where the first status is free."""
        self.initial_hours = np.nan_to_num(self._column("initial_hours"), nan=np.inf)

        own = np.array([unit.p_min_mw or 0.0 for unit in units]) / grid.base
        least = np.where(available, [each.generators.p_min for each in horizon.grids], own)
        ramp, down = grid.generators.ramp, grid.generators.ramp_down
        self.startup = self._cap("startup_mw", least, ramp)
        """The most that a unit gives in a period, if that is its first one on."""
        self.shutdown = self._cap("shutdown_mw", least, np.where(np.isinf(down), ramp, down))
        before = np.array([unit.p_initial_mw for unit in units], np.float64)
        before += self._column("initial_reserve_mw") - TOLERANCE * grid.network.base_mva
        self.too_high_to_stop = (self.initial_on == 1.0) & (before > grid.base * self.shutdown[0])
        """In the first period. An output carried over from a day before may be off by rounding."""

    def starts(self, on: Mask) -> Mask:
        return on & ~self._before(on)

    def stops(self, on: Mask) -> Mask:
        """Marked in the first period off."""
        return ~on & self._before(on)

    def ramps(self) -> tuple[Vector, Vector]:
        """Up and down, between periods that are both on."""
        reach, fall = self.horizon.reach.copy(), self.horizon.fall.copy()
        # With no status stated, a unit that gave nothing before may have been off.
        idle = self.switched & np.isnan(self.initial_on) & (self.horizon.initial == 0.0)
        reach[0, idle] = fall[0, idle] = np.inf
        return reach, fall

    def committed(self, on: Mask) -> Horizon:
        """The day with this status, and with limits for starts and stops in place of ramps."""
        if not self.switched.any():
            return self.horizon
        most = np.where(self.starts(on), self.startup, np.inf)
        most[:-1] = np.minimum(most[:-1], np.where(self.stops(on)[1:], self.shutdown[:-1], np.inf))
        grids = [_limited(*each) for each in zip(self.horizon.grids, most, on, strict=True)]
        horizon, running = Horizon(grids, self.horizon.hours), on & self._before(on)
        horizon.reach, horizon.fall = (np.where(running, ramp, np.inf) for ramp in self.ramps())
        return horizon

    def like(self, on: Mask) -> Mask:
        """The same status for a network that changes have given further units, which are on."""
        status = ~self.forced_off
        status[:, : on.shape[1]] = on
        return status

    def _before(self, on: Mask) -> Mask:
        first = np.where(np.isnan(self.initial_on), on[0], self.initial_on == 1.0)
        return np.vstack([first, on[:-1]])

    def _column(self, name: str) -> Vector:
        return np.array([getattr(rules, name) for rules in self.rules], np.float64)

    def _cap(self, name: str, least: Vector, ramp: Vector) -> Vector:
        """A profile may raise the minimum above the unit's own limit, which then gives way."""
        given = self._column(name) / self.horizon.grids[0].base
        own = np.where(np.isnan(given), self.horizon.hours[:, None] * ramp, given)
        return np.where(self.switched, np.maximum(own, least), np.inf)

    def _refuse_conflicts(self, profile: Profile, stated: Vector, must_run: Mask) -> None:
        faults = []
        conflicts = self.forced_on & self.forced_off
        for unit in np.flatnonzero(conflicts.any(axis=0)).tolist():
            period, name = int(conflicts[:, unit].argmax()), self.units[unit].id
            cause = f"on.{name}" if stated[period, unit] == 0.0 else f"available.{name}"
            field = "commitment.must_run" if must_run[unit] else f"on.{name}"
            message = f"has it on at {profile.times[period]}, where {cause} is 0"
            faults.append(Fault(message, f"generator {name}", field))
        if faults:
            raise InputError(faults)


def _limited(grid: Grid, most: Vector, on: Mask) -> Grid:
    units = replace(grid.generators, p_max=np.minimum(grid.generators.p_max, most))
    return replace(grid, generators=switched_off(units, ~on))
