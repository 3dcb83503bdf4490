"""A profile from a table with one row a period: a file, a DataFrame or JSON rows."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from os import PathLike
from typing import Any

import numpy as np

from networks.formats import size_limits
from networks.formats.files import decode, naming, read_bytes
from networks.formats.json_documents import looks_like_json, parse_json
from networks.formats.numerals import readings
from networks.formats.profiles.plausible import largest_meant
from networks.formats.profiles.times import MOST_HOURS, Periods, read_periods
from networks.formats.spreadsheets import is_workbook, trimmed
from networks.formats.tables import Table, key, parse_table
from networks.model.errors import FAULTS_SHOWN, Fault, InputError
from networks.model.network import Network
from networks.model.profile import Profile
from networks.model.validation import suggestion

_TIME = ("time", "timestamp", "datetime", "date_time")
_WHEN = (*_TIME, "hour", "date")
_TOTALS = ("load_factor", "load_mw")
_REMARKS = ("comment", "comments", "note", "notes", "remark", "remarks")
_SIGNED = ("load", "price")
# A column's prefix, with the profile's field and the network's table that it belongs to.
_BY_ELEMENT = {
    "load": ("loads", "loads"),
    "available": ("available", "generators"),
    "price": ("prices", "generators"),
}


@dataclass(frozen=True)
class _Column:
    kind: str
    id: str | None = None


def load_profile(source: Any, network: Network) -> Profile:
    """From a path (.csv, .xlsx, .json), a DataFrame, a list of rows, or a Profile."""
    if isinstance(source, Profile):
        _check_ids(source, network)
        return _with_intakes(source, network)
    if isinstance(source, str | PathLike):
        with naming(source):
            return parse_profile(read_bytes(source), network)
    if hasattr(source, "columns") and hasattr(source, "reset_index"):
        return _profile(_frame_table(source), network)
    return _profile(_rows_table(source), network)


def parse_profile(data: bytes | str, network: Network) -> Profile:
    """From the content of a file."""
    if isinstance(data, bytes) and is_workbook(data):
        return _profile(parse_table(data, _WHEN), network)
    text = decode(data)
    if looks_like_json(text):
        return _profile(_rows_table(parse_json(text)), network)
    return _profile(parse_table(text, _WHEN), network)


def _rows_table(rows: Any) -> Table:
    if isinstance(rows, Mapping) and list(rows) == ["profile"]:
        rows = rows["profile"]
    if not isinstance(rows, list | tuple) or not rows:
        raise InputError(
            'a profile must be a table, or a list of rows such as {"hour": 0, "load_factor": 0.8}'
        )
    if odd := [number for number, row in enumerate(rows, 1) if not isinstance(row, Mapping)]:
        raise InputError(Fault("must be an object of columns", f"row {number}") for number in odd)
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    size_limits.check_values(len(rows) * len(headings))
    return _table(headings, [[row.get(heading) for row in rows] for heading in headings])


def _frame_table(frame: Any) -> Table:
    if not set(map(key, frame.columns)) & {*_TIME, "hour"}:
        if key(frame.index.name) in _WHEN:
            frame = frame.reset_index()
        elif frame.index.dtype.kind in "Mm":
            frame = frame.rename_axis("time").reset_index()
    if not len(frame):
        raise InputError("the profile has no rows")
    cells = frame.astype(object).where(frame.notna(), None)
    return _table(list(frame.columns), [column.tolist() for _, column in cells.items()])


def _table(headings: Sequence[Any], columns: list[list[Any]]) -> Table:
    """Rows count from 1, as they have no header above them."""
    names = [str(heading).strip() for heading in headings]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(Fault("is there twice", field=f"column {name}") for name in twice)
    cells = [[_cell(value) for value in column] for column in columns]
    rows = len(columns[0]) if columns else 0
    return Table(dict(zip(names, cells, strict=True)), list(range(1, rows + 1)))


def _cell(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[us]").item()
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and math.isnan(value):
        return None
    return next(iter(trimmed([value])), None)


def _profile(table: Table, network: Network) -> Profile:
    faults: list[Fault] = []
    columns = _columns(table, network, faults)
    values = _values(table, columns, network, faults)
    periods = _periods(table, columns, values, faults)
    if faults or periods is None:
        raise InputError(faults)
    fields: dict[str, Any] = {field: {} for field, _ in _BY_ELEMENT.values()}
    for heading, numbers in values.items():
        column, series = columns[heading], np.array(numbers[:: -1 if periods.newest_first else 1])
        if column.kind in _BY_ELEMENT:
            fields[_BY_ELEMENT[column.kind][0]][column.id] = series
        elif column.kind in _TOTALS:
            fields[column.kind] = series
    warnings = tuple(periods.warnings)
    profile = Profile(
        times=periods.times, hours=np.array(periods.hours), warnings=warnings, **fields
    )
    return _with_intakes(profile, network)


def _with_intakes(profile: Profile, network: Network) -> Profile:
    """What is available to a unit that only consumes is the most that it may take."""
    intakes = {
        unit.id: 0.0 - np.abs(profile.available[unit.id])
        for unit in network.generators
        if unit.id in profile.available and unit.only_consumes
    }
    return replace(profile, available=profile.available | intakes) if intakes else profile


def _columns(table: Table, network: Network, faults: list[Fault]) -> dict[str, _Column]:
    ids = {name: _spellings(getattr(network, name)) for name in ("loads", "generators")}
    ids["consumers"] = _spellings([unit for unit in network.generators if unit.only_consumes])
    headings: dict[_Column, str] = {}
    for heading in table.columns:
        try:
            column = _column(heading, ids, suggest=len(faults) < FAULTS_SHOWN)
            if column in headings:
                raise ValueError(f"means the same as column {headings[column]}")
            if column.kind not in _REMARKS:
                headings[column] = heading
        except ValueError as error:
            faults.append(_heading_fault(table, str(error), heading))
    for one, other in (_TOTALS, ("time", "hour")):
        if _Column(one) in headings and _Column(other) in headings:
            message = f"cannot stand beside {one}; keep one of them"
            faults.append(_heading_fault(table, message, headings[_Column(other)]))
    return {heading: column for column, heading in headings.items()}


def _heading_fault(table: Table, message: str, heading: str) -> Fault:
    row = f"row {table.header_row}" if table.header_row else None
    return Fault(message, row, f"column {heading}")


def _spellings(elements: Collection[Any]) -> dict[str, list[str]]:
    ids = defaultdict(list)
    for element in elements:
        ids[key(element.id)].append(element.id)
    return dict(ids)


def _column(heading: str, ids: dict[str, dict[str, list[str]]], *, suggest: bool) -> _Column:
    name = key(heading).replace("-", "_")
    if name in (*_WHEN, "hours", *_TOTALS, *_REMARKS):
        return _Column("time" if name in _TIME else name)
    prefix, _, given = heading.partition(".")
    kind, given = key(prefix), given.strip()
    if kind not in _BY_ELEMENT or not given:
        forms = [f"{known}.{given or 'ID'}" for known in _BY_ELEMENT]
        hint = suggestion(name, ["time", "hour", *_TOTALS, *forms]) if suggest else ""
        listing = "; a profile has load_factor, load_mw, load.ID, available.ID, price.ID or notes"
        raise ValueError(f"unknown column{hint or listing}")
    table = _BY_ELEMENT[kind][1]
    if kind == "load" and key(given) not in ids[table] and key(given) in ids["consumers"]:
        kind, table = "available", "consumers"
    alike = ids[table].get(key(given), [])
    if given in alike or len(alike) == 1:
        return _Column(kind, given if given in alike else alike[0])
    known = [spelling for spellings in ids[table].values() for spelling in spellings]
    hint = suggestion(given, known) if suggest else ""
    raise ValueError(f"the network has no {table[:-1]} {given}{hint}")


def _values(
    table: Table, columns: dict[str, _Column], network: Network, faults: list[Fault]
) -> dict[str, list[float]]:
    """NaN stands for a cell that has been added to the faults."""
    kinds = {heading: c.kind for heading, c in columns.items() if c.kind not in _WHEN}
    factors = {
        heading: list(map(_from_percent, table.columns[heading]))
        for heading, kind in kinds.items()
        if kind == "load_factor"
    }
    largest = cache(lambda heading: largest_meant(network, kinds[heading], columns[heading].id))
    numbers = replace(table, columns=table.columns | factors).numbers(kinds, faults, largest)
    for heading, kind in kinds.items():
        for row, number in enumerate(numbers[heading]):
            if number is None:
                faults.append(table.fault("is empty; write 0 if that is meant", row, heading))
            elif kind == "hours" and not 0 < number < MOST_HOURS and not math.isnan(number):
                faults.append(table.fault(f"cannot be {number:g} hours long", row, heading))
            elif number < 0 and kind not in _SIGNED:
                faults.append(table.fault(f"must be at least 0, not {number:g}", row, heading))
    return {h: [math.nan if n is None else n for n in cells] for h, cells in numbers.items()}


def _from_percent(cell: Any) -> Any:
    values = readings(cell[:-1].strip()) if isinstance(cell, str) and cell.endswith("%") else {}
    # No load is thousands of percent, so a lone mark is the decimal one.
    return min(values.values()) / 100 if values else cell


def _periods(
    table: Table, columns: dict[str, _Column], values: dict[str, list[float]], faults: list[Fault]
) -> Periods | None:
    headings = {column.kind: heading for heading, column in columns.items()}
    when = headings.get("time") or headings.get("hour") or headings.get("date")
    if when is None:
        faults.append(Fault("a profile needs a column named time or hour"))
        return None
    lengths = values[headings["hours"]] if "hours" in headings else None
    if lengths is not None and not all(0 < length < MOST_HOURS for length in lengths):
        return None
    dates = headings.get("date") if headings.get("date") != when else None
    counted = columns[when].kind == "hour"
    try:
        return read_periods(table, when, counted=counted, dates=dates, lengths=lengths)
    except InputError as error:
        faults[:0] = error.faults
        return None


def _check_ids(profile: Profile, network: Network) -> None:
    faults = []
    for prefix, (field, table) in _BY_ELEMENT.items():
        known = {element.id for element in getattr(network, table)}
        faults += [
            Fault(f"the network has no {table[:-1]} {name}", field=f"column {prefix}.{name}")
            for name in getattr(profile, field)
            if name not in known
        ]
    if faults:
        raise InputError(faults)
