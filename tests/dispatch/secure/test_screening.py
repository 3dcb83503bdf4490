"""How little it takes to secure most outages, and that sharing the work changes nothing."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import dispatch
from dispatch.secure import exchange, refinement, screening, threads
from dispatch.secure.screening import Center, Screening
from dispatch.solving.context import RunContext
from dispatch.solving.snapshots import solve_snapshot
from networks.arrays.outages import branch_outages, splits
from networks.arrays.per_unit import build_grid
from tests import grids
from tests.dispatch.secure.test_secure import IPOPTS, corridor


@pytest.fixture
def two_threads(monkeypatch):
    def use():
        monkeypatch.setattr(threads, "NODES_FOR_A_THREAD", 1)
        monkeypatch.setattr(threads, "usable_cores", lambda: 2)

    return use


def test_a_power_flow_secures_far_more_outages_from_the_center_than_from_the_optimum(monkeypatch):
    grid, context = build_grid(dispatch.load("pglib:case118_ieee")), RunContext()
    base = solve_snapshot(grid, context, ("newton",)).state
    outages = sorted(set(branch_outages(grid)) - splits(grid), key=lambda each: each.row)[::3]
    center = Center.of(grid, base, context)
    monkeypatch.setattr(screening, "_feasible", lambda *_: base)

    def by_flow(center):
        screen = Screening(center)
        return sum(not screen.finding(outage, None, context).optimized for outage in outages)

    assert by_flow(center) > 2 * by_flow(Center(grid, base, base)) > 0


def test_threads_give_the_same_dispatch_and_report_from_the_callers_alone(two_threads):
    case, branches, _, _ = IPOPTS[1]
    options, callers = {"secure": True, "outages": [f"branch:{each}" for each in branches]}, set()
    alone = dispatch.solve(f"pglib:{case}", **options)
    two_threads()
    shared = dispatch.solve(
        f"pglib:{case}", progress=lambda _: callers.add(threading.get_ident()), **options
    )
    assert (shared.generators, shared.security) == (alone.generators, alone.security)
    assert callers == {threading.get_ident()}


def test_cancelling_ends_the_threads(two_threads):
    two_threads()
    before = threading.active_count()
    result = dispatch.solve("pglib:case39_epri", secure=True, progress=lambda step: step.done == 3)
    assert (result.status, result.security) == ("not_converged", None)
    assert threading.active_count() == before


@pytest.mark.parametrize("nearby", [1, 3])
def test_a_hopeless_outage_is_explained_whether_its_trouble_is_near_or_far(monkeypatch, nearby):
    """Without `dear`, the town at the end of the spur lacks 10 MW."""
    network = corridor(p_max=140)
    network["buses"].append(grids.bus("3"))
    network["branches"].append(grids.line("spur", "2", "3", r_pu=0, x_pu=1e-3))
    network["loads"][0]["bus"] = "3"
    monkeypatch.setattr(screening, "NEARBY_NODES", nearby)
    [row] = dispatch.solve(network, secure=True, outages=["generator:dear"]).security.unsecurable
    assert "must shed 10 MW" in row.reason


def test_a_dispatch_that_keeps_its_pull_says_so(monkeypatch):
    assert "refinement" not in dispatch.solve(corridor(), secure=True).message
    monkeypatch.setattr(refinement, "EFFORT", 0)
    assert "its refinement did not settle" in dispatch.solve(corridor(), secure=True).message


def test_with_no_effort_left_the_first_choice_among_rivals_stands(monkeypatch):
    """The best choice costs 1,000; see the test of an outage that two others exclude together."""
    units = [
        grids.unit(name, "1", price, corrective_mw=reach)
        for name, price, reach in [("a", 10, 25), ("b", 20, 10), ("c", 30, 10)]
    ]
    monkeypatch.setattr(exchange, "EFFORT", 0)
    result = dispatch.solve(grids.one_bus(units, 100), secure=True, outages="generators")
    assert (result.security.secured, len(result.security.unsecurable)) == (2, 1)
    assert result.cost > 1001
    assert "not every choice among outages" in result.message


def test_a_second_start_replaces_a_dearer_local_optimum(monkeypatch):
    """The first start's solves are given a unit that is held below its best output."""
    solve, seconds = refinement.solve_joint, []

    def poorer(grid, *given, seed=None, **options):
        if seed is None:
            seconds.append(options["pull"])
        elif not seconds:
            grid = replace(grid, generators=replace(grid.generators, p_max=np.array([1.1, 3.0])))
        return solve(grid, *given, seed=seed, **options)

    monkeypatch.setattr(refinement, "solve_joint", poorer)
    monkeypatch.setattr(refinement, "LATER_PULLS", refinement.LATER_PULLS[:1])
    assert dispatch.solve(corridor(), secure=True).cost == pytest.approx(2700, abs=0.1)
