"""Searches for a commitment: it relaxes, proposes, tries the AC day, and learns from the answer."""

import math
from collections.abc import Sequence

import numpy as np

from dispatch.run.answers import Committed
from dispatch.run.commitment.dives import Neighbourhoods, dive, round_up, widened
from dispatch.run.commitment.master import Candidate, StatusRange
from dispatch.run.commitment.milp import Milp
from dispatch.run.commitment.milp_rounds import solve_milps
from dispatch.run.commitment.relaxation import Relaxation
from dispatch.run.commitment.settings import SETTINGS
from dispatch.run.commitment.subproblem import Subproblem
from dispatch.run.commitment.trials import Trials
from dispatch.run.context import Cancelled, Interrupted, OutOfTime, RunContext
from networks.arrays.grid import Controls, DcLines, Generators
from networks.arrays.switching import Switching
from networks.problems.commitment import CommitmentProblem
from networks.problems.cost_lines import cost_lines
from networks.problems.network_cuts import NetworkCuts
from solver.problem import Mask, Vector

FAR = 10.0
"""The cost of a unit with no limit is followed up to this output, in per unit."""


def commit_units(
    switching: Switching, controls: Controls | None, known: Sequence[Mask], context: RunContext
) -> Committed:
    """Returns a commitment that is no dearer than any `known` one, or than every unit on."""
    return _Decomposition(switching, controls, context).run(known)


class _Decomposition:
    def __init__(
        self, switching: Switching, controls: Controls | None, context: RunContext
    ) -> None:
        self._switching = switching
        self._whole = StatusRange(switching.forced_on, ~switching.forced_off)
        self._choices = int(np.count_nonzero(self._whole.free))
        self._few = self._choices <= SETTINGS.few_choices
        gap = context.options.gap
        self._wanted = SETTINGS.default_gap if gap is None else gap
        horizon, price = switching.horizon, _dearest(switching)
        grid = horizon.grids[0]
        self._cuts = NetworkCuts(grid, horizon.hours.size, price)
        shedding = SETTINGS.penalty_over_shedding * (grid.unserved_price or 0.0)
        self._penalty = max(SETTINGS.penalty * price, shedding)
        self._subproblem = Subproblem(switching, controls, self._cuts, self._penalty)
        self._trials = Trials(self._subproblem, context)

    def run(self, known: Sequence[Mask]) -> Committed:
        stop: Interrupted | None = None
        try:
            self._search(known)
        except Interrupted as error:
            stop = error
        best, steps = self._trials.best, self._subproblem.steps
        search = self._trials.record(finished=stop is None)
        if stop is None or (isinstance(stop, OutOfTime) and self._trials.cost < math.inf):
            on, schedule = (best.on, best.schedule) if best else (self._whole.upper, None)
            return Committed(on, schedule, search, steps)
        cause = "it was cancelled" if isinstance(stop, Cancelled) else "the time limit was reached"
        message = f"the search for a commitment ended with no schedule: {cause}"
        return Committed(self._whole.upper, None, search, steps, type(stop)(message))

    def _search(self, known: Sequence[Mask]) -> None:
        plain = [*known, self._switching.most_on()]
        for on in plain if self._few else known[:1]:
            self._trials.judge(on)
        for soft in (False, True):
            model = self._model(soft=soft, decomposed=not (self._few or soft))
            price = self._switching.horizon.grids[0].typical_price()
            relaxation = Relaxation(model, self._cuts, price, self._trials.must_stop)
            if root := relaxation.solve(self._whole):
                break
        else:
            return
        if not self._few:
            root = self._dive_and_improve(relaxation, self._gather_cuts(relaxation, root), plain)
        is_far = self._trials.gap > max(SETTINGS.far_gap, self._wanted)
        may_help = is_far and self._choices <= SETTINGS.most_choices and root.is_possible
        if self._few or may_help:
            model = self._model(soft=soft) if model.apart.any() else model
            for cautious in (False, True) if self._few else (False,):
                self._cuts.cautious = cautious
                milp = Milp(model, self._cuts, self._trials.must_stop)
                solve_milps(milp, relaxation, self._trials, self._wanted, self._whole)

    def _model(self, *, soft: bool, decomposed: bool = False) -> CommitmentProblem:
        return CommitmentProblem(self._switching, self._penalty, soft=soft, decomposed=decomposed)

    def _gather_cuts(self, relaxation: Relaxation, root: Candidate) -> Candidate:
        """Alternates the relaxation with its AC day, and rounds up until there is a schedule."""
        trials, whole = self._trials, self._whole
        for _ in range(SETTINGS.relaxed_rounds):
            trials.explore(root.status)
            if trials.cost == math.inf and (found := round_up(relaxation, whole)):
                trials.judge(found.on)
            relaxation.gap = 2 * SETTINGS.pricing_gaps[0]
            cost, root = root.cost, self._root(relaxation, root)
            if abs(root.cost - cost) < SETTINGS.settled * abs(cost) or trials.gap <= self._wanted:
                break
        return root

    def _dive_and_improve(
        self, relaxation: Relaxation, root: Candidate, plain: list[Mask]
    ) -> Candidate:
        """Dives, tries the plain commitments, and searches around the best. Returns the root."""
        trials, whole = self._trials, self._whole
        has_hope = trials.cost < math.inf or root.is_possible
        if has_hope and trials.gap > self._wanted:
            self._dive(relaxation, whole, relaxation.model.sizes)
        for on in plain:
            margin = SETTINGS.misjudged * abs(trials.cost)
            if relaxation.solve(whole.fixed(whole.free, on), trials.cost + margin):
                trials.judge(on)
        root = self._root(relaxation, root)
        return self._improve(relaxation, root) if self._wanted < trials.gap < math.inf else root

    def _improve(self, relaxation: Relaxation, root: Candidate) -> Candidate:
        """Searches neighbourhoods of the best commitment, for longer where more may be gained."""
        trials, began = self._trials, relaxation.work
        neighbourhoods = Neighbourhoods(self._whole, relaxation.model.sizes)
        effort = 1.0 / np.clip(self._wanted / SETTINGS.default_gap, 1.0 / SETTINGS.most_effort, 1.0)
        while trials.best and trials.gap > self._wanted:
            allowed = effort * np.clip(SETTINGS.work_per_gap * trials.gap, *SETTINGS.work)
            if relaxation.work - began >= allowed:
                break
            share = SETTINGS.pricing_share * trials.gap
            relaxation.gap = float(np.clip(share, *SETTINGS.pricing_gaps))
            self._dive(relaxation, *neighbourhoods.draw(trials.best.on, root.status))
        relaxation.gap = SETTINGS.pricing_gaps[0]
        return self._root(relaxation, root)

    def _dive(self, relaxation: Relaxation, within: StatusRange, weights: Vector) -> None:
        """Dives for a cheaper commitment, and again around the periods that its AC day misses."""
        for _ in range(1 + SETTINGS.repairs):
            cost = self._trials.cost
            cutoff = cost - SETTINGS.pricing_gaps[0] * abs(cost) if cost < math.inf else cost
            if (found := dive(relaxation, within, weights, cutoff)) is None:
                return
            trial = self._trials.judge(found.on)
            if trial is None or not trial.imbalanced.any():
                return
            within = self._whole.fixed(~widened(widened(trial.imbalanced))[:, None], found.on)

    def _root(self, relaxation: Relaxation, last: Candidate) -> Candidate:
        """Cuts may be missed, so only numerical trouble leaves no newer root than the last."""
        root = relaxation.solve(self._whole) or last
        self._trials.bound = root.bound
        return root


def _dearest(switching: Switching) -> float:
    """Returns the highest price of any unit, reserve or DC line in any period."""
    grids = switching.horizon.grids
    sellers: list[Generators | DcLines] = [*(grid.generators for grid in grids), grids[0].dc_lines]
    slopes = [
        cost_lines(each.cost, np.maximum(each.p_min, -FAR), np.minimum(each.p_max, FAR), 2)[1]
        for each in sellers
    ]
    prices = np.concatenate([*slopes, grids[0].reserve_prices()])
    return float(np.abs(prices).max(initial=0.0)) or 1.0
