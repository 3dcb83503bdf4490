"""The arguments and options that say how a profile is read."""

from datetime import datetime
from typing import Annotated, Any, Literal

import typer

from networks.model.errors import Fault, InputError

_DATES = ["%Y-%m-%d"]

Files = Annotated[
    list[str],
    typer.Argument(
        metavar="PROFILE...",
        help="A row for each period: CSV, XLSX or JSON. Several are joined on their times. In "
        "KIND=FILE, such as available=wind.csv or area=load.csv, the headings are ids.",
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="HEADING=NAME",
        help="Read a column as time, load_mw, available.7 and so on, and ignore unknown ones.",
    ),
]
By = Annotated[
    str | None, typer.Option(metavar="HEADING", help="Long form: this column holds the ids.")
]
Times = Annotated[
    Literal["start", "end"] | None, typer.Option(help="What timestamps are of their periods.")
]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None, typer.Option(help="For dates such as 03/04/2026.")
]
First = Annotated[
    datetime | None,
    typer.Option("--from", formats=_DATES, metavar="DATE", help="The first day, as 2026-03-21."),
]
Last = Annotated[
    datetime | None, typer.Option("--to", formats=_DATES, metavar="DATE", help="The last day.")
]


def keywords(
    columns: list[str] | None,
    by: str | None,
    times: str | None,
    date_order: str | None,
    first: datetime | None,
    last: datetime | None,
) -> dict[str, Any]:
    """As `solve_day` and `run_batch` take them."""
    names: dict[str, str] = {}
    for text in columns or ():
        heading, _, name = text.rpartition("=")
        if not heading or not name:
            message = f"must be HEADING=NAME, such as Demand=load_mw, not {text}"
            raise InputError(Fault(message, field="--column"))
        if names.setdefault(heading, name) != name:
            message = f"{heading} cannot be both {names[heading]} and {name}"
            raise InputError(Fault(message, field="--column"))
    settled = {"times": times, "date_order": date_order}
    return {"columns": names, "by": by, "first": first, "last": last} | settled
