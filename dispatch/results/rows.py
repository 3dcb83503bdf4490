"""A dispatch's tables have these rows, in the units that their field names state.

They are plain slotted dataclasses: a national grid has a hundred thousand of them, and validating
numbers that we computed ourselves would cost more than a Newton step.
"""

from dataclasses import dataclass
from math import hypot
from typing import Annotated

from pydantic import Field


# Pydantic does not pass the docstrings of a dataclass's fields on to its subclasses.
@dataclass(slots=True)
class NamedRow:
    id: Annotated[str, Field(description="The element has this id in the network.")]
    name: Annotated[str | None, Field(description="The element has this name in the network.")]


@dataclass(slots=True)
class RowAtBus(NamedRow):
    bus: Annotated[str, Field(description="The element is at the bus with this id.")]


@dataclass(slots=True)
class LinkRow(NamedRow):
    from_bus: Annotated[str, Field(description="The from end is at the bus with this id.")]
    to_bus: Annotated[str, Field(description="The to end is at the bus with this id.")]
    p_from_mw: Annotated[float, Field(description="This active power enters at the from end.")]
    q_from_mvar: Annotated[float, Field(description="This reactive power enters at the from end.")]
    p_to_mw: Annotated[float, Field(description="This active power enters at the to end.")]
    q_to_mvar: Annotated[float, Field(description="This reactive power enters at the to end.")]


@dataclass(slots=True)
class BusResult(NamedRow):
    """A bus's numbers are null where it is not energized."""

    vm_pu: float | None
    """The voltage has this magnitude."""
    va_degree: float | None
    """The voltage has this angle."""
    price_p: float | None
    """This is the locational marginal price (LMP), per MWh."""
    price_q: float | None
    """Reactive power has this price, per MVArh."""
    price_energy: float | None
    """The island's reference has this price. With losses and congestion, it sums to `price_p`."""
    price_losses: float | None
    """This part of `price_p` is due to losses."""
    price_congestion: float | None
    """This part of `price_p` is due to binding limits."""
    shunt_mvar: float | None = None
    """In a run with `controls`, this shunt is in force."""


@dataclass(slots=True)
class GeneratorResult(RowAtBus):
    p_mw: float
    """The unit gives this much active power. Negative output is consumption."""
    q_mvar: float
    """The unit gives this much reactive power."""
    on: bool | None = None
    """This tells whether the unit runs. It is null in a stored result that did not record it."""
    reserve_up_mw: float = 0.0
    """The unit keeps this much ready to give more."""
    reserve_down_mw: float = 0.0
    """The unit keeps this much ready to give less."""


@dataclass(slots=True)
class BranchResult(LinkRow):
    """A branch's powers are those that enter it."""

    loading_percent: float | None
    """The heavier end carries this share of the rating. It is null where there is no rating."""
    ratio: float | None = None
    """In a run with `controls`, this ratio is in force."""
    shift_degree: float | None = None
    """In a run with `controls`, this phase shift is in force."""

    @property
    def flow_mva(self) -> float:
        return max(hypot(self.p_from_mw, self.q_from_mvar), hypot(self.p_to_mw, self.q_to_mvar))


@dataclass(slots=True)
class StorageResult(RowAtBus):
    """A store's power is positive while it discharges."""

    p_mw: float
    """The store's active power is its discharge less its charge."""
    q_mvar: float
    """The store gives this much reactive power."""
    energy_mwh: float
    """The store holds this much at the end of the period."""
    reserve_up_mw: float = 0.0
    """The store keeps this much ready to give more, or to take less."""
    reserve_down_mw: float = 0.0
    """The store keeps this much ready to give less, or to take more."""


@dataclass(slots=True)
class DcLineResult(LinkRow):
    """A DC line's powers are those that enter it, as a branch's are."""


@dataclass(slots=True)
class BindingLimit:
    """One more `unit` of room in this limit would save `shadow_price` an hour."""

    element: str
    """The limit belongs to this element, named as KIND:ID, such as "branch:7"."""
    limit: str
    """This field of the element holds the limit."""
    shadow_price: float
    """One more `unit` of room would save this much an hour."""
    unit: str
    """The limit is in this unit."""

    @property
    def step(self) -> float:
        """Limits are ranked by this much room, in `unit`. No voltage moves by a whole per unit."""
        return 0.01 if self.unit == "pu" else 1.0

    @property
    def saving(self) -> float:
        """One step of room would save this much an hour."""
        return self.shadow_price * self.step
