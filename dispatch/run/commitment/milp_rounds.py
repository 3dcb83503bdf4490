"""Solves the whole MILP again and again, each time without the commitments that were tried."""

import math

import numpy as np

from dispatch.run.commitment.master import StatusRange
from dispatch.run.commitment.milp import Milp
from dispatch.run.commitment.relaxation import Relaxation
from dispatch.run.commitment.settings import SETTINGS
from dispatch.run.commitment.trials import Trials
from dispatch.run.context import OutOfTime


def solve_milps(
    milp: Milp, relaxation: Relaxation, trials: Trials, gap: float, whole: StatusRange
) -> None:
    """Goes on until the MILP has nothing cheaper than the best, by that gap.

    Where the cuts keep misjudging the network, local branching holds the MILP near the best
    schedule. Its radius halves after a failure, and doubles when it holds nothing cheaper.
    """
    choices = np.count_nonzero(whole.free)
    few = choices <= SETTINGS.few_choices
    nodes = SETTINGS.nodes_when_few if few else SETTINGS.nodes
    hopeless, failures, radius = 0, 0, math.inf
    for on in trials.tried.values():
        milp.add_no_good_cut(on)
    last = len(trials.tried) + (SETTINGS.milp_rounds_when_few if few else SETTINGS.milp_rounds)
    while len(trials.tried) < last:
        cost = trials.cost
        found = milp.search(gap, nodes, strict=True) if failures else None
        hopeless += failures > 0 and found is None and math.isinf(radius)
        if hopeless > SETTINGS.hopeless_rounds:
            return
        found = found or milp.search(gap, nodes)
        if radius >= choices:
            trials.bound = found.bound if found else cost
        if found and (math.isinf(cost) or found.cost < cost - gap * abs(cost) / 2):
            relaxation.separate(found)
            trial = trials.judge(found.on)
            assert trial is not None, "a no-good cut bars each commitment that was tried"
            failures = failures + 1 if trial.imbalanced.any() else 0
            patience = 1 if radius < choices else SETTINGS.failures_to_stay_near
            if failures >= patience and trials.best and trials.best.schedule:
                radius = max(int(np.count_nonzero(found.on != trials.best.on)) // 2, 1)
            milp.add_no_good_cut(found.on)
        elif radius < choices:
            radius *= 2
        elif not (found and found.ran_out_of_time):
            return
        if found and found.ran_out_of_time:
            raise OutOfTime
        if trials.best and radius < math.inf:
            milp.stay_near(trials.best.on, radius)
        relaxation.solve(whole)
