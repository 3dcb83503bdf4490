"""A secure dispatch's result."""

from collections import defaultdict
from typing import Any

import numpy as np

from dispatch.results.from_solution import load_fields, solved_fields
from dispatch.results.models import DispatchResult
from dispatch.results.security import BindingOutage, CorrectiveMove, Security, UnsecurableOutage
from dispatch.secure.search import SecureProblem, SecuritySearch
from dispatch.solving.context import RunContext
from dispatch.solving.snapshots import Solved
from networks import check
from networks.arrays.outages import Outage, branch_outages, single_outages, splits
from networks.problems.constraints import Binding, Multipliers
from networks.problems.security import LinkedOutage

SMALLEST_MOVE_MW = 0.005
"""Less would show as 0.00."""


def secured_fields(
    unsecured: Solved, outages: list[Outage] | None, context: RunContext
) -> dict[str, Any]:
    grid = unsecured.model.snapshot.grid
    if outages is None:
        splitting = splits(grid)
        outages = [outage for outage in branch_outages(grid) if outage not in splitting]
    search = SecuritySearch(unsecured, outages, context)
    outcome = search.run()
    if not outcome.optimal:
        return outcome.fields()
    return outcome.fields() | _fields(search, outages, check.hourly_cost(grid, unsecured.state))


def require_complete(result: DispatchResult) -> None:
    """Take `optimal` from a dispatch that leaves a studied outage unsecured. Its tables stay."""
    if result.security is not None and not result.security.complete:
        result.status = "infeasible" if result.security.unsecurable else "not_converged"


def _fields(search: SecuritySearch, outages: list[Outage], cost_unsecured: float) -> dict[str, Any]:
    joint = search.joint
    grid, state, point = joint.base.grid, joint.state, joint.point
    multipliers = Multipliers(joint.problem, point)
    # More load, or more room in a limit, is felt before and after every outage alike.
    prices = joint.base.prices(point) + sum(link.snapshot.prices(point) for link in joint.linked)
    found = check.evaluate(grid, state)
    fields = load_fields(grid) | solved_fields(
        grid, state, found, prices, _summed_bounds(joint, multipliers)
    )
    stakes = {
        link: sum(b.saving for b in multipliers.binding([link.corrective])) for link in joint.linked
    }
    studied = set(outages)
    fields["security"] = Security(
        cost_unsecured=cost_unsecured,
        price_of_security=fields["cost"] - cost_unsecured,
        secured=len(search.after),
        binding=[
            BindingOutage(link.case.outage.name, _moves(link, joint))
            for link in sorted(filter(stakes.get, stakes), key=stakes.__getitem__, reverse=True)
        ],
        unsecurable=[
            UnsecurableOutage(outage.name, search.unsecurable[outage])
            for outage in outages
            if outage in search.unsecurable
        ],
        not_studied=[outage.name for outage in single_outages(grid) if outage not in studied],
    )
    if search.unsecurable:
        fields["warnings"].append(
            f"{len(search.unsecurable)} of {len(outages)} outages cannot be secured"
        )
    return fields


def _summed_bounds(joint: SecureProblem, multipliers: Multipliers) -> list[Binding]:
    held = joint.base.constraints + [each for link in joint.linked for each in link.constraints()]
    by_limit = defaultdict(list)
    for bound in multipliers.binding(held):
        by_limit[bound.limit, bound.row].append(bound)
    return [
        bounds[0]._replace(saving=sum(b.saving for b in bounds)) for bounds in by_limit.values()
    ]


def _moves(link: LinkedOutage, joint: SecureProblem) -> list[CorrectiveMove]:
    grid = link.case.grid
    moves = grid.base * link.case.moves(joint.state, link.snapshot.state(joint.point.x))
    return [
        CorrectiveMove(grid.network.generators[grid.generators.rows[unit]].id, float(moves[unit]))
        for unit in np.argsort(-np.abs(moves), kind="stable")
        if abs(moves[unit]) >= SMALLEST_MOVE_MW
    ]
