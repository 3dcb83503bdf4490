from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

from networks.problems.arbitrage import discharging_periods

HOURS = np.array([1.0, 0.25, 1.0, 2.0, 1.0, 0.5])


def store(capacity, initial, final, most_in=1.0, most_out=0.8):
    fields = {"capacity": capacity, "initial": initial, "final": final, "charge_max": most_in}
    fields |= {"discharge_max": most_out, "charge_efficiency": 0.9, "discharge_efficiency": 0.8}
    return SimpleNamespace(**{name: np.array([value]) for name, value in fields.items()})


def least_cost(stores, prices, discharging):
    """By a linear program in the power that is drawn, with these directions."""
    gains = np.tril(np.where(discharging, 1 / 0.8, 0.9) * HOURS)
    lowest = np.append(np.zeros(HOURS.size - 1), stores.final) - stores.initial
    room = np.full(HOURS.size, stores.capacity - stores.initial)
    bounds = [(-0.8, 0) if out else (0, 1) for out in discharging]
    found = linprog(prices * HOURS, np.vstack([gains, -gains]), [*room, *-lowest], bounds=bounds)
    return found.fun if found.success else np.inf


@pytest.mark.parametrize(
    ("seed", "energies"),
    list(enumerate([(1.5, 0.7, 0.7), (0.6, 0.6, 0.6), (2, 0, 1.9), (1, 1, 0), (1e6, 1e6, 9e5)])),
)
def test_the_directions_are_the_best_of_all(seed, energies):
    stores, prices = store(*energies), np.random.default_rng(seed).uniform(-40, 15, HOURS.size)
    best = min(least_cost(stores, prices, each) for each in product([False, True], repeat=6))
    chosen = discharging_periods(stores, 0, HOURS, prices)
    assert least_cost(stores, prices, chosen) == pytest.approx(best, rel=1e-6)


def test_a_store_that_cannot_move_never_discharges():
    assert not discharging_periods(store(0, 0, 0), 0, HOURS, -HOURS).any()
