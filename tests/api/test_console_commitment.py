"""Commitment, reserves and interfaces in the console: in a real browser, against a real service."""

import json

from api.console.work import job_overview
from tests.api.test_console import console, warm_service  # noqa: F401
from tests.browser import chromium, tab  # noqa: F401
from tests.dispatch.test_interfaces import corridor
from tests.grids import one_bus, unit


def test_edits_and_options_reach_the_service(console):  # noqa: F811
    """The day is that of tests/dispatch/views/test_commitment_views.py."""
    units = [
        unit("base", "1", 10, 100, p_min_mw=20, reserve_price=2),
        unit("peak", "1", 30, 100, p_min_mw=40, commitment={"shutdown_cost": 7, "min_up_hours": 1}),
    ]
    console.open(one_bus(units, 100))
    console.find("peak")
    console.page.get_by_text("Ramps, reserve, commitment").click()
    console.field("Cost of a start").fill("200")
    console.field("Cost of a stop").fill("")
    console.field("Status before the day").select_option("off")
    console.field("Reserve price").fill("5")
    with console.solving():
        console.button("Apply").click()

    console.page.get_by_text("Reserves and unserved load").click()
    console.field("Its id").fill("spin")
    console.field("Requirement, MW").fill("20")
    with console.solving():
        console.button("Set the reserve").click()
    assert console.rows("reserves") == [["spin", "up", "20.0", "20.0", "2.000"]]
    console.field("Price of unserved load").fill("900")
    with console.solving():
        console.button("Set the price").click()
    saved = json.loads(console.download("Save the edits").read_text())
    rules = {"shutdown_cost": 0, "min_up_hours": 1, "startup_cost": 200, "initial_on": False}
    assert saved == {
        "unserved_price": 900,
        "generators": [{"id": "peak", "commitment": rules, "reserve_price": 5}],
        "reserves": [{"id": "spin", "direction": "up", "requirement_mw": 20, "generators": None}],
    }

    console.turn_to("Day")
    console.field("Commit").check()
    console.field("Gap, %").fill("0.5")
    profile = "time,load_mw\n2030-01-01T22:00,60\n2030-01-01T23:00,130\n2030-01-02T00:00,60"
    with console.solving("Day"):
        console.give("Choose a profile", "day.csv", profile)
    assert (console.figure("Cost"), console.figure("Starts")) == ("3,650.00", "1")
    assert "gap: 0.005" in console.shown(".facts").last.inner_text()

    console.field("Each day apart").check()
    console.field("Carry over").check()
    console.field("Look ahead").fill("1")
    with console.solving("Day"):
        console.button("Run").click()
    assert [row[2:5] for row in console.rows("days")] == [
        ["3,010.00", "1", "200.00"],
        ["640.00", "0", "0.00"],
    ]
    assert "look_ahead: 1" in console.shown(".facts").last.inner_text()


def test_progress_has_the_round_and_the_best_cost(console):  # noqa: F811
    progress = {"done": 9, "unit": "steps", "phase": "commitment", "round": 2, "best_cost": 1234.5}
    said = console.page.evaluate(
        """async (job) => (await import("./console/jobs.js")).progressParts(job)[1].textContent""",
        {"state": "running", "started_at": "2030-01-01T00:00Z", "progress": progress},
    )
    assert said.startswith("Commitment, round 2, best cost 1,234.50, ")


def test_a_batch_says_that_a_day_was_cut_short(console):  # noqa: F811
    days = [{"date": "2030-01-01", "status": "optimal", "cost": 1, "finished": False}]
    batch = {"status": "optimal", "cost": 1, "days": days, "warnings": []}
    said = console.page.evaluate(
        """async ([batch, overview]) =>
            (await import("./console/days.js")).daysView({ ...batch, overview }, {}).textContent""",
        [batch, json.loads(job_overview("batch", json.dumps(batch).encode()))],
    )
    assert "Optimal: search cut short by the time limit" in said


def test_an_interface_is_added_and_taken_out(console, tab):  # noqa: F811
    console.open(corridor() | {"interfaces": []})
    console.page.get_by_text("Interfaces", exact=True).click()
    form = console.page.get_by_role("form", name="Add or change an interface")
    console.field("Interface id").fill("tie")
    console.field("Most flow, MW").fill("60")
    console.button("Add a branch").click()
    first, second = form.get_by_label("Branch counted").all()
    first.fill("out")
    second.fill("bak")
    form.get_by_label("Its factor").last.fill("-1")
    console.button("Set the interface").click()
    form.get_by_text("there is no branch bak; did you mean back?").wait_for()
    tab.excuse(422)
    second.fill("back")
    with console.solving():
        console.button("Set the interface").click()
    assert console.rows("interfaces") == [["tie", "100.0", "60.0", "60.0"]]
    assert json.loads(console.download("Save the edits").read_text()) == {
        "interfaces": [corridor(min_mw=None)["interfaces"][0]]
    }
    with console.solving():
        form.get_by_role("button", name="Take out").click()
    assert console.figure("Cost") == "2,000.00"


def test_a_store_is_listed_for_a_reserve(console):  # noqa: F811
    store = {"id": "cell", "bus": "1", "charge_max_mw": 40, "discharge_max_mw": 40}
    store |= {"capacity_mwh": 100, "initial_mwh": 50}
    console.open(one_bus([unit("base", "1", 10, 100)], 100) | {"storage": [store]})
    console.find("cell")
    console.field("Reserve price").fill("3")
    with console.solving():
        console.button("Apply").click()
    console.page.get_by_text("Reserves and unserved load").click()
    console.field("Its id").fill("spin")
    console.field("Requirement, MW").fill("20")
    console.field("Stores that provide it").select_option("cell")
    with console.solving():
        console.button("Set the reserve").click()
    assert console.rows("reserves") == [["spin", "up", "20.0", "20.0", "3.000"]]
    assert console.rows("storage")[0][-1] == "20.0"
