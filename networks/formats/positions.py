"""Controls from the positions that a file gives its taps and shunts."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from networks.formats.building import Fields

DIGITS = 10
"""Decimals of a position: more than any file states, and fewer than arithmetic spoils."""
SAME_POSITION = 10.0**-DIGITS
MOST_SETTINGS = 2_000
"""Of the shunts at one bus. Real banks have dozens, and the work grows with the square."""


def stepped(positions: Iterable[float]) -> Fields:
    """As a range with a step, if they are evenly spaced."""
    values = sorted(set(positions))
    step = (values[-1] - values[0]) / max(len(values) - 1, 1)
    if len(values) > 2 and all(abs(b - a - step) < SAME_POSITION for a, b in pairwise(values)):
        return {"min": values[0], "max": values[-1], "step": step}
    return {"values": values}


def sums(devices: Iterable[Sequence[float]]) -> dict[float, tuple[int, ...]] | None:
    """Each total of one value from every device, and the places of values that give it.

    Of several ways to a total, it is one with the fewest values that are not 0.
    None if there are too many totals.
    """
    totals: dict[float, tuple[int, tuple[int, ...]]] = {0.0: (0, ())}
    for values in devices:
        before, totals = totals, {}
        for total, (count, places) in before.items():
            for place, value in enumerate(values):
                way = (count + bool(value), (*places, place))
                key = round(total + value, DIGITS)
                totals[key] = min(totals.get(key, way), way)
            if len(totals) > MOST_SETTINGS:
                return None
    return {total: places for total, (_, places) in totals.items()}


def unused(left_out: Iterable[str]) -> list[str]:
    """What a run with controls says of the ranges that its file has, and its network lacks."""
    return [f"Controls do not use {what}." for what in left_out]
