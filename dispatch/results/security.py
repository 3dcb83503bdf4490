"""What a secure dispatch adds to a result."""

from dataclasses import dataclass

from dispatch.results.frames import Frames, frame, nested_frame, table_frames


@dataclass(slots=True)
class CorrectiveMove:
    id: str
    change_mw: float


@dataclass(slots=True)
class BindingOutage:
    outage: str
    moves: list[CorrectiveMove]
    """What the units do after it."""


@dataclass(slots=True)
class UnsecurableOutage:
    outage: str
    reason: str


@dataclass(slots=True)
class Security:
    cost_unsecured: float
    price_of_security: float
    """The cost less the unsecured cost, per hour."""
    secured: int
    """How many outages the dispatch can be corrected for."""
    binding: list[BindingOutage]
    unsecurable: list[UnsecurableOutage]


def security_frames(security: Security) -> Frames:
    moves = ((row.outage, row.moves) for row in security.binding)
    return {
        "security": frame([security], Security),
        "corrective_moves": nested_frame("outage", moves, CorrectiveMove),
        **{name: table for name, table in table_frames(security).items() if name != "binding"},
    }
