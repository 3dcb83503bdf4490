"""Lines, switching devices, transformers and two-terminal DC lines."""

import math
from typing import Any

import numpy as np

from networks.formats.building import Fields
from networks.formats.psse.records import Line, Raw, RawRecord

XFRRAT, NXFRAT = 3, 4
"""The header's fields that say whether transformers' and other branches' ratings are currents."""
SMALLEST_WINDING_REACTANCE = 1e-6
"""For a winding whose share of the impedances comes to nothing; the model needs some."""
_SWITCH_REACTANCE = 1e-4
"""In per unit: PSS/E's default for a switching device."""
_WIDEST_FIRING_ANGLE = 89.0
"""In degrees. At 90 a converter would draw reactive power without end."""


def branches(raw: Raw, tables: dict[str, Any]) -> tuple[list[Fields], list[Fields]]:
    """The branches without ids, and the star points that they need."""
    base_kv = {bus["id"]: bus["base_kv"] for bus in tables["buses"]}
    two_ended, three_ended = iter(tables["branches"]), iter(tables["transformers_3w"])
    lines = [_branch(line, next(two_ended), circuit=2) for line in raw.lines("BRANCH")]
    found: list[Fields] = []
    windings: list[Fields] = []
    stars: list[Fields] = []
    for record in raw.sections["TRANSFORMER"]:
        if len(record) == 4:
            row = next(two_ended)
            found.append(_branch(record[0], row, circuit=3) | _corrected(record, row, base_kv))
        else:
            star = f"star:{len(stars) + 1}"
            legs = _windings(raw, record, next(three_ended), star)
            stars.append({"id": star, "in_service": any(leg["in_service"] for leg in legs)})
            windings += legs
    switches = [*map(_switch, raw.lines("SYSTEM SWITCHING DEVICE"))]
    for place, rated in ((XFRRAT, found + windings), (NXFRAT, lines + switches)):
        for branch in rated if raw.header.value(place) > 0 else ():
            if branch["rating_mva"] or branch["emergency_rating_mva"]:
                branch["rating_type"] = "current"
    return lines + found + windings + switches, stars


def _name(line: Line, circuit: int) -> str:
    ends = [f"{abs(line.value(place)):.0f}" for place in range(circuit) if line.value(place)]
    return f"{'-'.join(ends)} circuit {line.text(circuit) or 1}"


def _ratings(row: dict[str, Any]) -> Fields:
    return {"rating_mva": row["rate_a"] or None, "emergency_rating_mva": row["rate_c"] or None}


def _branch(line: Line, row: dict[str, Any], circuit: int) -> Fields:
    half = {"g_fr": 0.0, "g_to": 0.0, "b_fr": row["b"] / 2, "b_to": row["b"] / 2}
    shunts = row.get("charging") or half
    branch = _ratings(row) | {
        "name": _name(line, circuit),
        "in_service": row["in_service"],
        "from_bus": str(row["from"]),
        "to_bus": str(row["to"]),
        "r_pu": row["r"],
        "x_pu": row["x"],
        "ratio": row["tap"] or 1.0,
        "shift_degree": row["shift"],
    }
    for symbol in "gb":
        branch[f"{symbol}_pu"] = 2 * shunts[f"{symbol}_fr"]
        if shunts[f"{symbol}_to"] != shunts[f"{symbol}_fr"]:
            branch[f"{symbol}_to_pu"] = 2 * shunts[f"{symbol}_to"]
    return branch


def _corrected(record: RawRecord, row: dict[str, Any], base_kv: dict[int, float]) -> Fields:
    """The impedance at this tap or angle, where a correction table scales it."""
    extras = row.get("extras", {})
    if not extras.get("psse_tab"):
        return {}
    table = extras.get("impedance_correction")
    if not table or not table["points"]:
        raise record[2].error(
            f"there is no impedance correction table {extras['psse_tab']}", "TAB1"
        )
    position = row["shift"]
    if table["variable"] != "angle":
        bus_kv, units = base_kv.get(row["from"]) or 1.0, record[0].value(4, 1)
        rated = {2: 1 / bus_kv, 3: (record[2].value(1) or bus_kv) / bus_kv}.get(int(units), 1.0)
        position = record[2].value(0, 1 / rated if units == 2 else 1.0) * rated
    points = table["points"]
    factors = [complex(point["factor_re"], point["factor_im"]) for point in points]
    factor = complex(np.interp(position, [point["value"] for point in points], factors))
    impedance = complex(row["r"], row["x"]) * factor
    return {"r_pu": impedance.real, "x_pu": impedance.imag}


def _windings(raw: Raw, record: RawRecord, row: dict[str, Any], star: str) -> list[Fields]:
    table = {32: 13, 33: 13, 34: 22, 35: 23}[raw.revision]
    for line in record[2:]:
        if line.value(table) and row["in_service"]:
            message = "impedance correction is not modelled for three-winding transformers"
            raise line.error(message, "TAB")
    pairs = [complex(pair["r"], pair["x"]) for pair in row["z"]]
    status = record[0].value(11, 1)
    legs: list[Fields] = []
    # The pairs are 1-2, 2-3 and 3-1. A status of 4, 2 or 3 takes out winding 1, 2 or 3.
    for place, (winding, taken_out) in enumerate(zip(row["windings"], (4, 2, 3), strict=True)):
        impedance = (pairs[place] + pairs[place - 1] - pairs[place - 2]) / 2
        if abs(impedance) < SMALLEST_WINDING_REACTANCE:
            impedance = SMALLEST_WINDING_REACTANCE * 1j
        legs.append(
            _ratings(winding)
            | {"name": f"{_name(record[0], 3)} winding {place + 1}"}
            | {"in_service": status not in (0, taken_out)}
            | {"from_bus": str(winding["bus"]), "to_bus": star}
            | {"r_pu": impedance.real, "x_pu": impedance.imag}
            | {"ratio": winding["tap"] or 1.0, "shift_degree": winding["shift"]}
        )
    # The magnetizing admittance stands at the first bus, and a branch's stands behind its tap.
    behind_tap = 2 * legs[0]["ratio"] * legs[0]["ratio"]
    for symbol in "gb":
        if row[f"mag_{symbol}"]:
            legs[0] |= {f"{symbol}_pu": behind_tap * row[f"mag_{symbol}"], f"{symbol}_to_pu": 0.0}
    return legs


def _switch(line: Line) -> Fields:
    return _ratings({"rate_a": line.value(4), "rate_c": line.value(6)}) | {
        "name": _name(line, 2),
        "in_service": line.value(16, 1) != 0,
        "from_bus": line.value(0),
        "to_bus": abs(line.value(1)),
        "r_pu": 0.0,
        "x_pu": line.value(3) or _SWITCH_REACTANCE,
    }


def dc_line(record: RawRecord) -> Fields:
    """Held at its schedule. Each converter draws reactive power as its range of angles allows."""
    control, rectifier, inverter = record
    line = {"name": control.text(0), "from_bus": rectifier.value(0), "to_bus": inverter.value(0)}
    mode, resistance, setting, scheduled_kv = (control.value(place) for place in range(1, 5))
    if mode == 0:
        return line | {"in_service": False, "p_min_mw": 0.0, "p_max_mw": 0.0}
    compounding = control.value(6)
    # The voltage is VSCHD + slope·current at the end whose power is scheduled.
    slope = resistance - compounding if setting > 0 else -compounding
    discriminant = scheduled_kv**2 + 4 * slope * abs(setting)
    if scheduled_kv <= 0 or (mode == 1 and discriminant <= 0):
        raise control.error("the line cannot carry SETVL at this voltage", "VSCHD")
    current_ka = abs(setting) * (
        2 / (scheduled_kv + math.sqrt(discriminant)) if mode == 1 else 1e-3
    )
    inverter_kv = scheduled_kv - compounding * current_ka
    rectifier_kv = inverter_kv + resistance * current_ka
    power, loss = rectifier_kv * current_ka, resistance * current_ka**2
    line |= {"p_min_mw": power, "p_max_mw": power, "loss_mw": loss}
    for end, converter, voltage in (
        ("from", rectifier, rectifier_kv),
        ("to", inverter, inverter_kv),
    ):
        drawn = [_reactive_draw(converter, place, voltage, current_ka) for place in (2, 3)]
        line |= {f"q_{end}_min_mvar": -max(drawn), f"q_{end}_max_mvar": -min(drawn)}
    return line


def _reactive_draw(converter: Line, angle: int, voltage_kv: float, current_ka: float) -> float:
    """With cos φ = V / V₀, where V₀ cos α = V + the drop in commutation."""
    drop_kv = 3 / math.pi * converter.value(1) * converter.value(5) * current_ka
    cosine = math.cos(math.radians(min(abs(converter.value(angle)), _WIDEST_FIRING_ANGLE)))
    ideal_kv = (voltage_kv + drop_kv) / cosine
    return current_ka * math.sqrt(max(ideal_kv * ideal_kv - voltage_kv * voltage_kv, 0.0))
