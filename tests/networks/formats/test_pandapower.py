import json
import math
import pickle
import sys

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.toolbox import nets_equal

import dispatch
from benchmarks.formats import power_flow_error, runopp_cost
from networks.formats.pandapower.library import library_net
from networks.formats.sources import load, load_bytes, load_text
from tests.networks.formats.samples import (
    by_id,
    lossless_net,
    net_as_workbook,
    refusal,
    substation_net,
)

pytestmark = pytest.mark.filterwarnings("ignore:::pandapower")

NO_Q = {"controllable": True, "min_q_mvar": 0, "max_q_mvar": 0}


def solved(net):
    result = dispatch.solve(net)
    assert result.status == "optimal"
    return result


def output(result, name):
    return by_id(result.generators)[name].p_mw


@pytest.mark.parametrize("name", ["case9", "case30", "case39", "cigre_network_mv"])
def test_library_nets_agree_with_runopp_and_runpp(name):
    net = library_net(name)
    result = dispatch.solve(net, method="newton")
    assert result.cost == pytest.approx(runopp_cost(net)[0], rel=2e-5)
    assert power_flow_error(net, result) < 1e-6


def test_every_kind_of_element_agrees_with_runopp_and_runpp():
    net = substation_net()
    result = solved(net)
    assert nets_equal(net, substation_net())
    assert result.cost == pytest.approx(runopp_cost(net)[0], rel=2e-5)
    assert power_flow_error(net, result) < 1e-6
    assert by_id(result.branches)["line:7"].loading_percent == pytest.approx(100, abs=1e-3)
    assert [bus.id for bus in result.buses[:9]] == [str(index) for index in net.bus.index]


@pytest.mark.parametrize("direction", [1, -1])
def test_a_dc_line_loses_power_in_either_direction(direction):
    net = lossless_net()
    net.line["in_service"] = False
    pp.create_ext_grid(net, 1, min_p_mw=0, max_p_mw=100, min_q_mvar=-9, max_q_mvar=9)
    pp.create_poly_cost(net, 1, "ext_grid", 80)
    reactive = {f"{side}_q_{end}_mvar": 0 for side in ("min", "max") for end in ("from", "to")}
    pp.create_dcline(net, *(0, 1)[::direction], direction, 5, 0.2, 1, 1, max_p_mw=6.5, **reactive)
    # 6.5 MW are sent, and 6 MW arrive: 6.5 = 6 · 1.05 + 0.2.
    assert solved(net).cost == pytest.approx(6.5 * 50 + 4 * 80)


def test_a_fixed_gen_holds_its_scaled_output_and_its_voltage():
    net = lossless_net()
    pp.create_gen(net, 1, 8, vm_pu=1.001, scaling=0.5, controllable=False, max_p_mw=99)
    result = solved(net)
    assert (output(result, "gen:0"), result.buses[1].vm_pu) == pytest.approx((4, 1.001))
    assert result.cost == pytest.approx(6 * 50)


def test_fixed_injections_cost_nothing_in_a_net_without_costs():
    net = lossless_net()
    net.poly_cost = net.poly_cost.iloc[:0]
    pp.create_sgen(net, 1, 3)
    assert solved(net).cost == pytest.approx(7)


def test_a_loads_quadratic_and_constant_terms_keep_their_sign():
    net = lossless_net()
    pp.create_load(net, 1, 0, min_p_mw=0, max_p_mw=20, **NO_Q)
    pp.create_poly_cost(net, 1, "load", -90, cp0_eur=7, cp2_eur_per_mw2=4)
    # 50 P + (7 − 90 P + 4 P²) is least at P = 5.
    result = solved(net)
    assert output(result, "load:1") == pytest.approx(-5, abs=1e-3)
    assert result.cost == pytest.approx(15 * 50 + 7 - 450 + 100)


def test_piecewise_breakpoints_of_storage_are_mirrored():
    net = lossless_net()
    pp.create_storage(net, 1, 0, 99, min_p_mw=-2, max_p_mw=8, **NO_Q)
    pp.create_pwl_cost(net, 0, "storage", [[-2, 3, -70], [3, 8, -20]])
    # Charging is worth 70 up to 3 MW, and less than the price of 50 beyond.
    result = solved(net)
    assert output(result, "storage:0") == pytest.approx(-3, abs=1e-4)
    assert result.cost == pytest.approx(13 * 50 - 3 * 70)


def test_the_cost_of_a_unit_out_of_service_stays_its_own():
    net = lossless_net()
    for in_service in (False, True):
        pp.create_gen(net, 1, 0, min_p_mw=0, max_p_mw=4, in_service=in_service, **NO_Q)
    pp.create_poly_cost(net, 1, "gen", 20)
    pp.create_poly_cost(net, 0, "gen", 999)
    assert solved(net).cost == pytest.approx(4 * 20 + 6 * 50)


def test_the_limits_of_every_fused_bus_hold():
    net = lossless_net()
    net.ext_grid["controllable"] = True
    pp.create_switch(net, 1, pp.create_bus(net, 110, min_vm_pu=1.04, max_vm_pu=1.1), "b")
    # The shunt's 2 V² MW are cheapest at the lowest voltage that both buses allow.
    pp.create_shunt(net, 1, 0, p_mw=2)
    result = solved(net)
    assert [bus.vm_pu for bus in result.buses[1:]] == pytest.approx([1.04, 1.04])
    assert result.cost == pytest.approx(50 * (10 + 2 * 1.04**2))


@pytest.mark.parametrize(("quadratic", "cost"), [(0, 7 + 300 + 40), (1, 7 + 300 + 36 + 40)])
def test_constant_and_quadratic_terms_stand_beside_piecewise_costs(quadratic, cost):
    net = lossless_net()
    net.poly_cost[["cp0_eur", "cp2_eur_per_mw2"]] = 7.0, quadratic
    pp.create_gen(net, 1, 0, min_p_mw=0, max_p_mw=9, **NO_Q)
    pp.create_pwl_cost(net, 0, "gen", [[0, 4, 10], [4, 9, 90]])
    assert solved(net).cost == pytest.approx(cost)


def test_a_disconnected_load_is_reported_and_its_island_is_off():
    net = lossless_net()
    alone = pp.create_bus(net, 110)
    pp.create_load(net, alone, 3)
    pp.create_sgen(net, alone, 1)
    result = solved(net)
    assert (result.unserved_mw, result.cost) == pytest.approx((3, 500))
    assert "sgen:0" in " ".join(result.warnings)


def test_a_shift_of_150_degrees():
    net = lossless_net()
    low = pp.create_bus(net, 20)
    pp.create_transformer_from_parameters(net, 0, low, 40, 110, 20, 0, 10, 0, 0, shift_degree=150)
    pp.create_load(net, low, 20)
    result = solved(net)
    # With no reactive load, V = cos δ and P x = sin δ cos δ, where P x = 0.5 · 0.1.
    lag = math.asin(2 * 0.05) / 2
    assert result.cost == pytest.approx(30 * 50)
    assert result.buses[low].vm_pu == pytest.approx(math.cos(lag))
    assert result.buses[low].va_degree % 360 == pytest.approx(210 - math.degrees(lag))


@pytest.mark.parametrize("name", ["case5", "iceland"])
def test_nets_that_runopp_fails_on(name):
    net = library_net(name)
    assert power_flow_error(net, dispatch.solve(net, method="newton")) < 1e-6


def test_extended_wards_and_asymmetric_loads_are_what_runpp_makes_of_them():
    net = substation_net()
    pp.create_xward(net, 11, 1, 0.5, 0.2, 0.1, 2, 30, 1.01)
    pp.create_asymmetric_load(net, 8, 0.1, 0.2, 0.4, q_a_mvar=0.1)
    pp.create_asymmetric_sgen(net, 6, 0.3, scaling=0.5)
    assert power_flow_error(net, solved(net)) < 1e-6


@pytest.mark.parametrize("percent", [math.nan, 0])
def test_no_rating(percent):
    net = lossless_net()
    net.line["max_loading_percent"] = percent
    assert load(net).branches[0].rating_mva is None


def test_saved_nets_read_as_the_net_in_memory():
    net = substation_net()
    net.poly_cost = net.poly_cost.iloc[:-1]
    pp.create_pwl_cost(net, 1, "storage", [[-2, 0, -45.5], [0, 3, -40]])
    expected = load(net)
    assert expected.buses[0].coordinates == (10, 110)
    assert load_bytes(pp.to_json(net).encode(), "net.txt") == expected
    assert load_bytes(net_as_workbook(net), "net.xlsx") == expected


def test_tap_changers_of_version_2_still_count():
    net = substation_net()
    expected = load(net).branches
    net.trafo = net.trafo.drop(columns="tap_changer_type").assign(tap_phase_shifter=False)
    assert load(net).branches == expected
    assert by_id(expected)["trafo:0"].ratio == pytest.approx(1.015)


def test_characteristic_tables():
    net = substation_net()
    steps = {"id_characteristic": 0, "step": [1, 2]}
    net["trafo_characteristic_table"] = pd.DataFrame(
        steps
        | {"voltage_ratio": [1.02, 1.04], "angle_deg": 0.5, "vk_percent": 13, "vkr_percent": 0.3}
    )
    net["shunt_characteristic_table"] = pd.DataFrame(steps | {"q_mvar": [-1, -1.5], "p_mw": 0.0})
    net.trafo[["tap_dependency_table", "id_characteristic_table"]] = True, 0
    net.shunt[["step_dependency_table", "id_characteristic_table"]] = True, 0
    assert by_id(load(net).branches)["trafo:0"].ratio == pytest.approx(1.02)
    assert power_flow_error(net, solved(net)) < 1e-6
    net.trafo["tap_pos"] = 3
    assert "trafo:0, tap_pos: is not in trafo_characteristic_table" in refusal(load, net)


def test_nothing_that_a_file_names_is_imported(tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    document = json.loads(pp.to_json(lossless_net()))
    document["_object"]["extra"] = {"_module": "planted", "_class": "Thing", "_object": "{}"}
    document["_object"]["bus"]["_module"] = "planted"
    assert len(load_text(json.dumps(document), "pandapower").buses) == 2
    assert "planted" not in sys.modules
    assert "pickle" in refusal(load_bytes, pickle.dumps({"bus": []}), "net.json")


def test_faults_are_listed_together_in_pandapowers_words():
    net = lossless_net()
    net.load.loc[0, ["bus", "p_mw"]] = 4, np.nan
    pp.create_svc(net, 1, 1, -10, 1, 90)
    message = refusal(load, net)
    assert "load:0, bus: there is no bus 4" in message
    assert "load:0, p_mw: is empty or NaN" in message
    assert "svc:0: static var compensators are not modelled" in message


def test_library_names():
    assert load("pandapower:case5").name == "case5"
    assert "did you mean case118?" in refusal(load, "pandapower:case_118")
    assert "no such net" in refusal(load, "pandapower:from_json")
