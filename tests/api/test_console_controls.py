"""Controls in the console: in a real browser, against a real service."""

import json

from tests.api.test_console import console, warm_service  # noqa: F401
from tests.browser import chromium, tab  # noqa: F401
from tests.dispatch.export.test_control_views import BANK, sagging


def test_a_control_is_added_moved_and_removed(console):  # noqa: F811
    grid = sagging(None)
    tap = {
        "min": 1,
        "max": 1,
        "step": 0.1,
        "move_cost": 9,
        "impedance_factors": [[0.9, 1], [1.1, 2]],
    }
    grid["branches"][0] |= {"ratio_control": tap, "name": "feeder"}
    grid["buses"][1]["name"] = "market"
    with console.solving(status="infeasible"):
        console.give("Choose a file", "grid.json", grid)

    console.find("market")
    console.page.get_by_text("What may move").click()
    console.field("Listed positions").fill("0, 80")
    console.field("Cost of a step").fill("3")
    with console.solving(status="infeasible"):
        console.button("Apply$").click()
    move = [["Bus 2 · market", "Shunt", "0.00 MVAr", "80.00 MVAr", "+1", "3.00"]]
    assert console.rows("moves that solve it") == move
    with console.solving():
        console.button("Solve with controls").click()
    assert console.page.get_by_role("checkbox", name="Controls").is_checked()
    assert (console.rows("moves of controls"), console.figure("Cost")) == (move, "2,003.00")

    console.find("feeder")
    console.page.get_by_text("What may move").click()
    console.page.get_by_role("group", name="Tap").get_by_label("Cost of a step").fill("")
    console.field("Highest").first.fill("1.05")
    with console.solving():
        console.button("Apply$").click()
    assert json.loads(console.download("Save the edits").read_text()) == {
        "buses": [{"id": "2", "shunt_control": BANK}],
        "branches": [{"id": "1", "ratio_control": tap | {"max": 1.05, "move_cost": 0}}],
    }

    console.turn_to("Day")
    console.field("Controls").check()
    with console.solving("Day"):
        console.give("Choose a profile", "day.csv", "time,load_factor\n00:00,1\n01:00,1")
    assert console.rows("moves of controls") == [["00:00", *move[0]]]

    console.turn_to("Dispatch")
    console.find("market")
    with console.solving(status="infeasible"):
        console.button("Remove the switched shunt").click()
