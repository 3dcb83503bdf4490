"""A clock that stands still during compilation, so that a first run keeps its whole time limit."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Pauses(threading.local):
    seconds = 0.0


_pauses = _Pauses()


def now() -> float:
    return time.perf_counter() - _pauses.seconds


@contextmanager
def paused() -> Iterator[None]:
    began = now()
    try:
        yield
    finally:
        _pauses.seconds += now() - began
