"""The rows of a dispatch's tables, in the units that their field names state.

They are plain slotted dataclasses: a national grid has a hundred thousand of them, and validating
numbers that we computed ourselves would cost more than a Newton step.
"""

from dataclasses import dataclass


@dataclass(slots=True)
class BusResult:
    """The numbers are null where the bus is not energized."""

    id: str
    """The bus's id."""
    name: str | None
    """As in the network."""
    vm_pu: float | None
    """The voltage's magnitude."""
    va_degree: float | None
    """The voltage's angle."""
    price_p: float | None
    """The locational marginal price, per MWh."""
    price_q: float | None
    """The price of reactive power, per MVArh."""
    price_energy: float | None
    """The price at its island's reference. With the next two, it sums to `price_p`."""
    price_losses: float | None
    """The part of `price_p` that is due to losses."""
    price_congestion: float | None
    """The part of `price_p` that is due to binding limits."""
    shunt_mvar: float | None = None
    """With `controls`, the shunt in force."""


@dataclass(slots=True)
class GeneratorResult:
    id: str
    """The unit's id."""
    name: str | None
    """As in the network."""
    bus: str
    """The id of its bus."""
    p_mw: float
    """Active output. Negative output is consumption."""
    q_mvar: float
    """Reactive output."""
    on: bool | None = None
    """Whether it runs. Null in a stored result that did not record it."""
    reserve_up_mw: float = 0.0
    """What it keeps ready to give more."""
    reserve_down_mw: float = 0.0
    """What it keeps ready to give less."""


@dataclass(slots=True)
class BranchResult:
    """Powers are those entering the branch. Loading is null where there is no rating."""

    id: str
    """The branch's id."""
    name: str | None
    """As in the network."""
    from_bus: str
    """The id of the bus at its from end."""
    to_bus: str
    """The id of the bus at its to end."""
    p_from_mw: float
    """Active power entering at the from end."""
    q_from_mvar: float
    """Reactive power entering at the from end."""
    p_to_mw: float
    """Active power entering at the to end."""
    q_to_mvar: float
    """Reactive power entering at the to end."""
    loading_percent: float | None
    """Of its rating, at the heavier end."""
    ratio: float | None = None
    """With `controls`, the ratio in force."""
    shift_degree: float | None = None
    """With `controls`, the phase shift in force."""


@dataclass(slots=True)
class StorageResult:
    """Discharging is positive. The energy is that at the end of the period."""

    id: str
    """The store's id."""
    name: str | None
    """As in the network."""
    bus: str
    """The id of its bus."""
    p_mw: float
    """Discharge less charge."""
    q_mvar: float
    """Reactive output."""
    energy_mwh: float
    """What it holds at the end of the period."""


@dataclass(slots=True)
class DcLineResult:
    """Powers are those entering the line, as for a branch."""

    id: str
    """The DC line's id."""
    name: str | None
    """As in the network."""
    from_bus: str
    """The id of the bus at its from end."""
    to_bus: str
    """The id of the bus at its to end."""
    p_from_mw: float
    """Active power entering at the from end."""
    q_from_mvar: float
    """Reactive power entering at the from end."""
    p_to_mw: float
    """Active power entering at the to end."""
    q_to_mvar: float
    """Reactive power entering at the to end."""


@dataclass(slots=True)
class BindingLimit:
    """One more `unit` of room in this limit would save `shadow_price` an hour."""

    element: str
    """As KIND:ID, such as "branch:7"."""
    limit: str
    """The field that holds the limit."""
    shadow_price: float
    """The saving an hour for one more `unit` of room."""
    unit: str
    """That of the limit."""

    @property
    def step(self) -> float:
        """The room, in `unit`, by which limits are ranked. No voltage moves by a whole per unit."""
        return 0.01 if self.unit == "pu" else 1.0

    @property
    def saving(self) -> float:
        """For one step."""
        return self.shadow_price * self.step
