"""The search for a secure dispatch: hold the outages that cannot be corrected, and solve again."""

from collections.abc import Collection
from contextlib import closing
from copy import copy
from dataclasses import dataclass
from functools import partial
from heapq import nlargest

from dispatch.results.models import MethodName
from dispatch.secure.joint import (
    SearchFailed,
    SecureProblem,
    is_too_far,
    require,
    solve_joint,
    succeeded,
)
from dispatch.secure.refinement import FIRST_PULL, refinements
from dispatch.secure.screening import Center, Finding, Screening
from dispatch.secure.threads import findings
from dispatch.solving.context import RunContext
from dispatch.solving.snapshots import Solved
from networks import check
from networks.arrays.grid import State
from networks.arrays.outages import Outage, splits
from networks.problems.security import after_outage
from solver.builder import Seed
from solver.monitor import Stop
from solver.problem import Vector
from solver.solution import Step

MOST_ADDED_AT_ONCE = 20
"""Holding the worst outages often settles many of the others."""
ENOUGH_NEEDY = 25
"""To choose those from. The others wait for the next dispatch, which will be far from this one."""
STEPS_TO_DOUBT, FAR_FROM_FEASIBLE = 30, 0.1
"""A joint problem that is this far off, in per unit, after so many steps, likely has a conflict."""
LEAST_OBSTRUCTION = 1e-2
"""MW of shortfall saved by a MW more of another outage's ranges. Less is the proximal term."""


Standing = tuple[SecureProblem, dict[Outage, Vector]]
"""A dispatch, with the outputs after each outage that it is secured against."""


@dataclass(frozen=True)
class Conflict:
    """Why an outage is left out that could be secured alone."""

    rivals: list[Outage]
    shortfall: float | None = None
    """Of the corrective ranges, in per unit, where it was measured."""


def _is_doubtful(step: Step) -> bool:
    return step.iteration >= STEPS_TO_DOUBT and step.infeasibility > FAR_FROM_FEASIBLE


class SecuritySearch:
    """`joint` is always a checked dispatch, and `reached` has the outputs of checked states.

    Whole states are kept, in `after`, only where they took more than a power flow: those of a
    national grid's outages would fill gigabytes.
    """

    def __init__(self, unsecured: Solved, outages: list[Outage], context: RunContext) -> None:
        model = unsecured.model
        self.grid, self.outages, self._context = model.snapshot.grid, outages, context
        self.joint = SecureProblem(model.problem, model.snapshot, [], unsecured.outcome)
        self.reached: dict[Outage, Vector] = {}
        self.after: dict[Outage, State] = {}
        splitting = splits(self.grid).intersection(outages)
        self.unsecurable = dict.fromkeys(splitting, "it splits the grid")
        """With the reason, those that no dispatch survives."""
        self.excluded: dict[Outage, Conflict] = {}
        self.failed: dict[Outage, str] = {}
        self.steps = [unsecured.outcome.iterations]
        """Of each solve for the dispatch, in forks too."""
        self._overloads: dict[Outage, float] = {}
        """Of those that a power flow has failed to secure."""
        self._survivable: set[Outage] = set()
        self._let_go: dict[Outage, None] = {}

    def fork(self) -> "SecuritySearch":
        """A copy, to try something on."""
        fork = copy(self)
        fork.after, fork.unsecurable = dict(self.after), dict(self.unsecurable)
        fork.reached, fork._overloads = dict(self.reached), dict(self._overloads)
        fork.excluded, fork.failed = dict(self.excluded), dict(self.failed)
        return fork

    def secured(self) -> list[Outage]:
        """Those with a checked state that the units can reach from this very dispatch."""
        return [outage for outage in self.outages if self._is_secured(outage)]

    def wanted(self, outages: Collection[Outage]) -> list[Outage]:
        """Less those that were given up."""
        given_up = self.unsecurable.keys() | self.excluded.keys() | self.failed.keys()
        return [outage for outage in outages if outage not in given_up]

    def ever_held(self) -> list[Outage]:
        """An outage with no say in this dispatch may still stand in the way of another."""
        return self.wanted(self.joint.after | self._let_go)

    def settle(self) -> None:
        """Secure each outage or give it up. If interrupted, keep the dispatch that secured most."""
        best: Standing | None = None
        try:
            # If the outages that were hard for another dispatch change it, the rest can wait.
            while (
                (needy := self._screen(self._overloads))
                or self.joint.pull == FIRST_PULL
                or (needy := self._screen(self.outages))
            ):
                if self._context.seconds_left is not None:
                    best = self._better(best)
                if needy:
                    self.hold(nlargest(MOST_ADDED_AT_ONCE, needy, key=needy.__getitem__))
                else:
                    self.release()
        except Stop:
            self.joint, self.reached = self._better(best)
            raise

    def hold(self, added: list[Outage], *, doubtful: bool = False) -> None:
        """Solve with these outages too, less any that stand in the way.

        `doubtful` skips the attempt with all of them, which is slow where it fails.
        """
        try:
            self._hold(added, doubtful)
        except SearchFailed as failure:
            if len(added) == 1:
                self.failed[added[0]] = str(failure)
                return
            for outage in self.wanted(added):
                self.hold([outage])

    def release(self) -> None:
        """Solve again with less and less pull on the states, until that saves nothing."""
        if self.joint.pull != FIRST_PULL:
            return
        self._keep(self.joint)
        for joint in refinements(self.joint, self._still_held(), self._context, self.steps):
            self.joint = joint
            self._keep(joint)

    def conflict_of(self, outage: Outage) -> Conflict | None:
        """What keeps the dispatch from being secured against this outage too, among those held."""
        held = [each for each in self.ever_held() if each != outage]
        soft = self._least_excess([*held, outage], [outage])
        excess = soft.excesses().get(outage)
        return None if excess is None else Conflict(self._rivals(soft, outage), excess)

    def mw(self, excess: float) -> str:
        return f"{excess * self.grid.network.base_mva:.4g} MW"

    def _is_secured(self, outage: Outage) -> bool:
        if (outputs := self.reached.get(outage)) is None:
            return False
        grid, before = self.grid, self.joint.state.generation.real
        if outputs.size < before.size:
            case = after_outage(grid, outage)
            grid, before = case.grid, before[case.units]
        return not is_too_far(check.corrective_excess(grid, before, outputs))

    def _screen(self, outages: Collection[Outage]) -> dict[Outage, float]:
        """Some that this dispatch cannot be corrected for, if any, and how far off each is."""
        wanted = set(self.wanted(outages))
        open_outages = [
            each for each in self.outages if each in wanted and not self._is_secured(each)
        ]
        if not open_outages:
            return {}
        context = self._counted(open_outages)[open_outages[0]]
        center, overloads = Center.of(self.grid, self.joint.state, context), self._overloads
        easy = [each for each in open_outages if each not in overloads]
        for outage, found in findings(center, self._counted(easy), Screening.flow_alone):
            self._note(outage, found)
        hard = sorted(
            (each for each in open_outages if each in overloads), key=lambda each: -overloads[each]
        )
        needy: dict[Outage, float] = {}
        find = partial(Screening.finding, known=dict(self.after))
        with closing(findings(center, self._counted(hard), find)) as in_turn:
            for outage, found in in_turn:
                self._note(outage, found)
                needy |= {} if found.excess is None else {outage: found.excess}
                if len(needy) >= ENOUGH_NEEDY:
                    break
        return needy

    def _counted(self, outages: list[Outage]) -> dict[Outage, RunContext]:
        """As the last of all, in the progress."""
        total = len(self.outages)
        return {
            outage: self._context.during("outages", number, total, self.joint.cost)
            for number, outage in enumerate(outages, total - len(outages) + 1)
        }

    def _note(self, outage: Outage, found: Finding) -> None:
        if found.after is not None:
            self.reached[outage] = found.after.generation.real.copy()
        if found.after is not None and found.optimized:
            self.after[outage] = found.after
        if found.overload is not None:
            self._overloads[outage] = found.overload
        if found.hopeless:
            self.unsecurable[outage] = found.hopeless
        if found.failure:
            self.failed[outage] = found.failure

    def _better(self, earlier: Standing | None) -> Standing:
        now = self.joint, {each: self.reached[each] for each in self.secured()}
        return min(earlier or now, now, key=lambda each: (-len(each[1]), each[0].cost))

    def _still_held(self) -> list[Outage]:
        """Less those that have no say in the dispatch. One that comes back then stays."""
        idle = {outage: None for outage in self.joint.idle() if outage not in self._let_go}
        self._let_go = self._let_go | idle
        return [outage for outage in self.joint.after if outage not in idle]

    def _keep(self, joint: SecureProblem) -> None:
        self.after |= joint.after
        self.reached |= {outage: state.generation.real for outage, state in joint.after.items()}

    def _hold(self, added: list[Outage], doubtful: bool) -> None:
        outages = self.wanted(dict.fromkeys([*self._still_held(), *added]))
        methods, joint = self._context.methods(small=False), None
        pull = FIRST_PULL if methods[0] == "newton" else 0.0
        if not doubtful:
            joint = self._solve(
                outages, methods[:1], seed=self.joint.seed, pull=pull, brief=bool(pull)
            )
        if joint is None or not succeeded(joint.outcome, self._context, limit=_is_doubtful):
            del joint  # On a national grid, it takes hundreds of MB.
            every = self.wanted(dict.fromkeys([*self.ever_held(), *added]))
            outages, feasible = self._compatible(every)
            joint = self._solve(outages, methods, guess=feasible, pull=pull)
        self.steps.append(joint.outcome.iterations)
        require(joint.outcome, self._context)
        self.joint = joint
        self._keep(joint)
        self._survivable.update(outages)

    def _compatible(self, outages: list[Outage]) -> tuple[list[Outage], State]:
        """Those that one dispatch can be secured against, and such a dispatch."""
        soft = self._least_excess(outages, outages)
        while excesses := soft.excesses():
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
            outages, seed = self.wanted(outages), soft.seed
            del soft
            soft = self._least_excess(outages, outages, seed)
        self._keep(soft)
        return outages, soft.state

    def _rivals(self, soft: SecureProblem, outage: Outage) -> list[Outage]:
        """The other outages whose corrective ranges add to the shortfall."""
        return [
            link.case.outage
            for link, stake in soft.stakes().items()
            if link.case.outage != outage and stake * self.grid.base > LEAST_OBSTRUCTION
        ]

    def _least_excess(
        self, outages: list[Outage], soft: list[Outage], seed: Seed | None = None
    ) -> SecureProblem:
        joint = self._solve(outages, ("newton",), soft=soft, seed=seed)
        require(joint.outcome, self._context)
        return joint

    def _solve(
        self,
        outages: list[Outage],
        methods: tuple[MethodName, ...],
        *,
        seed: Seed | None = None,
        guess: State | None = None,
        soft: Collection[Outage] = (),
        pull: float = 0.0,
        brief: bool = False,
    ) -> SecureProblem:
        context = self._context.during("conflicts" if soft else "securing", cost=self.joint.cost)
        context = context.until(_is_doubtful) if brief else context
        return solve_joint(
            self.grid,
            outages,
            context,
            methods,
            guess=guess or self.joint.state,
            after=self.after,
            seed=seed,
            soft=soft,
            pull=pull,
            flat=bool(soft),
        )
