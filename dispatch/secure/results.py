"""A secure dispatch's result."""

from collections import defaultdict
from typing import Any

import numpy as np

from dispatch.results.from_solution import load_fields, solved_fields
from dispatch.results.models import BindingOutage, CorrectiveMove, Security, UnsecurableOutage
from dispatch.secure.search import Joint, Securing
from dispatch.solving.methods import Control
from dispatch.solving.snapshots import Solved
from networks import check
from networks.arrays.outages import Outage, branch_outages, splits
from networks.problems.constraints import Bound, Pressure, limits_of
from networks.problems.security import LinkedOutage

SMALLEST_MOVE_MW = 0.005


def secured_fields(
    unsecured: Solved, outages: list[Outage] | None, control: Control
) -> dict[str, Any]:
    grid = unsecured.model.snapshot.grid
    if outages is None:
        splitting = splits(grid)
        outages = [outage for outage in branch_outages(grid) if outage not in splitting]
    securing = Securing(unsecured, outages, control)
    outcome = securing.run()
    if not outcome.optimal:
        return outcome.fields()
    return outcome.fields() | _fields(securing, outages, check.hourly_cost(grid, unsecured.state))


def _fields(securing: Securing, outages: list[Outage], cost_unsecured: float) -> dict[str, Any]:
    joint = securing.joint
    grid, state, point = joint.base.grid, joint.state, joint.point
    pressure = Pressure(joint.problem, point)
    # More load, or more room in a limit, is felt before and after every outage alike.
    prices = joint.base.prices(point) + sum(link.snapshot.prices(point) for link in joint.linked)
    found = check.evaluate(grid, state)
    fields = load_fields(grid) | solved_fields(
        grid, state, found, prices, _summed_bounds(joint, pressure)
    )
    stakes = {
        link: sum(b.saving for b in pressure.binding(link.corrective_limits()))
        for link in joint.linked
    }
    fields["security"] = Security(
        cost_unsecured=cost_unsecured,
        price_of_security=fields["cost"] - cost_unsecured,
        secured=len(securing.after),
        binding=[
            BindingOutage(link.case.outage.name, _moves(link, joint))
            for link in sorted(filter(stakes.get, stakes), key=stakes.__getitem__, reverse=True)
        ],
        unsecurable=[
            UnsecurableOutage(outage.name, securing.unsecurable[outage])
            for outage in outages
            if outage in securing.unsecurable
        ],
    )
    if securing.unsecurable:
        fields["warnings"].append(
            f"{len(securing.unsecurable)} of {len(outages)} outages cannot be secured"
        )
    return fields


def _summed_bounds(joint: Joint, pressure: Pressure) -> list[Bound]:
    limits = limits_of(joint.base) + [limit for link in joint.linked for limit in link.limits()]
    by_limit = defaultdict(list)
    for bound in pressure.binding(limits):
        by_limit[bound.limit.table, bound.limit.field, bound.row].append(bound)
    return [
        bounds[0]._replace(saving=sum(b.saving for b in bounds)) for bounds in by_limit.values()
    ]


def _moves(link: LinkedOutage, joint: Joint) -> list[CorrectiveMove]:
    grid = link.case.grid
    moves = grid.base * link.case.moves(joint.state, link.snapshot.state(joint.point.x))
    return [
        CorrectiveMove(grid.network.generators[grid.generators.rows[unit]].id, float(moves[unit]))
        for unit in np.argsort(-np.abs(moves), kind="stable")
        if abs(moves[unit]) >= SMALLEST_MOVE_MW
    ]
