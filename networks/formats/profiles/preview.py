"""A first look at a file, from which a user picks its columns."""

from networks.formats.profiles.options import ProfileFile, ProfileOptions
from networks.formats.profiles.sources import file_source
from networks.formats.profiles.suggestions import suggest
from networks.model.fields import Record

ROWS_SHOWN = 5
"""Enough to see the step between times, and a repeated time in long form."""
_CELL_LENGTH = 80
"""No time or number is longer."""


class Preview(Record):
    headings: list[str]
    """As the file spells them."""
    rows: list[list[str]]
    """The first few, as text."""
    suggested: ProfileOptions
    """What the file seems to need. Nothing is set if it can be read as it is."""


def preview(file: ProfileFile) -> Preview:
    source = file_source(file, ProfileOptions())
    columns = source.table.columns
    rows = zip(*(cells[:ROWS_SHOWN] for cells in columns.values()), strict=True)
    suggested = suggest(source.table, source.kind, ProfileOptions())
    spelt = {source.table.heading(h) or h: name for h, name in suggested.columns.items()}
    by = suggested.by and source.table.heading(suggested.by)
    return Preview(
        headings=list(columns),
        rows=[["" if cell is None else str(cell)[:_CELL_LENGTH] for cell in row] for row in rows],
        suggested=suggested.model_copy(update={"columns": spelt, "by": by}),
    )
