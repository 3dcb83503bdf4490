import cmath
import math
import re

import powerio
import pytest

import dispatch
from benchmarks.formats import MATPOWER, matpower_optima
from networks.formats.sources import load, load_bytes, load_text
from tests.networks.formats.samples import CASE, RAW, by_id, edited, refusal

TRANSFORMER = RAW[RAW.index("2,7,0,'1'") : RAW.index("0 / END OF TRANSFORMER")]


def read(*replacements):
    return load_text(edited(RAW, *replacements), "psse")


def with_records(section, records, *replacements):
    return read(f"BEGIN {section} DATA\n", f"BEGIN {section} DATA\n{records}\n", *replacements)


def test_same_optimum_as_the_same_network_in_matpower():
    case = load_text(CASE, "matpower")
    costs = {unit.id: unit.cost for unit in case.generators}
    assert dispatch.solve(read(), costs=costs).cost == pytest.approx(dispatch.solve(case).cost)
    assert [unit.name for unit in read().generators] == ["1 unit 1", "2 unit G2"]
    assert read().buses[2].name == "A/B, C"


@pytest.mark.parametrize("revision", ["psse", "psse34", "psse35"])
def test_each_revision_gives_matpowers_optimum(revision):
    path = MATPOWER / "data" / "case39.m"
    network = load_bytes(powerio.emit(powerio.parse(path), revision).text.encode(), "case.txt")
    costs = {unit.id: unit.cost for unit in load(path).generators}
    result = dispatch.solve(network, method="newton", costs=costs)
    assert result.cost == pytest.approx(float(matpower_optima()["case39.m"]["matpower_cost"]))


def test_a_file_that_matpower_wrote_has_its_branches():
    def values(name):
        branches = load(MATPOWER / "lib" / "t" / name).branches
        return sorted(
            (b.from_bus, b.to_bus, b.r_pu, b.x_pu, b.ratio, b.shift_degree) for b in branches
        )

    assert values("t_case9_save2psse.raw") == values("t_case9_save2psse.m")


def test_spellings_that_psse_allows():
    bare = re.sub(r"0 / END.*", "0", RAW)
    assert load_text(bare, "psse") == read()
    assert read("1,7,'1',0.02,0.1,", "@! a remark\n1 -7 '1' 0.02 , 0.1 ") == read()
    assert load_text(RAW[: RAW.index("0 / END OF AREA")] + "Q\n", "psse") == read()


def test_omitted_limits_are_psses_defaults():
    unit = read("2,'G2',0,0,100,-100,1.0,0,100,0,1,0,0,1,1,100,150,10,1,1", "2,,,,50").generators[1]
    assert (unit.q_max_mvar, unit.q_min_mvar, unit.p_max_mw) == (50, -9999, 9999)


def test_parts_of_a_load():
    network = with_records("LOAD", "7,'B',1,1,1,10,2,3,1,4,-6")
    assert [(each.id, each.p_mw) for each in network.loads] == [
        ("7:B", 13),
        ("2", 20),
        ("7:1", 150),
    ]
    assert (network.buses[2].shunt_mw, network.buses[2].shunt_mvar) == (1 + 4, 10 - 6)
    assert "Constant-current" in network.warnings[0]


def test_a_transformer_in_kv_and_watts():
    record = "2,7,0,'1',2,3,1,0.001,-0.02,2,'T',1\n200000,0.12,50\n241.5,0,0\n218.5,0\n"
    branch = read(TRANSFORMER, record).branches[2]
    # On 50 MVA, 200 kW of load loss are 0.004 pu. The impedance is seen through the second tap.
    impedance = complex(0.004, math.sqrt(0.12**2 - 0.004**2)) * 100 / 50 * 0.95**2
    assert complex(branch.r_pu, branch.x_pu) == pytest.approx(impedance)
    assert branch.ratio == pytest.approx(1.05 / 0.95)
    assert (branch.b_pu / 2 / branch.ratio**2, branch.b_to_pu) == pytest.approx((-0.02, 0))


def test_impedance_correction():
    table = "4,0.9,1.2,1.0,1.0,1.1,1.2"
    branch = with_records("IMPEDANCE CORRECTION", table, ",33,0,", ",33,4,").branches[2]
    assert branch.x_pu == pytest.approx(0.1 * 1.04)


def test_three_windings_have_the_stated_impedances_in_pairs():
    record = "1,2,7,'1',1,2,1,0,0,2,'T',3\n0,0.1,200,0,0.08,50,0,0.15,60\n1.02\n0.98\n1,0,30\n"
    first, second, third = read(TRANSFORMER, record).branches[2:]
    assert first.x_pu + second.x_pu == pytest.approx(0.05)
    assert second.x_pu + third.x_pu == pytest.approx(0.16)
    assert third.x_pu + first.x_pu == pytest.approx(0.25)
    assert (first.ratio, third.shift_degree, first.to_bus) == (1.02, 30, "star:1")
    assert [leg.in_service for leg in (first, second, third)] == [True, True, False]


def test_a_dc_line_is_held_at_its_schedule():
    record = "'L',1,10,-40,400\n1,1,30,30,0,0,230\n7,1,20,20,0,0,230"
    line = dispatch.solve(with_records("TWO-TERMINAL DC", record)).dc_lines[0]
    # 40 MW arrive at 400 kV, so 0.1 kA flow through 10 ohms.
    assert (line.p_from_mw, line.p_to_mw) == pytest.approx((40.1, -40))
    assert cmath.phase(complex(line.p_from_mw, line.q_from_mvar)) == pytest.approx(math.pi / 6)


def test_switching_devices_and_generation_at_a_load_in_revision_35():
    text = powerio.emit(powerio.parse(RAW.encode(), format="psse"), "psse35").text
    switch = "2, 7, 'S', 0.0002, 70, 0, 80" + ", 0" * 9 + ", 1\n"
    text = edited(
        text,
        *("SWITCHING DEVICE DATA\n", f"SWITCHING DEVICE DATA\n{switch}"),
        *("BEGIN LOAD DATA\n", "BEGIN LOAD DATA\n1,'1',1,1,1,9,2,0,0,0,0,1,1,0,4,1,1\n"),
        *(
            "0 / END OF SYSTEM-WIDE",
            'GENERAL, THRSHZ=0.0001\nRATING, 1, "A"\n0 / END OF SYSTEM-WIDE',
        ),
    )
    network = load_text(text, "psse")
    assert (network.branches[3].x_pu, network.branches[3].rating_mva) == (0.0002, 70)
    assert by_id(network.loads)["1"].p_mw == 5


def test_refusals():
    assert "REV: is not stated" in refusal(load, MATPOWER / "lib/t/t_psse_case2.raw")
    assert "REV: is 30" in refusal(load, MATPOWER / "lib/t/t_psse_case3.raw")
    assert "line 16, J: there is no bus 3" in refusal(read, "1,2,'1',0.01", "1,3,'1',0.01")
    assert "FACTS devices are not modelled" in refusal(with_records, "FACTS DEVICE", "'F',7,0,1")
    assert with_records("FACTS DEVICE", "'F',7,0,0") == read()


def test_a_file_cut_off_anywhere_is_refused():
    for end in range(0, RAW.index("0 / END OF SWITCHED SHUNT"), 3):
        assert refusal(load_text, RAW[:end], "psse")
