import os
import subprocess
import sys

import pytest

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
