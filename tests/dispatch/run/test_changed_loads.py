"""A change of load counts on top of a profile's megawatts."""

import pytest

import dispatch
from tests import grids

WARNING = "the changes of load count on top of the profile's MW"
MILL = {"loads": [{"id": "mill", "bus": "1", "p_mw": 25}]}
DOUBLED = {"loads": [{"id": "a", "p_mw": 60}]}
CLOSED = {"loads": [{"id": "a", "in_service": False}]}


def network():
    whole = grids.one_bus([grids.unit("g", "1", 10, p_max=900)], 0)
    whole["buses"][0]["area"] = "north"
    return whole | {
        "loads": [{"id": "a", "bus": "1", "p_mw": 30}, {"id": "b", "bus": "1", "p_mw": 70}]
    }


def rows(column, values):
    return [{"time": f"2026-01-05 0{at}:00", column: value} for at, value in enumerate(values)]


@pytest.mark.parametrize(
    ("column", "values", "changes", "loads"),
    [
        *(
            (total, [100, 200], changes, loads)
            for total in ("load_mw", "area.north")
            for changes, loads in [
                ({"load_factor": 1.5}, [150, 300]),
                (MILL, [125, 225]),
                (DOUBLED, [130, 260]),
                (CLOSED, [70, 140]),
                (MILL | {"load_factor": 2}, [250, 450]),
            ]
        ),
        ("load.a", [10, 50], {"load_factor": 2}, [160, 240]),
        ("load.a", [10, 50], DOUBLED, [90, 170]),
    ],
)
def test_the_change_is_added(column, values, changes, loads):
    day = dispatch.solve_day(network(), rows(column, values), changes=changes)
    assert [period.load_mw for period in day.periods] == pytest.approx(loads)
    assert WARNING in day.warnings


@pytest.mark.parametrize(
    ("column", "values", "loads"),
    [("load_factor", [1, 2], [125, 250]), ("load.mill", [5, 40], [105, 140])],
)
def test_a_change_that_the_profile_does_not_cancel_is_left_alone(column, values, loads):
    day = dispatch.solve_day(network(), rows(column, values), changes=MILL)
    assert [period.load_mw for period in day.periods] == pytest.approx(loads)
    assert WARNING not in day.warnings


def test_a_batch_counts_it_too(tmp_path):
    batch = dispatch.run_batch(network(), rows("load_mw", [100, 200]), tmp_path, changes=MILL)
    assert batch.days[0].load_mwh == pytest.approx(350)


def test_a_network_without_loads_gives_the_total_to_the_new_ones():
    day = dispatch.solve_day(network() | {"loads": []}, rows("load_mw", [20, 30]), changes=MILL)
    assert [period.load_mw for period in day.periods] == pytest.approx([20, 30])
    assert any("so the changed ones share them" in warning for warning in day.warnings)


def test_a_new_load_keeps_its_size_while_the_total_moves():
    changes = {
        "buses": [grids.bus("2")],
        "branches": [grids.line("spur", "1", "2", r_pu=0)],
        "loads": [{"id": "mill", "bus": "2", "p_mw": 25}],
    }
    day = dispatch.solve_day(network(), rows("load_mw", [50, 200]), changes=changes)
    assert [each.branches[0].p_from_mw for each in day.periods] == pytest.approx([25, 25], abs=1e-3)
