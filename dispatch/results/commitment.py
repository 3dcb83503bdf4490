"""What commitment and reserves add to a result."""

from dataclasses import dataclass
from typing import Literal


@dataclass(slots=True)
class ReserveResult:
    id: str
    """The reserve's id."""
    name: str | None
    """As in the network."""
    direction: Literal["up", "down"]
    """As in the network."""
    requirement_mw: float
    """The one in force."""
    provided_mw: float
    """What the units that it lists keep ready."""
    price: float
    """What one more MW of requirement would cost an hour, with the units' status as it is."""


@dataclass(slots=True)
class ShedLoad:
    """A load that the run sheds at `unserved_price`."""

    id: str
    """The load's id."""
    name: str | None
    """As in the network."""
    bus: str
    """The id of its bus."""
    shed_mw: float
    """At its own power factor."""


@dataclass(slots=True)
class CommitmentSearch:
    """How the search for the units' status went."""

    rounds: int
    """The commitments that were solved on the AC equations."""
    gap: float | None
    """The cost's share above the integer program's bound, which is no bound on the AC cost."""
    finished: bool
    """False if the time limit cut it short, so that this is the best schedule so far."""


@dataclass(slots=True)
class Switch:
    """A start or a stop."""

    time: str
    """The first period with the new status."""
    id: str
    """The unit's id."""
    action: Literal["start", "stop"]
    """Which of the two."""
    cost: float
    """It is part of the day's."""


@dataclass(slots=True)
class Settlement:
    """What a unit earns and spends over a day, at the day's prices."""

    id: str
    """The unit's id."""
    name: str | None
    """As in the network."""
    hours_on: float
    """How long it runs."""
    starts: int
    """How often it is started."""
    energy_mwh: float
    """What it gives."""
    revenue: float
    """For active energy, at its bus's price, and for reserve."""
    reserve_revenue: float
    """The part of that which is for reserve."""
    cost: float
    """Of running, reserve, starts and stops."""
    shortfall: float
    """The cost that the revenue leaves uncovered, or 0: its make-whole payment."""
