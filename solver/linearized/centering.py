"""The search for a center from one linearization: steps 2 to 4 of the chart in V.1.2."""

from dataclasses import dataclass

from solver.linearized.cuts import centering_cut
from solver.linearized.distance import Distance
from solver.linearized.lp import Answer, CenterProgram
from solver.linearized.options import Options
from solver.linearized.program import Program, Sample
from solver.linearized.segment import Probe, Segment, crossing, deepest
from solver.monitor import Stop
from solver.problem import Vector
from solver.solution import Status

CLOSE_ENOUGH = 0.1
"""Corrections end when the true distance is within this share of the promised one."""


@dataclass(frozen=True, kw_only=True)
class Center:
    sample: Sample
    target: Vector
    """The first LP's answer, before corrections and cuts."""
    promised: float
    """The distance that the first LP added to that of the point of linearization."""
    achieved: float
    """The same for the true distance."""
    fraction: float
    """How much of its segment the best step covered."""
    multipliers: Vector | None


class Centering:
    def __init__(
        self, program: Program, lp: CenterProgram, distance: Distance, options: Options
    ) -> None:
        self._program, self._lp, self._distance, self._options = program, lp, distance, options
        origin = distance.tangent.sample
        self._origin = Probe(0.0, origin, distance(origin))

    def find(self) -> Center:
        first = self._lp.solve()
        if first is None:
            raise Stop(Status.NUMERICAL_FAILURE, "HiGHS could not solve the LP of a linearization")
        best, answer = self._origin, first
        # Cuts need a point inside, for a segment to leave from (V.1.3).
        cuts = 0 if self._distance.truncation.seeks_feasibility else self._options.cuts
        for cuts_left in range(cuts, -1, -1):
            end, corrected = self._correct(answer)
            # A corrected path is only right from the point where the rows were linearized.
            start = self._origin if corrected else Probe(0.0, best.sample, best.distance)
            segment = self._segment(start.sample.x, answer.x if corrected else end.sample.x, end)
            found = deepest(segment, start, end)
            best = max(best, found, key=lambda probe: probe.distance)
            if end.distance >= 0.0 or cuts_left == 0:
                break
            tangent = self._program.tangent(crossing(segment, found, end).sample)
            if tangent is None:
                break
            if corrected:
                self._lp.correct(None)
            held = answer.multipliers if corrected else None
            self._lp.add_cut(*centering_cut(self._distance, tangent, held))
            if (following := self._lp.solve()) is None:
                break
            answer = following
        self._lp.keep_basis()
        return Center(
            sample=best.sample,
            target=first.x,
            promised=first.distance - self._origin.distance,
            achieved=best.distance - self._origin.distance,
            fraction=best.fraction,
            multipliers=answer.multipliers,
        )

    def _correct(self, answer: Answer) -> tuple[Probe, bool]:
        """Solve the LP again with the errors seen at its answer, until the rows hold there."""
        end, corrected = self._probe(1.0, answer.x), False
        allowed = CLOSE_ENOUGH * (answer.distance - self._origin.distance)
        if self._distance.truncation.conditions.linear.all():
            return end, corrected
        for _ in range(self._options.corrections):
            if not end.sample.finite or answer.distance - end.distance <= allowed:
                break
            self._lp.correct(end.sample)
            shifted = self._lp.solve()
            if shifted is None:
                break
            trial = self._probe(1.0, shifted.x)
            if corrected and trial.distance <= end.distance:
                break
            answer, end, corrected = shifted, trial, True
        return end, corrected

    def _segment(self, start: Vector, aim: Vector, end: Probe) -> Segment:
        """Leaves `start` toward `aim`, and bends to `end` as the errors grow: with the square.

        Each point is a convex combination of the three, so it lies in B.
        """
        heading, bend = aim - start, end.sample.x - aim
        return lambda part: self._probe(part, start + part * heading + part**2 * bend)

    def _probe(self, fraction: float, x: Vector) -> Probe:
        sample = self._program.sample(x)
        return Probe(fraction, sample, self._distance(sample))
