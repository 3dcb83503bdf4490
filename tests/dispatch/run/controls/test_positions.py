"""Runs with controls, against ordinary runs at every position."""

import math
from itertools import count, product

import numpy as np
import pytest
from pytest import approx

import dispatch
from dispatch.results.controls import after_moves
from dispatch.run.commitment import search as commitment
from dispatch.run.controls.settings import SETTINGS
from dispatch.run.controls.steps import Bounds
from networks.arrays.per_unit import build_grid
from networks.model.changes import apply_changes
from solver import clock
from tests import grids
from tests.dispatch.run.solving import solve_grid

RATIOS, SHIFTS, SHUNTS = [0.94, 0.98, 1.02, 1.06], [-4, -1, 2], [0, 25, 60]
TAP = {"min": 0.9, "max": 1.1, "step": 0.025}


def coarse(seed):
    """A mesh with tight ratings, and three controls whose steps are wide."""
    network = grids.generated(seed, "", meshed=True)
    for branch in network["branches"]:
        branch["rating_mva"] *= 0.3
    network["branches"][0]["ratio_control"] = {"values": RATIOS}
    network["branches"][-1]["shift_control"] = {"min": -4, "max": 3, "step": 3}
    network["buses"][-1]["shunt_control"] = {"values": SHUNTS}
    return dispatch.load(network)


def best_of_all_positions(network):
    def cost(ratio, shift, shunt):
        first, last = network.branches[0].id, network.branches[-1].id
        changes = {
            "branches": [{"id": first, "ratio": ratio}, {"id": last, "shift_degree": shift}],
            "buses": [{"id": network.buses[-1].id, "shunt_mvar": shunt}],
        }
        grid = build_grid(apply_changes(network, changes))
        outcome = solve_grid(grid).outcome
        return outcome.solution.cost if outcome.optimal else math.inf

    return min(cost(*each) for each in product(RATIOS, SHIFTS, SHUNTS))


def sagging(**control):
    """At a ratio of 1, the town's voltage cannot reach its limit."""
    network = grids.two_buses()
    network["branches"][0] |= {"x_pu": 0.2, "ratio_control": TAP | control}
    network["loads"][0]["q_mvar"] = 45
    return network


@pytest.mark.parametrize("seed", range(4))
def test_the_cost_is_that_of_the_best_of_all_positions(seed):
    network = coarse(seed)
    result = dispatch.solve(network, "newton", controls=True)
    assert result.cost == approx(best_of_all_positions(network), rel=5e-4)
    assert result.branches[0].ratio in RATIOS
    assert result.branches[-1].shift_degree in SHIFTS
    assert result.buses[-1].shunt_mvar in SHUNTS


@pytest.mark.parametrize("method", ["newton", "linearized"])
def test_the_network_after_the_moves_gives_the_same_result(method):
    network = dispatch.load(grids.everything_controlled())
    result = dispatch.solve(network, method, controls=True)
    again = dispatch.solve(after_moves(network, result.moves), "newton")
    assert result.method == method
    assert result.cost < dispatch.solve(network, "newton").cost - 1
    assert result.cost - sum(move.cost for move in result.moves) == approx(again.cost, rel=1e-6)
    for value in (lambda bus: bus.vm_pu, lambda bus: bus.price_losses / bus.price_energy):
        assert list(map(value, result.buses)) == approx(list(map(value, again.buses)), abs=1e-3)


def test_without_controls_nothing_moves_and_they_are_counted():
    result = dispatch.solve(grids.everything_controlled(), "newton")
    assert (result.moves, result.movable_controls, result.branches[1].ratio) == ([], 8, None)
    assert result.cost == approx(dispatch.solve(grids.everything(), "newton").cost)


@pytest.mark.parametrize("step", [None, 5])
def test_a_control_that_gains_nothing_stays(step):
    network = sagging()
    # The unit beside it makes up for any position, at no cost.
    network["buses"][0] |= {"shunt_mvar": 5, "shunt_control": {"min": 0, "max": 40, "step": step}}
    result = dispatch.solve(network, "newton", controls=True)
    assert [move.element for move in result.moves] == ["branch:1"]
    assert result.buses[0].shunt_mvar == 5


def test_the_relief_names_the_fewest_steps_first():
    def solves(ratio):
        changes = {"branches": [{"id": "1", "ratio": ratio}]}
        return dispatch.solve(sagging(), "newton", changes=changes).status == "optimal"

    result = dispatch.solve(sagging(), "newton")
    [move] = result.relief.moves
    assert result.status == "infeasible"
    assert result.message.startswith("moving the controls solves it")
    assert (result.relief.actions[0].element, result.relief.actions[0].limit) == (
        "branch:1",
        "ratio",
    )
    assert solves(move.after)
    assert not solves(move.after + TAP["step"])


def test_where_no_step_works_the_reliefs_changes_solve():
    network = sagging(min=None, max=None, step=None, values=[0.7, 1.0])
    result = dispatch.solve(network, "newton", controls=True)
    assert result.status == "infeasible"
    assert dispatch.solve(network, "newton", changes=result, controls=True).status == "optimal"


def test_a_position_between_steps_is_never_optimal(monkeypatch):
    on = Bounds.on
    monkeypatch.setattr(Bounds, "on", lambda b, *rest: on(Bounds(*np.add(b, 1e-6)), *rest))
    assert dispatch.solve(sagging(), "newton", controls=True).status != "optimal"


@pytest.mark.parametrize("move_cost", [0, 0.3, 50])
def test_a_days_moves_are_the_cheapest_sequence(move_cost):
    network, factors, shunts = grids.two_buses(), [1.0, 0.2, 1.0], [0, 15, 30]
    network["buses"][1]["shunt_control"] = {"values": shunts, "move_cost": move_cost}
    hourly = {
        (factor, shunt): dispatch.solve(
            network,
            "newton",
            changes={"load_factor": factor, "buses": [{"id": "2", "shunt_mvar": shunt}]},
        ).cost
        for factor, shunt in product(set(factors), shunts)
    }
    best = min(
        sum(map(hourly.get, zip(factors, each, strict=True)))
        + move_cost * np.abs(np.diff([0, *each])).sum() / 15
        for each in product(shunts, repeat=3)
    )
    rows = [{"hour": hour, "load_factor": factor} for hour, factor in enumerate(factors)]
    day = dispatch.solve_day(network, rows, controls=True)
    chosen = [period.buses[1].shunt_mvar for period in day.periods]
    assert day.cost == approx(best, abs=0.01)
    assert sum(move.cost for move in day.moves) == approx(
        move_cost * np.abs(np.diff([0, *chosen])).sum() / 15
    )


def test_a_day_commits_and_moves():
    network = sagging()
    network["generators"].append(grids.unit("idle", "1", 50, p_min_mw=10))
    rows = [{"hour": 0, "load_factor": 1.0}, {"hour": 1, "load_factor": 0.3}]
    day = dispatch.solve_day(network, rows, commit=True, controls=True)
    assert day.status == "optimal"
    assert [period.generators[1].on for period in day.periods] == [False, False]
    assert day.periods[0].branches[0].ratio < 1
    assert dispatch.solve_day(network, rows).relief.moves[0].time == "00:00"


def test_a_secure_dispatch_holds_with_its_positions_after_each_outage():
    network = dispatch.load(grids.everything_controlled())
    options = {"secure": True, "outages": ["branch:a"]}
    result = dispatch.solve(network, controls=True, **options)
    again = dispatch.solve(after_moves(network, result.moves), **options)
    assert result.security.secured == again.security.secured
    assert result.cost - sum(move.cost for move in result.moves) == approx(again.cost, rel=1e-6)
    assert result.cost <= dispatch.solve(network, **options).cost * (1 + 1e-6)


def test_a_time_limit_gives_the_best_positions_so_far(monkeypatch):
    ticks, starts = count(), []
    monkeypatch.setattr(clock, "now", lambda: next(ticks) + 1e7 * (sum(starts) > 1))
    network = grids.two_buses()
    network["buses"][1]["shunt_control"] = {"values": [0, 15, 30]}
    result = dispatch.solve(
        network,
        "newton",
        controls=True,
        time_limit=1e6,
        progress=lambda step: starts.append(step.iteration == 1),
    )
    assert (result.status, result.moves) == ("optimal", [])
    assert "before the time limit" in result.message


def test_a_slow_search_is_damped_and_says_so(monkeypatch):
    network = grids.everything_controlled()
    free, fixed = (dispatch.solve(network, "newton", controls=each) for each in (True, False))
    monkeypatch.setattr(SETTINGS, "most_saddles", -1)
    damped = dispatch.solve(network, "newton", controls=True)
    assert "discouraged" in damped.message
    assert free.cost < damped.cost < fixed.cost


def parallel_paths():
    """After the loss of `a`, the flow splits evenly unless the shifter takes it off `weak`."""
    line = {"r_pu": 0, "x_pu": 0.1}
    shifter = {"shift_control": {"values": [-4, -2, 0, 2]}}
    return {
        "buses": [grids.bus("1"), grids.bus("2")],
        "branches": [
            grids.line("a", "1", "2", **line, rating_mva=300),
            grids.line("weak", "1", "2", **line, rating_mva=55),
            grids.line("shifter", "1", "2", **line, rating_mva=300, **shifter),
        ],
        "generators": [grids.unit("cheap", "1", 10, corrective_mw=1), grids.unit("dear", "2", 50)],
        "loads": [{"id": "town", "bus": "2", "p_mw": 150}],
    }


@pytest.mark.parametrize("dear_mw", [300, 0])
def test_a_shifter_moves_for_an_outage_that_is_dear_or_hopeless_without_it(dear_mw):
    network, options = parallel_paths(), {"secure": True, "outages": ["branch:a"]}
    network["generators"][1]["p_max_mw"] = dear_mw
    assert dispatch.solve(network, controls=True).moves == []
    held = dispatch.solve(network, **options)
    assert held.cost > 2500 if dear_mw else held.security.secured == 0
    result = dispatch.solve(network, controls=True, **options)
    assert (result.security.secured, result.cost) == (1, approx(150 * 10, abs=0.01))
    assert [move.after for move in result.moves] in ([-2], [-4])


def test_a_commitment_needs_no_more_time_for_its_controls(monkeypatch):
    network, late = grids.two_buses(), []
    network["generators"].append(grids.unit("dear", "1", 90, p_min_mw=10))
    network["buses"][1]["shunt_control"] = {"values": [0, 15, 30]}
    commit = commitment.commit_units
    monkeypatch.setattr(clock, "now", lambda: 1e4 * len(late))
    monkeypatch.setattr(
        commitment, "commit_units", lambda *given: (commit(*given), late.append(1))[0]
    )
    result = dispatch.solve(network, commit=True, controls=True, time_limit=1e3)
    assert (result.status, result.generators[1].on) == ("optimal", False)
    assert [(move.element, move.after) for move in result.moves] == [("bus:2", 30)]
