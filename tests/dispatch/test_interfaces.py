"""An interface holds in every kind of run."""

import numpy as np
import pytest

import dispatch
from dispatch.run.stored_states import state_of
from networks import check
from networks.arrays.per_unit import build_grid
from networks.problems.commitment import Injections
from networks.problems.network_cuts import NetworkCuts
from tests.grids import bus, line, unit

PROFILE = [{"hour": 0, "load_factor": 0.5}, {"hour": 1, "load_factor": 1.0}]


def corridor(dear=(), r_pu=0.0, **limits):
    """Two lines, drawn in opposite directions, bring cheap power to a town of 100 MW."""
    return {
        "buses": [bus("1", reference=True), bus("2")],
        "branches": [line("out", "1", "2", r_pu=r_pu), line("back", "2", "1", r_pu=r_pu)],
        "generators": [unit("cheap", "1", 20), unit("dear", "2", 50) | dict(dear)],
        "loads": [{"id": "town", "bus": "2", "p_mw": 100}],
        "interfaces": [{"id": "tie", "branches": {"out": 1, "back": -1}, "max_mw": 60} | limits],
    }


def binding(result):
    return {r.limit: r.shadow_price for r in result.binding if r.element == "interface:tie"}


@pytest.mark.parametrize("method", ["newton", "linearized"])
@pytest.mark.parametrize(
    ("limits", "flow", "prices"),
    [
        ({}, 60, {"max_mw": 30}),
        ({"min_mw": 60}, 60, {"max_mw": 30}),
        ({"branches": {"out": -2, "back": 2}, "min_mw": -120}, -120, {"min_mw": 15}),
    ],
)
def test_cost_and_prices_by_hand(method, limits, flow, prices):
    result = dispatch.solve(corridor(**limits), method)
    (row,), town = result.interfaces, result.buses[1]
    assert result.cost == pytest.approx(60 * 20 + 40 * 50)
    assert (row.id, row.p_mw, row.loading_percent) == ("tie", *map(pytest.approx, (flow, 100)))
    assert binding(result) == pytest.approx(prices, rel=1e-4)
    assert (town.price_energy, town.price_congestion) == pytest.approx((20, 30), rel=1e-4)


def test_with_losses_it_counts_the_from_ends_and_its_price_is_that_of_a_second_solve():
    result, wider = (dispatch.solve(corridor(r_pu=0.05, max_mw=mw), "newton") for mw in (60, 60.1))
    out, back = result.branches
    assert out.p_from_mw - back.p_from_mw == pytest.approx(60) != out.p_from_mw + back.p_to_mw
    assert binding(result)["max_mw"] == pytest.approx((result.cost - wider.cost) / 0.1, rel=1e-3)


def test_one_without_limits_is_watched_and_one_out_of_service_is_lifted():
    (row,) = dispatch.solve(corridor(max_mw=None), "newton").interfaces
    assert (row.p_mw, row.loading_percent) == (pytest.approx(100), None)
    off = {"interfaces": [{"id": "tie", "in_service": False}]}
    result = dispatch.solve(corridor(), "newton", changes=off)
    assert (result.cost, result.interfaces) == (pytest.approx(2000), [])
    assert [(r.element, r.given, r.used) for r in result.loosened] == [("interface:tie", 60, None)]
    assert "interfaces" not in result.to_frames()


@pytest.mark.parametrize("limits", [{"max_mw": 59.9}, {"min_mw": 60.1, "max_mw": None}])
def test_the_check_catches_a_flow_beyond_either_limit(limits):
    grid = build_grid(dispatch.load(corridor(**limits)))
    found = check.evaluate(grid, state_of(grid, dispatch.solve(corridor(), "newton")))
    assert found.excess == pytest.approx(1e-3, rel=1e-3) and not found.passed


@pytest.mark.parametrize("method", ["newton", "linearized"])
@pytest.mark.parametrize(
    ("limits", "field", "amount"),
    [({}, "max_mw", 15), ({"branches": {"back": 1}, "min_mw": 5}, "min_mw", 5)],
)
def test_the_relief_widens_it_also_where_its_only_branch_is_out(method, limits, field, amount):
    network = corridor({"p_max_mw": 25}, **limits)
    network["branches"][1]["in_service"] = False
    relief = dispatch.solve(network, method).relief
    (action,) = relief.actions
    assert (action.element, action.limit) == ("interface:tie", field)
    assert action.amount == pytest.approx(amount, abs=0.01)
    relieved = dispatch.solve(network, method, changes=relief.changes)
    assert (relieved.status, [row.limit for row in relieved.loosened]) == ("optimal", [field])


def test_in_a_day_a_batch_and_a_sweep(tmp_path):
    day = dispatch.solve_day(corridor(), PROFILE, "newton")
    assert list(day.to_frames()["interfaces"].p_mw) == pytest.approx([50, 60])
    assert [binding(period) for period in day.periods] == [{}, {"max_mw": pytest.approx(30)}]
    dated = [{"time": f"2030-01-01 {hour:02}:00", "load_factor": 1} for hour in (0, 12)]
    batch = dispatch.run_batch(corridor(), dated, tmp_path / "out", workers=1)
    assert batch.days[0].cost == pytest.approx(24 * 3200)
    sweep = {"element": "interface:tie", "field": "max_mw", "first": 10, "last": 90, "count": 2}
    study = dispatch.what_if(corridor(), {"sweeps": [sweep]}, "newton", workers=1)
    assert [row.cost for row in study.scenarios] == pytest.approx([4700, 2300])


def test_after_an_outage_it_holds_on_the_branches_that_are_left():
    """Line `back` takes half of the flow, and all of it once `out` is lost."""
    network = corridor({"corrective_mw": 10}, branches={"back": -1})
    secure = dispatch.solve(network, "newton", secure=True)
    assert secure.security.complete and secure.generators[0].p_mw == pytest.approx(70)
    assert binding(secure) == {"max_mw": pytest.approx(30, rel=1e-4)}

    study = dispatch.contingencies(network, "newton", outages="branches")
    assert [(row.outage, row.status, row.message) for row in study.outages] == [
        ("branch:out", "violations", "interface tie at 100.00 MW"),
        ("branch:back", "within_limits", ""),
    ]
    (worst,) = study.worst
    assert (worst.element, worst.limit, worst.limit_value) == ("interface:tie", "max_mw", 60)
    assert (worst.excess_percent, study.outages[0].severity) == pytest.approx([200 / 3] * 2)
    assert list(study.to_frames()["interfaces"].outage) == ["branch:out"]


def test_an_outage_passes_a_limit_of_zero():
    network = corridor(branches={"out": 1, "back": 1}, min_mw=0, max_mw=None)
    study = dispatch.contingencies(network, "newton", outages="all")
    assert [(row.outage, row.limit) for row in study.worst] == [("branch:out", "min_mw")]
    assert np.isfinite(study.worst[0].excess_percent)


@pytest.mark.parametrize("limits", [{}, {"branches": {"back": 2}, "min_mw": -60}])
def test_commitment_starts_the_unit_that_it_calls_for(limits):
    network = corridor({"p_min_mw": 30, "commitment": {"startup_cost": 7}}, **limits)
    day = dispatch.solve_day(network, PROFILE, commit=True)
    assert [period.generators[1].on for period in day.periods] == [False, True]
    assert day.cost == pytest.approx(1000 + 3200 + 7)


@pytest.mark.parametrize("limits", [{}, {"branches": {"back": 2}, "min_mw": -60, "max_mw": None}])
@pytest.mark.parametrize(("sent", "missed"), [(0.59, False), (0.61, True)])
def test_the_integer_program_knows_the_limit_before_it_has_bound(limits, sent, missed):
    light = dispatch.solve(corridor(**limits), "newton", changes={"load_factor": 0.2})
    grid = build_grid(dispatch.load(corridor(**limits)))
    cuts = NetworkCuts(grid, 1, 20.0)
    cuts.learn([grid], [state_of(grid, light)], [np.full(2, 20.0 + 0j)])
    room = np.full((1, 2), 2.0)
    assert cuts.separate(Injections(np.array([[sent, -sent]]), -room, room)) == missed
