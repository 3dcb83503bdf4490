"""Where the controls stand in a secure dispatch. They stay there after each outage."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dispatch.controls.search import PositionSearch
from dispatch.controls.steering import Steering
from dispatch.infeasible.diagnosis import SIDE_STEPS
from dispatch.infeasible.search import Methods
from dispatch.results.controls import Move
from dispatch.secure.joint import SecureProblem, is_cheaper, solve_joint
from dispatch.secure.refinement import LATER_PULLS
from dispatch.secure.results import Secured, secure_dispatch
from dispatch.secure.search import SecuritySearch
from dispatch.solving.context import RunContext
from dispatch.solving.snapshots import Solved, solve_snapshot
from networks.arrays.controls import moved
from networks.arrays.grid import Grid, State
from networks.arrays.outages import Outage, splits, state_without
from networks.check import hourly_cost
from networks.problems.security import after_outage
from solver.builder import Seed
from solver.solution import Status

MOST_ROUNDS = 3
"""Of choosing positions for the outages that have mattered so far. Each takes a whole search."""


class _Option(NamedTuple):
    secured: Secured
    moves: list[Move]

    @property
    def cost(self) -> float:
        return float(self.secured.fields["cost"] + sum(move.cost for move in self.moves))

    def beats(self, other: "_Option") -> bool:
        ours, theirs = (each.secured.fields["security"].secured for each in (self, other))
        return ours > theirs or (ours == theirs and is_cheaper(self.cost, other.cost))


class _Ended(Exception):
    def __init__(self, fields: dict[str, Any]) -> None:
        self.fields = fields


def secure_with_controls(
    unsecured: Solved,
    steering: Steering[Solved],
    grid: Grid,
    outages: list[Outage] | None,
    context: RunContext,
) -> tuple[dict[str, Any], list[Move]]:
    """The best of the given positions, the cheapest before any outage, and some chosen for them."""
    best: _Option | None = None
    steered = replace(grid, controls=steering.controls)
    failure: dict[str, Any] = {}

    def improves(state: State) -> bool:
        nonlocal best, failure
        base = solve_snapshot(
            moved(steered, state), context, (unsecured.outcome.method,), unsecured.seed
        )
        if not base.outcome.optimal:
            failure = base.outcome.fields()
            if base.outcome.solution.status is Status.CANCELLED:
                raise _Ended(failure)
            return False
        option = _Option(secure_dispatch(base, outages, context), steering.moves([state]))
        if option.secured.fields["status"] != "optimal":
            raise _Ended(option.secured.fields)
        best = option if best is None or option.beats(best) else best
        return best is option

    given = replace(unsecured.state, positions=steering.controls.present)
    moves = steering.moves(unsecured.states)
    try:
        if moves and steering.has_positions([given]):
            improves(given)
        improves(unsecured.state if moves else given)
        for _ in range(MOST_ROUNDS):
            state = best and _for_outages(steered, best.secured.search, context)
            if not (state and improves(state)):
                break
    except _Ended as ended:
        return ended.fields, []
    if best is None:
        return failure, []
    if context.seconds_left is not None and context.seconds_left <= 0.0:
        best.secured.fields["message"] += "; the time limit ended the search for positions"
    security = best.secured.fields["security"]
    security.cost_unsecured = hourly_cost(grid, unsecured.state) + sum(move.cost for move in moves)
    security.price_of_security = best.cost - security.cost_unsecured
    return best.secured.fields, best.moves


def _for_outages(grid: Grid, search: SecuritySearch, context: RunContext) -> State | None:
    """A dispatch with the best positions for the outages that were held, and any they rescue."""
    context, base = context.during("controls", cost=search.joint.cost), search.joint.state
    brief = context.within(SIDE_STEPS)

    def joint(
        grid: Grid, held: list[Outage], context: RunContext, seed: Seed | None = None
    ) -> SecureProblem:
        return solve_joint(
            grid,
            held,
            context,
            ("newton",),
            guess=base,
            after=search.after,
            seed=seed,
            pull=LATER_PULLS[0],
        )

    held, splitting = search.ever_held(), splits(grid)
    for outage in [*search.excluded, *search.unsecurable]:
        if outage in splitting:
            continue
        alone = after_outage(grid, outage).beyond_reach(base)
        guess = state_without(grid, base, outage)
        survivable = solve_snapshot(alone, brief, ("newton",), guess=guess).outcome.optimal
        if survivable and joint(grid, [*held, outage], brief).outcome.optimal:
            held.append(outage)
    if not held:
        return None

    def solve(
        grids: list[Grid], context: RunContext, methods: Methods, seed: Seed | None, _: list[State]
    ) -> SecureProblem:
        return joint(grids[0], held, context, seed)

    assert grid.controls is not None
    positions = PositionSearch([grid], np.ones(1), grid.controls, solve, context, ("newton",))
    found = positions.run([base], as_given=False)
    if found.outcome.solution.status is Status.CANCELLED:
        raise _Ended(found.outcome.fields())
    return found.state if found.outcome.optimal else None
