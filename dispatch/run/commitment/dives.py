"""Dives from the relaxation to a commitment, by fixing statuses and solving it again."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from dispatch.run.commitment.master import FRACTION, Candidate, StatusRange
from dispatch.run.commitment.relaxation import Relaxation
from dispatch.run.commitment.settings import SETTINGS
from networks.problems.unit_rules import earlier, later
from solver.problem import Mask, Vector


def round_up(relaxation: Relaxation, within: StatusRange) -> Candidate | None:
    """Commits every unit that the relaxation uses, which is usually feasible but costly."""
    found = relaxation.solve(within)
    while found and found.undecided.any():
        within = within.fixed(found.status > FRACTION, within.upper)
        found = relaxation.solve(within)
    return found


def dive(
    relaxation: Relaxation, within: StatusRange, weights: Vector, cutoff: float
) -> Candidate | None:
    """Settles one stretch of a unit at a time, in the cheapest way. `weights` orders the units."""
    found = relaxation.solve(within, cutoff)
    if found is None:
        return None
    room, doubt = cutoff - found.cost, _undecided_power(relaxation, found)
    while found is not None and found.undecided.any():
        share = min(_undecided_power(relaxation, found) / doubt, 1.0) if doubt else 0.0
        if room < np.inf and found.cost + SETTINGS.foreseen * share * room > cutoff:
            return None
        found, within = _best_rounding(relaxation, found, within, weights, cutoff)
        if found is not None and not found.undecided.any() and relaxation.separate(found):
            found = relaxation.solve(within, cutoff)
    return found


def _best_rounding(
    relaxation: Relaxation, parent: Candidate, within: StatusRange, weights: Vector, cutoff: float
) -> tuple[Candidate | None, StatusRange]:
    """Rounds the most undecided stretch. One that adds to the shortage is the last resort."""
    model, stretch = (
        relaxation.model,
        _run_around(parent.undecided, *_most_undecided(parent, weights)),
    )
    nearest, up, down = (parent.status > each for each in (0.5, FRACTION, 1.0 - FRACTION))
    # A trifle that is rounded down only moves on to the next small unit.
    energy = model.hours @ (stretch * (1.0 - parent.status)) @ model.sizes
    trifle = relaxation.gap * abs(parent.cost)
    roundings = (up, nearest, down) if relaxation.price * energy <= trifle else (nearest, up, down)
    children = []
    for on in {each[stretch].tobytes(): each for each in roundings}.values():
        narrower = within.fixed(stretch, on)
        if child := relaxation.solve_as_cut(narrower, cutoff):
            is_short = child.shortage > parent.shortage + FRACTION
            children.append(((is_short, child.cost), child, narrower))
            cutoff = cutoff if is_short else child.cost
            if not is_short and child.cost <= parent.cost + trifle / 2:
                break
    return min(children, key=lambda each: each[0])[1:] if children else (None, within)


class Neighbourhoods:
    """Draws ranges of statuses around a commitment, for a large neighbourhood search."""

    def __init__(self, whole: StatusRange, sizes: Vector) -> None:
        self._whole, self._sizes = whole, sizes
        self._random = np.random.default_rng(0)
        self._kinds: Iterator[str] = cycle(SETTINGS.neighbourhoods)

    def draw(self, on: Mask, relaxed: Vector) -> tuple[StatusRange, Vector]:
        """Returns the next range, and weights for its dive. `relaxed` is the root's status."""
        random, kind, whole = self._random, next(self._kinds), self._whole
        weights = self._sizes * random.lognormal(0.0, 1.0, self._sizes.size)
        differs = np.abs(on - relaxed) > FRACTION
        if kind == "rins":
            return whole.fixed(~widened(differs), on), weights
        # The more megawatts the commitment and the relaxation differ by, the likelier a place.
        distance = (np.abs(on - relaxed) + FRACTION**2) * self._sizes * whole.free
        place = random.choice(distance.size, p=distance.ravel() / distance.sum())
        period, unit = divmod(int(place), self._sizes.size)
        if kind == "window":
            away = np.abs(np.arange(len(on)) - period) > max(SETTINGS.window * len(on) / 2, 1)
            return whole.fixed(away[:, None], on), weights
        run = _run_around(differs & (on == on[period, unit]), period, unit)
        if kind == "reversal":
            return whole.fixed(run, ~on), weights
        units = run.any(axis=0) | (random.random(self._sizes.size) < SETTINGS.units_freed)
        free = widened(widened(run.any(axis=1, keepdims=True) & units))
        return whole.fixed(run, ~on).fixed(~free, on), weights


def widened(statuses: Mask) -> Mask:
    """Widens the marked stretches by a period on each side, so that a start or a stop may move."""
    return np.asarray(statuses | earlier(statuses, 1) | later(statuses, 1))


def _undecided_power(relaxation: Relaxation, found: Candidate) -> float:
    return float((np.minimum(found.status, 1.0 - found.status) @ relaxation.model.sizes).sum())


def _most_undecided(found: Candidate, weights: Vector) -> tuple[int, int]:
    doubt = np.minimum(found.status, 1.0 - found.status) * found.undecided
    unit = int((doubt.sum(axis=0) * weights).argmax())
    return int(doubt[:, unit].argmax()), unit


def _run_around(marked: Mask, period: int, unit: int) -> Mask:
    """Marks a unit's period, and the unbroken run of marked periods on both sides of it."""
    first = last = period
    while first > 0 and marked[first - 1, unit]:
        first -= 1
    while last + 1 < len(marked) and marked[last + 1, unit]:
        last += 1
    run = np.zeros(marked.shape, bool)
    run[first : last + 1, unit] = True
    return run
