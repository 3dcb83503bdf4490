"""The search for a secure dispatch: hold the outages that cannot be corrected, and solve again."""

from collections.abc import Collection
from copy import copy
from dataclasses import dataclass

from dispatch.infeasible.diagnosis import diagnose_snapshot
from dispatch.infeasible.explanation import action
from dispatch.results.models import MethodName
from dispatch.secure.joint import SecureProblem, is_too_far, solve_joint
from dispatch.solving.context import RunContext
from dispatch.solving.methods import Attempt
from dispatch.solving.snapshots import Solved, solve_snapshot
from networks.arrays.grid import State
from networks.arrays.outages import Outage, splits, state_without
from networks.problems.security import AfterOutage, after_outage
from solver.builder import Seed
from solver.solution import Status

MOST_ADDED_AT_ONCE = 20
"""Holding the worst outages often settles many of the others."""
LEAST_OBSTRUCTION = 1e-2
"""MW of shortfall saved by a MW more of another outage's ranges. Less is the proximal term."""


@dataclass(frozen=True)
class Conflict:
    """Why an outage is left out that could be secured alone."""

    rivals: list[Outage]
    shortfall: float | None = None
    """Of the corrective ranges, in per unit, where it was measured."""


class Interrupted(Exception):
    """By the time limit, or by a cancellation."""

    def __init__(self, outcome: Attempt) -> None:
        self.outcome = outcome


class SearchFailed(Exception):
    """A solve gave no answer, which says nothing of whether there is one."""


class SecuritySearch:
    """`joint` is always a checked dispatch, and `after` has checked states after outages."""

    def __init__(self, unsecured: Solved, outages: list[Outage], context: RunContext) -> None:
        model = unsecured.model
        self.grid, self.outages, self._context = model.snapshot.grid, outages, context
        self.joint = SecureProblem(model.problem, model.snapshot, [], unsecured.outcome)
        self.after: dict[Outage, State] = {}
        splitting = splits(self.grid).intersection(outages)
        self.unsecurable = dict.fromkeys(splitting, "it splits the grid")
        """With the reason, those that no dispatch survives."""
        self.excluded: dict[Outage, Conflict] = {}
        self.failed: dict[Outage, str] = {}
        self.steps = [unsecured.outcome.iterations]
        """Of each solve for the dispatch, in forks too."""
        self._survivable: set[Outage] = set()

    def fork(self) -> "SecuritySearch":
        """A copy, to try something on."""
        fork = copy(self)
        fork.after, fork.unsecurable = dict(self.after), dict(self.unsecurable)
        fork.excluded, fork.failed = dict(self.excluded), dict(self.failed)
        return fork

    def secured(self) -> list[Outage]:
        """Those with a checked state that the units can reach from this very dispatch."""
        return [outage for outage in self.outages if self._is_secured(outage)]

    def wanted(self, outages: Collection[Outage]) -> list[Outage]:
        """Less those that were given up."""
        given_up = self.unsecurable.keys() | self.excluded.keys() | self.failed.keys()
        return [outage for outage in outages if outage not in given_up]

    def settle(self) -> None:
        """Secure each outage or give it up. If interrupted, keep the dispatch that secured most."""
        earlier: list[tuple[SecureProblem, dict[Outage, State]]] = []
        try:
            while needy := self._screen():
                earlier.append((self.joint, {each: self.after[each] for each in self.secured()}))
                self.hold(sorted(needy, key=needy.__getitem__, reverse=True)[:MOST_ADDED_AT_ONCE])
        except Interrupted:
            earlier.append((self.joint, {each: self.after[each] for each in self.secured()}))
            self.joint, self.after = max(earlier, key=lambda each: len(each[1]))
            raise

    def hold(self, added: list[Outage], *, doubtful: bool = False) -> None:
        """Solve with these outages too, less any that stand in the way.

        `doubtful` skips the attempt with all of them, which is slow where it fails.
        """
        try:
            self._hold(self.wanted(self.joint.after | dict.fromkeys(added)), doubtful)
        except SearchFailed as failure:
            if len(added) == 1:
                self.failed[added[0]] = str(failure)
                return
            for outage in self.wanted(added):
                self.hold([outage])

    def conflict_of(self, outage: Outage) -> Conflict | None:
        """What keeps the dispatch from being secured against this outage too, among those held."""
        held = [each for each in self.joint.after if each != outage]
        soft = self._least_excess([*held, outage], [outage])
        excess = soft.excesses().get(outage)
        return None if excess is None else Conflict(self._rivals(soft, outage), excess)

    def mw(self, excess: float) -> str:
        return f"{excess * self.grid.network.base_mva:.4g} MW"

    def _is_secured(self, outage: Outage) -> bool:
        known = self.after.get(outage)
        return known is not None and not is_too_far(
            after_outage(self.grid, outage).excess(self.joint.state, known)
        )

    def _screen(self) -> dict[Outage, float]:
        """The outages that this dispatch cannot be corrected for, and how far off each is."""
        needy, wanted = {}, set(self.wanted(self.outages))
        for number, outage in enumerate(self.outages, 1):
            if outage not in wanted or self._is_secured(outage):
                continue
            context = self._context.during("outages", number, len(self.outages), self.joint.cost)
            try:
                excess = self._correct(after_outage(self.grid, outage), context)
            except SearchFailed as failure:
                self.failed[outage] = f"no state was found after it: {failure}"
                continue
            if excess is not None:
                needy[outage] = excess
        return needy

    def _correct(self, case: AfterOutage, context: RunContext) -> float | None:
        """Look for a state after the outage. Returns its excess, if the base must change for it."""
        base = self.joint.state
        guess = self.after.get(case.outage) or state_without(self.grid, base, case.outage)
        for priced in (case.within_reach, case.beyond_reach):
            solved = solve_snapshot(priced(base), context, ("newton",), guess=guess)
            if self._succeeded(solved.outcome):
                return self._keep(case, solved.state)
        diagnosis = diagnose_snapshot(case.grid, context, guess)
        self._require(diagnosis.outcome)
        if diagnosis.is_slight:
            grid, feasible = case.beyond_reach(base), diagnosis.states[0]
            again = solve_snapshot(grid, context, ("newton",), guess=feasible)
            if self._succeeded(again.outcome):
                return self._keep(case, again.state)
        if not diagnosis.violations:
            return 0.0
        largest = action(diagnosis.violations[0], self.grid.network).text
        self.unsecurable[case.outage] = f"no dispatch meets the limits after it: {largest}"
        return None

    def _keep(self, case: AfterOutage, after: State) -> float | None:
        self.after[case.outage] = after
        excess = case.excess(self.joint.state, after)
        return float(excess.sum()) if is_too_far(excess) else None

    def _hold(self, outages: list[Outage], doubtful: bool) -> None:
        methods, joint = self._context.methods(small=False), None
        if not doubtful:
            joint = self._solve(
                outages, methods[:1], seed=self.joint.problem.seed(self.joint.point)
            )
        if joint is None or not self._succeeded(joint.outcome):
            outages, feasible = self._compatible(outages)
            joint = self._solve(outages, methods, guess=feasible)
        self.steps.append(joint.outcome.iterations)
        self._require(joint.outcome)
        self.joint = joint
        self.after |= joint.after
        self._survivable.update(outages)

    def _compatible(self, outages: list[Outage]) -> tuple[list[Outage], State]:
        """Those that one dispatch can be secured against, and such a dispatch."""
        while excesses := (soft := self._least_excess(outages, outages)).excesses():
            for outage in [outage for outage in excesses if outage not in self._survivable]:
                if alone := self._least_excess([outage], [outage]).excesses():
                    self.unsecurable[outage] = (
                        f"from any dispatch the units must move {self.mw(alone[outage])} "
                        "beyond their corrective ranges"
                    )
                else:
                    self._survivable.add(outage)
            if not excesses.keys() & self.unsecurable.keys():
                worst = max(excesses, key=excesses.__getitem__)
                self.excluded[worst] = Conflict(self._rivals(soft, worst))
            outages = self.wanted(outages)
        self.after |= soft.after
        return outages, soft.state

    def _rivals(self, soft: SecureProblem, outage: Outage) -> list[Outage]:
        """The other outages whose corrective ranges add to the shortfall."""
        return [
            link.case.outage
            for link, stake in soft.stakes().items()
            if link.case.outage != outage and stake * self.grid.base > LEAST_OBSTRUCTION
        ]

    def _least_excess(self, outages: list[Outage], soft: list[Outage]) -> SecureProblem:
        joint = self._solve(outages, ("newton",), soft=soft)
        self._require(joint.outcome)
        return joint

    def _solve(
        self,
        outages: list[Outage],
        methods: tuple[MethodName, ...],
        *,
        seed: Seed | None = None,
        guess: State | None = None,
        soft: Collection[Outage] = (),
    ) -> SecureProblem:
        context = self._context.during("conflicts" if soft else "securing", cost=self.joint.cost)
        guess = guess or self.joint.state
        return solve_joint(
            self.grid,
            outages,
            context,
            methods,
            guess=guess,
            after=self.after,
            seed=seed,
            soft=soft,
        )

    def _succeeded(self, outcome: Attempt) -> bool:
        # With no time limit given, only a method's own limit can have ended it.
        is_limited = self._context.seconds_left is not None
        if outcome.interrupted and (is_limited or outcome.solution.status is Status.CANCELLED):
            raise Interrupted(outcome)
        return outcome.optimal

    def _require(self, outcome: Attempt) -> None:
        if not self._succeeded(outcome):
            raise SearchFailed(outcome.message)
