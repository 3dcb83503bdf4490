"""The shifts, on one free variable whose curvature is given step by step."""

import numpy as np
import pytest

from solver.builder import Builder
from solver.kkt.symbolic import plan
from solver.kkt.system import NewtonSystem
from solver.newton.regularization import InertiaCorrection


def after(curvatures):
    """The correction, and what it has added to the last curvature."""
    builder = Builder()
    builder.linear_cost(builder.variables("x", np.arange(1)), 1.0)
    system = NewtonSystem(plan(builder.build().structure))
    inertia = InertiaCorrection(system, 1)
    for curvature in curvatures:
        inertia.factor(np.array([curvature]), np.empty(0), np.zeros(1), keep_shifting=False)
    return inertia, lambda: 1.0 / system.solve(np.ones(1))[0] - curvatures[-1]


def test_a_shift_that_was_just_dropped_can_be_restored_once():
    inertia, added = after([-1.0, 1e-6])
    assert added() == pytest.approx(0.0, abs=1e-9)
    assert inertia.restore()
    assert added() > 1.0
    assert not inertia.restore()


@pytest.mark.parametrize("curvatures", [[1.0], [-1.0, 1.0, 1.0, 1.0, 1.0]])
def test_no_older_shift_is_restored(curvatures):
    assert not after(curvatures)[0].restore()


def test_a_saddles_own_shift_fades_soon_after_the_saddle():
    saddle = [-1.0] * 4
    inertia, added = after([*saddle, 1.0])
    assert inertia.saddles == 1
    assert added() > 1.0
    assert after(saddle + [1.0] * 8)[1]() < 1e-3
