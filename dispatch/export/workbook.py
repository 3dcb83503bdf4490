"""A result as an Excel workbook."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from itertools import islice
from os import PathLike
from typing import TYPE_CHECKING, Any

from dispatch.results.frames import rows_of

if TYPE_CHECKING:
    from pandas import DataFrame

ROWS_IN_A_SHEET = 1_048_575
"""Under the header. A longer table continues on further sheets."""
_CHARACTERS_IN_A_CELL = 32_767
_CUT = " [cut off: a cell holds no more; the JSON has all]"
_WIDE_COLUMNS = {"message": 70, "warnings": 70, "input": 40}
"""In characters. These hold sentences or long names."""
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def write_workbook(frames: Mapping[str, "DataFrame"], path: str | PathLike[str]) -> None:
    """A sheet for each table. Text stays text, even if it looks like a formula."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for name, frame in frames.items():
        rows = rows_of(frame)
        for part in range(max(math.ceil(len(frame) / ROWS_IN_A_SHEET), 1)):
            title = re.sub(r"[^\w -]", "_", name)[:27] + (f" {part + 1}" if part else "")
            _fill(book.create_sheet(title), list(frame.columns), islice(rows, ROWS_IN_A_SHEET))
    book.save(path)


def _fill(sheet: Any, headings: list[Any], rows: Iterator[tuple[Any, ...]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, _storable(text))
        cell.data_type = "s"
        # Without the mark, editing the cell would turn it into a formula after all.
        if text.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
        if sheet.title == "summary":
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        return cell

    def cells(row: Iterable[Any]) -> list[Any]:
        return [text_cell(v) if isinstance(v, str) else v for v in map(_plain, row)]

    sheet.freeze_panes = "A2"
    header = [text_cell(str(heading)) for heading in headings]
    for place, cell in enumerate(header, 1):
        cell.font = Font(bold=True)
        width = _WIDE_COLUMNS.get(cell.value, max(len(cell.value) + 3, 13))
        sheet.column_dimensions[get_column_letter(place)].width = width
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
    if len(spelled) <= _CHARACTERS_IN_A_CELL:
        return spelled
    return spelled[: _CHARACTERS_IN_A_CELL - len(_CUT)] + _CUT
