"""Loads a cached kernel without setting up numba's compiler, which takes longer than a small run.

This leans on private parts of numba, and a symbol that machine code cannot find ends the process.
So it is used only with the releases that it was tested with.
"""

from typing import Any

import numba

TESTED = ((0, 61), (0, 68))
"""The first and the last. To raise it, run tests/solver/test_compiled.py with the new release."""


def is_tested_release() -> bool:
    first, last = TESTED
    return first <= numba.version_info.short <= last


def load_without_compiler(cache: Any) -> None:
    """Where the cache has no machine code for a call, compiling sets up the rest by itself."""
    if not is_tested_release():
        return
    from numba.core.runtime import rtsys

    def load_overload(signature: Any, context: Any) -> Any:
        # Machine code needs the allocator. numba's own method would also load every registry.
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load_overload
