"""What a secure dispatch adds to a result."""

from dataclasses import dataclass, field

from dispatch.results.frames import Frames, frame, nested_frame, table_frames


@dataclass(slots=True)
class CorrectiveMove:
    id: str
    """The unit's id."""
    change_mw: float
    """Its output after the outage less that before."""


@dataclass(slots=True)
class BindingOutage:
    outage: str
    """Such as "branch:7" or "generator:3"."""
    moves: list[CorrectiveMove]
    """What the units do after it."""


@dataclass(slots=True)
class UnsecurableOutage:
    outage: str
    """Such as "branch:7" or "generator:3"."""
    reason: str
    """Why it cannot be secured, in plain words."""
    conflicts_with: list[str] = field(default_factory=list)
    """The outages that exclude it, where it could be secured alone."""


@dataclass(slots=True)
class Security:
    cost_unsecured: float
    """Of the cheapest dispatch without regard to outages, per hour."""
    price_of_security: float
    """The cost less the unsecured cost, per hour."""
    secured: int
    """How many outages the dispatch can be corrected for."""
    binding: list[BindingOutage]
    """The outages that make the dispatch dearer."""
    unsecurable: list[UnsecurableOutage]
    """The outages that the dispatch cannot be corrected for."""
    unfinished: list[str] = field(default_factory=list)
    """The studied outages with no verdict: the time ran out, or their search failed."""
    not_studied: list[str] | None = None
    """The single outages that were left out. Null in a stored result that did not record them."""
    complete: bool = False
    """Whether every studied outage is secured."""

    def __post_init__(self) -> None:
        # Derived, so that it is right too for a stored result that lacks it.
        self.complete = not (self.unsecurable or self.unfinished)


def security_frames(security: Security) -> Frames:
    from pandas import DataFrame

    moves = ((row.outage, row.moves) for row in security.binding)
    frames = {
        "security": frame([security], Security),
        "corrective_moves": nested_frame("outage", moves, CorrectiveMove),
        **{name: table for name, table in table_frames(security).items() if name != "binding"},
    }
    frames["unsecurable"]["conflicts_with"] = [
        ", ".join(row.conflicts_with) for row in security.unsecurable
    ]
    lists = {"unfinished": security.unfinished, "not_studied": security.not_studied}
    return frames | {
        name: DataFrame({"outage": names}, dtype=object) for name, names in lists.items() if names
    }
