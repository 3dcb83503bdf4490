"""Rules out charging and discharging at once, which a smooth program cannot state.

A lossy store does both only where wasting energy costs nothing or pays: at a price of zero or less.
"""

import numpy as np

from networks.arrays.grid import Stores
from networks.problems.day import Schedule
from solver.builder import Builder
from solver.problem import Indices, Mask, Vector
from solver.solution import Point

HARMLESS_WASTE = 3e-7
"""Over a whole day, in per-unit hours: netting the two flows then stays within the check."""


NEGATIVE_PRICE = -1e-6
"""As a share of the largest price. Nearer zero, the sign is the solver's rounding."""
CLEAR_PRICE = 0.1
"""Of the largest. Above it, a store that is given both ways again is unlikely to waste."""
MOST_NODES = 2000
"""Of the integer search for one store. A count, unlike a time, gives the same answer every run."""


def one_way_modes(schedule: Schedule, point: Point, modes: Indices) -> Indices:
    """The modes, with a direction chosen wherever a store wastes energy at this point."""
    horizon = schedule.horizon
    stores, hours = horizon.storage, horizon.hours
    both = np.minimum(point.x[schedule.stores.charge], point.x[schedule.stores.discharge])
    waste = hours[:, None] * both * stores.round_trip_loss * max(horizon.grids[0].rebase, 1.0)
    wasteful = (waste > HARMLESS_WASTE / hours.size) & (waste.sum(axis=0) > HARMLESS_WASTE)
    return with_directions(schedule, point, modes, wasteful) if wasteful.any() else modes


def with_directions(schedule: Schedule, point: Point, modes: Indices, chosen: Mask) -> Indices:
    """Where chosen, each store keeps the way that its energy goes, unless it is paid to charge."""
    stores, hours = schedule.horizon.storage, schedule.horizon.hours
    charge, discharge = point.x[schedule.stores.charge], point.x[schedule.stores.discharge]
    draining = discharge / stores.discharge_efficiency > charge * stores.charge_efficiency
    prices = _prices(schedule, point)
    paid = chosen & (prices < NEGATIVE_PRICE * np.abs(prices).max())
    for store in np.flatnonzero(paid.any(axis=0)).tolist():
        best = _best_directions(stores, store, hours, prices[:, store])
        if best is not None:
            draining[:, store] = np.where(paid[:, store], best, draining[:, store])
    return np.where(chosen, np.where(draining, 1, -1), modes)


def released(schedule: Schedule, point: Point, modes: Indices) -> Indices:
    """The modes, less the directions that a price well above zero makes needless."""
    prices = _prices(schedule, point)
    return np.where(prices > CLEAR_PRICE * np.abs(prices).max(), 0, modes)


def _prices(schedule: Schedule, point: Point) -> Vector:
    return np.array([s.prices(point).real[s.grid.storage.nodes] for s in schedule.snapshots])


def _best_directions(stores: Stores, store: int, hours: Vector, prices: Vector) -> Mask | None:
    """Where the store would discharge if these prices stood.

    At negative prices it pays to discharge in some periods so as to charge in others, and which
    ones is a choice among whole numbers.
    """
    from solver.highs import Ending, LinearProgram  # HiGHS is loaded only by runs that use it.

    builder, periods = Builder(), np.arange(hours.size)
    most_in, most_out = stores.charge_max[store], stores.discharge_max[store]
    draining = builder.variables("draining", periods, lower=0.0, upper=1.0)
    charge = builder.variables("charge", periods, lower=0.0)
    discharge = builder.variables("discharge", periods, lower=0.0)
    least = np.where(periods == periods[-1], stores.final[store], 0.0)
    energy = builder.variables("energy", periods, lower=least, upper=stores.capacity[store])
    worth = hours * prices / np.abs(prices).max()
    builder.linear_cost(charge, worth)
    builder.linear_cost(discharge, -worth)

    rows = builder.rows("charging", periods, upper=most_in)
    builder.terms(rows, charge)
    builder.terms(rows, draining, most_in)
    rows = builder.rows("discharging", periods, upper=0.0)
    builder.terms(rows, discharge)
    builder.terms(rows, draining, -most_out)
    known = np.where(periods == 0, stores.initial[store], 0.0)
    rows = builder.rows("energy", periods, lower=known, upper=known)
    builder.terms(rows, energy)
    builder.terms(rows[1:], energy[:-1], -1.0)
    builder.terms(rows, charge, -hours * stores.charge_efficiency[store])
    builder.terms(rows, discharge, hours / stores.discharge_efficiency[store])

    program = LinearProgram.of(builder.build(), {"mip_max_nodes": MOST_NODES})
    program.make_integer(draining[prices < 0.0])
    # In a search for relief, the store's final energy may be out of its reach.
    program.run(np.inf, Ending.LIMIT, Ending.INFEASIBLE)
    return program.solution()[0][draining] > 0.5 if program.feasible()[0] else None
