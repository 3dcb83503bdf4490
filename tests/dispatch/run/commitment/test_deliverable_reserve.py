"""Reserve counts only where it could be delivered."""

from dataclasses import replace

import numpy as np
import pytest

import dispatch
from benchmarks.commitment_audit import audit
from dispatch.options import RunOptions
from dispatch.run.pipeline import switching_of
from networks import check
from networks.formats.profiles.reader import load_profile
from tests import grids
from tests.dispatch.run.commitment.by_hand import hourly, one_bus, unit
from tests.dispatch.run.solving import solve_horizon

SPIN = [{"id": "spin", "requirement_mw": 30}]
ALONE, WITH_TURBINE = 90 * 10, 65 * 10 + 25 * 70
"""An hour costs this with the base unit alone, which then has only 10 MW to spare, or with both."""


def fleet(third, **fields):
    return one_bus(
        unit("base", 0, 100, 10),
        unit("turbine", 25, 50, 70),
        third,
        load=90,
        reserves=SPIN,
        **fields,
    )


def with_lake(energy):
    store = {"id": "lake", "bus": "1", "generator": "dam", "capacity_mwh": 100}
    store |= {"charge_max_mw": 0, "discharge_max_mw": 0, "initial_mwh": energy, "final_mwh": energy}
    return fleet(unit("dam", 0, 60, 50), storage=[store])


@pytest.mark.parametrize(("sheds_load", "cost"), [(False, ALONE), (True, WITH_TURBINE)])
def test_shed_load_is_no_reserve(sheds_load, cost):
    network = fleet(unit("other", 0, 90, 900, sheds_load=sheds_load))
    assert dispatch.solve(network, commit=True).cost == pytest.approx(cost, rel=1e-5)


@pytest.mark.parametrize(("in_service", "cost"), [(True, ALONE), (False, WITH_TURBINE)])
def test_a_unit_that_reaches_no_load_holds_no_reserve(in_service, cost):
    changes = {
        "buses": [grids.bus("2")],
        "branches": [grids.line("tie", "1", "2", r_pu=0, in_service=in_service)],
        "generators": [{"id": "other", "bus": "2"}],
    }
    result = dispatch.solve(fleet(unit("other", 0, 90, 900)), changes=changes, commit=True)
    assert result.cost == pytest.approx(cost, rel=1e-5)


@pytest.mark.parametrize(("energy", "cost"), [(21, ALONE), (19, WITH_TURBINE), (0, WITH_TURBINE)])
def test_a_lake_backs_as_much_reserve_as_it_can_give_for_a_period(energy, cost):
    day = dispatch.solve_day(with_lake(energy), hourly([90, 90]), commit=True)
    assert day.cost == pytest.approx(2 * cost, rel=1e-5)
    assert all(period.generators[2].reserve_up_mw <= energy + 1e-3 for period in day.periods)


def test_the_check_notices_reserve_from_an_empty_lake():
    network = with_lake(5)
    horizon = switching_of(network, load_profile(hourly([90, 90]), network), RunOptions()).horizon
    states = solve_horizon(horizon).states
    assert check.link_excess(horizon, states) <= check.TOLERANCE
    states[1] = replace(states[1], reserve=np.array([[0, 0], [0.2, 0], [0.1, 0], [0, 0]]))
    assert check.link_excess(horizon, states) == pytest.approx(0.05, abs=1e-5)


def with_battery(energy, *, listed=True, direction="up", **fields):
    store = {"id": "cell", "bus": "1", "charge_max_mw": 40, "discharge_max_mw": 40}
    store |= {"capacity_mwh": 100, "initial_mwh": energy} | fields
    reserve = SPIN[0] | {"direction": direction, "storage": ["cell"] * listed}
    units = [unit("base", 0, 100, 10), unit("turbine", 25, 50, 70)]
    if direction == "down":
        # The base unit can fall by 10 MW, so without the store the dear one takes 20 MW over.
        units = [unit("base", 0, 100, 10, reserve_max_mw=10), unit("turbine", 0, 50, 70)]
    return one_bus(*units, load=90, reserves=[reserve], storage=[store])


STORE_CASES = [
    (21, {}, ALONE),
    (21, {"listed": False}, WITH_TURBINE),
    (21, {"reserve_price": 2}, ALONE + 2 * 20),
    (21, {"reserve_max_mw": 19}, WITH_TURBINE),
    (21, {"discharge_max_mw": 19, "charge_max_mw": 0}, WITH_TURBINE),
    (21, {"discharge_efficiency": 0.9}, WITH_TURBINE),
    (19, {}, WITH_TURBINE),
    (79, {"direction": "down"}, ALONE),
    (85, {"direction": "down", "discharge_max_mw": 0}, ALONE + 5 * 60),
    (88, {"direction": "down", "discharge_max_mw": 0, "charge_efficiency": 0.8}, ALONE + 5 * 60),
    (50, {"direction": "down", "discharge_max_mw": 0, "charge_max_mw": 12}, ALONE + 8 * 60),
]


@pytest.mark.parametrize(("energy", "fields", "cost"), STORE_CASES)
def test_a_store_offers_what_its_power_and_energy_allow(energy, fields, cost):
    network, rows = with_battery(energy, **fields), hourly([90])
    day = dispatch.solve_day(network, rows, commit=True)
    assert day.cost == pytest.approx(cost, rel=1e-5)
    assert not audit(network, rows, day.periods, day.cost)
    assert dispatch.solve(network, commit=True).cost == pytest.approx(cost, rel=1e-5)


def test_a_charging_store_offers_to_stop():
    """It must take 10 MW all hour, which uses up the base unit, and holds nothing before."""
    store = {"final_mwh": 8, "charge_efficiency": 0.8, "charge_max_mw": 10}
    changes = {"reserves": [{"id": "spin", "requirement_mw": 9.9}]}
    day = dispatch.solve_day(with_battery(0, **store), hourly([90]), changes=changes, commit=True)
    assert day.cost == pytest.approx(100 * 10, rel=1e-5)
    assert day.to_frames()["storage"]["reserve_up_mw"].tolist() == pytest.approx([9.9], abs=1e-3)
    assert list(day.to_frames()["storage"])[-2:] == ["reserve_up_mw", "reserve_down_mw"]


def test_the_limit_that_holds_a_store_back_is_named():
    network = with_battery(50, direction="down", discharge_max_mw=0, reserve_max_mw=12)
    (period,) = dispatch.solve_day(network, hourly([90])).periods
    prices = {row.limit: row.shadow_price for row in period.binding if "cell" in row.element}
    assert prices["reserve_max_mw"] == pytest.approx(60, rel=1e-4)


def test_the_relief_counts_the_store():
    changes = {"reserves": [{"id": "spin", "requirement_mw": 70, "generators": []}]}
    day = dispatch.solve_day(
        with_battery(20, charge_max_mw=0, discharge_efficiency=0.9), hourly([90]), changes=changes
    )
    (action,) = day.relief.actions
    assert (action.element, action.amount) == ("reserve:spin", pytest.approx(70 - 18, abs=0.01))


@pytest.mark.parametrize(
    ("energy", "held", "excess"),
    [(21, [0.3, 0], 0.09), (60, [0.45, 0], 0.05), (90, [0, 0.3], 0.2), (21, [0, 0.42], 0.02)],
)
def test_the_check_notices_reserve_that_a_store_cannot_give(energy, held, excess):
    network = with_battery(energy)
    horizon = switching_of(network, load_profile(hourly([90]), network), RunOptions()).horizon
    (state,) = solve_horizon(horizon).states
    state = replace(state, storage=np.zeros(1, complex), reserve=np.array([[0, 0], [0, 0], held]))
    assert check.link_excess(horizon, [state]) == pytest.approx(excess, abs=1e-5)


def test_a_reserve_names_an_unknown_store():
    with pytest.raises(dispatch.InputError, match=r"reserve spin.*storage.*no storage cel"):
        dispatch.solve(with_battery(5), changes={"reserves": [{"id": "spin", "storage": ["cel"]}]})
