"""A case as records with named fields, which RAW and RAWX both fill."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from networks.formats.psse.layouts import REVISIONS, Layout
from networks.model.errors import Fault, InputError

_LARGEST = 1e30
"""Far above any quantity of a grid, and small enough that products of several stay finite."""
QUOTES = ("'", '"')
NO_LIMIT = 9999.0
"""What PSS/E takes for an omitted limit on power."""


@dataclass(slots=True)
class Line:
    """A line of a RAW file, or the part of a row of RAWX that stands for one."""

    number: int
    fields: list[str]
    """An omitted field is empty; text keeps its quotes."""
    layout: Layout
    comment: str = ""

    @property
    def where(self) -> str:
        table = self.layout.table
        return f"table {table}, row {self.number}" if table else f"line {self.number}"

    def text(self, name: str) -> str:
        """Empty if the field is omitted, or the revision has none of this name."""
        place = self.layout.places.get(name)
        text = self.fields[place] if place is not None and place < len(self.fields) else ""
        if text.startswith(QUOTES):
            return text[1:-1].replace(text[0] * 2, text[0]).strip()
        return text

    def value(self, name: str, default: float = 0.0) -> float:
        text = self.text(name)
        return self.parsed(text, name) if text else default

    def parsed(self, text: str, name: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not abs(value) < _LARGEST or "_" in text:
            raise self.error(f"must be a number, not {text[:40]!r}", name)
        return value

    def bus(self, name: str = "I") -> str:
        """Its id. A minus sign only marks an end, as metered or as controlled."""
        number = abs(self.value(name))
        if not number.is_integer():
            raise self.error("must be a whole number", name)
        return str(int(number))

    @property
    def in_service(self) -> bool:
        return self.value("STAT", 1) != 0

    def fault(self, message: str, name: str | None = None) -> Fault:
        return Fault(message, self.where, name and self.layout.labels.get(name, name))

    def error(self, message: str, name: str | None = None) -> InputError:
        return InputError(self.fault(message, name))

    @contextmanager
    def arithmetic(self) -> Iterator[None]:
        try:
            yield
        except ArithmeticError:
            raise self.error("its values are too large or too small to work with") from None


RawRecord = list[Line]


@dataclass(frozen=True)
class Case:
    header: Line
    revision: int
    title: str
    sections: dict[str, list[RawRecord]]
    notes: list[str] = field(default_factory=list)
    """What had to be assumed, beyond the warnings that are part of the digest."""

    @property
    def base_mva(self) -> float:
        return self.header.value("SBASE", 100.0)

    def lines(self, section: str) -> list[Line]:
        """The first line of each record."""
        return [record[0] for record in self.sections[section]]


def known_revision(header: Line, revision: float) -> int:
    if revision not in REVISIONS:
        stated = f"is {revision:g}" if revision else "is not stated"
        advice = f"save the case in one of the revisions {REVISIONS[0]} to {REVISIONS[-1]}"
        raise header.error(f"{stated}; {advice}", "REV")
    return int(revision)


def windings(record: RawRecord) -> RawRecord:
    """The lines of a transformer that have ratings and controls."""
    return record[2:3] if len(record) == 4 else record[2:]
