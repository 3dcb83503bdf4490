"""Hands a result to the user: on standard output, in a file, and as the exit status."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import typer

from dispatch.cli.terminal import warn
from dispatch.output import NetworkSource, save
from dispatch.results import Result

AnyResult = TypeVar("AnyResult", bound=Result)

NOT_SOLVED = 1


def deliver(
    result: AnyResult,
    show: Callable[[AnyResult], None],
    *,
    solved: bool,
    as_json: bool,
    out: Path | None,
    network: NetworkSource | None = None,
) -> None:
    warn(getattr(result, "warnings", ()))
    if as_json:
        sys.stdout.buffer.write(result.model_dump_json().encode() + b"\n")
    else:
        show(result)
    if out is not None:
        save(result, out, network)
    if not solved:
        raise typer.Exit(NOT_SOLVED)
