"""Negative bids give a day many local optima."""

import numpy as np
import pytest

import dispatch
from tests import grids


def windy_day(seed):
    draw = np.random.default_rng(seed).uniform
    reactances = {pair: draw(0.05, 0.2) for pair in ("12", "23", "13")}
    reactive = {"q_min_mvar": -60, "q_max_mvar": 60}
    store = {"id": "s", "bus": "3", "charge_max_mw": 20, "discharge_max_mw": 20, "capacity_mwh": 50}
    network = {
        "buses": [{"id": bus, "vm_min_pu": 0.95, "vm_max_pu": 1.05} for bus in "123"],
        "branches": [
            grids.line(ends, *ends, x_pu=x, r_pu=0.3 * x) for ends, x in reactances.items()
        ],
        "loads": [{"id": bus, "bus": bus, "p_mw": draw(30, 60), "q_mvar": 8} for bus in "23"],
        "generators": [
            grids.unit("wind", "1", -draw(5, 40), 200, **reactive),
            grids.unit("gas", "2", draw(20, 50), 150, **reactive),
            grids.unit("coal", "3", draw(-5, 25), 60, **reactive),
        ],
        "storage": [store | {"initial_mwh": draw(0, 40), "charge_efficiency": 0.9}],
    }
    return network, [{"hour": hour, "load_factor": draw(0.5, 1.2)} for hour in range(3)]


def test_other_starts_are_no_dearer_than_either_method():
    costs = np.array(
        [
            [
                dispatch.solve_day(*windy_day(seed), by).cost
                for by in ("auto", "newton", "linearized")
            ]
            for seed in range(5)
        ]
    )
    above = (costs - costs[:, :1]) / np.abs(costs[:, :1])
    assert above.min() == pytest.approx(0.0, abs=3e-4)
    assert above[:, 1].max() > 1e-3, "newton alone ends dearer on one of these"
