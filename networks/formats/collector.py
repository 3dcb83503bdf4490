"""Python's garbage collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """For making many objects and no cycles, where looking for cycles would double the time."""
    was_enabled = gc.isenabled()
    # A thread that finds it paused must leave it alone, or it could stay off for good.
    if was_enabled:
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
