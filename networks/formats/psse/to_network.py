"""The network that a RAW file describes. Its ids are those of a MATPOWER case."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from networks.formats.building import Fields, build_network
from networks.formats.psse.branches import NXFRAT, XFRRAT, branches, dc_line
from networks.formats.psse.left_out import left_out
from networks.formats.psse.records import Line, Raw, split
from networks.formats.psse.through_powerio import read_with_powerio
from networks.formats.voltage_dependence import DependentLoad, dependence_notes
from networks.model.errors import Fault, InputError, listing
from networks.model.network import Network

_NOT_MODELLED = {
    # What it is called, and the place of the field that is 0 when it is out of service.
    "VSC DC LINE": ("VSC DC lines", 1),
    "MULTI-TERMINAL DC": ("multi-terminal DC lines", 4),
    "FACTS DEVICE": ("FACTS devices", 3),
    "GNE DEVICE": ("GNE devices", None),
    "INDUCTION MACHINE": ("induction machines", 2),
}


def read_raw(text: str) -> Network:
    raw = split(text)
    if faults := [*_not_modelled(raw), *_missing_buses(raw)]:
        raise InputError(faults)
    tables, warnings = read_with_powerio(raw)
    buses = {row["id"]: _bus(row) for row in tables["buses"]}
    for row in tables["shunts"]:
        if row["in_service"]:
            _add_shunt(buses[row["bus"]], row["g"], row["b"])
    loads, dependent = _loads(raw, tables["loads"], buses, warnings)
    generators = _generators(raw, tables, warnings)
    ac_branches, stars = branches(raw, tables)
    network = {
        "name": raw.title or None,
        "base_mva": tables["base_mva"],
        "buses": [*buses.values(), *stars],
        "branches": _numbered(ac_branches),
        "generators": _numbered(generators),
        "loads": loads,
        "dc_lines": _numbered([*map(dc_line, raw.sections["TWO-TERMINAL DC"])]),
        "warnings": [*warnings, *_assumptions(raw, tables, ac_branches)],
        "notes": dependence_notes(dependent, loads),
    }
    return build_network(network).leaving_out(left_out(raw))


def _not_modelled(raw: Raw) -> Iterator[Fault]:
    for section, (what, status) in _NOT_MODELLED.items():
        for line in raw.lines(section):
            if status is None or line.value(status, 1) != 0:
                message = f"{what} are not modelled; remove {line.text(0)}, or use an equivalent"
                yield Fault(message, f"line {line.number}")


def _missing_buses(raw: Raw) -> Iterator[Fault]:
    numbers = Counter(line.value(0) for line in raw.lines("BUS"))
    for number, count in numbers.items():
        if count > 1 or number < 1 or not number.is_integer():
            message = f"{count} buses have this number" if count > 1 else "must be a whole number"
            yield Fault(message, f"bus {number:.12g}", "I")
    ends = {"LOAD": 1, "FIXED SHUNT": 1, "GENERATOR": 1, "SWITCHED SHUNT": 1}
    for section, count in (ends | {"BRANCH": 2, "TRANSFORMER": 3}).items():
        for line in raw.lines(section):
            for place, field in enumerate("IJK"[:count]):
                number = abs(line.value(place))
                if number not in numbers and (number or field != "K"):
                    yield Fault(f"there is no bus {number:.12g}", f"line {line.number}", field)


def _numbered(elements: list[Fields]) -> list[Fields]:
    return [{"id": str(number)} | element for number, element in enumerate(elements, 1)]


def _bus(row: dict[str, Any]) -> Fields:
    bus = {
        "id": str(row["id"]),
        "name": (row.get("name") or "").strip() or None,
        "in_service": row["kind"] != "ISOLATED",
        "vm_min_pu": row["vmin"],
        "vm_max_pu": row["vmax"],
        "base_kv": row["base_kv"] or None,
        "zone": row["zone"] or None,
    }
    return bus | {"reference": True, "va_degree": row["va"]} if row["kind"] == "REF" else bus


def _add_shunt(bus: Fields, consumed_mw: float, injected_mvar: float) -> None:
    bus["shunt_mw"] = bus.get("shunt_mw", 0.0) + consumed_mw
    bus["shunt_mvar"] = bus.get("shunt_mvar", 0.0) + injected_mvar


def _loads(
    raw: Raw, rows: list[dict[str, Any]], buses: dict[int, Fields], warnings: list[str]
) -> tuple[list[Fields], list[DependentLoad]]:
    at_bus = Counter(row["bus"] for row in rows)
    loads, by_current = [], {}
    for line, row in zip(raw.lines("LOAD"), rows, strict=True):
        name = str(row["bus"]) if at_bus[row["bus"]] == 1 else f"{row['bus']}:{line.text(1) or 1}"
        power, current, admittance = (complex(line.value(i), line.value(i + 1)) for i in (5, 7, 9))
        if raw.revision >= 34 and line.value(16) == 1:
            power -= complex(line.value(14), line.value(15))
        if row["in_service"]:
            _add_shunt(buses[row["bus"]], admittance.real, admittance.imag)
            if current:
                by_current[name] = DependentLoad(buses[row["bus"]], current)
        power += current
        loads.append(
            {"id": name, "in_service": row["in_service"], "bus": str(row["bus"])}
            | {"p_mw": power.real, "q_mvar": power.imag}
        )
    if by_current:
        warnings.append(
            f"Constant-current load is taken at its power at 1 pu: {listing(by_current)}."
        )
    return loads, [*by_current.values()]


def _generators(raw: Raw, tables: dict[str, Any], warnings: list[str]) -> list[Fields]:
    load_buses = {bus["id"] for bus in tables["buses"] if bus["kind"] == "PQ"}
    generators, idle = [], []
    for line, row in zip(raw.lines("GENERATOR"), tables["generators"], strict=True):
        name = f"{row['bus']} unit {line.text(1) or 1}"
        if row["in_service"] and row["bus"] in load_buses:
            idle.append(name)
        generators.append(
            {"name": name, "bus": str(row["bus"])}
            | {"in_service": row["in_service"] and row["bus"] not in load_buses}
            | {"p_min_mw": row["pmin"], "p_max_mw": row["pmax"]}
            | {"q_min_mvar": row["qmin"], "q_max_mvar": row["qmax"]}
            | _power_factor_control(line, 28 if raw.revision == 35 else 26)
        )
    if idle:
        warnings.append(f"As in PSS/E, machines at buses of type 1 are off: {listing(idle)}.")
    return generators


def _power_factor_control(line: Line, place: int) -> Fields:
    """In the wind modes 2 and 3, WPF takes the place of the reactive limits."""
    mode, power_factor = line.value(place), line.value(place + 1, 1.0)
    if mode in (0, 1):
        return {}
    if mode not in (2, 3):
        raise line.error(f"the control mode {mode:g} is not modelled", "WMOD")
    if not 0 < abs(power_factor) <= 1:
        raise line.error("must be a power factor", "WPF")
    ratio = math.tan(math.acos(abs(power_factor)))
    free = {"q_min_mvar": None, "q_max_mvar": None}
    if mode == 3 or not ratio:
        return free | {"mvar_per_mw": math.copysign(ratio, power_factor)}
    sides = [{"p_factor": -ratio, "q_factor": sign, "limit_mva": 0.0} for sign in (1.0, -1.0)]
    return free | {"capability": sides}


def _assumptions(raw: Raw, tables: dict[str, Any], ac_branches: list[Fields]) -> Iterator[str]:
    windings = [each for row in tables["transformers_3w"] for each in row["windings"]]
    controls = [
        row.get("control") or {} for row in (*tables["shunts"], *tables["branches"], *windings)
    ]
    if any(control.get("mode", "fixed") not in ("fixed", "locked") for control in controls):
        yield "Taps, phase shifters and switched shunts are held where the file has them."
    if any(line.value(1) for line in raw.lines("TWO-TERMINAL DC")):
        yield "Two-terminal DC lines are held at their schedules."
    # With no such rating in the file, this concerns those that a change adds.
    as_currents = raw.header.value(XFRRAT) > 0 or raw.header.value(NXFRAT) > 0
    if as_currents and not any("rating_type" in branch for branch in ac_branches):
        yield (
            "The file gives ratings as currents expressed in MVA; they are taken as limits on "
            "apparent power. To limit a branch's current, change its rating_type to current."
        )
    if raw.sections["SUBSTATION"]:
        yield "Substation data is not read: each bus is one node, whatever its breakers' states."
