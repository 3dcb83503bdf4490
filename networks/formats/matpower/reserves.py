"""Reads and writes the field `reserves`, as MATPOWER's `toggle_reserves` defines it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from networks.formats.building import Fields
from networks.formats.matpower.losses import Loss
from networks.model.elements import Generator
from networks.model.errors import Fault, InputError
from networks.model.network import Network

INPUTS = ZONES, REQUIRED, COST, QUANTITY = tuple(
    f"reserves.{name}" for name in ("zones", "req", "cost", "qty")
)


def read_reserves(
    case: Mapping[str, Any], units: list[Fields], ramps: Sequence[float]
) -> list[Fields]:
    """Returns the reserve requirements, and adds to each unit its offer, capped by RAMP_10."""
    zones, required, prices, quantities = _checked(case, len(units))
    offering = np.flatnonzero(zones.any(axis=0) | (len(prices) == len(units))).tolist()
    for place, price, quantity in zip(offering, prices, quantities, strict=True):
        # Unlike min, this passes on a NaN for the model to refuse.
        most = float(np.minimum(quantity, ramps[place] or math.inf))
        units[place] |= {
            "reserve_price": price,
            "reserve_max_mw": None if most == math.inf else most,
        }
    return [
        {
            "id": str(number),
            "requirement_mw": requirement,
            "generators": [units[place]["id"] for place in np.flatnonzero(zone)],
        }
        for number, (zone, requirement) in enumerate(zip(zones, required, strict=True), 1)
    ]


def _checked(
    case: Mapping[str, Any], units: int
) -> tuple[Any, list[float], list[float], list[float]]:
    given = {
        name: case[name] for name in INPUTS if getattr(case.get(name, ()), "size", name in case)
    }
    faults = [Fault("is missing", field=name) for name in INPUTS[:3] if name not in given]
    faults += [
        Fault("must hold numbers, and not as a sparse matrix", field=name)
        for name, value in given.items()
        if not isinstance(value, np.ndarray)
    ]
    if faults := faults or list(_misfits(given, units)):
        raise InputError(faults)
    required, prices = (given[name].ravel().tolist() for name in (REQUIRED, COST))
    quantities = given.get(QUANTITY, np.full(len(prices), math.inf))
    return given[ZONES], required, prices, quantities.ravel().tolist()


def _misfits(given: Mapping[str, Any], units: int) -> Iterator[Fault]:
    zones = given[ZONES]
    if zones.shape[1] != units:
        message = f"has {zones.shape[1]} columns, but needs one for each of the {units} generators"
        yield Fault(message, field=ZONES)
        return
    for row, column in np.argwhere((zones != 0) & (zones != 1))[:1]:
        message = f"must be 0 or 1, not {zones[row, column]:g}"
        yield Fault(message, f"reserve {row + 1}, generator {column + 1}", ZONES)
    sizes = {
        REQUIRED: ([len(zones)], "each zone"),
        COST: ([units, zones.any(axis=0).sum()], "each generator, or each that is in a zone"),
        QUANTITY: ([given[COST].size], "each cost"),
    }
    for name, (allowed, each) in sizes.items():
        if name in given and min(given[name].shape) > 1:
            yield Fault("must be one column", field=name)
        elif name in given and given[name].size not in allowed:
            needed = " or ".join(map(str, dict.fromkeys(allowed)))
            message = f"has {given[name].size} values, but needs {needed}: one for {each}"
            yield Fault(message, field=name)


def reserve_tables(
    network: Network, units: Sequence[Generator]
) -> tuple[dict[str, list[list[float]]], list[Loss]]:
    """Returns the `reserves` tables and what they lose. Stand-ins for stores end `units`."""
    live = [reserve for reserve in network.reserves if reserve.in_service]
    kept = [reserve for reserve in live if reserve.direction == "up" and units]
    lost = {
        ("downward reserves are left out", True): [r for r in live if r.direction == "down"],
        ("reserves are left out where there is no unit", True): [] if units else live,
        ("reserves out of service are left out", False): [
            reserve for reserve in network.reserves if not reserve.in_service
        ],
        ("reserves become numbered zones, without names", False): [
            reserve for row, reserve in enumerate(kept, 1) if reserve.name or reserve.id != str(row)
        ],
        ("stores no longer provide reserve", True): [r for r in kept if r.storage],
        ("a shortfall is taken off its requirement", False): [r for r in kept if r.shortfall_mw],
    }
    losses = [
        Loss(what, tuple(f"reserve {r.id}: {r.requirement_mw:g} MW" for r in reserves), major)
        for (what, major), reserves in lost.items()
        if reserves
    ]
    if not kept:
        offers = tuple(
            f"generator {unit.id}"
            for unit in units
            if unit.reserve_price or unit.reserve_max_mw is not None
        )
        unasked = Loss("offers of reserve are left out, as no zone asks for any", offers, False)
        return {}, [*losses, unasked] if offers else losses
    own = [unit.id for unit in network.generators]
    zones = [set(own if r.generators is None else r.generators) for r in kept]
    stores = [0.0] * (len(units) - len(own))
    return {
        ZONES: [[float(name in zone) for name in own] + stores for zone in zones],
        REQUIRED: [[max(r.requirement_mw - r.shortfall_mw, 0.0)] for r in kept],
        COST: [[unit.reserve_price] for unit in units],
        QUANTITY: [[math.inf if u.reserve_max_mw is None else u.reserve_max_mw] for u in units],
    }, losses
