"""A result as an Excel workbook."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from itertools import islice
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

ROWS_IN_A_SHEET = 1_048_575
"""Under the header. A longer table continues on further sheets."""
_CHARACTERS_IN_A_CELL = 32_767
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def write_workbook(frames: Mapping[str, "DataFrame"], path: str | PathLike[str]) -> None:
    """A sheet for each table. Text stays text, even if it looks like a formula."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for name, frame in frames.items():
        rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
        for part in range(max(math.ceil(len(frame) / ROWS_IN_A_SHEET), 1)):
            title = re.sub(r"[^\w -]", "_", name)[:27] + (f" {part + 1}" if part else "")
            _fill(book.create_sheet(title), list(frame.columns), islice(rows, ROWS_IN_A_SHEET))
    book.save(path)


def _fill(sheet: Any, headings: list[Any], rows: Iterator[tuple[Any, ...]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, _storable(text))
        cell.data_type = "s"
        # Without the mark, editing the cell would turn it into a formula after all.
        if text.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
        return cell

    def cells(row: Iterable[Any]) -> list[Any]:
        return [text_cell(v) if isinstance(v, str) else v for v in map(_plain, row)]

    sheet.freeze_panes = "A2"
    header = [text_cell(str(heading)) for heading in headings]
    for place, cell in enumerate(header, 1):
        cell.font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(place)].width = max(len(cell.value) + 3, 13)
    sheet.append(header)
    for row in rows:
        sheet.append(cells(row))


def _plain(value: Any) -> Any:
    """Excel has no infinity, no time zones and no lists."""
    if isinstance(value, float) and math.isinf(value):
        return None
    if isinstance(value, datetime) and value.tzinfo is not None:
        return value.isoformat()
    return str(value) if isinstance(value, list | tuple | dict) else value


def _storable(text: str) -> str:
    """With the characters that a workbook cannot hold spelled out, as in `\\x07`."""
    spelled = _NOT_IN_XML.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
    return spelled[:_CHARACTERS_IN_A_CELL]
