"""A live count of a study's cases."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def study_display(cases: str) -> Iterator[Callable[[int, int], None] | None]:
    """A line on standard error, if a person is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    with Console(stderr=True).status("solving the base") as status:
        yield lambda done, total: status.update(f"{done:,} of {total:,} {cases}")
