"""What every solving command does around its solve: read the input, and hand over the result."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import typer

from dispatch.cli.terminal import warn
from dispatch.export.files import check_target
from dispatch.results.models import Result
from networks.formats.sources import load

AnyResult = TypeVar("AnyResult", bound=Result)

NOT_SOLVED = 1


class Command:
    """A command's network and common options. A target that cannot be written is refused first."""

    def __init__(
        self,
        network: str,
        costs: Path | None,
        changes: Path | None,
        time_limit: float | None,
        as_json: bool,
        out: str | None,
    ) -> None:
        check_target(out)
        self.network = load(network)
        self.options: dict[str, Any] = {
            "costs": costs,
            "changes": changes,
            "time_limit": time_limit,
        }
        self._as_json, self._out = as_json, out

    def deliver(
        self, result: AnyResult, show: Callable[[AnyResult], None], *, solved: bool
    ) -> None:
        """In a file, on standard output even if the file fails, and as the exit status."""
        try:
            if self._out is not None:
                result.save(self._out)
        finally:
            present(result, show, as_json=self._as_json)
        if not solved:
            raise typer.Exit(NOT_SOLVED)


def present(result: AnyResult, show: Callable[[AnyResult], None], *, as_json: bool) -> None:
    warn(getattr(result, "warnings", ()))
    if as_json:
        sys.stdout.buffer.write(result.model_dump_json().encode() + b"\n")
    else:
        show(result)
