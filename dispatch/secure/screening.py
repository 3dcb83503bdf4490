"""Looks for a state after each outage from one dispatch, by the cheapest means that finds one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dispatch.infeasible.diagnosis import Diagnosis, diagnose_snapshot, is_long
from dispatch.infeasible.explanation import action
from dispatch.secure.joint import SearchFailed, is_too_far, succeeded
from dispatch.solving.context import RunContext
from dispatch.solving.snapshots import solve_snapshot
from networks import check
from networks.arrays.grid import Grid, State
from networks.arrays.outages import Outage, state_without, surroundings, without
from networks.power_flow.newton import PowerFlow, power_flow
from networks.problems.security import AfterOutage, after_outage, within_reach
from networks.problems.soft_limits import Softness
from solver.solution import Step

STEPS_TO_HALVE = 3
"""The violation, where a state within reach exists. Where none does, saying so takes dozens."""


NEARBY_NODES = 300
"""About a control area."""
MARGIN = 0.05
"""Of its range: how far inside an output is put, so that the state may serve the next dispatch."""


class Finding(NamedTuple):
    after: State | None = None
    """It has passed the separate check."""
    excess: float | None = None
    """Of the units' moves over their ranges, if the dispatch must change for this outage."""
    hopeless: str | None = None
    """Why no dispatch survives it."""
    failure: str | None = None
    """Why nothing is known."""
    overload: float | None = None
    """How far its power flow is beyond a limit, if nothing else was tried."""
    optimized: bool = True
    """Whether it took more than a power flow."""


@dataclass(frozen=True)
class Center:
    """A state of the intact grid that is within reach of a dispatch, and far from every limit.

    An optimum sits on many limits, so nearly every outage takes it past one. From the center, the
    power flow alone stays within them after most.
    """

    grid: Grid
    base: State
    state: State

    @classmethod
    def of(cls, grid: Grid, base: State, context: RunContext) -> "Center":
        return cls(grid, base, _feasible(_reachable(grid, base), base, context) or base)


class Screening:
    """For one thread at a time."""

    def __init__(self, center: Center) -> None:
        self._grid, self._base, self._center = center.grid, center.base, center.state
        self._flows = PowerFlow(_reachable(center.grid, center.base), center.state)

    def flow_alone(self, outage: Outage, context: RunContext) -> Finding:
        case, guess = self._flow(outage)
        if self._secures(case, guess):
            return Finding(guess, optimized=False)
        found = check.evaluate(case.grid, guess)
        return Finding(overload=max(found.excess, found.mismatch))

    def finding(
        self, outage: Outage, context: RunContext, known: Mapping[Outage, State]
    ) -> Finding:
        """`known` are states that were found for another dispatch."""
        (case, guess), base, last = self._flow(outage), self._base, known.get(outage)
        if self._secures(case, guess):
            return Finding(guess, optimized=False)
        reachable = case.within_reach(base)
        if last is not None:
            guess = power_flow(reachable, _well_within(reachable, last)) or last
            if self._secures(case, guess):
                return Finding(guess)
        if after := _feasible(reachable, guess, context):
            return self._measured(case, after)
        try:
            return self._beyond_reach(
                case, last or state_without(self._grid, base, outage), context
            )
        except SearchFailed as failure:
            return Finding(failure=f"no state was found after it: {failure}")

    def _flow(self, outage: Outage) -> tuple[AfterOutage, State]:
        flow = self._flows.after(outage)
        state = state_without(self._grid, flow.state if flow else self._center, outage)
        return after_outage(self._grid, outage), state

    def _secures(self, case: AfterOutage, after: State) -> bool:
        in_range = not is_too_far(case.excess(self._base, after))
        return in_range and check.evaluate(case.grid, after).passed

    def _beyond_reach(self, case: AfterOutage, guess: State, context: RunContext) -> Finding:
        grid = case.beyond_reach(self._base)
        # After so many steps, a diagnosis is quicker than the solver's further passes.
        solved = solve_snapshot(grid, context.until(is_long), ("newton",), guess=guess)
        if succeeded(solved.outcome, context, limit=is_long):
            return self._measured(case, solved.state)
        diagnosis = self._diagnosis(case, guess, context)
        if diagnosis.is_slight:
            again = solve_snapshot(grid, context, ("newton",), guess=diagnosis.states[0])
            if succeeded(again.outcome, context):
                return self._measured(case, again.state)
        if not diagnosis.violations:
            return Finding(excess=0.0)
        largest = action(diagnosis.violations[0], self._grid.network).text
        return Finding(hopeless=f"no dispatch meets the limits after it: {largest}")

    def _diagnosis(self, case: AfterOutage, guess: State, context: RunContext) -> Diagnosis:
        """The trouble is nearly always close to the outage, so only the limits there give way."""
        region = surroundings(self._grid, case.outage, NEARBY_NODES)
        for softness in [Softness(region=region)] * (not region.all()) + [Softness()]:
            diagnosis = diagnose_snapshot(case.grid, context, guess, softness, single_out=False)
            if succeeded(diagnosis.outcome, context):
                return diagnosis
        raise SearchFailed(diagnosis.outcome.message)

    def _measured(self, case: AfterOutage, after: State) -> Finding:
        excess = case.excess(self._base, after)
        return Finding(after, float(np.sum(excess)) if is_too_far(excess) else None)


def _reachable(grid: Grid, base: State) -> Grid:
    return within_reach(without(grid, None), base.generation.real)


def _well_within(grid: Grid, state: State) -> State:
    units = grid.generators
    margin = MARGIN * np.minimum(units.p_max - units.p_min, 1.0)
    outputs = np.clip(state.generation.real, units.p_min + margin, units.p_max - margin)
    return replace(state, generation=outputs + 1j * state.generation.imag)


def _feasible(grid: Grid, guess: State, context: RunContext) -> State | None:
    """With no cost, the steps head for the middle of the limits."""
    violations: dict[int, float] = {}

    def is_stuck(step: Step) -> bool:
        violations[step.iteration] = step.infeasibility
        return 2.0 * step.infeasibility > violations.get(step.iteration - STEPS_TO_HALVE, np.inf)

    solved = solve_snapshot(grid, context.until(is_stuck), ("newton",), guess=guess)
    return solved.state if succeeded(solved.outcome, context, limit=is_stuck) else None
