"""The search for a secure dispatch: hold the outages that cannot be corrected, and solve again."""

from dataclasses import dataclass, replace

import numpy as np

from dispatch.infeasible.diagnosis import diagnose_snapshot
from dispatch.infeasible.explanation import action
from dispatch.results.models import MethodName
from dispatch.solving.context import RunContext
from dispatch.solving.methods import Attempt, attempt
from dispatch.solving.snapshots import Solved, check_failure, solve_snapshot
from networks import check
from networks.arrays.grid import State
from networks.arrays.outages import Outage, splits, state_without
from networks.problems.regularization import regularize
from networks.problems.security import AfterOutage, LinkedOutage, after_outage
from networks.problems.snapshot import Snapshot
from solver.builder import Builder, BuiltProblem, Seed
from solver.solution import Point

MOST_ADDED_AT_ONCE = 20
"""Holding the worst outages often settles many of the others."""


@dataclass(frozen=True)
class SecureProblem:
    """The base with some outages in one problem, and how the attempt at it ended."""

    problem: BuiltProblem
    base: Snapshot
    linked: list[LinkedOutage]
    outcome: Attempt

    @property
    def point(self) -> Point:
        return self.outcome.solution.point

    @property
    def state(self) -> State:
        return self.base.state(self.point.x)

    def excesses(self) -> dict[Outage, float]:
        """For each outage that needs it, the total move beyond the corrective ranges."""
        beyond = {
            link.case.outage: link.case.excess(self.state, link.snapshot.state(self.point.x))
            for link in self.linked
        }
        return {
            outage: float(excess.sum()) for outage, excess in beyond.items() if _matters(excess)
        }


def _matters(excess: np.ndarray) -> bool:
    return not excess.max(initial=0.0) <= check.TOLERANCE


class _Failed(Exception):
    def __init__(self, outcome: Attempt) -> None:
        self.outcome = outcome


class SecuritySearch:
    """After `run`, `joint` is the dispatch, and `after` a checked state for each outage secured."""

    def __init__(self, unsecured: Solved, outages: list[Outage], context: RunContext) -> None:
        model = unsecured.model
        self.joint = SecureProblem(model.problem, model.snapshot, [], unsecured.outcome)
        self.after: dict[Outage, State] = {}
        self.unsecurable: dict[Outage, str] = {}
        self._grid, self._outages, self._context = model.snapshot.grid, outages, context
        self._steps = unsecured.outcome.iterations

    def run(self) -> Attempt:
        for outage in splits(self._grid).intersection(self._outages):
            self.unsecurable[outage] = "it splits the grid"
        try:
            while needy := self._screen():
                held = [link.case.outage for link in self.joint.linked]
                self._hold(
                    held + sorted(needy, key=needy.__getitem__, reverse=True)[:MOST_ADDED_AT_ONCE]
                )
        except _Failed as failed:
            return replace(failed.outcome, optimal=False, iterations=self._steps)
        return replace(self.joint.outcome, iterations=self._steps)

    def _screen(self) -> dict[Outage, float]:
        """The outages that this dispatch cannot be corrected for, and how far off each is."""
        base, needy = self.joint.state, {}
        for outage in self._outages:
            if outage in self.unsecurable:
                continue
            case = self._case(outage)
            known = self.after.get(outage)
            if known is None or _matters(case.excess(base, known)):
                excess = self._correct(case, base, known or state_without(self._grid, base, outage))
                if excess is not None:
                    needy[outage] = excess
        return needy

    def _correct(self, case: AfterOutage, base: State, guess: State) -> float | None:
        """Look for a state after the outage. Returns its excess, if the base must change for it."""
        for priced in (case.within_reach, case.beyond_reach):
            solved = solve_snapshot(priced(base), self._context, ("newton",), guess=guess)
            if self._succeeded(solved.outcome):
                return self._keep(case, base, solved.state)
        diagnosis = diagnose_snapshot(case.grid, self._context, guess)
        if not self._succeeded(diagnosis.outcome):
            message = f"no state was found after {case.outage.name}: {diagnosis.outcome.message}"
            raise _Failed(replace(diagnosis.outcome, message=message))
        if diagnosis.is_slight:
            grid, feasible = case.beyond_reach(base), diagnosis.states[0]
            again = solve_snapshot(grid, self._context, ("newton",), guess=feasible)
            if self._succeeded(again.outcome):
                return self._keep(case, base, again.state)
        if not diagnosis.violations:
            return 0.0
        largest = action(diagnosis.violations[0], self._grid.network).text
        self._give_up(case.outage, f"no dispatch meets the limits after it: {largest}")
        return None

    def _keep(self, case: AfterOutage, base: State, after: State) -> float | None:
        self.after[case.outage] = after
        excess = case.excess(base, after)
        return float(excess.sum()) if _matters(excess) else None

    def _hold(self, outages: list[Outage]) -> None:
        """Solve with these outages, less any that stand in the way."""
        methods = self._context.methods(small=False)
        joint = self._solve(outages, methods[:1], seed=self.joint.problem.seed(self.joint.point))
        if not self._succeeded(joint.outcome):
            outages, feasible = self._compatible(outages)
            joint = self._solve(outages, methods, guess=feasible)
        self._steps += joint.outcome.iterations
        if not joint.outcome.optimal:
            raise _Failed(joint.outcome)
        self.joint = joint
        self.after |= {
            link.case.outage: link.snapshot.state(joint.point.x) for link in joint.linked
        }

    def _compatible(self, outages: list[Outage]) -> tuple[list[Outage], State]:
        """Those that one dispatch can be secured against, and such a dispatch."""
        survivable = {link.case.outage for link in self.joint.linked}
        while excesses := (soft := self._least_excess(outages)).excesses():
            for outage in [outage for outage in excesses if outage not in survivable]:
                if alone := self._least_excess([outage]).excesses():
                    self._give_up(
                        outage,
                        f"from any dispatch the units must move {self._mw(alone[outage])} "
                        "beyond their corrective ranges",
                    )
                survivable.add(outage)
            if not excesses.keys() & self.unsecurable.keys():
                worst = max(excesses, key=excesses.__getitem__)
                self._give_up(
                    worst,
                    "no dispatch survives both it and the other outages: "
                    f"the corrective ranges fall {self._mw(excesses[worst])} short",
                )
            outages = [outage for outage in outages if outage not in self.unsecurable]
        self.after |= {link.case.outage: link.snapshot.state(soft.point.x) for link in soft.linked}
        return outages, soft.state

    def _least_excess(self, outages: list[Outage]) -> SecureProblem:
        joint = self._solve(outages, ("newton",), soft=True)
        if not self._succeeded(joint.outcome):
            raise _Failed(joint.outcome)
        return joint

    def _solve(
        self,
        outages: list[Outage],
        methods: tuple[MethodName, ...],
        *,
        seed: Seed | None = None,
        guess: State | None = None,
        soft: bool = False,
    ) -> SecureProblem:
        builder, guess = Builder(), guess or self.joint.state
        base = Snapshot(builder, self._grid, guess, weight=0.0 if soft else 1.0, linked=True)
        if soft:
            regularize(builder, base, guess)
        linked = [
            LinkedOutage(
                builder,
                base,
                self._case(outage),
                self.after.get(outage) or state_without(self._grid, guess, outage),
                soft=soft,
            )
            for outage in outages
        ]
        problem = builder.build(self._grid.rebase, expect_feasible=soft)

        def failure_of(point: Point) -> str | None:
            state = base.state(point.x)
            faults = [check_failure(check.evaluate(self._grid, state))]
            for link in linked:
                after = link.snapshot.state(point.x)
                faults.append(check_failure(check.evaluate(link.case.grid, after)))
                if not soft and _matters(link.case.excess(state, after)):
                    faults.append(f"its answer moves a unit too far after {link.case.outage.name}")
            return next(filter(None, faults), None)

        start = None if seed is None else problem.grown_from(seed)
        return SecureProblem(
            problem, base, linked, attempt(problem, methods, self._context, failure_of, start)
        )

    def _case(self, outage: Outage) -> AfterOutage:
        return after_outage(self._grid, outage)

    def _give_up(self, outage: Outage, reason: str) -> None:
        self.unsecurable[outage] = reason
        self.after.pop(outage, None)

    def _mw(self, excess: float) -> str:
        return f"{excess * self._grid.network.base_mva:.4g} MW"

    @staticmethod
    def _succeeded(outcome: Attempt) -> bool:
        if outcome.interrupted:
            raise _Failed(outcome)
        return outcome.optimal
