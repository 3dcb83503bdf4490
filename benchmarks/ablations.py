"""Switches off each device of a search in turn, and prints what that does to costs and work.

python -m benchmarks.ablations SEARCH [--devices NAME ...] [--cases NAME ...]

A device earns its place if a cost rises, fewer outages are secured, or the work grows without it.
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import dispatch
from benchmarks import controls, horizons, linked, relief, security
from benchmarks.commitment_cases import RTS_DATES, goc_day, one_bus_day, rts_day
from benchmarks.commitment_small import small_day
from dispatch.run.commitment.settings import SETTINGS as COMMITMENT
from dispatch.run.controls.settings import SETTINGS as POSITIONS
from dispatch.run.relief.settings import SETTINGS as RELIEF
from dispatch.run.security.settings import SETTINGS as SECURITY
from dispatch.run.settings import SETTINGS as SCREENING
from networks.model.changes import apply_changes

Run = Callable[..., Any]
NEVER = 10**9
SECONDS = 300
"""Without some devices a run would take hours."""


class Ablation(NamedTuple):
    settings: Any
    devices: dict[str, dict[str, Any]]
    """Each device is switched off by these settings."""
    cases: dict[str, Callable[[], list[Run]]]
    """Each case loads its inputs, and returns the runs whose figures are summed."""


def secured(case: str) -> list[Run]:
    return [partial(dispatch.solve, dispatch.load(f"pglib:{case}"), secure=True)]


def with_steps(case: str, **options: Any) -> list[Run]:
    network = dispatch.load(f"pglib:{case}")
    network = apply_changes(network, controls.with_controls(network, stepped=True))
    return [partial(dispatch.solve, network, "newton", controls=True, **options)]


def committed(make: Callable[..., Any], *inputs: Any) -> list[Run]:
    return [partial(dispatch.solve_day, *make(each), commit=True) for each in inputs]


def troubled(case: str) -> list[Run]:
    network = dispatch.load(f"pglib:{case}")
    troubles = relief.troubles(network, dispatch.solve(network))
    return [partial(dispatch.solve, network, changes=changes) for _, changes, _ in troubles]


def linked_day(case: str) -> list[Run]:
    return [partial(dispatch.solve_day, linked.with_links(case), linked.profile(24))]


def long_horizon(seed: int, *, week: bool) -> list[Run]:
    return [partial(dispatch.solve_day, *horizons.seeded(seed, week=week))]


SEARCHES = {
    "screening": Ablation(
        SCREENING,
        {
            "ramps on demand": {"most_units_linked": NEVER},
            "pinned units": {"fewest_periods": NEVER},
            "nearly binding ramps": {"nearly_binding": 1.0},
            "rough directions": {"many_saddles": NEVER},
        },
        {
            "five-minutes": partial(long_horizon, 0, week=False),
            **{f"week-{seed}": partial(long_horizon, seed, week=True) for seed in range(3)},
            **{case: partial(linked_day, case) for case in ("case2869_pegase", "case9241_pegase")},
        },
    ),
    "controls": Ablation(
        POSITIONS,
        {
            "damping": {"dampings": (0.0,)},
            "progressive rounding": {"stages": ()},
            "neighbour steps": {"neighbours": 0},
            "branch and bound": {"most_branchings": 0},
        },
        {
            case: partial(with_steps, case)
            for case in (
                "case14_ieee__api",
                "case30_ieee__api",
                "case57_ieee__sad",
                *controls.CASES,
            )
        },
    ),
    "security": Ablation(
        SECURITY,
        {
            "early end of a round": {"violations_per_round": NEVER},
            "few added at once": {"added_per_round": NEVER},
            "giving up stuck solves": {"steps_to_halve": NEVER},
            "local diagnosis": {"nearby_nodes": NEVER},
            "doubt": {"steps_to_doubt": NEVER},
            "swaps": {"swap_effort": 0},
            "proximal term": {"first_weight": 1e-9},
            "refinement": {"refinement_effort": 0},
            "dropping": {"idle": 0.0},
            "reflection": {"reflections": 0},
        },
        {
            case: partial(secured, case)
            for case in (*security.CASES, "case500_goc", "case588_sdet", "case300_ieee")
        },
    ),
    "commitment": Ablation(
        COMMITMENT,
        {
            "cuts at relaxations": {"relaxed_rounds": 0},
            "foresight in dives": {"foreseen": 0.0},
            "repairs": {"repairs": 0},
            "neighbourhood search": {"work": (0, 0)},
            "reversals": {"neighbourhoods": ("rins", "window")},
            "whole MILP when far": {"far_gap": math.inf},
            "local branching": {"failures_to_stay_near": NEVER},
            "slight imbalance": {"slight_imbalance": 1e-4},
        },
        {
            **{day: partial(committed, rts_day, day) for day in RTS_DATES[1::4]},
            "california": partial(committed, lambda _: one_bus_day(), None),
            "goc": partial(committed, goc_day, 0),
            "small": partial(committed, small_day, *range(20)),
        },
    ),
    "relief": Ablation(
        RELIEF,
        {
            "main limit alone": {"short_list": 0},
            "start from a slight relief": {"slight": 0.0},
            "other starts": {"other_starts": 0},
            "wide voltages at once": {"many_voltages": NEVER},
        },
        {case: partial(troubled, case) for case in ("case30_ieee", "case300_ieee", "case793_goc")},
    ),
}


def figures(runs: list[Run]) -> str:
    """Sums the costs, the outages secured or the actions of reliefs, all steps, and the time."""
    steps: list[Any] = []
    began = time.process_time()
    results = [run(progress=steps.append, time_limit=SECONDS) for run in runs]
    seconds, cost = time.process_time() - began, sum(each.cost or 0.0 for each in results)
    counted = sum(len(each.relief.actions) for each in results if each.relief)
    counted += sum(each.security.secured for each in results if getattr(each, "security", None))
    return (
        f"{cost:,.2f} | {counted:,} | {sum(step.iteration > 0 for step in steps):,} | {seconds:.1f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("search", choices=SEARCHES)
    parser.add_argument("--devices", nargs="+")
    parser.add_argument("--cases", nargs="+")
    asked = parser.parse_args()
    settings, devices, cases = SEARCHES[asked.search]
    print("| case | without | cost | secured, or actions | steps | processor seconds |")
    print("| --- | --- | ---: | ---: | ---: | ---: |")
    for case in asked.cases or cases:
        runs = cases[case]()
        print(f"| {case} | | {figures(runs)} |", flush=True)
        for device in asked.devices or devices:
            with patch.multiple(settings, **devices[device]):
                print(f"| | {device} | {figures(runs)} |", flush=True)


if __name__ == "__main__":
    main()
