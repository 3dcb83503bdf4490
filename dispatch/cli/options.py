"""The arguments and options that the solving commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

Network = Annotated[
    str,
    typer.Argument(
        metavar="NETWORK",
        help="A file, a built-in such as cigre10, pandapower:case118 or pglib:case118_ieee.",
    ),
]
Method = Annotated[
    Literal["auto", "linearized", "newton"],
    typer.Option(help="auto picks by size, and tries the other if the first fails."),
]
Changes = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Edits to the network, as JSON or YAML.")
]
Costs = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Generators' costs, as JSON, CSV or XLSX.")
]
Commit = Annotated[
    bool, typer.Option("--commit", help="Decide which units are on, as well as their outputs.")
]
Gap = Annotated[
    float | None,
    typer.Option(
        metavar="SHARE",
        help="With --commit, where the integer search may stop, as a share of the cost. "
        "By default 0.001.",
    ),
]
Controls = Annotated[
    bool, typer.Option("--controls", help="Also move taps, phase shifters and switched shunts.")
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Give up after this long.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result alone, as JSON.")]
# Text, since a Path drops the slash that asks for a folder.
Out = Annotated[
    str | None,
    typer.Option(
        metavar="PATH", help="Also write the result: .json, .xlsx, .html, or DIR/ for CSV tables."
    ),
]


def names(text: str | None) -> list[str] | None:
    """An option's value that lists names with commas between."""
    return None if text is None else [name.strip() for name in text.split(",")]
