"""A unit's dynamic program beside the MILP of the same unit, which HiGHS solves."""

from random import Random

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from dispatch.options import RunOptions
from dispatch.run.pipeline import switching_of
from networks.formats.profiles.reader import load_profile
from networks.problems.commitment import CommitmentProblem
from tests.dispatch.run.commitment.by_hand import one_bus, unit


def seeded_unit(seed):
    random = Random(seed)
    draw, pick = random.uniform, random.choice
    least, hot = draw(5, 40), draw(0, 400)
    rules = {
        "min_up_hours": pick([0, 1, 2.5, 4]),
        "min_down_hours": pick([0, 2, 3]),
        "startup_cost": pick([hot, [[1, hot], [2, 2 * hot], [5, 3 * hot]]]),
        "shutdown_cost": pick([0, 60]),
        "startup_mw": pick([None, draw(least, 100)]),
        "shutdown_mw": pick([None, draw(least, 100)]),
    }
    fields = {"reserve_max_mw": draw(5, 30), "reserve_price": 2}
    if random.random() < 0.8:
        fields = {"ramp_mw_per_h": draw(10, 60), "ramp_down_mw_per_h": pick([None, draw(10, 60)])}
    if (was_on := pick([None, True, False])) is not None:
        rules |= {"initial_on": was_on, "initial_hours": pick([None, 1, 3])}
        fields["p_initial_mw"] = pick([None, was_on * draw(least, 100)])
    cost = {"points": [[mw, 100 + 15 * mw + 0.1 * mw**2] for mw in (least, draw(50, 90), 100)]}
    reserves = [{"id": way, "direction": way, "requirement_mw": 5} for way in ("up", "down")]
    network = one_bus(
        unit("g", least, 100, 0, cost=cost, commitment=rules, **fields), reserves=reserves
    )
    lengths = [pick([30, 60, 120]) for _ in range(9)]
    rows = [
        {"time": "{:02}:{:02}".format(*divmod(sum(lengths[:at]), 60)), "hours": length / 60}
        | {"available.g": pick([100] * 6 + [0, draw(70, 100)])}
        for at, length in enumerate(lengths)
    ]
    return switching_of(network, load_profile(rows, network), RunOptions(commit=True))


def least_cost(model, prices, lower, upper):
    """The balance costs nothing to miss, so that only the unit's own rows count."""
    structure, units = model.problem.structure, model.units
    costs, entries = model.problem.derivatives(model.problem.start)
    np.add.at(costs, np.array([units.u, units.p, *units.reserve])[:, :, 0], prices)
    least, most, whole = structure.lower.copy(), structure.upper.copy(), np.zeros(costs.size)
    least[units.u], most[units.u], whole[units.u] = lower, upper, 1
    matrix = csr_array((entries, structure.jacobian), (structure.row_lower.size, costs.size))
    rows = LinearConstraint(matrix, structure.row_lower, structure.row_upper)
    found = milp(
        costs,
        integrality=whole,
        bounds=Bounds(least, most),
        constraints=rows,
        options={"mip_rel_gap": 0},
    )
    assert found.status in (0, 2)
    return found.fun if found.success else np.inf


@pytest.mark.parametrize("seed", range(60))
def test_the_best_schedule_is_the_milps(seed):
    switching, random = seeded_unit(seed), np.random.default_rng(seed)
    whole = CommitmentProblem(switching, 0.0, soft=False)
    apart = CommitmentProblem(switching, 0.0, soft=False, decomposed=True)
    assert apart.apart.all()
    upper = ~switching.forced_off & (random.random((9, 1)) > 0.05)
    lower = upper & (random.random((9, 1)) < 0.1)
    prices = (
        -100
        * np.array([[1], [60], [12], [12]])
        * (random.random((4, 9)) - 0.15)
        * switching.horizon.hours
    )
    own = np.zeros((4, 9))
    own[2:] = switching.horizon.grids[0].generators.reserve_price * switching.horizon.hours
    (schedule,), (value,) = apart.schedules.best(np.arange(1), (prices + own)[None], lower, upper)
    assert value == pytest.approx(least_cost(whole, prices, lower, upper), abs=1e-3)
    if value < np.inf:
        # The MILP allows this very schedule, at that cost.
        units = whole.units
        parts = np.array([units.p, *units.reserve])[:, :, 0]
        whole.problem.structure.lower[parts] = schedule[1:] - 1e-7
        whole.problem.structure.upper[parts] = schedule[1:] + 1e-7
        on = schedule[0][:, None]
        assert least_cost(whole, prices, on, on) == pytest.approx(value, abs=0.05)
