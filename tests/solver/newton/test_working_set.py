"""Rows that are left out while they are far, on Σ (x − target)² with −1 ≤ x ≤ 1 as remote rows."""

import numpy as np
import pytest

from solver import newton
from solver.builder import Builder, squared_distance
from solver.newton.barrier_updates import PredictorCorrector
from solver.newton.interior import Interior
from solver.newton.working_set import Revisions
from solver.solution import Status

COUNT = 60


def nearest_in_box(targets):
    builder, keys = Builder(), np.arange(COUNT)
    x = builder.variables("x", keys)
    builder.terms(builder.rows("box", keys, lower=-1.0, upper=1.0, remote=True), x)
    builder.cost(x, squared_distance(targets))
    return builder.build()


@pytest.fixture
def primals(monkeypatch):
    seen, iterate = [], Interior.iterate

    def recorded(interior, primal, *rest):
        seen.append(primal)
        return iterate(interior, primal, *rest)

    monkeypatch.setattr(Interior, "iterate", recorded)
    return seen


def test_far_rows_leave_and_the_optimum_stays(primals):
    targets = np.append([3.0, -2.0, 0.7], np.full(COUNT - 3, 0.1))
    solution = newton.solve(nearest_in_box(targets))
    assert solution.point.x == pytest.approx(targets.clip(-1, 1), abs=1e-6)
    assert solution.point.row_multipliers == pytest.approx(
        2 * (targets.clip(-1, 1) - targets), abs=1e-6
    )
    assert (primals[0].gap.size, primals[-1].gap.size) == (2 * COUNT, 6)


def test_no_step_passes_a_row_that_is_left_out_and_it_comes_back(monkeypatch, primals):
    cold_start = Interior.cold_start

    def with_none(interior):
        start = cold_start(interior)
        return interior.iterate(*interior.without_far(start.primal, start.z, 1.0), start.y)

    monkeypatch.setattr(Interior, "cold_start", with_none)
    monkeypatch.setattr(PredictorCorrector, "leaves_out_at", 0.0)
    solution = newton.solve(nearest_in_box(np.append(40.0, np.zeros(COUNT - 1))))
    assert solution.status is Status.OPTIMAL
    assert solution.point.x[0] == pytest.approx(1.0)
    assert (primals[1].gap.size, primals[-1].gap.size) == (0, 2)
    assert max(primal.x[0] for primal in primals) <= 1.0


def test_a_row_that_came_back_stays():
    sides, rows = Interior(nearest_in_box(np.zeros(COUNT))).sides, np.zeros(COUNT)
    working = sides.near(rows, sides.whole)
    working = sides.near(np.append(0.6, rows[1:]), working)
    assert sides.near(rows, working).chosen.tolist() == [0, COUNT]


def test_the_set_is_revised_once_the_start_is_far_behind_and_then_for_a_near_row():
    revisions = Revisions(0.1)
    steps = [(0.5, 0.0), (0.7, 0.0), (0.5, 0.0), (1.0, 0.4), (1.0, 0.6)]
    assert [revisions.is_due(*step) for step in steps] == [False, False, True, False, True]
