"""Takes the pull on the states after outages away again, once they are all within reach."""

from collections.abc import Iterator
from dataclasses import replace

from dispatch.infeasible.diagnosis import is_long
from dispatch.secure.joint import SecureProblem, is_cheaper, solve_joint, succeeded
from dispatch.secure.mirroring import better_states
from dispatch.solving.context import RunContext
from networks.arrays.outages import Outage
from solver.optimality import TOLERANCE

FIRST_PULL, LATER_PULLS = 1e-3, (1e-4, 1e-5, 1e-5, 1e-5)
"""Most of a state after an outage has no effect on the cost, and Newton steps wander in it five
times as long as they do with a pull. The first adds up to `PULL_COST`; the others remove that,
each from the states that the last one found."""
PULL_COST = 5e-4
"""Of the cost: twice the most that was seen."""
EFFORT = 15_000_000
"""Steps times nodes, after which no later pull is begun: two minutes on a national grid."""
FEW_NODES = 50_000
"""Over all snapshots. Looking for better states then takes seconds."""
MIRRORINGS = 2
"""One state that moves changes the prices of the others."""
SETTLED = 1e-5
"""Of the cost. After the least pull saves less than this, a fraction of it is left to save."""


def refinements(
    joint: SecureProblem, held: list[Outage], context: RunContext, steps: list[int]
) -> Iterator[SecureProblem]:
    """With less and less pull, until that saves nothing. Appends each solve's `steps`."""
    grid, methods = joint.base.grid, context.methods(small=False)[:1]
    effort, size = EFFORT, grid.nodes.rows.size * (1 + len(held))
    for pull in LATER_PULLS:
        if effort <= 0:
            break
        securing = context.during("securing", cost=joint.cost)
        freer = solve_joint(
            grid,
            held,
            securing,
            methods,
            guess=joint.state,
            after=joint.after,
            seed=joint.seed,
            pull=pull,
            flat=True,
        )
        steps.append(freer.outcome.iterations)
        effort -= steps[-1] * size
        if not succeeded(freer.outcome, context):
            continue
        for _ in range(MIRRORINGS if pull == LATER_PULLS[0] and size <= FEW_NODES else 0):
            if not (better := _with_better_states(freer, securing, steps)):
                break
            freer = better
        yield freer
        least = SETTLED if pull == LATER_PULLS[-1] else TOLERANCE / 10
        if not is_cheaper(freer.cost, joint.cost, least):
            return
        joint = freer
    news = f"its refinement did not settle, so up to {PULL_COST:.2%} may be saved"
    message = f"{joint.outcome.message}; {news}"
    yield replace(joint, pull=0.0, outcome=replace(joint.outcome, message=message))


def _with_better_states(
    joint: SecureProblem, context: RunContext, steps: list[int]
) -> SecureProblem | None:
    if not (found := better_states(joint, context)):
        return None
    start = joint.problem.grown_from(joint.seed, *(seed for _, seed in found.values()))
    other = solve_joint(
        joint.base.grid,
        list(joint.after),
        context.until(is_long),
        ("newton",),
        guess=joint.state,
        after=joint.after | {outage: state for outage, (state, _) in found.items()},
        seed=joint.problem.seed(start),
        pull=joint.pull,
        flat=True,
    )
    steps.append(other.outcome.iterations)
    is_found = succeeded(other.outcome, context, limit=is_long)
    return other if is_found and is_cheaper(other.cost, joint.cost) else None
