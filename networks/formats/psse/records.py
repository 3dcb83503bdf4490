"""Divides a RAW file into its sections and records.

powerio finds sections by the comments after their closing 0, accepts a file that is cut off, and
reads one that states no revision as revision 33. So the structure is established here, and powerio
is given a copy in the one spelling that it reads right.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from networks.formats import size_limits
from networks.model.errors import Fault, InputError

SECTIONS = (
    *("BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "SYSTEM SWITCHING DEVICE"),
    *("TRANSFORMER", "AREA", "TWO-TERMINAL DC", "VSC DC LINE", "IMPEDANCE CORRECTION"),
    *("MULTI-TERMINAL DC", "MULTI-SECTION LINE", "ZONE", "INTER-AREA TRANSFER", "OWNER"),
    *("FACTS DEVICE", "SWITCHED SHUNT", "GNE DEVICE", "INDUCTION MACHINE", "SUBSTATION"),
)
_FIELD = re.compile(r"""\s*+('[^']*+'|"[^"]*+"|[^\s,'"/]*+)\s*+(,?)""")
_NEXT_SECTION = re.compile(r"BEGIN (.{1,40}?) DATA")
_SYSTEM_WIDE = re.compile("GENERAL|GAUSS|NEWTON|ADJUST|TYSL|SOLVER|RATING", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Line:
    number: int
    fields: list[str]
    """An omitted field is empty; text keeps its quotes."""
    comment: str = ""

    def text(self, place: int) -> str:
        return self.fields[place].strip("'\" ") if place < len(self.fields) else ""

    def value(self, place: int, default: float = 0.0) -> float:
        text = self.text(place)
        try:
            value = float(text) if text else default
        except ValueError:
            value = math.nan
        if not abs(value) < 1e30:
            raise self.error(f"must be a number, not {text[:40]!r}", f"field {place + 1}")
        return value

    def put(self, place: int, value: float) -> None:
        self.fields.extend([""] * (place + 1 - len(self.fields)))
        self.fields[place] = f"{value:.17g}"

    def error(self, message: str, field: str | None = None) -> InputError:
        return InputError(Fault(message, f"line {self.number}", field))


RawRecord = list[Line]


@dataclass(frozen=True)
class Raw:
    header: Line
    revision: int
    title: str
    sections: dict[str, list[RawRecord]]

    def lines(self, section: str) -> list[Line]:
        """The first line of each record."""
        return [record[0] for record in self.sections[section]]


def split(text: str) -> Raw:
    size_limits.check_count(text.count("\n"), "lines")
    size_limits.check_values(text.count(",") + text.count(" ") // 10)
    numbered = (
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if not line.lstrip().startswith("@!")
    )
    header = next((_line(*each) for each in numbered if each[1].strip()), Line(1, []))
    revision = _revision(header)
    title, _ = (next(numbered, (0, ""))[1].strip() for _ in range(2))
    lines = [line for line in (_line(*each) for each in numbered) if line.fields]
    if revision >= 34 and lines and (_SYSTEM_WIDE.match(lines[0].text(0)) or _closes(lines[0])):
        lines = lines[next((i for i, line in enumerate(lines) if _closes(line)), len(lines)) + 1 :]
    order = [name for name in SECTIONS if revision >= 34 or name != "SYSTEM SWITCHING DEVICE"]
    return Raw(header, revision, title, _sections(iter(lines), order))


def _revision(header: Line) -> int:
    if header.value(0) != 0:
        raise header.error("is a file of changes to another case, not a whole case", "IC")
    revision = header.value(2)
    if revision not in (32, 33, 34, 35):
        stated = f"is {revision:g}" if revision else "is not stated"
        raise header.error(f"{stated}; save the case in one of the revisions 32 to 35", "REV")
    return int(revision)


def _line(number: int, text: str) -> Line:
    fields, position, end = [], 0, len(text.rstrip())
    while position < end:
        found = _FIELD.match(text, position)
        assert found is not None
        position = found.end()
        if found[1] or found[2]:
            fields.append(found[1])
        elif text.startswith("/", position):
            break
        else:
            raise Line(number, []).error("a quote is not closed")
    return Line(number, fields, text[position:].upper())


def _closes(line: Line) -> bool:
    return line.fields[0] == "0" and not any(line.fields[1:])


def _sections(lines: Iterator[Line], order: list[str]) -> dict[str, list[RawRecord]]:
    sections: dict[str, list[RawRecord]] = {name: [] for name in SECTIONS}
    place = 0
    for line in lines:
        if line.fields[0].upper() == "Q" or place == len(order):
            return sections
        if not _closes(line):
            sections[order[place]].append(_record(order[place], line, lines))
            # The layout of these varies, and nothing that is read comes after them.
            if order[place] in ("GNE DEVICE", "SUBSTATION"):
                return sections
            continue
        place += 1
        named = _NEXT_SECTION.search(line.comment)
        if named and named[1] in order:
            if order.index(named[1]) < place:
                raise line.error(f"the {named[1].lower()} data cannot begin here")
            place = order.index(named[1])
    if place <= order.index("SWITCHED SHUNT"):
        raise InputError(f"ends in the {order[place].lower()} data; the file may be cut off")
    return sections


def _record(section: str, first: Line, lines: Iterator[Line]) -> RawRecord:
    if section == "TRANSFORMER":
        further = 4.0 if first.value(2) else 3.0
    elif section == "MULTI-TERMINAL DC":
        further = first.value(1) + first.value(2) + first.value(3)
    else:
        further = 2 if section in ("TWO-TERMINAL DC", "VSC DC LINE") else 0
    record = [first]
    while len(record) <= further:
        line = next(lines, None)
        if line is None or (_closes(line) and "END OF" in line.comment):
            raise first.error(f"this record needs {further + 1:g} lines; is the file cut off?")
        record.append(line)
    return record
