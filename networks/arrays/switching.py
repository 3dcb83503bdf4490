"""Says which units may be switched and by what rules, and gives the horizon of a commitment."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from networks.arrays.grid import Grid
from networks.arrays.horizon import Horizon
from networks.arrays.periods import below_minimum, columns, switched_off
from networks.model.commitment import Commitment
from networks.model.elements import Generator
from networks.model.errors import Fault, InputError
from networks.model.profile import Profile
from solver.optimality import TOLERANCE
from solver.problem import Mask, Vector

HOUR_ROUNDING = 1e-4
"""Hours are compared within a third of a second, so that three times 20 minutes is an hour."""

MOST_STARTUP_COSTS = 1000
"""Each start-up cost adds rows to the MILP, which no time limit interrupts. Real units have few."""

_NO_RULES = Commitment.model_construct()


class Switching:
    """Holds the rules of starts and stops, with a column for each unit and a row for each period.

    A unit that is not `switched` is on throughout, with no rule but its ramp. With no profile it is
    a single run, where nothing comes before or after. Most runs switch nothing, so the rules are
    worked out on first use.
    """

    def __init__(self, horizon: Horizon, profile: Profile | None, *, commit: bool) -> None:
        self.horizon, self.profile, grid = horizon, profile, horizon.grids[0]
        self.units = units = [grid.network.generators[row] for row in grid.generators.rows.tolist()]
        self.switched = np.zeros(len(units), bool)
        if commit:
            self.switched[:] = [unit.is_switchable for unit in units]
        stated = np.full((horizon.hours.size, len(units)), np.nan)
        self.unavailable = ~np.array([each.generators.on for each in horizon.grids])
        """Marks where a unit cannot run. No minimum up time or stop limit keeps it on there."""
        if profile is not None:
            if commit:
                self.unavailable |= self.switched & below_minimum(grid, profile)
            places, status = columns(grid, "generators", profile.on, profile)
            self.switched[places], stated[:, places] = True, status
        must_run = np.array([(unit.commitment or _NO_RULES).must_run for unit in units], bool)
        self.excused = self._resting(must_run, self.unavailable)
        """Marks where a `must_run` unit is off: in an outage, and for its minimum down time."""
        self.forced_on = (stated == 1.0) | (must_run & ~self.excused) | ~self.switched
        self.forced_off = (stated == 0.0) | (self.unavailable & self.switched)
        if profile is not None:
            self._refuse_conflicts(profile, stated)
        if profile is not None and commit:
            self._refuse_long_cost_lists()

    @cached_property
    def rules(self) -> list[Commitment]:
        """Gives the rules in force, with the initial status that an initial output tells."""
        ruled = (self.switched & (self.profile is not None)).tolist()
        pairs = zip(self.units, ruled, strict=True)
        return [_rules_of(unit) if is_ruled else _NO_RULES for unit, is_ruled in pairs]

    @cached_property
    def begins(self) -> Vector:
        return np.cumsum(self.horizon.hours) - self.horizon.hours

    @cached_property
    def min_up(self) -> Vector:
        return self._column("min_up_hours")

    @cached_property
    def min_down(self) -> Vector:
        return self._column("min_down_hours")

    @cached_property
    def initial_on(self) -> Vector:
        """Gives each unit's status before the day as 1 or 0, or as NaN where it is free."""
        return self._column("initial_on")

    @cached_property
    def initial_hours(self) -> Vector:
        return np.nan_to_num(self._column("initial_hours"), nan=np.inf)

    @cached_property
    def startup(self) -> Vector:
        """Gives the most that a unit may produce in a period, if that is its first one on."""
        return self._cap("startup_mw", self.horizon.grids[0].generators.ramp)

    @cached_property
    def shutdown(self) -> Vector:
        """Gives the most that a unit may produce in a period, if that is its last one on."""
        most = self._planned_shutdown()
        most[:-1][self.unavailable[1:]] = np.inf
        return most

    @cached_property
    def too_high_to_stop(self) -> Mask:
        """Marks the units that cannot be off in the first period, allowing for rounding."""
        grid = self.horizon.grids[0]
        before = np.array([unit.p_initial_mw for unit in self.units], np.float64)
        before += self._column("initial_reserve_mw") - TOLERANCE * grid.network.base_mva
        too_high = before > grid.base * self._planned_shutdown()[0]
        return np.asarray((self.initial_on == 1.0) & too_high & ~self.unavailable[0])

    def starts(self, on: Mask) -> Mask:
        return on & ~self._before(on)

    def stops(self, on: Mask) -> Mask:
        """Marks each stop in the first period off."""
        return ~on & self._before(on)

    def committed(self, on: Mask) -> Horizon:
        """Returns the horizon with this status, where starts and stops have their own limits."""
        if not self.switched.any():
            return self.horizon
        most = np.where(self.starts(on), self.startup, np.inf)
        most[:-1] = np.minimum(most[:-1], np.where(self.stops(on)[1:], self.shutdown[:-1], np.inf))
        grids = [_limited(*each) for each in zip(self.horizon.grids, most, on, strict=True)]
        horizon = Horizon(grids, self.horizon.hours, linked=self.horizon.linked)
        running = on & self._before(on)
        horizon.reach = np.where(running, self.horizon.reach, np.inf)
        horizon.fall = np.where(running, self.horizon.fall, np.inf)
        return horizon

    def most_on(self) -> Mask:
        """Returns the status with each unit on wherever its outages and time off allow."""
        return np.asarray(
            self.forced_on | ~(self.forced_off | self._resting(self.switched, self.forced_off))
        )

    def nearest(self, known: Mapping[str, Sequence[bool]]) -> Mask:
        """Returns the status that these units have by id, as far as allowed. Others are off."""
        off = [False] * self.horizon.hours.size
        on = np.array([known.get(unit.id, off) for unit in self.units], bool).T
        return np.asarray(self.forced_on | (on & ~self.forced_off))

    def like(self, on: Mask) -> Mask:
        """Returns the same status for a network with further units, which are on."""
        status = ~self.forced_off
        status[:, : on.shape[1]] = on
        return status

    def _before(self, on: Mask) -> Mask:
        first = np.where(np.isnan(self.initial_on), on[0], self.initial_on == 1.0)
        return np.vstack([first, on[:-1]])

    def _column(self, name: str) -> Vector:
        return np.array([getattr(rules, name) for rules in self.rules], np.float64)

    def _resting(self, units: Mask, out: Mask) -> Mask:
        """Marks where these units are out or must stay off, if they run when they may."""
        resting = out & units
        for unit in np.flatnonzero(units & self.switched).tolist():
            rules = self.rules[unit]
            was_on = rules.initial_on is True
            off_for = np.inf if was_on else self.initial_hours[unit]
            for period, hours in enumerate(self.horizon.hours.tolist()):
                if not was_on and off_for < rules.min_down_hours - HOUR_ROUNDING:
                    resting[period, unit] = True
                off_for = hours + (0.0 if was_on else off_for)
                was_on = not resting[period, unit]
        return resting

    def _planned_shutdown(self) -> Vector:
        units = self.horizon.grids[0].generators
        ramp = np.where(np.isinf(units.ramp_down), units.ramp, units.ramp_down)
        return self._cap("shutdown_mw", ramp)

    def _cap(self, name: str, ramp: Vector) -> Vector:
        """Returns a limit of starts or stops, which gives way where the minimum is above it."""
        grids = self.horizon.grids
        usual = np.array([unit.p_min_mw or 0.0 for unit in self.units]) / grids[0].base
        least = np.where(self.unavailable, usual, [each.generators.p_min for each in grids])
        given = self._column(name) / grids[0].base
        own = np.where(np.isnan(given), self.horizon.hours[:, None] * ramp, given)
        return np.where(self.switched, np.maximum(own, least), np.inf)

    def _refuse_conflicts(self, profile: Profile, stated: Vector) -> None:
        faults = []
        conflicts = self.forced_on & self.forced_off
        for unit in np.flatnonzero(conflicts.any(axis=0)).tolist():
            period, name = int(conflicts[:, unit].argmax()), self.units[unit].id
            field, cause = f"on.{name}", f"available.{name} is 0"
            if stated[period, unit] == 0.0:
                field, cause = "commitment.must_run", f"on.{name} is 0"
            elif self.horizon.grids[period].generators.on[unit]:
                cause = f"available.{name} is below its minimum"
            message = f"has it on at {profile.times[period]}, where {cause}"
            faults.append(Fault(message, f"generator {name}", field))
        if faults:
            raise InputError(faults)

    def _refuse_long_cost_lists(self) -> None:
        faults = []
        for unit in self.units:
            count = len((unit.commitment or _NO_RULES).startup_costs)
            if count > MOST_STARTUP_COSTS:
                message = f"has {count:,} pairs, and the limit is {MOST_STARTUP_COSTS:,}"
                faults.append(Fault(message, f"generator {unit.id}", "commitment.startup_cost"))
        if faults:
            raise InputError(faults)


def _rules_of(unit: Generator) -> Commitment:
    rules = unit.commitment or _NO_RULES
    return rules.model_copy(update={"initial_on": rules.status_before(unit.p_initial_mw)})


def _limited(grid: Grid, most: Vector, on: Mask) -> Grid:
    units = replace(grid.generators, p_max=np.minimum(grid.generators.p_max, most))
    return replace(grid, generators=switched_off(units, ~on))
