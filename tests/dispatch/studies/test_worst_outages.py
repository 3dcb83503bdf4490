import json

import pytest

import dispatch
from tests.grids import bus, line, unit


def three_lines():
    """Like lines with next to no impedance share 120 MW: 60 MW each, when one is out."""
    ratings = {
        "a": {"rating_mva": 59.7},
        "b": {"rating_mva": 45, "emergency_rating_mva": 50},
        "c": {"rating_mva": 100},
    }
    return {
        "buses": [bus("1"), bus("2")],
        "branches": [line(n, "1", "2", r_pu=0, x_pu=1e-4, **more) for n, more in ratings.items()],
        "generators": [unit("g", "1", 10)],
        "loads": [{"id": "town", "bus": "2", "p_mw": 120}],
    }


def test_the_tolerance_leaves_out_trivial_violations():
    strict = dispatch.contingencies(three_lines(), outages="branches")
    assert [row.status for row in strict.outages] == ["violations"] * 3
    assert [(r.element, r.limit, r.limit_value, r.unit, r.count) for r in strict.worst] == [
        ("branch:b", "emergency_rating_mva", pytest.approx(50), "MVA", 2),
        ("branch:a", "rating_mva", pytest.approx(59.7), "MVA", 2),
    ]
    assert [row.value for row in strict.worst] == pytest.approx([60, 60])
    assert [row.excess_percent for row in strict.worst] == pytest.approx([20, 0.5025], abs=1e-4)

    lenient = dispatch.contingencies(three_lines(), outages="branches", tolerance=1)
    assert [row.outage for row in lenient.outages if row.status == "within_limits"] == ["branch:b"]
    assert lenient.to_frames()["worst"]["element"].tolist() == ["branch:b"]
    assert lenient.inputs.options["tolerance"] == 1


def test_a_buses_worst_outage_is_the_one_that_leaves_the_weakest_lines():
    """From 1 pu over a reactance x, a load of q alone has v = (1 + sqrt(1 - 4xq)) / 2."""
    network = {
        "buses": [bus("1", vm_min_pu=1, vm_max_pu=1), bus("2", vm_min_pu=0.96)],
        "branches": [line("a", "1", "2", r_pu=0, x_pu=0.1), line("b", "1", "2", r_pu=0, x_pu=0.2)],
        "generators": [unit("g", "1", 10, p_min_mw=-10)],
        "loads": [{"id": "coil", "bus": "2", "p_mw": 0, "q_mvar": 45}],
    }
    [row] = dispatch.contingencies(network, outages=["branch:b", "branch:a"]).worst
    assert (row.element, row.limit, row.outage, row.count) == ("bus:2", "vm_min_pu", "branch:a", 2)
    assert (row.value, row.excess_percent) == pytest.approx((0.9, 6.25))
    [row] = dispatch.contingencies(network, outages="branches", tolerance=1).worst
    assert row.count == 1


@pytest.mark.parametrize("tolerance", [-1, float("nan"), "much"])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(dispatch.InputError, match="tolerance"):
        dispatch.contingencies(three_lines(), tolerance=tolerance)


def test_from_the_command_line(cli, tmp_path):
    path = tmp_path / "grid.json"
    path.write_text(json.dumps(three_lines()))
    run = cli("contingencies", str(path), "--outages", "branches", "--tolerance", "1", "--json")
    assert [row["element"] for row in json.loads(run.out)["worst"]] == ["branch:b"]
