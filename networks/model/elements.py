"""The elements of a network, each with the rules that concern it alone.

A limit that is None is no limit.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from networks.model.commitment import Commitment
from networks.model.controls import Control, RatioControl, TapControl, above_zero
from networks.model.costs import UsableCost
from networks.model.fields import (
    Efficiency,
    Id,
    NonNegative,
    Number,
    Positive,
    Record,
    as_id,
    not_below,
)

SMALLEST_IMPEDANCE = 1e-12
"""In per unit. Anything less is zero to the precision of the power-flow equations."""

CHECK_DEFAULT = Field(validate_default=True)


def _another_bus(to_bus: str, info: ValidationInfo) -> str:
    if to_bus == info.data.get("from_bus"):
        raise ValueError(f"both ends are at bus {to_bus}")
    return to_bus


def _is_zero(resistance: float | None, reactance: float | None) -> bool:
    if resistance is None or reactance is None:
        return False
    return abs(resistance) + abs(reactance) < SMALLEST_IMPEDANCE


class Element(Record):
    id: Id
    """Unique within its table. A whole number stands for its digits."""
    name: str | None = None
    """A label for people."""
    in_service: bool = True
    """Whether it takes part in a run."""


class Bus(Element):
    vm_min_pu: NonNegative | None = None
    """The lowest voltage allowed."""
    vm_max_pu: Annotated[Positive | None, not_below("vm_min_pu")] = None
    """The highest voltage allowed."""
    reference: bool = False
    """Whether its island's angles are measured from this bus."""
    va_degree: Number = 0.0
    """The angle that it has as a reference."""
    base_kv: Positive | None = None
    """The voltage that is 1 pu."""
    shunt_mw: Number = 0.0
    """Consumed at 1 pu."""
    shunt_mvar: Number = 0.0
    """Injected at 1 pu."""
    area: Id | None = None
    """The control area that it lies in."""
    zone: Id | None = None
    """The zone that it belongs to."""
    coordinates: tuple[Number, Number] | None = None
    """[x, y], or [longitude, latitude]."""
    fused_with: Id | None = None
    """A bus joined to this one without impedance, as by a closed switch."""
    shunt_control: Control | None = None
    """The values that a run with `controls` may give `shunt_mvar`."""


class Branch(Element):
    """A π section behind an ideal transformer at the from end."""

    from_bus: Id
    """The id of the bus at its from end."""
    to_bus: Annotated[Id, AfterValidator(_another_bus)]
    """The id of the bus at its to end."""
    r_pu: Number
    """Series resistance."""
    x_pu: Number
    """Series reactance."""
    b_pu: Number = 0.0
    """Total shunt susceptance, half at each end."""
    g_pu: Number = 0.0
    """Total shunt conductance, half at each end."""
    ratio: Positive = 1.0
    """The transformer's off-nominal turns ratio."""
    shift_degree: Number = 0.0
    """The transformer's phase shift."""
    rating_mva: Positive | None = None
    """The most that it may carry, at either end."""
    emergency_rating_mva: Positive | None = None
    """The rating after an outage; `rating_mva` if absent."""
    rating_type: Literal["power", "current"] = "power"
    """A current rating is the apparent power allowed at 1 pu."""
    angle_min_degree: Number | None = None
    """On the from bus's angle less the to bus's."""
    angle_max_degree: Annotated[Number | None, not_below("angle_min_degree")] = None
    """The most that the from bus's angle may exceed the to bus's."""
    r_to_pu: Number | None = None
    """`r_pu` as the to end sees it, where the branch is asymmetric."""
    x_to_pu: Number | None = None
    """`x_pu` as the to end sees it."""
    b_to_pu: Number | None = None
    """`b_pu` as the to end sees it: half of this stands there."""
    g_to_pu: Number | None = None
    """`g_pu` as the to end sees it: half of this stands there."""
    ratio_control: Annotated[RatioControl | None, AfterValidator(above_zero)] = None
    """The values that a run with `controls` may give `ratio`."""
    shift_control: TapControl | None = None
    """The same for `shift_degree`."""

    @field_validator("x_pu")
    @classmethod
    def _has_impedance(cls, x_pu: float, info: ValidationInfo) -> float:
        if _is_zero(info.data.get("r_pu"), x_pu) and info.data.get("in_service"):
            raise ValueError(
                "r_pu and x_pu are both zero; give the branch an impedance, "
                "or join its buses with fused_with"
            )
        return x_pu

    @model_validator(mode="after")
    def _has_impedance_at_to_end(self) -> Self:
        resistance = self.r_pu if self.r_to_pu is None else self.r_to_pu
        reactance = self.x_pu if self.x_to_pu is None else self.x_to_pu
        if self.in_service and _is_zero(resistance, reactance):
            raise ValueError("r_to_pu and x_to_pu leave the to end with zero impedance")
        return self


class CapabilityLimit(Record):
    """One side of a capability curve: p_factor·P + q_factor·Q ≤ limit_mva."""

    p_factor: Number
    """Multiplies the active output in MW."""
    q_factor: Number
    """Multiplies the reactive output in MVAr."""
    limit_mva: Number
    """The most that the sum may be."""


class Generator(Element):
    """Anything whose output is dispatched. Negative output is consumption."""

    bus: Id
    """The id of its bus."""
    p_min_mw: Number | None = None
    """The least active output."""
    p_max_mw: Annotated[Number | None, not_below("p_min_mw")] = None
    """The most active output."""
    q_min_mvar: Number | None = None
    """The least reactive output."""
    q_max_mvar: Annotated[Number | None, not_below("q_min_mvar")] = None
    """The most reactive output."""
    cost: UsableCost = None
    """Of its active output."""
    cost_q: UsableCost = None
    """Of its reactive output."""
    capability: tuple[CapabilityLimit, ...] = ()
    """Further limits on P and Q together."""
    mvar_per_mw: Number | None = None
    """Holds Q at this multiple of P, as for a price-sensitive load at constant power factor."""
    ramp_mw_per_h: NonNegative | None = None
    """The most that its output may change in an hour of a day."""
    ramp_down_mw_per_h: NonNegative | None = None
    """The most that it may fall, where that differs."""
    p_initial_mw: Number | None = None
    """The output just before a day begins."""
    corrective_mw: NonNegative | None = None
    """The most it may move after an outage; by default 10% of the larger of its absolute limits."""
    sheds_load: bool = False
    """Whether its output stands for load that is shed, and so counts as unserved."""
    commitment: Commitment | None = None
    """How it may be switched on and off."""
    reserve_price: NonNegative = 0.0
    """For each MW and hour of reserve, in either direction."""
    reserve_max_mw: NonNegative | None = None
    """The most reserve that it offers in each direction."""

    @field_validator("commitment")
    @classmethod
    def _can_start_and_stop(
        cls, rules: Commitment | None, info: ValidationInfo
    ) -> Commitment | None:
        least = info.data.get("p_min_mw") if info.data.get("in_service") else None
        for name in ("startup_mw", "shutdown_mw"):
            most = getattr(rules, name, None)
            if most is not None and least is not None and most < least:
                raise ValueError(f"{name} of {most:.12g} is below p_min_mw, which is {least:.12g}")
        return rules

    @property
    def is_switchable(self) -> bool:
        """Whether a run that commits may switch it off."""
        if self.commitment is not None:
            return True
        least, most = self.p_min_mw, self.p_max_mw
        return least is not None and least > 0.0 and (most is None or least < most)

    @property
    def only_consumes(self) -> bool:
        """As a price-sensitive load does."""
        return self.p_max_mw is not None and self.p_max_mw <= 0 and self.p_min_mw != 0


class Load(Element):
    bus: Id
    """The id of its bus."""
    p_mw: Number
    """Active demand."""
    q_mvar: Number = 0.0
    """Reactive demand."""
    shed_mw: NonNegative = 0.0
    """Demand that has been shed from it, beyond `p_mw`. It draws no power, and is unserved."""


class Storage(Element):
    """A store of energy. It exchanges no active power in a single run."""

    bus: Id
    """The id of its bus."""
    charge_max_mw: NonNegative
    """The most that it takes from the grid."""
    discharge_max_mw: NonNegative
    """The most that it gives to the grid."""
    capacity_mwh: NonNegative
    """The most that it holds."""
    initial_mwh: NonNegative
    """What it holds when a day begins."""
    final_mwh: NonNegative | None = None
    """The least at the end of a day; `initial_mwh` if absent."""
    charge_efficiency: Efficiency = 1.0
    """The share of what it takes that is stored."""
    discharge_efficiency: Efficiency = 1.0
    """The share of what leaves the store that reaches the grid."""
    q_min_mvar: Number | None = 0.0
    """The least reactive output."""
    q_max_mvar: Annotated[Number | None, not_below("q_min_mvar"), CHECK_DEFAULT] = 0.0
    """The most reactive output."""
    generator: Id | None = None
    """A unit whose output empties this store in a day, and whose consumption fills it."""

    @field_validator("initial_mwh", "final_mwh")
    @classmethod
    def _fits(cls, energy: float | None, info: ValidationInfo) -> float | None:
        capacity = info.data.get("capacity_mwh")
        if energy is not None and capacity is not None and energy > capacity:
            raise ValueError(f"{energy:.12g} is above capacity_mwh, which is {capacity:.12g}")
        return energy


class DcLine(Element):
    """Takes P at the from bus, and delivers P − loss_mw − P·loss_percent/100 at the to bus."""

    from_bus: Id
    """The id of the bus at its from end."""
    to_bus: Annotated[Id, AfterValidator(_another_bus)]
    """The id of the bus at its to end."""
    p_min_mw: Number | None = None
    """The least P that it takes at the from bus."""
    p_max_mw: Annotated[Number | None, not_below("p_min_mw")] = None
    """The most P that it takes at the from bus."""
    loss_mw: Number = 0.0
    """The loss that does not depend on P."""
    loss_percent: Annotated[Number, Field(lt=100)] = 0.0
    """The further loss, in percent of P."""
    q_from_min_mvar: Number | None = 0.0
    """Reactive power is counted as injected into the bus, at both ends."""
    q_from_max_mvar: Annotated[Number | None, not_below("q_from_min_mvar"), CHECK_DEFAULT] = 0.0
    """The most reactive power at the from end."""
    q_to_min_mvar: Number | None = 0.0
    """The least reactive power at the to end."""
    q_to_max_mvar: Annotated[Number | None, not_below("q_to_min_mvar"), CHECK_DEFAULT] = 0.0
    """The most reactive power at the to end."""
    cost: UsableCost = None
    """Of P."""


class Reserve(Element):
    """Capacity that running units must keep ready. A unit's counts for each that lists it."""

    direction: Literal["up", "down"] = "up"
    """Whether the units must be able to give more, or less."""
    requirement_mw: NonNegative
    """The least that they keep ready together."""
    generators: tuple[Id, ...] | None = None
    """The ids of the units that may provide it; all if absent."""
    shortfall_mw: NonNegative = 0.0
    """How far they may fall short. It is how a relief lowers what a profile requires."""


class Interface(Element):
    """A limit on the active power that some branches carry together, also after an outage."""

    branches: Annotated[dict[Id, Number], Field(min_length=1)]
    """By branch id, the factor on the P entering that branch at its from end."""
    min_mw: Number | None = None
    """The least that the sum may be."""
    max_mw: Annotated[Number | None, not_below("min_mw")] = None
    """The most that the sum may be."""

    @field_validator("branches", mode="before")
    @classmethod
    def _each_once(cls, factors: Any) -> Any:
        """7 and "7" are two keys to Python, and one id."""
        names = map(as_id, factors) if isinstance(factors, Mapping) else ()
        for name, count in Counter(names).items():
            if count > 1:
                raise ValueError(f"branch {name} is listed {count} times")
        return factors

    def __hash__(self) -> int:
        return hash((self.id, frozenset(self.branches.items()), self.min_mw, self.max_mw))
