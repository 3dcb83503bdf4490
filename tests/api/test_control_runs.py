"""Controls over HTTP."""

import pytest

import dispatch
from api.work import runs
from dispatch.cli.terminal import step_line
from tests.dispatch.tapped_feeder import FULL_HOUR, MOVE_COST, feeder

HOURS = {"profile": [{"hour": hour, "load_factor": 1} for hour in (0, 1)]}


@pytest.mark.parametrize(
    ("path", "fields", "hours"),
    [
        ("", {}, 1),
        ("/day", HOURS, 2),
        ("/batch", HOURS, 2),
        ("/what-if", {"scenarios": [{"name": "low", "changes": {"load_factor": 0.1}}]}, 1),
        ("/contingencies", {}, 1),
    ],
)
def test_each_kind_of_run_moves_controls(service, path, fields, hours):
    body = {"network": feeder(), "controls": True, "method": "newton"} | fields
    result = service.result(service.submit(f"/dispatch{path}", body))
    assert result.get("base", result)["cost"] == pytest.approx(hours * FULL_HOUR + MOVE_COST)
    assert result["inputs"]["options"]["controls"] is True


def test_progress_counts_the_solves(monkeypatch):
    heard, steps = [], []
    monkeypatch.setattr(runs, "report", heard.append)
    dispatch.solve(feeder(), "newton", controls=True, progress=steps.append)
    step = [step for step in steps if step.phase == "controls"][-1]
    runs._Tracker().step(step)
    assert step.done >= 1
    assert (heard[0].phase, heard[0].round, heard[0].best_cost) == ("controls", step.done, None)
    assert step_line(step).startswith(f"controls: solve {step.done}, step ")
