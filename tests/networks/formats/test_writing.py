import powerio
import pytest

import dispatch
from benchmarks.formats import MATPOWER
from networks.formats.sources import load, load_bytes, load_text
from networks.formats.writing import render
from networks.model.changes import apply_changes
from tests.networks.formats.samples import CASE, substation_net


def converted(network, name):
    content, losses = render(network, name)
    return load_bytes(content, name), losses


def cost(network):
    result = dispatch.solve(network, method="newton")
    assert result.status == "optimal"
    return result.cost


def triangle(**changes):
    return apply_changes(load_text(CASE, "matpower"), changes)


def test_json_holds_everything():
    network = load(substation_net())
    assert converted(network, "net.json") == (network, [])


@pytest.mark.parametrize("suffix", [".m", ".mat"])
@pytest.mark.parametrize(
    "case",
    ["data/case30Q", "data/case33bw", "data/case_RTS_GMLC"]
    + [f"lib/t/t_{name}" for name in ("case9_opfv2", "auction_case", "case9_dcline")],
)
def test_matpower_holds_its_own_cases(case, suffix):
    network = load(MATPOWER / f"{case}.m")
    again, losses = converted(network, f"case{suffix}")
    assert losses == []
    assert again.branches == network.branches
    assert cost(again) == pytest.approx(cost(network), rel=1e-7)


def test_another_reader_understands_the_text():
    other = powerio.parse(render(triangle(), "triangle.m")[0], format="matpower").value
    assert [(each["bus"], each["p"]) for each in other.loads] == [(2, 20), (7, 150)]
    assert [each["tap"] for each in other.branches] == [0, 0, 0.98]


UNIT = {
    "id": "flexible",
    "bus": "7",
    "p_min_mw": -30,
    "p_max_mw": 0,
    "cost": {"polynomial": [0, 99]},
}
STORE = {"charge_max_mw": 1, "discharge_max_mw": 1, "capacity_mwh": 1, "initial_mwh": 0}


@pytest.mark.parametrize(
    "changes",
    [
        {"generators": [UNIT | {"q_min_mvar": 0, "q_max_mvar": 20}]},
        {"generators": [UNIT | {"mvar_per_mw": 0.5, "q_min_mvar": -10}]},
        {
            "generators": [
                {"id": 2, "capability": [{"p_factor": 1, "q_factor": 2, "limit_mva": 90}]}
            ]
        },
        {"generators": [{"id": 2, "cost": None}]},
        {"branches": [{"id": 1, "angle_min_degree": 0, "angle_max_degree": 0}]},
        {"branches": [{"id": 3, "g_pu": 0.02, "g_to_pu": 0.01, "b_to_pu": 0.1}]},
        {"buses": [{"id": "bar", "fused_with": 7, "vm_max_pu": 1.0, "shunt_mw": 2}]},
        {"buses": [{"id": 2, "fused_with": 1}], "branches": [{"id": 2, "rating_mva": None}]},
        {"loads": [{"id": "more", "bus": 7, "p_mw": 5}, {"id": 2, "in_service": False}]},
        {"storage": [STORE | {"id": "s", "bus": 7, "q_min_mvar": -30, "q_max_mvar": -20}]},
    ],
)
def test_the_optimum_stays_unless_a_loss_says_otherwise(changes):
    network = triangle(**changes)
    again, losses = converted(network, "case.m")
    assert not any(loss.changes_optimum for loss in losses)
    assert cost(again) == pytest.approx(cost(network), rel=1e-6)
    assert cost(network) != pytest.approx(cost(triangle()), rel=1e-5)


def test_what_changes_the_optimum_is_said_first_and_in_the_file():
    content, losses = render(load(substation_net()), "net.m")
    assert str(losses[0]).startswith("a unit that draws on a store is held at 0 MW (generator st")
    assert str(losses[1]).startswith("limits on current become limits on power (branch line:0")
    assert str(losses[0]).endswith("the optimum may differ")
    assert any("asymmetric" in loss.what and loss.changes_optimum for loss in losses)
    assert str(losses[0]).encode() in content


def test_a_name_cannot_add_a_statement():
    name = "x';\n}; mpc.baseMVA = 1; %"
    network = triangle(buses=[{"id": 1, "name": name}]).model_copy(update={"name": name})
    again, _ = converted(network, "2 odd.m")
    assert (again.base_mva, again.name) == (100, "case_2_odd")
    assert again.buses[0].name == name.replace("\n", " ")
