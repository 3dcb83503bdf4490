"""Has powerio read the AC network, and bring its transformers to the system's base."""

import json
from itertools import pairwise
from typing import Any

from networks.formats.psse.records import SECTIONS, Raw
from networks.model.errors import InputError

_GIVEN = {
    "BUS": "buses",
    "LOAD": "loads",
    "FIXED SHUNT": "shunts",
    "SWITCHED SHUNT": "shunts",
    "GENERATOR": "generators",
    "BRANCH": "branches",
    "TRANSFORMER": "branches",
    "IMPEDANCE CORRECTION": None,
}
_NO_LIMIT = 9999.0


def read_with_powerio(raw: Raw) -> tuple[dict[str, Any], list[str]]:
    """Its tables, with a row for each record in the file's order, and its warnings."""
    import powerio

    _write_out_defaults(raw)
    try:
        module = powerio.parse(_plain_copy(raw).encode(), format="psse", name="case.raw")
        text = powerio.serialize(module).text or ""
    except powerio.PowerIOError as error:
        raise InputError(str(error).rpartition("read error: ")[2]) from None
    tables = json.loads(text, object_hook=_finite)["value"]["data"]
    tables["transformers_3w"] = [each.get("value", each) for each in tables["transformers_3w"]]
    records = sum(len(raw.sections[section]) for section, table in _GIVEN.items() if table)
    if records != sum(len(tables[name]) for name in {*_GIVEN.values(), "transformers_3w"} if name):
        raise InputError("some of its records could not be read; is its revision the one stated?")
    return tables, [f"{each.message}." for each in module.diagnostics if each.severity == "warning"]


def _finite(entry: dict[str, Any]) -> dict[str, Any]:
    """powerio writes a number that is not finite as text."""
    for name, value in entry.items():
        if value in ("NaN", "Infinity", "-Infinity") and name not in ("name", "id"):
            owner = entry.get("uid") or entry.get("bus") or "a transformer"
            raise InputError(f"the data of {owner} give no finite value for {name}")
    return entry


def _write_out_defaults(raw: Raw) -> None:
    """powerio takes a generator's omitted limits as zero, and refuses a marked metered end."""
    p_max = 17 if raw.revision == 35 else 16
    for line in raw.lines("GENERATOR"):
        for place, sign in ((4, 1), (5, -1), (p_max, 1), (p_max + 1, -1)):
            line.put(place, line.value(place, sign * _NO_LIMIT))
    for line in raw.lines("BRANCH"):
        line.put(1, abs(line.value(1)))


def _plain_copy(raw: Raw) -> str:
    lines = [f"0, {raw.header.value(1, 100.0)!r}, {raw.revision}, 0, 0, 60.0", "case", ""]
    if raw.revision >= 34:
        lines.append("0 / END OF SYSTEM-WIDE DATA, BEGIN BUS DATA")
    order = [name for name in SECTIONS if raw.revision >= 34 or name != "SYSTEM SWITCHING DEVICE"]
    for section, following in pairwise(order[:-1]):
        if section in _GIVEN:
            lines += [",".join(line.fields) for record in raw.sections[section] for line in record]
        lines.append(f"0 / END OF {section} DATA, BEGIN {following} DATA")
    return "\n".join([*lines, "Q", ""])
