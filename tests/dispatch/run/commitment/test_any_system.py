"""The search on systems unlike the benchmarks', and from known commitments."""

from statistics import median

import pytest

import dispatch
from benchmarks.commitment_audit import audit
from benchmarks.commitment_dc import dc_commitment
from benchmarks.commitment_small import WITHIN, compare, small_day
from dispatch.run.commitment.settings import SETTINGS
from dispatch.studies.scenarios.cases import Case
from dispatch.studies.scenarios.comparison import Comparison
from tests import grids
from tests.dispatch.run.commitment.by_hand import hourly, one_bus, part_of_california, series, unit


@pytest.fixture(params=["whole", "decomposed"])
def either_way(request):
    if request.param == "decomposed":
        request.getfixturevalue("decomposed")


@pytest.fixture
def decomposed(monkeypatch):
    """Treats a small day as a large one, with no MILP to fall back on."""
    monkeypatch.setattr(SETTINGS, "few_choices", 0)
    monkeypatch.setattr(SETTINGS, "most_choices", 0)
    monkeypatch.setattr(SETTINGS, "work", (3000, 3000))


@pytest.fixture
def no_search(monkeypatch):
    """Leaves a small day only the commitments that it is given, and every unit on."""
    monkeypatch.setattr(SETTINGS, "milp_rounds_when_few", 0)


@pytest.mark.parametrize("price", [1e3, 1e4, 1e6])
def test_load_is_shed_where_it_is_below_a_minimum(price, either_way):
    network = one_bus(unit("big", 40, 90, 20), unit("small", 0, 25, 50), unserved_price=price)
    day = dispatch.solve_day(network, hourly([35, 35]), commit=True)
    assert day.cost == pytest.approx(2 * (25 * 50 + 10 * price), rel=1e-5)


def test_every_unit_on_is_tried_as_soon_as_each_may_start(no_search):
    rules = {"initial_on": False, "initial_hours": 1, "min_down_hours": 2}
    network = one_bus(unit("a", 10, 90, 20), unit("b", 10, 90, 30, commitment=rules))
    day = dispatch.solve_day(network, hourly([50, 50]), commit=True)
    assert series(day, "b", "on") == [False, True]


def test_a_capacitor_spares_a_unit(either_way):
    weak = {
        "id": "2",
        "vm_min_pu": 0.95,
        "vm_max_pu": 1.05,
        "shunt_control": {"values": [0, 35, 70]},
    }
    changes = {
        "buses": [weak],
        "branches": [grids.line("tie", "1", "2", r_pu=0, x_pu=0.25)],
        "loads": [{"id": "town", "bus": "2", "q_mvar": 65}],
    }
    network = one_bus(unit("far", 0, 200, 15), unit("near", 25, 80, 75), load=90)
    changes["generators"] = [{"id": "near", "bus": "2"}]
    plain = dispatch.solve(network, changes=changes, commit=True)
    moved = dispatch.solve(network, changes=changes, commit=True, controls=True)
    assert plain.cost == pytest.approx(65 * 15 + 25 * 75, rel=1e-5)
    assert moved.cost == pytest.approx(90 * 15, rel=1e-5)
    assert [move.element for move in moved.moves] == ["bus:2"]


def test_the_decomposition_mostly_finds_the_best_of_all(decomposed):
    """A dive may miss the best of three units by far, which is why small days do not use it."""
    shares = []
    for seed in (0, 1, 6, 8, 18, 27, 33):
        result, best, _, faults = compare(*small_day(seed))
        assert [fault for fault in faults if not fault.startswith("it costs")] == []
        shares.append((result.cost - best) / abs(best))
    assert median(shares) < WITHIN


def test_the_bound_lies_between_the_plain_relaxation_and_the_optimum(decomposed):
    network, rows = part_of_california(every=2)
    day = dispatch.solve_day(network, rows, commit=True)
    relaxed, best = (dc_commitment(network, rows, gap).cost for gap in (None, 1e-6))
    assert audit(network, rows, day.periods, day.cost) == []
    assert relaxed * (1 - 2e-4) <= day.cost - day.commitment.absolute_gap <= best * (1 + 1e-5)
    assert day.commitment.absolute_gap == pytest.approx(day.commitment.gap * day.cost, rel=1e-5)
    assert day.cost == pytest.approx(best, rel=0.01)


def test_an_impossible_day_gets_its_relief_after_few_trials(decomposed):
    units = [unit(name, 10, 30, 20 + at, idle=50) for at, name in enumerate("abcdef")]
    day = dispatch.solve_day(one_bus(*units), hourly([50, 200, 80]), commit=True)
    (action,) = day.relief.actions
    assert (action.element, action.amount) == ("load:town", pytest.approx(20, abs=0.1))
    assert day.commitment.rounds <= 2


def test_a_unit_whose_rules_conflict_gets_its_relief(decomposed):
    rules = {"initial_on": True, "initial_hours": 1, "min_up_hours": 4}
    network = one_bus(unit("a", 10, 90, 20, commitment=rules), unit("b", 10, 90, 30))
    day = dispatch.solve_day(network, hourly([50, 50], on_a=[1, 0]), commit=True)
    assert [action.limit for action in day.relief.actions] == ["commitment.min_up_hours"]


def three_units():
    return one_bus(unit("a", 20, 100, 10), unit("b", 20, 100, 30), unit("c", 20, 100, 50), load=60)


def test_a_day_is_no_dearer_than_its_start(no_search):
    rows = hourly([60, 150])
    known = dispatch.solve_day(three_units(), hourly([60, 150], on_b=[0, 1], on_c=[0, 0]))
    assert known.cost == pytest.approx(600 + 1000 + 1500, rel=1e-5)
    assert dispatch.solve_day(three_units(), rows, commit=True).cost > 1.1 * known.cost
    stored = dispatch.DayResult.model_validate_json(known.model_dump_json())
    again = dispatch.solve_day(three_units(), rows, commit=True, start=stored)
    assert again.cost == pytest.approx(known.cost, rel=1e-5)


@pytest.mark.parametrize(
    ("loads", "commit", "words"),
    [([60, 70, 80], True, "has 2 periods, and the profile 3"), ([60, 70], False, "needs commit")],
)
def test_a_start_that_does_not_fit_is_refused(loads, commit, words):
    known = dispatch.solve_day(three_units(), hourly([60, 70]))
    with pytest.raises(dispatch.InputError, match=f"start.*{words}"):
        dispatch.solve_day(three_units(), hourly(loads), commit=commit, start=known)


def test_a_scenario_hands_a_cheaper_commitment_back_to_the_base(no_search):
    without_c = {"name": "no c", "changes": {"generators": [{"id": "c", "in_service": False}]}}
    study = dispatch.what_if(three_units(), [without_c, {"name": "same"}], commit=True)
    assert study.base.cost == pytest.approx(40 * 10 + 20 * 30, rel=1e-5)
    assert [row.cost_change for row in study.scenarios] == pytest.approx([0, 0], abs=0.01)


def test_the_summary_gives_the_gap_in_money():
    result = dispatch.solve(three_units(), commit=True)
    result.commitment.gap, result.commitment.absolute_gap = 0.006, 13_337.8
    assert "Estimated MIP gap: 0.6%, or about 13,000." in result._repr_html_()


def test_a_grid_that_the_cuts_misjudge_still_gets_units_off(monkeypatch):
    """Most of this case's units hold up a voltage, which no one cut shows."""
    monkeypatch.setattr(SETTINGS, "milp_rounds_when_few", 16)
    network = dispatch.load("pglib:case300_ieee")
    idle = [
        {"id": each.id, "cost": {"polynomial": [3 * each.p_max_mw, each.cost.polynomial[1]]}}
        | {"commitment": {}}
        for each in network.generators
        if each.p_max_mw > 0
    ]
    all_on = dispatch.solve(network, changes={"generators": idle})
    assert (
        dispatch.solve(network, changes={"generators": idle}, commit=True).cost
        < 0.999 * all_on.cost
    )


def test_a_scenario_that_was_cut_short_says_so():
    network = three_units()
    base, result = (dispatch.solve(network, commit=True) for _ in range(2))
    comparison, case = Comparison(network, base), Case("same", {})
    assert comparison.row(case, network, result).message == ""
    result.commitment.finished = False
    assert "time limit" in comparison.row(case, network, result).message


def test_a_unit_that_begins_high_ramps_down_before_it_stops(decomposed):
    dear = unit("dear", 20, 100, 50, ramp_mw_per_h=30, p_initial_mw=80)
    day = dispatch.solve_day(
        one_bus(unit("cheap", 0, 100, 10), dear), hourly([90] * 3), commit=True
    )
    assert series(day, "dear", "p_mw") == pytest.approx([50, 20, 0], abs=1e-3)
    assert day.commitment.gap < 1e-3
