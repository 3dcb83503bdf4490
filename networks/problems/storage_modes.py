"""Rules out charging and discharging at once, which a smooth program cannot state.

A lossy store does both only where wasting energy costs nothing or pays: at a price of zero or less.
"""

import numpy as np

from networks.problems.day import Reservoirs, Schedule
from solver.problem import Indices, Mask, Vector
from solver.solution import Point

HARMLESS_WASTE = 3e-7
"""Over a whole day, in per-unit hours: netting the two flows then stays within the check."""


def one_way_modes(schedule: Schedule, point: Point, modes: Indices) -> Indices:
    """The modes, with a direction chosen wherever a store wastes energy at this point."""
    horizon = schedule.horizon
    stores, hours = horizon.reservoirs, horizon.hours
    charge, discharge = point.x[schedule.charge], point.x[schedule.discharge]
    waste = hours[:, None] * np.minimum(charge, discharge) * stores.round_trip_loss
    waste *= max(horizon.grids[0].rebase, 1.0)
    wasteful = (waste > HARMLESS_WASTE / hours.size) & (waste.sum(axis=0) > HARMLESS_WASTE)
    if not wasteful.any():
        return modes
    draining = discharge / stores.discharge_efficiency > charge * stores.charge_efficiency
    prices = np.array([s.prices(point).real[s.grid.storage.nodes] for s in schedule.snapshots])
    paid = wasteful & (prices < -1e-6 * np.abs(prices).max())
    for store in np.flatnonzero(paid.any(axis=0)).tolist():
        best = _best_directions(stores, store, hours, prices[:, store])
        if best is not None:
            draining[:, store] = np.where(paid[:, store], best, draining[:, store])
    return np.where(wasteful, np.where(draining, 1, -1), modes)


def _best_directions(stores: Reservoirs, store: int, hours: Vector, prices: Vector) -> Mask | None:
    """Where the store would discharge if these prices stood.

    At negative prices it pays to discharge in some periods so as to charge in others, and which
    ones is a choice among whole numbers.
    """
    import highspy

    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)
    model.setOptionValue("mip_max_nodes", 2000)
    draining = [model.addBinary() for _ in hours]
    energy = stores.initial[store]
    for length, price, drains in zip(hours, prices / np.abs(prices).max(), draining, strict=True):
        charge = model.addVariable(obj=length * price)
        discharge = model.addVariable(obj=-length * price)
        model.addConstr(charge + drains * stores.charge_max[store] <= stores.charge_max[store])
        model.addConstr(discharge <= drains * stores.discharge_max[store])
        before, energy = energy, model.addVariable(ub=stores.capacity[store])
        gained = (
            charge * stores.charge_efficiency[store]
            - discharge / stores.discharge_efficiency[store]
        )
        model.addConstr(energy - gained * length == before)
    model.addConstr(energy >= stores.final[store])
    model.run()
    return np.array(model.vals(draining)) > 0.5 if model.getSolution().value_valid else None
