"""How far `linearized` reaches: every PGLib case up to a size, against `newton`'s answer.

python -m benchmarks.linearized [--min-buses N] [--max-buses N]
"""

import argparse
import re
import time
from dataclasses import dataclass

import numpy as np

import dispatch
from networks.formats.sources import pglib_names

TIME_LIMIT = 60.0


@dataclass(frozen=True)
class Outcome:
    case: str
    status: str
    iterations: int
    seconds: float
    cost_error: float
    price_error: float

    def __str__(self) -> str:
        return (
            f"| {self.case} | {self.status} | {self.iterations} | {self.seconds:.2f} "
            f"| {self.cost_error:.1e} | {self.price_error:.1e} |"
        )


def bus_count(case: str) -> int:
    return int(re.findall(r"\d+", case)[0])


def measure(case: str) -> Outcome:
    """From a loaded network to a checked result. Time is that of the processor."""
    network = dispatch.load(f"pglib:{case}")
    reference = dispatch.solve(network, method="newton")
    began = time.process_time()
    result = dispatch.solve(network, method="linearized", time_limit=TIME_LIMIT)
    seconds = time.process_time() - began
    if result.cost is None or reference.cost is None:
        status = result.status if result.cost is None else "no reference"
        return Outcome(case, status, result.iterations, seconds, np.inf, np.inf)

    prices, expected = (
        np.array([bus.price_p or 0.0 for bus in each.buses]) for each in (result, reference)
    )
    # Each price is judged against itself, unless it is next to nothing.
    sizes = np.maximum(np.abs(expected), 0.01 * np.abs(expected).mean())
    return Outcome(
        case,
        result.status,
        result.iterations,
        seconds,
        cost_error=abs(result.cost / reference.cost - 1.0),
        price_error=float((np.abs(prices - expected) / sizes).max()),
    )


def summary(title: str, outcomes: list[Outcome]) -> str:
    solved = [outcome for outcome in outcomes if np.isfinite(outcome.cost_error)]
    if not solved:
        return f"{title}: 0 of {len(outcomes)} optimal"
    seconds = [outcome.seconds for outcome in solved]
    return (
        f"{title}: {len(solved)} of {len(outcomes)} optimal; median {np.median(seconds):.2f} s, "
        f"slowest {max(seconds):.2f} s; worst cost {max(o.cost_error for o in solved):.1e}, "
        f"worst price {max(o.price_error for o in solved):.1e}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--min-buses", type=int, default=1)
    parser.add_argument("--max-buses", type=int, default=600)
    sizes = parser.parse_args()
    cases = [name.removeprefix("pglib:") for name in pglib_names()]
    cases = [case for case in cases if sizes.min_buses <= bus_count(case) <= sizes.max_buses]

    # Loading the compiled code is no part of any case.
    dispatch.solve(dispatch.load("cigre10"), method="linearized")
    print("| case | status | truncations | seconds | cost error | price error |")
    print("| --- | --- | --- | --- | --- | --- |")
    outcomes = []
    for case in sorted(cases, key=lambda case: (bus_count(case), case)):
        outcomes.append(measure(case))
        print(outcomes[-1], flush=True)
    print()
    for least, most in ((1, 120), (121, 600), (601, sizes.max_buses)):
        if group := [each for each in outcomes if least <= bus_count(each.case) <= most]:
            print(summary(f"{least} to {most} buses", group))


if __name__ == "__main__":
    main()
