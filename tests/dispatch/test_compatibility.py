"""The files in tests/stored were written by released versions. They are never regenerated."""

import inspect
import json
from pathlib import Path

import pytest

import dispatch
import solver

STORED = Path(__file__).parents[1] / "stored"
COMMON = {"method", "costs", "changes", "time_limit"}
RELEASED = {
    "load": (["source"], set()),
    "solve": (["network", "method"], COMMON | {"secure", "outages", "start", "progress"}),
    "solve_day": (["network", "profile", "method"], COMMON | {"progress"}),
    "what_if": (["network", "study", "method"], COMMON | {"progress", "completed", "workers"}),
    "contingencies": (["network", "method"], COMMON | {"outages", "progress", "completed"}),
    "run_batch": (["network", "profile", "out"], COMMON | {"workers", "scheduler", "carry_over"}),
    "write_to_pandapower": (["net", "result"], set()),
}


def holds(now, stored):
    """Whether everything that was stored is still there, whatever has been added."""
    if isinstance(stored, dict):
        return all(name in now and holds(now[name], value) for name, value in stored.items())
    if isinstance(stored, list):
        return len(now) == len(stored) and all(map(holds, now, stored))
    return now == stored


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("dispatch-1", "DispatchResult"),
        ("infeasible-1", "DispatchResult"),
        ("day-1", "DayResult"),
        ("what-if-1", "WhatIfResult"),
        ("outages-1", "ContingencyResult"),
    ],
)
def test_a_stored_result_opens_whole(name, kind):
    text = (STORED / f"{name}.json").read_text()
    assert holds(getattr(dispatch, kind).model_validate_json(text).to_dict(), json.loads(text))


def test_a_stored_network_and_its_changes_open_whole():
    network = dispatch.load(STORED / "network-1.json")
    assert holds(network.to_dict(), json.loads((STORED / "network-1.json").read_text()))
    assert dispatch.solve(network, changes=STORED / "changes-1.json").load_mw == pytest.approx(
        178.5
    )


def test_a_newer_version_is_refused():
    with pytest.raises(dispatch.InputError, match="format_version"):
        dispatch.load({"format_version": 2, "buses": [{"id": "1"}]})


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_function_keeps_its_arguments(name):
    leading, keywords = RELEASED[name]
    parameters = list(inspect.signature(getattr(dispatch, name)).parameters)
    assert parameters[: len(leading)] == leading
    assert keywords <= set(parameters)


def test_every_public_name_exists_and_is_listed():
    page = (Path(__file__).parents[2] / "docs" / "compatibility.md").read_text()
    for package in (dispatch, solver):
        for name in package.__all__:
            assert callable(getattr(package, name))
            assert f"`{name}`" in page
