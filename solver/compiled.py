"""How kernels are compiled: once, to a cache on disk, with a notice while it happens."""

import getpass
import hashlib
import logging
import os
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from solver import clock
from solver.kernel_cache import load_without_compiler

AnyFunction = TypeVar("AnyFunction", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_IMPORTED = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_log = logging.getLogger(__name__)


def kernel(function: AnyFunction) -> AnyFunction:
    """Compile a function on first use, and keep the machine code for later runs."""
    # numba tries the package's folder, then the user's cache, and raises if both are read-only.
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        compiled = _cached_in_temporary_folder(function)
    _depend_on_imports(compiled, function.__module__)
    _notice.kernels.add(compiled)
    return compiled


def inlined(function: AnyFunction) -> AnyFunction:
    """Compile a piece that only kernels call."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def _depend_on_imports(compiled: Any, module: str) -> None:
    """numba watches a kernel's own file alone, though it also inlines what that file imports."""
    # Absent where nothing can be cached, or compiling is switched off.
    if index := getattr(getattr(compiled, "_cache", None), "_cache_file", None):
        index._source_stamp = (index._source_stamp, _digest_of_imports(module))
        load_without_compiler(compiled._cache)


@cache
def _digest_of_imports(module: str) -> str:
    """Of all that a module imports, at any remove, from its own package and from this one."""
    packages = {name.partition(".")[0] for name in (module, __name__)}
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and name not in sources and name.partition(".")[0] in packages:
            sources[name], imported = _digest_and_imports(file)
            waiting += imported
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


@cache
def _digest_and_imports(file: str) -> tuple[str, list[str]]:
    source = Path(file).read_text(encoding="utf-8")
    imported = []
    for origin, names in _IMPORTED.findall(source):
        imported += [origin, *(f"{origin}.{part}" for part in re.findall(r"\w+", names))]
    return hashlib.sha256(source.encode()).hexdigest(), imported


def _cached_in_temporary_folder(function: Callable[..., Any]) -> Any:
    folder = _private_temporary_folder()
    if folder is None:
        return numba.njit(**_OPTIONS)(function)
    setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = setting


def _private_temporary_folder() -> Path | None:
    """The cache holds code that will be run, so nobody else may be able to write to it."""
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
        self.kernels: set[Any] = set()
        self._said = False
        self._pauses: list[ExitStack] = []

    def on_start(self, happening: event.Event) -> None:
        if happening.data["dispatcher"] not in self.kernels:
            return
        if not self._said:
            self._said = True
            _log.warning("Compiling the solver for this machine; later runs skip this.")
        pause = ExitStack()
        pause.enter_context(clock.paused())
        self._pauses.append(pause)

    def on_end(self, happening: event.Event) -> None:
        if happening.data["dispatcher"] in self.kernels:
            self._pauses.pop().close()


_notice = _CompileNotice()
event.register("numba:compile", _notice)
