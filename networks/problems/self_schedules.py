"""Finds what units would do by themselves at given prices, which is the Lagrangian subproblem."""

import numpy as np

from networks.arrays.switching import HOUR_ROUNDING, Switching
from networks.problems.cost_lines import cost_lines
from networks.problems.self_schedule_kernels import best_schedules
from solver.problem import Indices, Mask, Vector

PIECES = 8
"""A polynomial cost gets this many segments, which miss it by 0.4% of its bend at most."""


class SelfSchedules:
    """Schedules each unit within its own rules. Arrays have a row for each unit of the grid."""

    def __init__(self, switching: Switching, low: Vector, high: Vector) -> None:
        """`low` and `high` are finite limits of output, with a row for each period."""
        horizon, units = switching.horizon, switching.horizon.grids[0].generators
        self._begins = switching.begins
        far = 1.0 + 2.0 * np.abs(np.vstack([low, high, horizon.initial])).max(axis=0)
        offered = np.array([grid.reserves.offered()[: far.size] for grid in horizon.grids])
        most = np.where(offered, np.minimum(units.reserve_max, far)[:, None], 0.0)
        limits: list[np.ndarray] = [low, high, switching.startup, switching.shutdown]
        limits += [np.minimum(ramp, far) for ramp in (horizon.reach, horizon.fall)]
        limits += [*most.transpose(2, 0, 1), switching.unavailable]
        self._limits = np.ascontiguousarray(np.transpose(limits))
        has_stayed = switching.initial_hours >= switching.min_up - HOUR_ROUNDING
        self._rules = np.column_stack(
            [
                switching.min_up,
                switching.min_down,
                [rules.shutdown_cost for rules in switching.rules],
                switching.initial_on,
                switching.initial_hours,
                horizon.initial,
                (has_stayed | switching.unavailable[0]) & ~switching.too_high_to_stop,
                far,
            ]
        )
        self._tiers = _startup_tiers(switching)
        self._line, self._kinks = _costs(switching, low, high)

        is_ramped = np.logical_or(*horizon.possible_links()).any(axis=0)
        is_capped = offered.any(axis=(0, 2)) & (units.reserve_max < (high - low).max(axis=0))
        self.exact: Mask = (switching.switched | is_ramped) & ~(is_ramped & is_capped)
        """These units' rules span periods, and are all within the dynamic program."""

    def best(
        self, units: Indices, prices: Vector, lower: Mask, upper: Mask
    ) -> tuple[Vector, Vector]:
        """Returns these units' cheapest schedules, and their costs plus prices times schedules.

        A schedule has a row each for status, output and the two reserves, as have its `prices`.
        `lower` and `upper` bound the status, and have a row for each period.
        """
        bounds = (np.ascontiguousarray(side.T) for side in (lower, upper))
        terms = self._begins, self._limits, self._rules, self._kinks, self._tiers
        return best_schedules(units, *terms, prices + self._line[units], *bounds)


def _startup_tiers(switching: Switching) -> Vector:
    """Returns each unit's pairs of hours off and cost, padded with hours that never pass."""
    pairs = [rules.startup_costs for rules in switching.rules]
    tiers = np.full((len(pairs), max(map(len, pairs), default=1), 2), np.inf)
    for unit, own in enumerate(pairs):
        tiers[unit, : len(own)] = own
    return tiers


def _costs(switching: Switching, low: Vector, high: Vector) -> tuple[Vector, Vector]:
    """Returns each cost's first line as prices, and each later line's kink and rise in slope."""
    horizon, (periods, count) = switching.horizon, low.shape
    line, parts = np.zeros((count, 4, periods)), []
    for at, (grid, hours) in enumerate(zip(horizon.grids, horizon.hours, strict=True)):
        owners, slopes, intercepts = cost_lines(grid.generators.cost, low[at], high[at], PIECES)
        first = np.diff(owners, prepend=-1) != 0
        line[:, :2, at] = hours * np.column_stack([intercepts[first], slopes[first]])
        rises = np.diff(slopes, prepend=0.0)
        bent = np.flatnonzero(~first & (rises > 0.0))
        kinks = (intercepts[bent - 1] - intercepts[bent]) / rises[bent]
        places = np.arange(bent.size) - np.searchsorted(owners[bent], owners[bent])
        parts.append((owners[bent], places, np.column_stack([kinks, hours * rises[bent]])))
    table = np.zeros((count, periods, max(places.max(initial=-1) for _, places, _ in parts) + 1, 2))
    for at, (owners, places, pairs) in enumerate(parts):
        table[owners, at, places] = pairs
    return line, table
