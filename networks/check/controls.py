"""Positions against their controls, from the network's own fields."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from networks.arrays.controls import control_of
from networks.arrays.grid import Controls
from networks.model.controls import KINDS, SAME_POSITION, Control, Kind
from networks.model.network import Network
from solver.problem import Vector


class Moved(NamedTuple):
    period: int
    kind: Kind
    row: int
    before: float
    after: float
    steps: float | None
    cost: float


def on_steps(network: Network, controls: Controls, positions: Vector) -> bool:
    """Whether each position, with a row for each period, is one that its control can take."""
    alike: dict[Control, list[Vector]] = defaultdict(list)
    for _, _, control, _, column in _columns(network, controls, positions):
        alike[control].append(column)
    for control, columns in alike.items():
        taken = np.concatenate(columns)
        if (listed := control.positions) is None:
            off = np.abs(taken - np.clip(taken, *control.range))
        else:
            off = np.abs(taken[:, None] - listed).min(axis=1)
        if not (off <= SAME_POSITION).all():
            return False
    return True


def moves(network: Network, controls: Controls, positions: Vector) -> list[Moved]:
    """In order of time. Each new position is the control's own number, with no rounding."""
    found = []
    for kind, row, control, before, column in _columns(network, controls, positions):
        for period, after in enumerate(column.tolist()):
            if abs(after - before) <= SAME_POSITION:
                continue
            steps, there = None, after
            if listed := control.positions:
                there = listed[int(np.abs(np.subtract(listed, after)).argmin())]
                steps = round(_index(listed, there) - _index(listed, before), 9)
            cost = control.move_cost * abs(there - before if steps is None else steps)
            found.append(Moved(period, kind, row, before, there, steps, cost))
            before = there
    return sorted(found, key=lambda each: each.period)


def _columns(
    network: Network, controls: Controls, positions: Vector
) -> Iterator[tuple[Kind, int, Control, float, Vector]]:
    columns = (positions * controls.sizes).T
    for kind, row, column in zip(
        controls.kinds.tolist(), controls.rows.tolist(), columns, strict=True
    ):
        yield KINDS[kind], row, *control_of(network, KINDS[kind], row), column


def _index(listed: list[float], position: float) -> float:
    """A position between steps counts in proportion, and one beyond them by the mean step."""
    within = min(max(position, listed[0]), listed[-1])
    if len(listed) == 1:
        return float(np.sign(position - within))
    beyond = (position - within) * (len(listed) - 1) / (listed[-1] - listed[0])
    return float(np.interp(within, listed, np.arange(len(listed)))) + beyond
