"""A store never delivers more than it holds, whatever format it comes in."""

import math

import numpy as np
import pandapower as pp
import pytest

import dispatch
from networks.formats.sources import load, load_bytes
from networks.formats.writing import render
from tests.networks.formats.samples import by_id, lossless_net, net_as_workbook, refusal

pytestmark = pytest.mark.filterwarnings("ignore:::pandapower")

FREE = {"controllable": True, "min_q_mvar": 0, "max_q_mvar": 0, "min_p_mw": -5, "max_p_mw": 5}
FORMS = {
    "memory": lambda net: net,
    "json": lambda net: load_bytes(pp.to_json(net).encode(), "net.json"),
    "xlsx": lambda net: load_bytes(net_as_workbook(net), "net.xlsx"),
    "ours": lambda net: load_bytes(render(load(net), "net.json")[0], "net.json"),
    "matpower": lambda net: load_bytes(render(load(net), "net.m")[0], "net.m"),
}


def net_with_store(p_mw=0, max_e_mwh=10, **fields):
    net = lossless_net()
    pp.create_storage(net, 1, p_mw, max_e_mwh, **fields)
    return net


def day(network, prices, grid="ext_grid:0", **options):
    rows = [{"hour": hour, f"price.{grid}": price} for hour, price in enumerate(prices)]
    result = dispatch.solve_day(network, rows, **options)
    assert result.status == "optimal"
    return result


def outputs(result):
    return [period.generators[1].p_mw for period in result.periods]


def test_it_ends_as_it_began_unless_a_change_lets_it_end_empty():
    net = net_with_store(soc_percent=50, min_e_mwh=1, **FREE)
    # It holds 4 of the 9 MWh above its minimum. The load is 10 MW.
    result = day(net, [20, 80, 70])
    assert outputs(result) == pytest.approx([-5, 5, 0], abs=1e-4)
    assert [p.storage[0].energy_mwh for p in result.periods] == pytest.approx([9, 4, 4], abs=1e-4)
    assert "starts with 4 of 9 MWh and must end with at least 4" in " ".join(result.warnings)
    emptied = day(net, [20, 80, 70], changes={"storage": [{"id": "storage:0", "final_mwh": 0}]})
    assert emptied.cost == pytest.approx(15 * 20 + 5 * 80 + 6 * 70)


def test_a_single_dispatch_is_that_of_runopp():
    net = net_with_store(soc_percent=0, **FREE)
    result = dispatch.solve(net)
    dispatch.write_to_pandapower(net, result)
    assert (result.cost, net.res_storage.p_mw[0]) == pytest.approx((250, -5))
    assert not any("store" in warning for warning in result.warnings)


def test_its_cost_counts_in_a_day():
    net = net_with_store(soc_percent=0, **FREE)
    pp.create_poly_cost(net, 0, "storage", 0, cp2_eur_per_mw2=5)
    # Shifting P saves 60 P, and costs 5 P² in each hour.
    assert outputs(day(net, [20, 80])) == pytest.approx([-3, 3], abs=1e-3)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"p_mw": -2, "soc_percent": 30}, [2, 1, 0]),
        ({"p_mw": 4, "soc_percent": 30}, [-4, -3, 0]),
        ({"p_mw": -2}, [0, 0, 0]),
        ({"p_mw": 4, "max_e_mwh": math.nan}, [-4, -4, -4]),
        ({"max_e_mwh": math.nan, "soc_percent": 50, **FREE}, [0, 0, 0]),
    ],
)
def test_fixed_stores_stop_and_unstated_energy_is_none(fields, expected):
    assert outputs(day(net_with_store(**fields), [20, 80, 70])) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("table", ["storage", "generators"])
def test_either_part_switches_it_off(table):
    off = {table: [{"id": "storage:0", "in_service": False}]}
    result = day(net_with_store(soc_percent=50, **FREE), [20, 80], changes=off)
    assert result.cost == pytest.approx(1000)


def test_a_store_must_name_a_unit_that_exists():
    edit = {"storage": [{"id": "storage:0", "generator": "pump"}]}
    message = refusal(lambda: dispatch.solve(net_with_store(**FREE), changes=edit))
    assert "storage storage:0, generator: there is no generator pump" in message


@pytest.mark.parametrize("seed", range(10))
def test_it_never_delivers_more_than_it_holds(seed):
    random = np.random.default_rng(seed)
    size, soc, least = random.uniform(2, 9), random.uniform(20, 100), random.uniform(0, 0.4)
    kind = FREE if seed < len(FORMS) else {"p_mw": -random.uniform(3, 5)}
    form = list(FORMS)[seed % len(FORMS)]
    network = FORMS[form](net_with_store(max_e_mwh=size, soc_percent=soc, min_e_mwh=least, **kind))
    result = day(network, random.uniform(10, 90, 5), "1" if form == "matpower" else "ext_grid:0")
    # The line has no losses, so the store gives whatever of the 10 MW the grid does not.
    given = np.cumsum([10 - period.generators[0].p_mw for period in result.periods])
    energy = size * soc / 100 - given
    assert least - 1e-4 <= energy.min() <= energy.max() <= size + 1e-4


def test_a_batch_carries_its_energy_over(tmp_path):
    net = net_with_store(p_mw=-1, max_e_mwh=30, soc_percent=100)
    rows = [{"time": f"2026-01-0{d} {h}:00", "load_factor": 1} for d in "12" for h in ("00", "12")]
    result = dispatch.run_batch(net, rows, tmp_path, carry_over=True, workers=1)
    assert [each.cost for each in result.days] == pytest.approx([50 * (240 - 24), 50 * (240 - 6)])


@pytest.mark.parametrize("column", ["available.load:1", "load.load:1"])
@pytest.mark.parametrize("least", [0, math.nan])
def test_a_controllable_load_takes_at_most_its_column_and_never_generates(column, least):
    net = lossless_net()
    pp.create_load(net, 1, 0, **FREE | {"min_p_mw": least})
    pp.create_poly_cost(net, 1, "load", -40)
    rows = [
        {"hour": hour, column: most, "price.ext_grid:0": price}
        for hour, (most, price) in enumerate([(3, 30), (8, 30), (8, 50), (0, 30)])
    ]
    result = dispatch.solve_day(net, rows)
    assert outputs(result) == pytest.approx([-3, -8, 0, 0], abs=1e-4)
    assert result.curtailed_mwh == 0


def test_a_load_at_a_fixed_power_factor_may_outgrow_its_nominal_size():
    tied = {"id": "pump", "bus": "1", "p_min_mw": -2, "p_max_mw": 0, "mvar_per_mw": 0.5}
    tied |= {"q_min_mvar": -1, "q_max_mvar": 0, "cost": {"polynomial": [0, 90]}}
    rows = [{"hour": 0, "load.pump": 6}]
    result = dispatch.solve_day(lossless_net(), rows, changes={"generators": [tied]})
    pump = by_id(result.periods[0].generators)["pump"]
    assert (pump.p_mw, pump.q_mvar) == pytest.approx((-6, -3), abs=1e-4)
