"""What moving taps, phase shifters and shunts adds to a result."""

from collections.abc import Iterable
from dataclasses import dataclass

from networks.model.controls import KINDS, position_edit
from networks.model.network import Network
from networks.model.validation import ELEMENT_NAMES


@dataclass(slots=True)
class Move:
    element: str
    """As KIND:ID, such as "branch:7"."""
    field: str
    """`ratio`, `shift_degree` or `shunt_mvar`."""
    before: float
    """The network's position, or in a day that of the period before."""
    after: float
    """The new position."""
    steps: float | None
    """Negative if down. Null for a continuous control."""
    cost: float
    """Its `move_cost`, which is part of the run's cost."""
    time: str | None = None
    """In a day, the first period with the new position."""


def after_moves(network: Network, moves: Iterable[Move]) -> Network:
    """With each control where its last move leaves it, and the impedance that it has there."""
    positions: dict[str, dict[str, float]] = {}
    for move in moves:
        positions.setdefault(move.element, {})[move.field] = move.after
    if not positions:
        return network
    tables = {
        table: tuple(
            element.model_copy(update=position_edit(element, moved))
            if (moved := positions.get(f"{ELEMENT_NAMES[table]}:{element.id}"))
            else element
            for element in getattr(network, table)
        )
        for table in {kind.table for kind in KINDS}
    }
    return network.model_copy(update=tables)
