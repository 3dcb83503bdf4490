import json

import pytest

import dispatch
from dispatch.cli import main
from tests.networks.formats.samples import CASE, RAW, edited


def convert(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["convert", *map(str, arguments)])
    return stopped.value.code


@pytest.mark.parametrize("name", ["out.json", "out.m", "out.mat"])
def test_a_converted_built_in_has_the_published_optimum(tmp_path, name):
    assert convert("cigre10", tmp_path / name) == 0
    assert dispatch.solve(tmp_path / name).cost == pytest.approx(3870.835492)


def test_raw_with_a_cost_table_becomes_a_whole_case(tmp_path):
    (tmp_path / "in.raw").write_text(RAW, encoding="utf-8")
    (tmp_path / "same.m").write_text(CASE, encoding="utf-8")
    (tmp_path / "costs.csv").write_text("id;c0;c1;c2\n1;5;20;0,01\n2;0;25;0,02\n")
    assert convert(tmp_path / "in.raw", tmp_path / "out.m", "--costs", tmp_path / "costs.csv") == 0
    expected = dispatch.solve(tmp_path / "same.m").cost
    assert dispatch.solve(tmp_path / "out.m").cost == pytest.approx(expected)


def test_it_says_what_the_target_cannot_hold(tmp_path, capsys):
    changes = {"branches": [{"id": "1", "rating_type": "current", "rating_mva": 90}]}
    (tmp_path / "c.json").write_text(json.dumps(changes))
    assert convert("pglib:case5_pjm", tmp_path / "out.m", "--changes", tmp_path / "c.json") == 0
    assert "limits on current become limits on power (branch 1)" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "words"), [("out.raw", "must end in"), ("no/out.m", "written")])
def test_a_bad_target(tmp_path, capsys, name, words):
    assert convert("cigre10", tmp_path / name) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["out.m", "out.json"])
def test_it_says_what_was_not_read(tmp_path, capsys, name):
    text = edited(CASE, "2\t0\t0\t3\t0.01", "2\t1500\t300\t3\t0.01", "90\t0\t110", "90\t95\t110")
    text = edited(
        text, "1\t0\t0\t100\t-100\t1\t", "1\t51\t0\t100\t-100\t1.04\t", "10\t1\t1", "10\t8\t1"
    )
    (tmp_path / "in.m").write_text(text, encoding="utf-8")
    assert convert(tmp_path / "in.m", tmp_path / name) == 0
    assert [line.rpartition(", ")[2] for line in capsys.readouterr().err.splitlines()] == [
        *("51 MW)", "1.04 pu)", "95 MVA)")
    ]
    rules = dispatch.load(tmp_path / name).generators[0].commitment
    assert (rules.startup_cost, rules.shutdown_cost) == (1500, 300)
