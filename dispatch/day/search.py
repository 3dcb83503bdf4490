"""Solves a horizon, adding the links that bind and ruling out two-way storage as it goes."""

from dataclasses import dataclass, replace

import numpy as np

from dispatch.infeasible.diagnosis import Diagnosis
from dispatch.results.models import MethodName
from dispatch.solving.methods import Attempt, Control, attempt
from dispatch.solving.snapshots import state_objection
from networks import check
from networks.problems.day import Horizon, Schedule
from networks.problems.snapshot import Snapshot
from networks.problems.soft_limits import FINAL_ENERGY, RAMP, Elastic, Field, Give
from networks.problems.storage_modes import one_way_modes
from solver.builder import Builder, BuiltProblem, Seed
from solver.problem import Indices, Mask
from solver.solution import Point

MOST_UNITS_LINKED_AT_ONCE = 400
"""With more, the links' dense factor costs more than finding out which few of them bind."""
NEARLY = 0.25
"""A ramp used beyond this share is likely to bind once others are held."""


@dataclass(frozen=True)
class Scheduled:
    """A horizon's last problem, and how the attempt at it ended."""

    problem: BuiltProblem
    schedule: Schedule
    gives: list[Give]
    outcome: Attempt

    @property
    def point(self) -> Point:
        return self.outcome.solution.point

    @property
    def seed(self) -> Seed:
        return self.problem.seed(self.point)


def solve_horizon(
    horizon: Horizon,
    control: Control,
    methods: tuple[MethodName, ...],
    *,
    soft: bool = False,
) -> Scheduled:
    """With `soft`, the limits give way and the least relief is found instead of the least cost."""
    possible = horizon.possible_links()
    links = possible & (np.count_nonzero(possible.any(axis=0)) <= MOST_UNITS_LINKED_AT_ONCE)
    modes = np.zeros((horizon.hours.size, horizon.reservoirs.initial.size), np.int64)
    steps, seed = 0, None
    while True:
        solved = _solve_once(horizon, links, modes, control, methods, seed, soft)
        steps += solved.outcome.iterations
        if not solved.outcome.optimal:
            break
        more_links = _with_violated(links, possible, horizon, solved)
        more_modes = one_way_modes(solved.schedule, solved.point, modes)
        if np.array_equal(more_links, links) and np.array_equal(more_modes, modes):
            break
        links, modes, seed = more_links, more_modes, solved.seed
    outcome = replace(solved.outcome, iterations=steps)
    if outcome.optimal and not soft and (fault := _link_objection(horizon, solved)):
        outcome = replace(outcome, optimal=False, message=f"{outcome.method}: {fault}")
    return replace(solved, outcome=outcome)


def diagnose_horizon(horizon: Horizon, control: Control) -> Diagnosis:
    solved = solve_horizon(horizon, control, ("newton",), soft=True)
    states = solved.schedule.states(solved.point.x)
    return Diagnosis.of(solved.outcome, solved.gives, states, horizon.grids[0])


def _solve_once(
    horizon: Horizon,
    links: Mask,
    modes: Indices,
    control: Control,
    methods: tuple[MethodName, ...],
    seed: Seed | None,
    soft: bool,
) -> Scheduled:
    builder = Builder()
    relief = Elastic(builder)
    snapshots = [
        relief.snapshot(grid, guess, name=period, linked=True)
        if soft
        else Snapshot(builder, grid, guess, name=period, weight=hours, linked=True)
        for period, (grid, guess, hours) in enumerate(
            zip(horizon.grids, horizon.guesses, horizon.hours, strict=True)
        )
    ]
    schedule = Schedule(builder, horizon, snapshots, links, modes)
    if soft:
        _soften_links(builder, relief, schedule)
    problem = builder.build(horizon.grids[0].rebase, expect_feasible=soft)

    def objection(point: Point) -> str | None:
        faults = map(state_objection, horizon.grids, schedule.states(point.x))
        return None if soft else next(filter(None, faults), None)

    start = None if seed is None else problem.grown_from(seed)
    return Scheduled(
        problem, schedule, relief.gives, attempt(problem, methods, control, objection, start)
    )


def _soften_links(builder: Builder, relief: Elastic, schedule: Schedule) -> None:
    grid = schedule.horizon.grids[0]
    for period, snapshot in enumerate(schedule.snapshots):
        held, per_hour = schedule.links[period], grid.base / schedule.horizon.hours[period]
        field = Field("generators", "ramp_mw_per_h", grid.generators.rows[held], "MW/h", per_hour)
        blocks = builder.blocks(field.rows.size)
        for sign in (1.0, -1.0):
            builder.terms(
                schedule.ramps[period, held], relief.give(snapshot, field, RAMP, blocks), sign
            )
    field = Field("storage", "final_mwh", grid.storage.rows, "MWh", grid.base)
    blocks = builder.blocks(field.rows.size)
    builder.terms(
        schedule.final_energy, relief.give(schedule.snapshots[-1], field, FINAL_ENERGY, blocks)
    )


def _with_violated(links: Mask, possible: Mask, horizon: Horizon, solved: Scheduled) -> Mask:
    moves = horizon.moves(solved.schedule.states(solved.point.x))
    if not (possible & ~links & (moves > horizon.reach + 1e-9)).any():
        return links
    # A unit held back in one period must begin to move earlier, or finish later.
    near = moves > NEARLY * horizon.reach
    return links | (possible & near.any(axis=0))


def _link_objection(horizon: Horizon, solved: Scheduled) -> str | None:
    excess = horizon.excess(solved.schedule.states(solved.point.x))
    if excess <= check.TOLERANCE:
        return None
    return (
        f"its answer failed the separate check, with a ramp or a store exceeded by {excess:.1e} pu"
    )
