"""Commitment and reserves add these rows to a result."""

from dataclasses import dataclass
from typing import Literal

from dispatch.results.rows import NamedRow, RowAtBus


@dataclass(slots=True)
class ReserveResult(NamedRow):
    direction: Literal["up", "down"]
    """The reserve is held for more output (`up`), or for less (`down`)."""
    requirement_mw: float
    """This much reserve is required."""
    provided_mw: float
    """The units and stores that the reserve lists keep this much ready."""
    price: float
    """One more MW of requirement would cost this much an hour, with the units' status as it is."""


@dataclass(slots=True)
class ShedLoad(RowAtBus):
    """The run sheds a part of this load at `unserved_price`."""

    shed_mw: float
    """This much is shed, at the load's own power factor."""


@dataclass(slots=True)
class CommitmentSearch:
    """This records how the search for the units' status went."""

    rounds: int
    """This many commitments were solved on the AC equations."""
    gap: float | None
    """The cost is this share above the MILP's bound, which is no bound on the AC cost."""
    finished: bool
    """This is false if the time limit cut the search short, at the best schedule so far."""
    absolute_gap: float | None = None
    """This is the gap in money. Two runs can differ by as much through search noise alone."""


@dataclass(slots=True)
class Switch:
    """A switch starts or stops a unit."""

    time: str
    """This is the first period with the new status."""
    id: str
    """The unit with this id is switched."""
    action: Literal["start", "stop"]
    """The unit is either started or stopped."""
    cost: float
    """The switch adds this much to the day's cost."""


@dataclass(slots=True)
class Settlement(NamedRow):
    """A settlement says what a unit earns and spends over a day, at the day's prices."""

    hours_on: float
    """The unit runs for this many hours."""
    starts: int
    """The unit is started this many times."""
    energy_mwh: float
    """The unit gives this much energy."""
    revenue: float
    """The unit earns this for active energy, at its bus's price, and for reserve."""
    reserve_revenue: float
    """This part of `revenue` is for reserve."""
    cost: float
    """The unit spends this on running, reserve, starts and stops."""
    shortfall: float
    """The revenue leaves this much of the cost uncovered, which is the make-whole payment."""
