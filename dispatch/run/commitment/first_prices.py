"""Estimates the prices of energy and reserve by subgradient steps, without the network."""

from collections.abc import Iterator

import numpy as np

from dispatch.run.commitment.master import StatusRange
from networks.problems.commitment import CommitmentProblem
from networks.problems.self_schedule_kernels import OUTPUT
from solver.problem import Vector

STEPS, LAST_STEPS = 30, 6
"""The last steps swing about the prices sought, so their schedules surround the optimum."""
FIRST_STEP, GROWTH, SHRINKAGE = 0.3, 1.2, 0.6
"""Each price has its own step, which grows while its sign holds and shrinks when that turns."""
SPREAD = (1e3, 2.0, 0.0, 1.0)
"""The estimate is also given at these multiples, for every unit's extremes."""


def first_prices(model: CommitmentProblem, within: StatusRange, typical: float) -> Iterator[Vector]:
    """Yields what a unit earns for status, output and the two reserves, by period."""
    units, apart = model.units, np.flatnonzero(model.apart)
    parts = np.transpose([units.u, units.p, *units.reserve], (2, 0, 1))
    structure, (costs, _) = model.problem.structure, model.problem.derivatives(model.problem.start)
    others = parts[~model.apart]
    prices, steps = np.zeros((4, model.hours.size)), np.full((4, model.hours.size), FIRST_STEP)
    prices[OUTPUT], signs = 1.0, np.zeros(prices.shape)
    for step in range(STEPS):
        earned = typical * prices * model.hours
        if step >= STEPS - LAST_STEPS:
            yield earned
        schedules, _ = model.schedules.best(apart, costs[parts[apart]] - earned, *within)
        given = np.where(costs[others] < earned, structure.upper[others], structure.lower[others])
        lacking = np.sign(model.needs - schedules.sum(axis=0) - given.sum(axis=0))
        steps *= np.select([lacking * signs > 0.0, lacking * signs < 0.0], [GROWTH, SHRINKAGE], 1.0)
        signs = lacking * ((prices > 0.0) | (lacking > 0.0))
        prices = np.maximum(prices + steps * signs, 0.0)
    for factor in SPREAD:
        prices_at = factor * prices
        prices_at[OUTPUT] += max(factor - SPREAD[1], 0.0)
        yield typical * prices_at * model.hours
