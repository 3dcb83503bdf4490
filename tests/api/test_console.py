"""The console as an operator uses it: in a real browser, against a real service."""

import json
import re
from datetime import date, timedelta
from io import BytesIO
from pathlib import Path

import pytest
from openpyxl import Workbook, load_workbook

from networks.model.profile import KINDS
from tests.api.console import Console
from tests.api.serving import serving
from tests.browser import chromium, tab  # noqa: F401
from tests.grids import bus, line, one_bus, two_buses, unit

EXAMPLES = Path(__file__).parents[2] / "examples"
MARKUP = "</script><img src=x onerror=alert(1)><!--"


def triangle(mark=""):
    """A cheap unit behind tight lines, and a dear one at the town. `mark` ends every id."""
    a, b, c = (f"{name}{mark}" for name in "abc")
    return {
        "name": f"triangle{mark}",
        "buses": [
            bus(a, coordinates=[0, 0]),
            bus(b, coordinates=[400, 0]),
            bus(c, coordinates=[200, 100]),
        ],
        "branches": [
            line(f"ab{mark}", a, b, rating_mva=60),
            line(f"ac{mark}", a, c, rating_mva=70),
            line(f"cb{mark}", c, b, rating_mva=70),
        ],
        "generators": [unit(f"cheap{mark}", a, 20), unit(f"dear{mark}", b, 50, p_max=100)],
        "loads": [{"id": f"town{mark}", "bus": b, "p_mw": 120}],
    }


@pytest.fixture(scope="module")
def warm_service(service):
    """The solver may have to be compiled first, which is longer than a browser waits."""
    service.result(service.submit("/dispatch", {"network": "cigre10"}))
    return service


@pytest.fixture
def console(tab, warm_service):  # noqa: F811
    page = tab.open(warm_service.url)
    yield Console(page)
    page.evaluate("sessionStorage.clear()")


@pytest.fixture
def ask(client):
    """The service's own answer, to hold the screen against."""
    return lambda path="/dispatch", **body: client.post(path, json=body).json()


def test_a_dispatch_a_what_if_and_a_day(console, ask):
    base = ask(network="cigre10")
    with console.solving():
        console.button("cigre10").click()
    assert console.figure("Cost") == f"{base['cost']:,.2f}"

    changes = (EXAMPLES / "cigre10-wind-battery.yaml").read_text()
    with console.solving():
        console.give("Add changes", "wind.yaml", changes)
    console.find("wind farm")
    console.field("Maximum").fill("300")
    with console.solving():
        console.button("Apply").click()
    assert console.edits() == ["wind.yaml", "Unit wind · wind farm"]
    saved = json.loads(console.download("Save the edits").read_text())
    edited = ask(network="cigre10", changes=saved)
    assert console.figure("Against the base") == f"−{base['cost'] - edited['cost']:,.2f}"
    assert console.rows("moves")[0] == ["wind · wind farm", "7", "+300.0", "300.0"]

    profile = (EXAMPLES / "cigre10-day.csv").read_text()
    console.turn_to("Day")
    with console.solving("Day"):
        console.give("Choose a profile", "day.csv", profile)
    csv = {"format": "csv", "text": profile}
    day = ask("/dispatch/day", network="cigre10", changes=saved, profile=csv)
    assert console.figure("Cost") == f"{day['cost']:,.2f}"
    console.shown(".card:has(> h2:text-is('Schedule')) svg").wait_for()
    assert json.loads(console.download("Download JSON").read_text())["cost"] == day["cost"]


def test_columns_are_picked_from_a_preview_of_several_files(console, tab):  # noqa: F811
    console.open(one_bus([unit("wind", "1", 0), unit("gas", "1", 50)], 100))
    console.turn_to("Day")
    ends = ["01/02/2026 12:00", "02/02/2026 00:00", "02/02/2026 12:00", "03/02/2026 00:00"]
    load = [f"{end},{town},{50 + 10 * at}" for at, end in enumerate(ends) for town in "ab"]
    wind = [f"{end},{10 * at},{MARKUP}" for at, end in enumerate(ends)]
    files = {"load.csv": ["Stamp,Town,Demand", *load], "wind.csv": [f"Stamp,Farm,{MARKUP}", *wind]}
    with console.solving("Day", "refused"):
        console.give_all(
            "Choose a profile", {name: "\n".join(rows) for name, rows in files.items()}
        )
    refusal = console.shown(".picker [role=alert]").inner_text()
    assert "load.csv" in refusal and "--by" not in refusal
    assert console.rows("wind.csv")[1] == [ends[1], "10", MARKUP]
    suggested = [console.field(f"Meaning of {name}").input_value() for name in ("Town", "Demand")]
    assert suggested == ["ids", "load_mw"]
    kinds = console.field("Each value column is").first.locator("option")
    assert set(kinds.evaluate_all("all => all.map(one => one.value)")) == {"", *KINDS}

    console.field("Meaning of Farm").select_option("available")
    console.field("Id or name for Farm").fill("wind")
    console.field("Times are").select_option("end")
    console.field("Date order").select_option("dmy")
    console.field("From").fill("2026-02-02")
    with console.solving("Day"):
        console.button("Run").click()
    assert console.figure("Cost") == f"{12 * 50 * (140 - 20 + 160 - 30):,}"
    assert console.shown(".picker [role=alert] li").count() == 0
    tab.excuse(422)


def test_a_saved_result_is_taken_as_the_changes_of_its_relief(console, ask):
    network = one_bus([unit("gas", "1", 50, p_max=80)], 100)
    with console.solving(status="infeasible"):
        console.give("Choose a file", "grid.json", network)
    with console.solving():
        console.give("Add changes", "result.json", ask(network=network))
    assert console.edits() == ["result.json"]
    assert float(console.figure("Unserved load")) == pytest.approx(20, abs=0.5)


def test_a_profile_may_be_a_workbook(console):
    workbook, content = Workbook(), BytesIO()
    for row in (["hour", "load_factor"], [0, 0.5], [1, 1.1]):
        workbook.active.append(row)
    workbook.save(content)
    console.open(triangle())
    console.turn_to("Day")
    with console.solving("Day"):
        console.give("Choose a profile", "day.xlsx", content.getvalue())
    assert console.figure("Load") == "192.0"
    console.field("All loads").fill("-50")
    console.button("Scale").click()
    console.shown(".figures b:text-is('96.00')").wait_for()


def test_a_clicked_line_is_taken_out_and_undo_restores_the_picture(console, ask):
    console.open(triangle())
    console.picture()
    canvas = console.shown("canvas")
    # The base of the triangle is the line ab, and it spans the width but for a margin.
    box = canvas.bounding_box()
    canvas.click(position={"x": box["width"] / 3, "y": box["height"] / 2 + (box["width"] - 90) / 8})
    canvas.press("+")
    zoomed = console.picture()
    with console.solving():
        console.button("Take out").click()
    out = {"branches": [{"id": "ab", "in_service": False}]}
    study = ask("/dispatch/what-if", network=triangle(), scenarios=[{"name": "x", "changes": out}])
    (scenario,) = study["scenarios"]
    assert console.figure("Against the base") == f"{scenario['cost_change']:+,.2f}"
    assert [row[0] for row in console.rows("moves")] == [move["id"] for move in scenario["moves"]]
    assert console.picture() != zoomed
    with console.solving():
        console.button("Undo").click()
    assert (console.edits(), console.picture()) == ([], zoomed)


def test_the_keyboard_alone_opens_edits_and_undoes(console):
    keyboard = console.page.keyboard
    console.button("cigre10").wait_for()
    console.tab_to("cigre10")
    with console.solving():
        keyboard.press("Enter")
    console.tab_to("Branch 10")
    keyboard.press("Enter")
    console.tab_to("Rating")
    keyboard.type("250")
    with console.solving():
        keyboard.press("Enter")
    assert console.focused() == "Rating MVA"
    assert console.page.evaluate("getComputedStyle(document.activeElement).outlineStyle") == "solid"
    assert console.rows("limits that change")[0][:2] == ["Branch 10 (4 → 10)", "Rating"]
    keyboard.press("Escape")
    with console.solving():
        keyboard.press("Control+z")
    assert console.edits() == []
    console.page.get_by_role("tab", name="Dispatch").press("ArrowRight")
    assert console.shown("h2").first.inner_text() == "Schedule a day"


def test_relief_is_applied_on_top_of_the_edits_and_they_outlive_a_reload(console):
    console.open(triangle())
    console.field("All loads").fill("100")
    with console.solving(status="infeasible"):
        console.button("Scale").click()
    assert console.rows("relief")
    with console.solving():
        console.button("Apply the relief").click()
    assert console.edits() == ["All loads", "Relief"]
    cost = console.figure("Cost")
    console.page.reload()
    assert console.figure("Against the base").startswith("+")
    assert (console.edits(), console.figure("Cost")) == (["All loads", "Relief"], cost)


def test_load_that_is_cut_off_is_not_shown_as_a_saving(console):
    network = triangle()
    network["loads"].append({"id": "mill", "bus": "c", "p_mw": 10})
    console.open(network)
    cut = {"branches": [{"id": name, "in_service": False} for name in ("ac", "cb")]}
    with console.solving():
        console.give("Add changes", "cut.json", cut)
    assert console.figure("Unserved load") == "10.00"
    assert console.shown(".outcome header .badge").inner_text() == "Optimal: 10.00 MW unserved"
    assert console.page.get_by_text("Against the base", exact=True).count() == 0


def test_loosened_ratings_show_on_the_page_in_its_report_and_in_the_request(console, tab, tmp_path):  # noqa: F811
    network = two_buses()
    network["branches"][0] |= {"rating_mva": 100, "r_pu": 0, "x_pu": 0.001}
    network["loads"][0] |= {"p_mw": 80, "q_mvar": 0}
    console.open(network)
    console.field("All loads").fill("50")
    with console.solving(status="infeasible"):
        console.button("Scale").click()
    with console.solving(status="optimal: 1 limit loosened"):
        console.button("Apply the relief").click()
    # 120 MW over a lossless line that the file rates at 100 MVA.
    assert console.figure("Highest loading") == "120.0"
    console.download("Download Report").rename(tmp_path / "report.html")
    console.button("Request: Dispatch").click()
    request = json.loads(console.shown("pre.request").inner_text())
    assert list(request["network"]) == ["id"]
    assert request["changes"]["branches"][0]["rating_mva"] == pytest.approx(120, rel=0.01)
    home = console.page.url
    console.page.evaluate("sessionStorage.clear()")
    tab.open((tmp_path / "report.html").as_uri())
    assert console.shown("header .badge.doubt").inner_text() == "Optimal: 1 limit loosened"
    assert console.figure("Highest loading") == "120.0"
    tab.open(home)


def test_shed_load_stays_unserved_when_the_loads_are_scaled(console):
    console.open(one_bus([unit("g", "1", 20, p_max=100)], 80))
    with console.solving(status="optimal: 30.00 MW unserved"):
        console.give("Add changes", "shed.json", {"loads": [{"id": "town", "shed_mw": 30}]})
    console.field("All loads").fill("-50")
    with console.solving(status="optimal: 15.00 MW unserved"):
        console.button("Scale").click()
    assert console.figure("Load") == "55.00"


def test_outages_are_chosen_required_and_given_a_tolerance(console):
    def run(*announced):
        with console.solving(*announced):
            console.button("Run").click()

    console.open(triangle())
    console.field("Secure against").check()
    console.field("Which outages").select_option("Picked…")
    assert console.button("Run").get_attribute("aria-disabled") == "true"
    for name in ("ab", "cheap"):
        console.field("Pick an outage").press_sequentially(f"{name}\n")
    # The other unit alone is 20 MW short of the load.
    counts = "1 of 2 outages secured, 1 not securable, 2 branches and 1 unit not studied"
    run("Dispatch", f"optimal: {counts}")
    console.field("Require all").check()
    run("Dispatch", f"infeasible: {counts}")
    assert console.rows("units")
    console.button("Remove the outage: Unit cheap").click()
    run("Dispatch", "optimal: 1 of 1 outage secured")
    console.turn_to("Outages")
    console.field("Which outages").select_option("Branches")
    console.field("Tolerance").fill("500")
    run("Outages", "base optimal")
    assert (console.figure("Outages"), console.figure("Within limits")) == ("3", "3")


def test_progress_gives_the_phase_the_count_and_the_time(console):
    script = """async (progress) => {
        const { progressParts } = await import("./console/jobs.js");
        const started_at = new Date(Date.now() - 90_000).toISOString();
        return progressParts({ state: "running", started_at, progress })[1].textContent;
    }"""
    text = console.page.evaluate(
        script, {"phase": "screening", "done": 3, "total": 40, "unit": "outages"}
    )
    assert re.fullmatch(r"Screening, 3 of 40 outages, 1 min \d+ s", text)


def test_costs_join_the_base_and_a_new_bus_is_drawn(console, ask):
    console.open(triangle())
    with console.solving():
        console.give("Add costs", "costs.csv", "id,c0,c1\ncheap,0,30\n")
    base = ask(network=triangle(), costs={"cheap": {"polynomial": [0, 30]}})["cost"]
    assert console.shown(".kind").text_content() == "Dispatch"
    spur = {
        "buses": [bus("d")],
        "branches": [line("bd", "b", "d")],
        "loads": [{"id": "works", "bus": "d", "p_mw": 10}],
    }
    with console.solving():
        console.give("Add changes", "spur.json", spur)
    assert f"base {base:,.2f}" in console.shown(".figures").inner_text()
    console.find("d")
    assert "Load works" in console.shown(".panel").inner_text()
    with console.solving():
        console.button("Make this the base").click()
    assert console.shown(".kind").text_content() == "Dispatch"
    assert console.figure("Load") == "130.0"


def test_bad_input_shows_its_faults_and_changes_nothing(console, tab):  # noqa: F811
    def alert(heading):
        return console.shown("#alerts .card").filter(has_text=heading).inner_text()

    broken = triangle()
    broken["branches"][0]["to_bus"] = "nowhere"
    console.give("Choose a file", "broken.json", broken)
    assert "branch ab, to_bus: there is no bus nowhere" in alert("broken.json")
    console.open(triangle())
    console.give("Add changes", "typo.yaml", "branches: [{id: ab, rating: 1}]")
    assert "rating_mva" in alert("typo.yaml")
    console.give("Add costs", "costs.csv", "id,c1\nghost,1\n")
    assert "generator ghost" in alert("costs.csv")
    console.find("dear")
    console.field("Minimum").fill("500")
    console.button("Apply").click()
    assert "is below p_min_mw" in console.shown(".editor [role=alert] li").inner_text()
    assert console.edits() == []
    console.turn_to("Day")
    console.give("Choose a profile", "day.csv", "hour,load_factr\n0,1\n")
    assert "did you mean load_factor" in console.shown(".picker [role=alert] li").first.inner_text()
    tab.excuse(422)


def test_names_stay_text_on_every_page_and_all_fit_a_phone(console):
    page = console.page
    page.set_viewport_size({"width": 380, "height": 800})

    def check():
        assert MARKUP in console.shown("[role=tabpanel]").inner_text()
        assert page.locator("main img, aside img, body script").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 380

    dropped = page.evaluate_handle(
        """(text) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], "grid.json"));
            return transfer;
        }""",
        json.dumps(triangle(MARKUP)),
    )
    with console.solving():
        page.dispatch_event("main", "drop", {"dataTransfer": dropped})
    console.find("dear")
    console.field("Linear cost").fill("60")
    with console.solving():
        page.keyboard.press("Enter")
    assert console.edits() == [f"Unit dear{MARKUP}"]
    console.field("Secure against").check()
    console.shown(".badge:has-text('Out of date')").wait_for()
    with console.solving():
        console.button("Run").click()
    assert console.rows("binding outages")
    check()
    console.turn_to("Outages")
    with console.solving("Outages", "base optimal"):
        console.button("Run").click()
    assert len(console.rows("outages")) == 5
    check()
    console.turn_to("Scenarios")
    with console.solving("Scenarios", "base optimal"):
        console.give("Choose a study", "<b>.json", [{"name": MARKUP}])
    assert console.rows("scenarios")[0][0] == MARKUP
    assert MARKUP in page.locator("#jobs").text_content()
    check()
    console.turn_to("Network")
    page.get_by_role("button", name=f"Delete triangle{MARKUP}").click()
    check()
    page.keyboard.press("Enter")
    page.locator("#status", has_text=f"Deleted triangle{MARKUP}").wait_for(state="attached")


def test_a_scripts_jobs_are_reopened_downloaded_and_cancelled(console, service):
    def days(count):
        dates = (date(2030, 1, 1) + timedelta(day) for day in range(count))
        return [{"time": f"{day} {at}:00", "load_factor": 0.9} for day in dates for at in (0, 12)]

    out = {"branches": [{"id": "ab", "in_service": False}]}
    single = service.result(service.submit("/dispatch", {"network": triangle(), "changes": out}))
    body = {"network": "cigre10", "profile": days(2)}
    short = service.result(service.submit("/dispatch/batch", body))
    long = service.submit("/dispatch/batch", body | {"profile": days(3000), "carry_over": True})
    try:
        console.page.reload()
        console.page.locator("#jobs li", has_text="of 3,000 days").wait_for()
        console.button("Cancel: Batch").click()
        console.page.locator("#jobs li", has_text="Cancelled").first.wait_for()
        assert service.ended(long)["state"] == "cancelled"
    finally:
        service.client.delete(f"/jobs/{long}")
    console.button("Open: Batch").click()
    assert console.figure("Cost") == f"{short['cost']:,.0f}"
    console.button("Open: Dispatch, triangle").click()
    console.find("ab")
    assert "Out of service" in console.shown(".panel").inner_text()
    assert console.figure("Cost") == f"{single['cost']:,.2f}"
    with console.download("Download Excel").open("rb") as file:
        assert "buses" in load_workbook(file).sheetnames


def test_a_run_waits_for_a_service_that_does_not_answer(console, tab):  # noqa: F811
    page, polls = console.page, re.compile(r"/jobs/\w+$")
    page.route(polls, lambda route: route.fulfill(status=503))
    try:
        console.button("two-node").click()
        page.get_by_text("Waiting for the service").wait_for()
    finally:
        page.unroute(polls)
    console.shown(".outcome header .badge:text-is('Optimal')").wait_for()
    tab.excuse(503)


def test_a_key_is_asked_for_and_kept_for_the_tab_only(tab, tmp_path):  # noqa: F811
    key = "0123456789abcdef"
    with serving(tmp_path, keys=key) as guarded:
        stranger = {"Authorization": ""}
        for method, path in [
            ("POST", "read/changes?name=a"),
            ("POST", "networks/drawing"),
            ("POST", "networks/moves"),
            ("GET", "jobs/a/drawing"),
        ]:
            answer = guarded.client.request(method, f"/console/{path}", headers=stranger)
            assert answer.status_code == 401
        console = Console(page := tab.open(guarded.url))
        console.field("API key").fill("not-the-key")
        page.keyboard.press("Enter")
        page.get_by_text("The service refused that key").wait_for()
        console.field("API key").fill(key)
        page.keyboard.press("Enter")
        console.button("cigre10").wait_for()
        page.reload()
        console.button("cigre10").wait_for()
        assert page.evaluate("[localStorage.length, document.cookie]") == [0, ""]
        assert key not in page.url + page.content() + json.dumps(guarded.log())
        console.button("Forget the key").click()
        console.field("API key").wait_for()
        assert page.evaluate("sessionStorage.length") == 0
        page.goto("about:blank")
    tab.excuse(401)


def test_the_api_reference_runs_a_request_with_nothing_from_outside(tab, service):  # noqa: F811
    page = tab.open(f"{service.url}/docs")
    page.get_by_text("/cases", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    assert "cigre10" in page.locator(".live-responses-table").inner_text()
    assert "OAS 3.1" in page.locator(".title").inner_text()


def test_a_cost_table_may_hold_rules_of_commitment(console):
    console.open(triangle())
    with console.solving():
        console.give("Add costs", "a.csv", "id,c1,min_up_hours\ncheap,30,4\n")
    with (
        console.page.expect_request(
            lambda request: request.method == "POST" and "min_up_hours" in (request.post_data or "")
        ) as sent,
        console.solving(),
    ):
        console.give("Add costs", "b.csv", "id,must_run,reserve_price\ncheap,yes,2\n")
    (unit,) = sent.value.post_data_json["changes"]["generators"]
    assert unit == {
        "id": "cheap",
        "cost": {"polynomial": [0, 30]},
        "commitment": {"min_up_hours": 4, "must_run": True},
        "reserve_price": 2,
    }
