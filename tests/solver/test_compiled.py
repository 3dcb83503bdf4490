import os
import subprocess
import sys
import tempfile

import pytest

from solver import compiled, kernel_cache

PROGRAM = """
from solver.compiled import kernel

@kernel
def double(x):
    return 2 * x

print(double(21))
"""


@pytest.mark.parametrize("blocked", [[], ["package"], ["package", "home"]])
def test_a_kernel_is_compiled_once_wherever_a_cache_can_be_written(tmp_path, blocked):
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "temporary").mkdir()
    # A file where the folder should be stops even root from writing there.
    for place in blocked:
        (tmp_path / {"package": "__pycache__", "home": "home"}[place]).touch()
    home = str(tmp_path / "home")
    environment = os.environ | {
        "HOME": home,
        "XDG_CACHE_HOME": home,
        "TMPDIR": str(tmp_path / "temporary"),
    }
    environment.pop("NUMBA_CACHE_DIR", None)
    first, second = (
        subprocess.run(
            [sys.executable, tmp_path / "program.py"],
            env=environment,
            capture_output=True,
            text=True,
        )
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "42\n"
    assert "Compiling" in first.stderr
    assert second.stderr == ""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_cache_that_others_can_write_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = compiled._private_temporary_folder()
    assert folder.parent == tmp_path
    folder.chmod(0o777)
    assert compiled._private_temporary_folder() is None


def test_an_edit_to_a_module_that_a_kernel_inlines_takes_effect(tmp_path):
    package = tmp_path / "kernels"
    package.mkdir()
    (package / "outer.py").write_text(
        "from kernels.inner import factor\nfrom solver.compiled import kernel\n"
        "@kernel\ndef scaled(x):\n    return factor() * x\n"
    )
    (package / "inner.py").write_text(
        "from kernels import numbers\nfrom solver.compiled import inlined\n"
        "@inlined\ndef factor():\n    return numbers.FACTOR\n"
    )

    def run(factor):
        (package / "numbers.py").write_text(f"FACTOR = {factor}\n")
        program = "from kernels.outer import scaled; print(scaled(21))"
        done = subprocess.run(
            [sys.executable, "-B", "-c", program], cwd=tmp_path, capture_output=True, text=True
        )
        return done.stdout.strip(), "Compiling" in done.stderr

    assert [run(2), run(2), run(3)] == [("42", True), ("42", False), ("63", True)]


CALLERS = """
import sys
import numpy as np
from solver import kernel_cache
from solver.compiled import kernel

if "untested" in sys.argv:
    kernel_cache.TESTED = ((0, 0), (0, 0))

@kernel
def pair(x):
    values = np.empty(2)
    values[0], values[1] = x, 2 * x
    return values

@kernel
def second(x):
    return pair(x)[1]

print(pair(21).tolist(), "numba.np.linalg" in sys.modules)
if "more" in sys.argv:
    print(second(4))
"""


@pytest.mark.skipif(not kernel_cache.is_tested_release(), reason="numba loads kernels its own way")
def test_a_cached_kernel_runs_without_the_compiler_which_can_still_start_later(tmp_path):
    (tmp_path / "program.py").write_text(CALLERS)

    def run(*words):
        command = [sys.executable, tmp_path / "program.py", *words]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        return done.stdout, "Compiling" in done.stderr

    assert run() == ("[21.0, 42.0] True\n", True)
    assert run("more") == ("[21.0, 42.0] False\n8.0\n", True)
    assert run("untested") == ("[21.0, 42.0] True\n", False)
