"""Compiles each kernel once, to a cache on disk, with a notice while it happens."""

import getpass
import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from solver import clock
from solver.kernel_cache import adapt_cache

AnyFunction = TypeVar("AnyFunction", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_log = logging.getLogger(__name__)


def kernel(function: AnyFunction) -> AnyFunction:
    """Compiles a function on first use, and keeps the machine code for later runs."""
    # numba tries the package's folder, then the user's cache, and raises if both are read-only.
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        compiled = _cached_in_temporary_folder(function)
    # It is still the plain function where compiling is switched off.
    if isinstance(compiled, CPUDispatcher):
        compiled.__class__ = _Kernel
        adapt_cache(compiled)
    return compiled


def inlined(function: AnyFunction) -> AnyFunction:
    """Compiles a function that only kernels call."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def borrowing(function: AnyFunction) -> AnyFunction:
    """Compiles a function that only kernels call, and that makes no array but views of theirs.

    It then counts no references, which in a function of many small views is most of its time.
    """
    return numba.njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function)


class _Kernel(CPUDispatcher):
    def compile(self, signature: Any) -> Any:
        """Stops the clock while it waits for numba's lock, which any other compilation holds."""
        with ExitStack() as turn:
            with clock.paused():
                turn.enter_context(global_compiler_lock)
            return super().compile(signature)


def _cached_in_temporary_folder(function: Callable[..., Any]) -> Any:
    if (folder := _private_temporary_folder()) is not None:
        setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with suppress(RuntimeError):
                return numba.njit(cache=True, **_OPTIONS)(function)
        finally:
            numba.config.CACHE_DIR = setting
    return numba.njit(**_OPTIONS)(function)


def _private_temporary_folder() -> Path | None:
    """Returns a folder that nobody else can write to, since a cache holds code that is run."""
    posix = hasattr(os, "getuid")
    try:
        user = os.getuid() if posix else getpass.getuser()
        folder = Path(tempfile.gettempdir(), f"centers-dispatch-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return None if posix and (status.st_uid != user or status.st_mode & 0o077) else folder


class _CompileNotice(event.Listener):
    """Says once that compilation has begun, and stops the solver's clock during it."""

    def __init__(self) -> None:
        self._said = False
        self._pauses: list[ExitStack] = []

    def on_start(self, happening: event.Event) -> None:
        if not isinstance(happening.data["dispatcher"], _Kernel):
            return
        if not self._said:
            self._said = True
            _log.warning("Compiling the solver for this machine; later runs skip this.")
        pause = ExitStack()
        pause.enter_context(clock.paused())
        self._pauses.append(pause)

    def on_end(self, happening: event.Event) -> None:
        if isinstance(happening.data["dispatcher"], _Kernel):
            self._pauses.pop().close()


event.register("numba:compile", _CompileNotice())
