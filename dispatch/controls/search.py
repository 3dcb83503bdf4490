"""The search for positions: solve with the controls continuous, then fix them to their steps."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from dispatch.controls.steps import Steps
from dispatch.infeasible.diagnosis import SIDE_STEPS, is_long
from dispatch.infeasible.search import Attempted, Methods
from dispatch.solving.context import RunContext
from networks import check
from networks.arrays.grid import Controls, Grid, State
from networks.equations.first_guess import first_guesses
from networks.problems.controls import position_multipliers
from solver.builder import Seed
from solver.problem import Mask, Vector
from solver.solution import Status, Step

STAGES = (0.1, 0.25, 0.5, 1.0)
"""The share of the controls still free that each stage fixes."""
MOST_FAILURES = 12
"""Of stages that leave no solution. Each halves the next, or tries a control's other neighbour."""
NEIGHBOURS = 4
"""Single steps that are tried from the best rounding, where the multipliers promise most."""
DAMPINGS = (0.0, 3e-5, 3e-4)
"""On case9241_pegase the second takes an ordinary solve's steps, and a sixth of it fails."""
MOST_SADDLES = 10
"""In a period, before damping begins. A grid's own are a few, and each takes some steps."""
CLOSE = 2e-4
"""Of the cost. Steps that lose less against the continuous controls are not worth branching for."""
BRANCHING_NODES, MOST_BRANCHINGS = 6000, 400
"""Branching may solve that many grid nodes in all: a few seconds, and little on a large grid."""
NO_GAIN = 1e-7
"""Of the cost. The solver's own rounding is about this, so a smaller gain is no reason to move."""


class Solved(Attempted, Protocol):
    @property
    def seed(self) -> Seed: ...


AnySolved = TypeVar("AnySolved", bound=Solved)
Solve = Callable[[list[Grid], RunContext, Methods, Seed | None, list[State]], AnySolved]
"""Solves and checks these grids together, from a related solution or from guesses."""


class Bounds(NamedTuple):
    """Of the positions, with a row for each period."""

    lower: Vector
    upper: Vector

    @property
    def free(self) -> Mask:
        return self.lower < self.upper

    def fixed(self, chosen: Mask, positions: Vector) -> "Bounds":
        return Bounds(*(np.where(chosen, positions, side) for side in self))

    def on(self, grids: list[Grid], controls: Controls) -> list[Grid]:
        return [
            replace(grid, controls=replace(controls, lower=lower, upper=upper))
            for grid, lower, upper in zip(grids, *self, strict=True)
        ]

    @classmethod
    def of(cls, controls: Controls, periods: int) -> "Bounds":
        return cls(np.tile(controls.lower, (periods, 1)), np.tile(controls.upper, (periods, 1)))


def positions_of(controls: Controls, states: list[State]) -> Vector:
    return np.array([controls.present if s.positions is None else s.positions for s in states])


@dataclass(frozen=True)
class _Node(Generic[AnySolved]):
    bounds: Bounds
    solved: AnySolved
    positions: Vector
    bound: float
    """The cost, without the pull toward the present positions."""


class _Interrupted(Exception):
    def __init__(self, solved: Any) -> None:
        self.solved = solved


class PositionSearch(Generic[AnySolved]):
    """One search. `grids` have their controls as given, and last `hours`."""

    def __init__(
        self,
        grids: list[Grid],
        hours: Vector,
        controls: Controls,
        solve: Solve[AnySolved],
        context: RunContext,
        methods: Methods,
    ) -> None:
        self._grids, self._hours, self._controls = grids, hours, controls
        self._solve, self._context, self._methods = solve, context, methods
        self._steps, self._network = Steps(controls), grids[0].network
        self._best: tuple[float, AnySolved] | None = None
        self._solves = self._iterations = 0
        self._failure: AnySolved | None = None

    def run(
        self, guesses: list[State], seed: Seed | None = None, *, as_given: bool = True
    ) -> AnySolved:
        """The cheapest solution with every control on a step, or else the last failure.

        With `as_given`, the present positions are tried first if they are steps.
        """
        news, guesses = "", guesses or first_guesses(self._grids)
        try:
            if as_given:
                self._as_given(guesses, seed)
            self._search(guesses)
        except _Interrupted as stop:
            if self._best is None or stop.solved.outcome.solution.status is Status.CANCELLED:
                self._best, self._failure = None, stop.solved
            else:
                news = "the best positions found before the time limit; "
        if self._controls.damping and self._best is not None:
            news += "the search for positions was slow, so large moves were discouraged; "
        found: Any = self._failure if self._best is None else self._best[1]
        outcome = found.outcome
        if self._best is None and outcome.optimal:
            outcome = replace(
                outcome, optimal=False, message="no steps were found for the controls"
            )
        outcome = replace(outcome, message=news + outcome.message, iterations=self._iterations)
        return replace(found, outcome=outcome)

    def _as_given(self, guesses: list[State], seed: Seed | None) -> None:
        if check.on_steps(self._network, self._controls, self._controls.present[None]):
            solved = self._attempt(self._grids, self._context, seed, guesses)
            if solved.outcome.optimal:
                self._offer(solved)

    def _search(self, guesses: list[State]) -> None:
        """From cold: a solution with the controls fixed is a worse start than none."""
        controls = self._controls
        if "newton" in self._methods:
            self._methods = ("newton",)
        bounds = Bounds.of(controls, len(self._grids))
        solved = self._failure = self._continuous(bounds, guesses)
        if not solved.outcome.optimal:
            return
        root = self._node(bounds, solved)
        if not (bounds.free & self._steps.stepped).any():
            self._finish(root)
            return
        rounded = self._rounded(root, bounds.free & self._steps.stepped)
        self._finish(rounded)
        if self._is_close(root.bound, NO_GAIN):
            return
        losses = None
        if rounded is not None:
            multipliers = position_multipliers(rounded.solved.seed)
            losses = np.abs(multipliers * (rounded.positions - root.positions))
        self._finish(staged := self._in_stages(root, losses))
        if found := [node for node in (rounded, staged) if node]:
            self._try_neighbours(min(found, key=lambda node: node.bound), root)
        self._branch(root)

    def _continuous(self, bounds: Bounds, guesses: list[State]) -> AnySolved:
        """Where reactive power has a negative price, it pays to circulate it between transformers.

        Each such pair is a saddle, and the steps crawl among hundreds. Damping removes them.
        """

        patience = self._iterations + SIDE_STEPS

        def crawls(step: Step) -> bool:
            many = not self._controls.damping and step.saddles > MOST_SADDLES * len(self._grids)
            return many or step.iteration >= patience

        for damping in DAMPINGS:
            self._controls = replace(self._controls, damping=damping)
            limited = self._methods == ("newton",) and damping != DAMPINGS[-1]
            grids = bounds.on(self._grids, self._controls)
            solved = self._attempt(grids, self._context, None, guesses, crawls if limited else None)
            if not solved.outcome.interrupted:
                break
        return solved

    def _try_neighbours(self, node: _Node[AnySolved], root: _Node[AnySolved]) -> None:
        """The nearest step is not the cheapest where a limit makes one side steep."""
        tried = np.zeros(node.positions.shape, bool)
        for _ in range(NEIGHBOURS):
            multipliers = position_multipliers(node.solved.seed)
            towards = node.positions - np.sign(multipliers) * self._controls.step / 100
            below, above = self._steps.around(np.clip(towards, *root.bounds))
            other = np.where(multipliers > 0.0, below, above)
            gains = multipliers * (node.positions - other) * (self._steps.stepped & ~tried)
            if gains.max() <= NO_GAIN * abs(node.bound):
                return
            chosen = np.zeros(tried.shape, bool)
            chosen.flat[gains.argmax()] = tried.flat[gains.argmax()] = True
            child = self._child(node, node.bounds.fixed(chosen, other))
            if child is not None and child.bound < node.bound:
                self._finish(node := child)

    def _in_stages(self, node: _Node[AnySolved], losses: Vector | None) -> _Node[AnySolved] | None:
        """The controls that are still free make up for those that are fixed.

        So those go first whose rounding lost most; or if it failed, the nearest to a step.
        """
        shares, failures = iter(STAGES), 0
        while (free := node.bounds.free & self._steps.stepped).any():
            nearest, distance = self._steps.nearest(node.positions)
            ranks = np.where(free, distance if losses is None else -losses, np.inf)
            order = np.argsort(ranks, axis=None, kind="stable")
            settled = np.count_nonzero(ranks == 0.0) if losses is None else 0
            size = settled + int(np.ceil(next(shares, 1.0) * (np.count_nonzero(free) - settled)))
            while True:
                chosen = np.zeros(free.shape, bool)
                chosen.flat[order[:size]] = True
                child = self._child(node, node.bounds.fixed(chosen, nearest))
                if child is None and size == 1:
                    other = np.add(*self._steps.around(node.positions)) - nearest
                    other = self._steps.nearest(other)[0]
                    child = self._child(node, node.bounds.fixed(chosen, other))
                if child is not None:
                    break
                failures += 1
                if size == 1 or failures > MOST_FAILURES:
                    return None
                size = (size + 1) // 2
            node = child
        return node

    def _branch(self, root: _Node[AnySolved]) -> None:
        """Branch and bound, with each continuous optimum taken for a bound."""
        nodes = sum(grid.nodes.rows.size for grid in self._grids)
        last, turn = self._solves + min(BRANCHING_NODES // nodes, MOST_BRANCHINGS), count()
        waiting = [(root.bound, next(turn), root)]
        while waiting and self._solves < last:
            node: _Node[AnySolved] | None = heapq.heappop(waiting)[2]
            while (
                node is not None and not self._is_close(node.bound, CLOSE) and self._solves < last
            ):
                children = sorted(self._children(node), key=lambda child: child.bound)
                node = children[0] if children else None
                for other in children[1:]:
                    heapq.heappush(waiting, (other.bound, next(turn), other))

    def _children(self, node: _Node[AnySolved]) -> list[_Node[AnySolved]]:
        _, distance = self._steps.nearest(node.positions)
        if not distance.any():
            self._finish(self._rounded(node, node.bounds.free & self._steps.stepped))
            return []
        chosen = np.zeros(distance.shape, bool)
        chosen.flat[distance.argmax()] = True
        (below, above), (lower, upper) = self._steps.around(node.positions), node.bounds
        sides = (
            Bounds(lower, np.where(chosen, below, upper)),
            Bounds(np.where(chosen, above, lower), upper),
        )
        return [child for bounds in sides if (child := self._child(node, bounds))]

    def _rounded(self, node: _Node[AnySolved], chosen: Mask) -> _Node[AnySolved] | None:
        if not chosen.any():
            return node
        return self._child(node, node.bounds.fixed(chosen, self._steps.nearest(node.positions)[0]))

    def _finish(self, node: _Node[AnySolved] | None) -> None:
        """Offer a node whose stepped controls are fixed, with the unmoved others put back."""
        if node is None:
            return
        unmoved = self._steps.unmoved(node.positions) & node.bounds.free
        if unmoved.any():
            still = self._child(node, node.bounds.fixed(unmoved, self._controls.present))
            if still is not None and still.bound <= node.bound + 10 * NO_GAIN * abs(node.bound):
                node = still
        self._offer(node.solved)

    def _offer(self, solved: AnySolved) -> None:
        controls, states = self._controls, solved.states
        positions = positions_of(controls, states)
        if states[0].positions is not None and not check.on_steps(
            self._network, controls, positions
        ):
            return
        cost = self._running_cost(states)
        if controls.move_price.any():
            cost += sum(each.cost for each in check.moves(self._network, controls, positions))
        if not self._is_close(cost, NO_GAIN):
            self._best = cost, solved

    def _is_close(self, cost: float, share: float) -> bool:
        """Whether the best so far costs at most that share more."""
        return self._best is not None and self._best[0] <= cost + share * abs(cost)

    def _child(self, parent: _Node[AnySolved], bounds: Bounds) -> _Node[AnySolved] | None:
        grids, limited = bounds.on(self._grids, self._controls), self._methods == ("newton",)
        context = self._context.during("controls", self._solves + 1)
        near = parent.solved
        solved = self._attempt(grids, context, near.seed, near.states, is_long if limited else None)
        return self._node(bounds, solved) if solved.outcome.optimal else None

    def _node(self, bounds: Bounds, solved: AnySolved) -> _Node[AnySolved]:
        controls, states = self._controls, solved.states
        positions = positions_of(controls, states)
        moves = np.abs(np.diff(positions, axis=0, prepend=[controls.present])).sum(axis=0)
        return _Node(
            bounds, solved, positions, self._running_cost(states) + moves @ controls.move_price
        )

    def _running_cost(self, states: list[State]) -> float:
        return float(self._hours @ list(map(check.hourly_cost, self._grids, states)))

    def _attempt(
        self,
        grids: list[Grid],
        context: RunContext,
        seed: Seed | None,
        guesses: list[State],
        is_enough: Callable[[Step], bool] | None = None,
    ) -> AnySolved:
        context = context.until(is_enough) if is_enough else context
        solved = self._solve(grids, context, self._methods, seed, guesses)
        self._solves += 1
        self._iterations += solved.outcome.iterations
        if solved.outcome.interrupted and not (is_enough and solved.outcome.ended_at(is_enough)):
            raise _Interrupted(solved)
        return solved
