"""Solves a lossless DC unit commitment as one MILP in HiGHS, independently of the product.

It takes what PGLib-UC has: hourly periods, piecewise costs, a total load and upward reserve.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from math import ceil, inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import coo_array, vstack

from benchmarks.commitment_audit import output_range
from dispatch import Network
from networks.formats.profiles.reader import load_profile
from networks.model.elements import Generator

Terms = list[tuple[int, float]]
"""A linear expression is a list of columns, each with its coefficient."""


class DcCommitment(NamedTuple):
    cost: float
    status: dict[str, list[int]]


class _Program:
    def __init__(self) -> None:
        self.columns: list[tuple[float, float, float, bool]] = []
        self.entries: list[tuple[int, int, float]] = []
        self.sides: list[tuple[float, float]] = []

    def column(self, low: float, high: float, cost: float = 0.0, whole: bool = False) -> int:
        self.columns.append((low, high, cost, whole))
        return len(self.columns) - 1

    def row(self, terms: Iterable[tuple[int, float]], low: float = -inf, high: float = inf) -> None:
        self.entries += [(len(self.sides), column, factor) for column, factor in terms]
        self.sides.append((low, high))

    def solve(self, gap: float | None) -> tuple[float, list[float]]:
        low, high, cost, whole = zip(*self.columns, strict=True)
        rows, columns, factors = zip(*self.entries, strict=True)
        matrix = coo_array((factors, (rows, columns)), (len(self.sides), len(cost)))
        least, most = np.transpose(self.sides)
        if gap is None:
            signed, sides = vstack([matrix, -matrix], format="csr"), np.append(most, -least)
            kept, bounds = np.isfinite(sides), np.transpose([low, high])
            answer = linprog(cost, signed[kept], sides[kept], bounds=bounds, method="highs-ipm")
        else:
            answer = milp(
                cost,
                integrality=whole,
                bounds=Bounds(low, high),
                constraints=LinearConstraint(matrix, least, most),
                options={"mip_rel_gap": gap},
            )
        if not answer.success:
            raise RuntimeError(f"the DC commitment failed: {answer.message}")
        return answer.fun, answer.x.tolist()


def dc_commitment(network: Network, rows: list[dict], gap: float | None) -> DcCommitment:
    """Solves it to this MIP gap, or with no gap solves only its LP relaxation."""
    profile, program = load_profile(rows, network), _Program()
    hours = range(len(rows))
    fed: dict[tuple[str, int], Terms] = defaultdict(list)
    ready: dict[int, Terms] = defaultdict(list)
    status = {}
    for unit in network.generators:
        if unit.commitment is None:
            for at in hours:
                fed[unit.bus, at].append((program.column(*output_range(unit, profile, at)), 1))
            continue
        status[unit.id], above, reserve = _thermal_unit(program, unit, len(rows))
        for at in hours:
            fed[unit.bus, at] += [(status[unit.id][at], unit.p_min_mw), (above[at], 1)]
            ready[at].append((reserve[at], 1))
    nominal = sum(load.p_mw for load in network.loads)
    for at in hours:
        program.row(ready[at], low=profile.reserves["spin"][at])
        angle = {
            b.id: program.column(*(0, 0) if b.reference else (-inf, inf)) for b in network.buses
        }
        for branch in network.branches:
            susceptance = 1 / (branch.x_pu * branch.ratio)
            flow = [(angle[branch.from_bus], susceptance), (angle[branch.to_bus], -susceptance)]
            program.row(flow, -(branch.rating_mva or inf), branch.rating_mva or inf)
            fed[branch.to_bus, at] += flow
            fed[branch.from_bus, at] += [(column, -factor) for column, factor in flow]
        for bus in network.buses:
            share = sum(load.p_mw for load in network.loads if load.bus == bus.id) / nominal
            program.row(fed[bus.id, at], *[share * profile.load_mw[at]] * 2)
    cost, values = program.solve(gap)
    return DcCommitment(cost, {name: [round(values[c]) for c in on] for name, on in status.items()})


def _thermal_unit(program: _Program, unit: Generator, count: int) -> list[list[int]]:
    """Adds a unit, and returns its hourly columns of status, output above minimum and reserve."""
    rules, least, most = unit.commitment, unit.p_min_mw, unit.p_max_mw
    up, down = max(1, ceil(rules.min_up_hours)), max(1, ceil(rules.min_down_hours))
    rise, fall = unit.ramp_mw_per_h, unit.ramp_down_mw_per_h or unit.ramp_mw_per_h
    first, last = (min(limit, most) - least for limit in (rules.startup_mw, rules.shutdown_mw))
    was_on, span, steps = int(rules.initial_on), most - least, rules.startup_costs
    held = (up if was_on else down) - rules.initial_hours
    on, start, stop, above, reserve = ([] for _ in range(5))
    on_before = program.column(was_on, was_on)
    above_before = program.column(*[was_on * (unit.p_initial_mw - least)] * 2)
    top_before = [(above_before, 1)]
    for at in range(count):
        bounds = (was_on, was_on) if at < held else (int(rules.must_run), 1)
        on.append(program.column(*bounds, unit.cost.at(least), whole=True))
        start.append(program.column(0, 1, steps[-1][1], whole=True))
        stop.append(program.column(0, 1, rules.shutdown_cost, whole=True))
        above.append(program.column(0, span))
        reserve.append(program.column(0, span))
        top = [(above[at], 1), (reserve[at], 1)]

        program.row([(on[at], 1), (on_before, -1), (start[at], -1), (stop[at], 1)], 0, 0)
        program.row([*((column, 1) for column in start[-up:]), (on[at], -1)], high=0)
        program.row([*((column, 1) for column in stop[-down:]), (on[at], 1)], high=1)
        program.row([*top, (on[at], -span), (start[at], span - first)], high=0)
        program.row([*top_before, (on_before, -span), (stop[at], span - last)], high=0)
        program.row([*top, (above_before, -1), (on[at], -rise), (start[at], rise - first)], high=0)
        lowered = [(above_before, 1), (above[at], -1)]
        program.row([*lowered, (on_before, -fall), (stop[at], fall - last)], high=0)

        pieces = []
        for (left, low), (right, high) in pairwise(unit.cost.points or ()):
            pieces.append((program.column(0, inf, (high - low) / (right - left)), 1))
            program.row([pieces[-1], (on[at], left - right)], high=0)
        program.row([*pieces, (above[at], -1)], 0, 0)

        # A start pays the coldest price, less a rebate if a stop came recently enough.
        rebates = []
        for (_, cost), (colder, _) in pairwise(steps):
            rebates.append((program.column(0, 1, cost - steps[-1][1]), 1))
            recent = [(stop[earlier], -1) for earlier in range(at) if at - earlier < colder]
            from_the_outset = not was_on and rules.initial_hours + at < colder
            program.row([rebates[-1], *recent], high=int(from_the_outset))
        program.row([*rebates, (start[at], -1)], high=0)
        on_before, above_before, top_before = on[at], above[at], top
    return [on, above, reserve]


def with_status(rows: list[dict], status: dict) -> list[dict]:
    """Returns the profile with an `on` column for each unit in `status`."""
    return [
        row | {f"on.{name}": int(on[at]) for name, on in status.items()}
        for at, row in enumerate(rows)
    ]
