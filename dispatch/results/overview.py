"""A result at a glance, as a notebook, a figure's title and a workbook's overview give it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from networks.model import markup

ROWS_SHOWN = 8
"""With the totals, this fits a screen."""


class Total(NamedTuple):
    name: str
    value: float | None
    unit: str = ""


@dataclass
class Extract:
    """The rows of a table that matter most come first."""

    title: str
    rows: Sequence[Any]
    columns: tuple[str, ...]

    def first_rows(self) -> list[list[Any]]:
        return [[getattr(row, name) for name in self.columns] for row in self.rows[:ROWS_SHOWN]]

    @property
    def caption(self) -> str:
        count = len(self.rows)
        return f"{self.title}: {ROWS_SHOWN} of {count:,}" if count > ROWS_SHOWN else self.title


@dataclass
class Overview:
    kind: str
    verdict: str
    remarks: list[str] = field(default_factory=list)
    totals: list[Total] = field(default_factory=list)
    extracts: list[Extract] = field(default_factory=list)
    warnings: Sequence[str] = ()
    network: str | None = None

    @property
    def heading(self) -> str:
        subject = f"{self.kind} of {self.network}" if self.network else self.kind
        return f"{subject} — {self.verdict}"

    def html(self) -> str:
        totals = [(name, _text(value), unit) for name, value, unit in self.totals]
        extracts = [
            markup.paragraph(each.caption)
            + markup.table(each.columns, [list(map(_text, row)) for row in each.first_rows()])
            for each in self.extracts
        ]
        return markup.block(
            self.heading,
            *map(markup.paragraph, self.remarks),
            markup.warnings(self.warnings),
            markup.table((), totals) if totals else "",
            *extracts,
        )


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:z,.2f}" if abs(value) >= 10.0 else f"{value:z.4f}"
    return "" if value is None else str(value)
