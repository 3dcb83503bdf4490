"""Commitment and reserves in reports, summaries, figures and tables.

Worked by hand: the loads are 60, 130 and 60 MW, so `peak` runs in the second hour alone, at its
minimum of 40 MW. `base` then has room for half of the reserve, which sets its price at 5 and that
of energy at 10 + 5 - 2. `peak` earns 40·13 + 10·5 = 570, and spends 40·30 + 10·5 + 200 = 1,450.
"""

import re
from dataclasses import replace
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot

import dispatch
from dispatch.cli.showing import show
from dispatch.results.rows import GeneratorResult
from tests.browser import chromium, tab  # noqa: F401
from tests.dispatch.views.test_report import MARKUP, card, figure, hours, rows
from tests.grids import one_bus, unit

matplotlib.use("agg")

EXAMPLES = Path(__file__).parents[3] / "examples"
GAP = "Estimated MIP gap: 0.6%. Search noise can move the cost by that much."
FIXED = "Prices are those of the AC day with the commitment fixed"
CUT_SHORT = "ptimal: search cut short by the time limit"


def grid(**more):
    rules = {"startup_cost": 200, "initial_on": False}
    units = [
        unit("base", "1", 10, 100, p_min_mw=20, reserve_price=2),
        unit("peak", "1", 30, 100, p_min_mw=40, reserve_price=5, commitment=rules, name=MARKUP),
    ]
    return one_bus(units, 100, reserves=[{"id": "spin", "requirement_mw": 20}], **more)


@pytest.fixture(scope="module")
def day():
    profile = [row | {"minimum.base": 25} for row in hours(0.6, 1.3, 0.6)]
    return dispatch.solve_day(grid(), profile, "newton", commit=True)


@pytest.fixture(scope="module")
def cut_short(day):
    return day.model_copy(
        update={"commitment": replace(day.commitment, gap=0.00616, finished=False)}
    )


@pytest.fixture(scope="module")
def single():
    """Shedding 20 MW at 25 is cheaper than 40 MW from `peak`."""
    return dispatch.solve(grid(unserved_price=25), "newton", commit=True)


@pytest.fixture(scope="module")
def plain():
    units = [unit("a", "1", 10), unit("out", "1", 5, in_service=False)]
    return dispatch.solve_day(one_bus(units, 100), hours(0.6, 1.3), "newton")


@pytest.fixture
def opened(tab, tmp_path):  # noqa: F811
    def open_report(result):
        result.save(tmp_path / "report.html")
        page = tab.open((tmp_path / "report.html").as_uri())
        page.wait_for_selector(".plot svg path", state="attached")
        return page

    return open_report


def test_a_days_report(opened, cut_short):
    page = opened(cut_short)
    assert CUT_SHORT in page.locator("header .badge.doubt").inner_text()
    assert (figure(page, "Cost"), figure(page, "Starts")) == ("3,650.00", "1")
    commitment = card(page, "Commitment")
    assert GAP in commitment.inner_text() and FIXED in commitment.inner_text()
    # Each mark stands at the beginning of its hour, which the axis names.
    for action, time in (("start", "01:00"), ("stop", "02:00")):
        mark = commitment.locator(f"path.{action}").bounding_box()
        label = commitment.locator(f"text:text-is('{time}')").first.bounding_box()
        assert mark["x"] == pytest.approx(label["x"] + label["width"] / 2, abs=8)
    commitment.locator(".plot").focus()
    page.keyboard.press("ArrowDown")
    assert commitment.locator(".tip").inner_text().endswith("Off")
    page.keyboard.press("ArrowRight")
    read = " ".join(commitment.locator(".tip").inner_text().split())
    assert read.startswith(f"peak · {MARKUP}")
    assert read.endswith("Output 40.00 MW Reserve up 10.00 MW Start, at a cost of 200.00")
    assert rows(page, "revenue and cost")[0][-4:] == ["570.00", "50.00", "1,450.00", "880.00"]
    card(page, "Reserve prices").locator(".plot").press("ArrowRight")
    assert card(page, "Reserve prices").locator(".tip div b").inner_text() == "5.000"


def test_a_runs_report_names_what_is_off_held_and_shed(opened, single):
    page = opened(single)
    assert [row[-2:] for row in rows(page, "units")] == [["20.0", ""], ["–", "off"]]
    assert rows(page, "reserves") == [["spin", "up", "20.0", "20.0", "17.000"]]
    assert rows(page, "shed loads") == [["town", "1", "20.00"]]
    assert "Estimated MIP gap" in page.locator("footer").inner_text()


def test_a_relief_names_a_reserve(tab, tmp_path):  # noqa: F811
    changes = {"reserves": [{"id": "spin", "requirement_mw": 130}]}
    dispatch.solve(grid(), "newton", changes=changes).save(tmp_path / "report.html")
    (action,) = rows(tab.open((tmp_path / "report.html").as_uri()), "relief")
    assert action[1] == "Reserve spin" and action[3] == "30.0 MW"


def test_many_units_are_named_a_page_at_a_time(opened, day):
    idle = [GeneratorResult(f"u{at}", None, "1", 0.0, 0.0, on=False) for at in range(200)]
    periods = [p.model_copy(update={"generators": p.generators + idle}) for p in day.periods]
    commitment = card(opened(day.model_copy(update={"periods": periods})), "Commitment")
    assert commitment.bounding_box()["height"] < 1000
    commitment.get_by_label("Units shown").select_option("All 202 units: 201–202, with names")
    commitment.locator("text:text-is('u199')").wait_for()
    assert commitment.locator("text[text-anchor=end]").all_text_contents() == ["u198", "u199"]


def test_a_run_that_uses_none_of_it_shows_none_of_it(opened, plain, capsys):
    unwanted = re.compile(r"reserve|commit|switch|start|shortfall|\bshed\b|^on$", re.IGNORECASE)
    frames = plain.to_frames()
    show(plain)
    texts = [
        *opened(plain).locator("h2, th, dt").all_inner_texts(),
        *frames,
        *(column for table in frames.values() for column in table),
        plain._repr_html_(),
        capsys.readouterr().out,
    ]
    assert list(filter(unwanted.search, texts)) == []


def test_summaries(cut_short, single, capsys):
    show(cut_short)
    show(single)
    said = " ".join(capsys.readouterr().out.split())
    for part in (
        *(CUT_SHORT, GAP, FIXED, "starts 1 (200.00 of the cost", "peak .#."),
        *("peak 1 1 570.00 1,450.00 880.00", "spin up 20.00 0.00 2.0000 5.0000"),
        *("units on 1 (1 off: peak)", "spin up 20.00 0.00 17.0000", "town 1 20.00"),
    ):
        assert part in said
    assert all(part in cut_short._repr_html_() for part in (CUT_SHORT, GAP, FIXED, "880.00"))


def test_the_figure_is_blank_where_a_unit_is_off(day):
    *_, status, _, prices = day.plot().axes
    pyplot.close("all")
    blank = status.collections[0].get_array().mask.reshape(2, 3)
    assert blank.tolist() == [[False, False, False], [True, False, True]]
    assert prices.patches[0].get_data().values == pytest.approx([2, 5, 2], abs=1e-4)


def test_the_workbook_has_the_limits_and_costs_in_force(day, tmp_path):
    day.save(tmp_path / "day.xlsx")
    sheets = pd.read_excel(tmp_path / "day.xlsx", None)
    units = sheets["generators"].to_dict("list")
    assert units["on"] == [True, False, True, True, True, False]
    assert units["p_min_mw"] == pytest.approx([25, 0, 25, 40, 25, 0])
    assert units["q_max_mvar"] == pytest.approx([200, 0, 200, 200, 200, 0])
    assert units["cost_per_hour"] == pytest.approx([640, 0, 920, 1250, 640, 0], abs=1e-2)
    assert list(sheets["commitment"]) == ["rounds", "gap", "finished", "absolute_gap"]
    assert sheets["switches"]["action"].tolist() == ["start", "stop"]


def test_the_example_stops_units_at_night_and_prices_its_reserve():
    changes = EXAMPLES / "cigre10-commitment.yaml"
    day = dispatch.solve_day("cigre10", EXAMPLES / "cigre10-load.csv", changes=changes, commit=True)
    running = [sum(unit.on for unit in period.generators) for period in day.periods]
    assert running[3] < running[18] > running[23]
    assert day.periods[18].reserves[0].price > day.periods[3].reserves[0].price > 0.0
