"""Looks for better states after the binding outages, one outage at a time.

Such a state has local optima of its own: reactive power may circle a loop either way, to burn power
where that relieves a branch. The other way lies about opposite, as seen from the center. With its
corrective ranges priced instead of held, a state can be solved alone from there, and judged by what
its moves are worth at those prices.
"""

from dataclasses import replace

import numpy as np

from dispatch.infeasible.diagnosis import is_long
from dispatch.secure.joint import SecureProblem, succeeded
from dispatch.secure.screening import Center
from dispatch.solving.context import RunContext
from dispatch.solving.methods import attempt
from networks.arrays.grid import State
from networks.arrays.outages import Outage, state_without
from networks.power_flow.newton import power_flow
from networks.problems.regularization import pull_toward
from networks.problems.security import LinkedOutage
from networks.problems.snapshot import Snapshot
from solver.builder import Builder, Seed, squared_distance

OUTPUT_PULL, START_PULL = 3e-2, 2e-5
"""Times a typical price: toward the present outputs, near which the prices hold; and the start."""
LEAST_STAKE = 0.05
"""Of the largest. An outage with less has too little say in the cost to be tried."""
LEAST_GAIN = 1e-5
"""Of the cost."""


def better_states(joint: SecureProblem, context: RunContext) -> dict[Outage, tuple[State, Seed]]:
    """Those that promise a cheaper dispatch. Their multipliers are in the joint problem's scale."""
    grid, stakes, found = joint.base.grid, joint.stakes(), {}
    center = Center.of(grid, joint.state, context).state if stakes else joint.state
    for link, stake in stakes.items():
        if stake < LEAST_STAKE * max(stakes.values()):
            break
        outage = link.case.outage
        start = _mirrored(joint.after[outage], state_without(grid, center, outage))
        start = power_flow(link.case.grid, start) or start
        if better := _better_state(joint, link, start, context):
            found[outage] = better
    return found


def _mirrored(state: State, center: State) -> State:
    reactive = 2.0 * center.generation.imag - state.generation.imag
    return replace(
        center, vm=2.0 * center.vm - state.vm, generation=state.generation.real + 1j * reactive
    )


def _better_state(
    joint: SecureProblem, link: LinkedOutage, start: State, context: RunContext
) -> tuple[State, Seed] | None:
    grid, builder, price = link.case.grid, Builder(), joint.base.grid.typical_price()
    outputs = joint.after[link.case.outage].generation.real
    worth = np.zeros(outputs.size)
    worth[link.corrective.places] = joint.point.row_multipliers[link.corrective.indices]
    snapshot = Snapshot(builder, grid, start, name=link.snapshot.name, weight=0.0)
    builder.linear_cost(snapshot.p, -worth)
    builder.cost(snapshot.p, OUTPUT_PULL * price * squared_distance(outputs))
    pull_toward(builder, snapshot, start, START_PULL * price)
    problem = builder.build(grid.rebase)
    outcome = attempt(problem, ("newton",), context.until(is_long))
    if not succeeded(outcome, context, limit=is_long):
        return None
    point = outcome.solution.point
    moves = point.x[snapshot.p] - outputs
    gain = (worth - OUTPUT_PULL * price * moves) @ moves
    return (
        (snapshot.state(point.x), problem.seed(point))
        if gain > LEAST_GAIN * abs(joint.cost)
        else None
    )
