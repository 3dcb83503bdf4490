"""One solver on one case, in a process of its own so that its peak memory is its own.

python -m benchmarks.contestants ours|ipopt|ipopt-flat|runopp CASE
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

import dispatch

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
MOST_REPEATS, REPEAT_SECONDS = 101, 3.0


@dataclass
class Measure:
    cost: float | None
    """None for a failure."""
    steps: int | None
    seconds: float
    peak_mb: float = 0.0


def measure(solver: str, case: str) -> Measure:
    command = [sys.executable, "-m", "benchmarks.contestants", solver, case]
    printed = subprocess.run(
        command, env=os.environ | ONE_THREAD, capture_output=True, text=True, check=True
    ).stdout
    return Measure(**json.loads(printed.splitlines()[-1]))


def ours(network: dispatch.Network) -> Callable[[], Measure]:
    """From the loaded network to the checked result, with nothing kept from an earlier solve."""
    from solver.linalg.ordering import remembered_order

    dispatch.solve("pglib:case14_ieee", "newton")  # Loads the compiled code.

    def run() -> Measure:
        remembered_order.cache_clear()
        began = time.perf_counter()
        result = dispatch.solve(network, "newton")
        return Measure(result.cost, result.iterations, time.perf_counter() - began)

    return run


def ipopt(network: dispatch.Network, *, flat: bool = False) -> Callable[[], Measure]:
    """From our own first guess, which is not charged to it, or else from a flat start."""
    from benchmarks.ipopt import compile_dispatch
    from networks.arrays.per_unit import build_grid
    from networks.equations.first_guess import first_guess

    grid = build_grid(network)
    compiled = compile_dispatch(grid, None if flat else first_guess(grid))

    def run() -> Measure:
        answer = compiled.solve()
        return Measure(answer.cost if answer.solved else None, answer.steps, answer.seconds)

    return run


def runopp(case: str) -> Callable[[], Measure]:
    """pandapower reads ratings as currents and has no angle limits, so its cost may differ."""
    import pandapower
    import pandapower.networks
    from pandapower.converter.matpower import from_mpc

    from dispatch.cli import app

    if case.startswith("pandapower:"):
        net = getattr(pandapower.networks, case.partition(":")[2])()
    else:
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder, "case.mat"))
            app(["convert", case, path], standalone_mode=False)
            net = from_mpc(path)
    pandapower.runopp(pandapower.networks.case9())  # Compiles its numba code.

    def run() -> Measure:
        began = time.perf_counter()
        try:
            pandapower.runopp(net)
        except pandapower.OPFNotConverged:
            return Measure(None, None, time.perf_counter() - began)
        return Measure(float(net.res_cost), None, time.perf_counter() - began)

    return run


def peak_mb() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def median(run: Callable[[], Measure]) -> Measure:
    runs = [run()]
    while len(runs) < MOST_REPEATS and sum(each.seconds for each in runs) < REPEAT_SECONDS:
        runs.append(run())
    return sorted(runs, key=lambda each: each.seconds)[(len(runs) - 1) // 2]


def main() -> None:
    solver, case = sys.argv[1:]
    network = dispatch.load(case) if solver != "runopp" else None
    solvers = {"ours": ours, "ipopt": ipopt, "ipopt-flat": partial(ipopt, flat=True)}
    found = median(runopp(case) if network is None else solvers[solver](network))
    found.peak_mb = peak_mb()
    print(json.dumps(asdict(found)))


if __name__ == "__main__":
    main()
