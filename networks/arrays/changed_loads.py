"""Puts changes of load on top of a profile, whose megawatts would otherwise cancel them."""

from dataclasses import replace

import numpy as np

from networks.arrays.grid import Grid
from networks.arrays.per_unit import build_grid
from networks.arrays.periods import load_powers, load_totals
from networks.model.elements import Load
from networks.model.errors import InputError
from networks.model.network import Network
from networks.model.profile import KINDS, Profile
from solver.problem import Mask, Vector


def with_changed_loads(
    profile: Profile, given: Network, changed: Network, factor: float
) -> Profile:
    """Takes the profile as a forecast for the loads as `given`, and returns one for the `changed`.

    `factor` is the changes' `load_factor`. An edited load keeps its shape, and a new one adds to
    every total that it belongs to.
    """
    has_totals = profile.load_mw is not None or profile.areas or profile.zones
    if changed.loads == given.loads or not (has_totals or profile.loads):
        return profile
    try:
        edited = _with_edits(profile, given, changed, factor) if factor else profile
    except InputError:
        warning = (
            "the network's own loads cannot meet the profile's MW, so the changed ones share them"
        )
        return replace(profile, warnings=(*profile.warnings, warning))
    if edited is profile and factor == 1.0:
        return profile

    def scaled(columns: dict[str, Vector]) -> dict[str, Vector]:
        return {name: factor * values for name, values in columns.items()}

    return replace(
        edited,
        load_mw=None if edited.load_mw is None else factor * edited.load_mw,
        loads=scaled(edited.loads),
        areas=scaled(edited.areas),
        zones=scaled(edited.zones),
        warnings=(*profile.warnings, "the changes of load count on top of the profile's MW"),
    )


def _with_edits(profile: Profile, given: Network, changed: Network, factor: float) -> Profile:
    """Moves each total by what the edits add to its loads, and scales those loads' own columns."""
    was = {load.id: load for load in given.loads}
    sizes = {load.id: (_size(was.get(load.id)), _size(load) / factor) for load in changed.loads}
    edited = {name for name, (old, new) in sizes.items() if not np.isclose(old, new, 1e-9, 0.0)}
    if not edited:
        return profile
    unedited = [
        was.get(each.id) or each.model_copy(update={"in_service": False}) for each in changed.loads
    ]
    before, after = (
        build_grid(changed.model_copy(update={"loads": tuple(unedited)})),
        build_grid(changed),
    )
    power, shed = load_powers(before, profile)
    forecast = np.zeros((len(unedited), profile.hours.size))
    forecast[before.loads.rows] = before.base * (power.real + shed).T
    left, entered = _members(before, profile), _members(after, profile)
    totals = {heading: total for heading, _, total in load_totals(before, profile)}
    own = dict(profile.loads)
    for row, load in ((row, load) for row, load in enumerate(changed.loads) if load.id in edited):
        old, new = sizes[load.id]
        column = (
            forecast[row] * (new / old)
            if old
            else own.get(load.id, np.full_like(forecast[row], new))
        )
        for heading in totals:
            totals[heading] = (
                totals[heading]
                - left[heading][row] * forecast[row]
                + entered[heading][row] * column
            )
        # A scaled load keeps its share of its totals, and so needs no column. A new one has none.
        is_counted = any(within[row] for within in entered.values())
        if load.in_service and (load.id in own or (is_counted and not old)):
            own[load.id] = column
    areas, zones = (
        {name: totals[f"{prefix}.{name}"] for name in getattr(profile, KINDS[prefix].field)}
        for prefix in ("area", "zone")
    )
    moved = replace(profile, load_mw=totals.get("load_mw"), loads=own, areas=areas, zones=zones)
    return profile if moved.digest() == profile.digest() else moved


def _members(grid: Grid, profile: Profile) -> dict[str, Mask]:
    """Marks the network's loads that belong to each of the profile's totals."""
    rows = np.arange(len(grid.network.loads))
    return {
        heading: np.isin(rows, grid.loads.rows[within])
        for heading, within, _ in load_totals(grid, profile)
    }


def _size(load: Load | None) -> float:
    """Returns the MW that a load asks for, with any part that was shed."""
    return load.p_mw + load.shed_mw if load and load.in_service else 0.0
