import io
import math

import numpy as np
import pytest
import scipy.io

import dispatch
from benchmarks.formats import MATPOWER, matpower_optima
from networks.formats.sources import load, load_bytes, load_text
from networks.model.changes import apply_changes
from tests.networks.formats.samples import CASE, by_id, edited, refusal

OPTIMA = matpower_optima()
TESTS = MATPOWER / "lib" / "t"


def read(*replacements, then=""):
    return load_text(edited(CASE, *replacements) + then, "matpower")


def solved(network):
    result = dispatch.solve(network, method="newton")
    assert result.status == "optimal"
    return result


@pytest.mark.parametrize("name", OPTIMA)
def test_size_and_load_are_matpowers(name):
    network = load(MATPOWER / "data" / name)
    assert len(network.buses) == int(OPTIMA[name]["buses"])
    total = sum(each.p_mw for each in network.loads)
    assert total == pytest.approx(float(OPTIMA[name]["load_mw"]), abs=1e-6)


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, row in OPTIMA.items()
        if row["matpower_cost"][0].isdigit() and int(row["buses"]) <= 500
    ],
)
def test_cost_is_matpowers(name):
    expected = float(OPTIMA[name]["matpower_cost"])
    assert solved(MATPOWER / "data" / name).cost == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("case", "changes", "solution"),
    [
        ("t_case9_opf", {}, "soln9_opf"),
        (
            "t_case9_opfv2",
            {
                "branches": [
                    {"id": 1, "angle_max_degree": None},
                    {"id": 9, "angle_min_degree": None},
                ]
            },
            "soln9_opf_PQcap",
        ),
        (
            "t_case9_opfv2",
            {"generators": [{"id": 2, "capability": []}, {"id": 3, "capability": []}]},
            "soln9_opf_ang",
        ),
    ],
)
def test_matpowers_stored_solutions(case, changes, solution):
    stored = scipy.io.loadmat(TESTS / f"{solution}.mat")
    result = solved(apply_changes(load(TESTS / f"{case}.m"), changes))
    assert result.cost == pytest.approx(stored["f_soln"].item(), rel=1e-6)
    assert [unit.p_mw for unit in result.generators] == pytest.approx(
        stored["gen_soln"][:, 1], abs=0.01
    )


@pytest.mark.parametrize(
    ("case", "cost"), [("t_auction_case", -245.207876), ("t_case9_opfv2", 6621.737591)]
)
def test_optima_that_ipopt_found_from_the_same_tables(case, cost):
    assert solved(TESTS / f"{case}.m").cost == pytest.approx(cost, rel=1e-6)


def test_dc_lines_carry_what_matpowers_own_test_expects():
    lines = solved(TESTS / "t_case9_dcline.m").dc_lines
    assert [line.p_from_mw for line in lines] == pytest.approx([10, 7.8429, 0, 6.0549], abs=0.02)
    assert [-line.p_to_mw for line in lines] == pytest.approx([8.9, 7.8429, 0, 5.7522], abs=0.02)


def test_price_sensitive_loads_keep_their_power_factor():
    network = load(TESTS / "t_auction_case.m")
    pairs = zip(network.generators, solved(network).generators, strict=True)
    loads = [(unit, output) for unit, output in pairs if unit.p_min_mw < 0]
    assert len(loads) == 3
    for unit, output in loads:
        assert output.p_mw < -1
        assert output.q_mvar / output.p_mw == pytest.approx(unit.q_min_mvar / unit.p_min_mw)


@pytest.mark.parametrize(
    ("limits", "ratio"),
    [("0 -10 1 100 1 0 -40", 0.25), ("5 -10 1 100 1 0 -40", None), ("0 -10 1 100 1 9 -40", None)],
)
def test_only_one_form_of_negative_minimum_is_a_load(limits, ratio):
    network = read("100\t-100\t1\t100\t1\t150\t10", limits)
    assert network.generators[1].mvar_per_mw == ratio


def test_ids_ratings_and_taps():
    network = read()
    assert [each.id for each in network.loads] == ["2", "7"]
    assert [bus.name for bus in network.buses] == ["Zürich", "Genève", "Saint-Étienne"]
    assert [
        (each.id, each.rating_mva, each.emergency_rating_mva, each.ratio)
        for each in network.branches
    ] == [("1", None, None, 1), ("2", 90, 110, 1), ("3", None, None, 0.98)]
    assert network.generators[0].cost.polynomial == (5, 20, 0.01)


@pytest.mark.parametrize(
    ("written", "limits"),
    [("0 0", (None, None)), ("-360 360", (None, None)), ("0 360", (0, None)), ("-5 0", (-5, 0))],
)
def test_angle_limits(written, limits):
    branch = read("-30\t30", written).branches[1]
    assert (branch.angle_min_degree, branch.angle_max_degree) == limits


def test_ramp_is_per_half_hour_and_zero_is_no_limit():
    units = read(then="mpc.gen(1, 19) = 15;").generators
    assert [unit.ramp_mw_per_h for unit in units] == [30, None]


def test_mixed_padded_costs_obey_ncost_and_a_second_half_prices_q():
    rows = "1 0 0 2 0 0 10 200 99 99; 2 0 0 2 7 1 9 9 9 9; 2 0 0 1 4 0 0 0 0 0; 2 0 0 3 2 0 0 0 0 0"
    first, second = read(then=f"mpc.gencost = [{rows}];").generators
    assert first.cost.points == ((0, 0), (10, 200))
    assert second.cost.polynomial == (1, 7)
    assert (first.cost_q.polynomial, second.cost_q.polynomial) == ((4,), (0, 0, 2))


def test_version_1_has_results_where_version_2_has_angle_limits():
    network = read("'2'", "'1'", then="mpc.branch(:, 14:15) = 3;")
    assert network.branches[1].angle_max_degree is None
    assert "angle limits" in read("mpc.version = '2';", "").warnings[0]


def test_load_at_an_isolated_bus_is_unserved():
    result = solved(read("7\t1\t150", "7\t4\t150"))
    assert (result.unserved_mw, result.buses[2].vm_pu) == (150, None)


def test_without_costs_each_unit_costs_one():
    result = solved(read(then="mpc.gencost = [];"))
    assert result.cost == pytest.approx(170 + result.losses_mw)
    assert "no costs" in result.warnings[0]


@pytest.mark.parametrize(
    ("statements", "load_mw"),
    [
        ("mpc.bus(3, 3) = -2^2 + 2^-1 * 3 - 1/4;", -2.75),
        ("x = [1 -2, 3 - 1 4-1]; mpc.bus(3, 3) = x(2) + 10 * x(3) + 100 * x(end);", 318),
        ("define_constants; mpc.bus(:, [PD QD]) = mpc.bus(:, [PD, QD]) ./ 1e3;", 0.15),
        ("mpc.bus(mpc.bus(:, 1) == 7, 3) = sqrt(9) ... a remark\n * 2;", 6),
        ("k = find(mpc.bus(:, 3) > 100); mpc.bus(k, 3) = mpc.bus(k, 4)';", 40),
        ("if 0, mpc.bus(3, 3) = 1; elseif 2 > 1\n mpc.bus(3, 3) = 2;\nelse\n x = 3;\nend", 2),
        ("k = mpc.bus(:, 3) > 0; k(1) = 1; mpc.bus(k, 3) = 8;", 8),
        ("%{\nmpc.bus(3, 3) = 1;\n%}\n", 150),
        ("return;\nmpc.bus(3, 3) = 1;", 150),
        ("end\nfunction other\nmpc.bus(3, 3) = 1;", 150),
        ("mpc.note = upper('it''s 100%'); disp('done');", 150),
        ("mpc.bus = [mpc.bus(1:2, :); 7 1 33 zeros(1, 8) 1.1 0.9];", 33),
        ("mpc.bus(end, 3) = size(mpc.bus, 2) + 1.5d1;", 28),
    ],
)
def test_statements_after_the_tables_are_applied(statements, load_mw):
    assert by_id(read(then=statements).loads)["7"].p_mw == pytest.approx(load_mw)


def test_rows_in_any_spelling():
    row = "2\t2\t20\t5\t0\t0\t1\t1\t0\t230\t1\t1.1\t0.9;"
    spelled = "% 9 9 9;\n2, 2, 40/2, +5. ...\n 0 0 1 1 0 2.3e2 1 1.1 .9 % no semicolon ]"
    assert read(row, spelled) == read()
    unit = read("100\t-100", "Inf\t-Inf").generators[0]
    assert (unit.q_min_mvar, unit.q_max_mvar) == (None, None)


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ("mpc = scale_load(2, mpc);", "line 28: `mpc` is replaced"),
        ("mpc.bus(:, 3) = rand(3, 1);", "line 28, bus: `rand` is not evaluated"),
        ("f = load('x');\nmpc.baseMVA = f;", "line 28, baseMVA: `load`"),
        ("system('ls');", "`system` is not followed"),
        ("x = evalc('mpc.baseMVA = 1');", "`evalc` is not followed"),
        ("a = ones(4000); b = [a a];", "more than 30,000,000 values"),
        ("other_script;", "`other_script` is not followed"),
        ("for k = 1:3\nmpc.bus(k, 3) = 0;\nend", "`for` is not followed"),
        ("if flag\nend", "`flag` is not a number or a variable"),
        ("mpc.bus(:, 3) = mpc.bus(:, 3) / 1", "cut off"),
        ("mpc.bus = zeros(1e6, 1e6);", "a matrix must have from 0 to"),
        ("x = " + "(" * 99 + "1" + ")" * 99 + ";", "nested more than 32"),
        ("mpc.A = [1 0 0];", "A: extra linear constraints are not modelled"),
        ("mpc.reserves.req = 25;", "reserves.zones: is missing"),
        ("mpc.gencost(2, :) = [];", "gencost: has 1 rows, but needs 2 or 4"),
        ("mpc.gencost(2, 4) = 4;", "generator 2, gencost row 2: NCOST is 4"),
        ("mpc.branch(2, 6) = NaN;", "branch 2, RATE_A: is NaN"),
        ("mpc.branch(2, 2) = 8;", "branch 2, to_bus: there is no bus 8"),
        ("mpc.gen = [1 2 3\n4 5\n6 7 8];", "line 29, gen: this row has 2 values"),
    ],
)
def test_refusals_name_the_place(statements, words):
    assert words in refusal(lambda: read(then=statements))


def test_a_file_cut_off_before_its_conversions_is_refused():
    text = (MATPOWER / "data" / "case33bw.m").read_text()
    assert "cut off" in refusal(load_text, text[: text.index("%% convert loads")], "matpower")


def test_a_file_cut_off_in_the_comments_before_its_costs_is_refused():
    text = (MATPOWER / "data" / "case9.m").read_text()
    assert "cut off" in refusal(load_text, text[: text.index("startup")], "matpower")


def test_a_file_cut_anywhere_before_its_last_needed_table_ends_is_refused():
    for end in range(CASE.index("];\nmpc.bus_name")):
        assert refusal(load_text, CASE[:end], "matpower")


def mat_file(variables, **options):
    stream = io.BytesIO()
    scipy.io.savemat(stream, variables, **options)
    return stream.getvalue()


def struct():
    def table(name):
        rows = CASE.split(f"mpc.{name} = [")[1].split(";\n]")[0].split(";")
        return np.array([row.split() for row in rows], dtype=float)

    names = np.array(["Zürich", "Genève", "Saint-Étienne"], dtype=object)
    tables = {name: table(name) for name in ("bus", "gen", "gencost", "branch")}
    return tables | {"version": "2", "baseMVA": np.uint8(100), "bus_name": names}


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("variable", ["mpc", "results"])
def test_mat_files_read_as_the_text_does(variable, compressed):
    data = mat_file({variable: struct(), "other": math.pi}, do_compression=compressed)
    assert load_bytes(data, "triangle.mat") == read()


def test_mat_file_of_separate_tables_is_version_1():
    assert load_bytes(mat_file(struct()), "x.mat").generators == read().generators


def test_mat_file_refusals():
    extended = struct() | {"A": scipy.sparse.eye(3, format="csc")}
    assert "extra linear constraints" in refusal(load_bytes, mat_file({"mpc": extended}), "x.mat")
    assert "cut off" in refusal(load_bytes, mat_file({"mpc": struct()})[:-9], "x.mat")
    assert "-v7" in refusal(load_bytes, b"MATLAB 7.3 MAT-file".ljust(600), "x.mat")


def test_reserves_are_matpowers():
    """The expected values are those of its own t_runopf_w_res."""
    given = load(TESTS / "t_case30_userfcns.m")
    off = [{"id": interface.id, "in_service": False} for interface in given.interfaces]
    network = apply_changes(given, {"interfaces": off})
    held = [unit.reserve_up_mw for unit in solved(network).generators]
    assert held == pytest.approx([25, 15, 0, 0, 19.3906, 0.6094], abs=1e-3)
    prices = [unit.reserve_price for unit in network.generators]
    assert np.dot(held, prices) == pytest.approx(177.8047, abs=1e-3)
