"""Models the elements of a network, each with the rules that concern it alone.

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
"""A smaller per-unit impedance is zero to the precision of the power flow equations."""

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
    """Identifies the element within its table. A whole number is read as its digits."""
    name: str | None = None
    """Labels the element for people to read."""
    in_service: bool = True
    """An element takes part in a run only if it is in service."""


class Bus(Element):
    vm_min_pu: NonNegative | None = None
    """The voltage magnitude must not fall below this."""
    vm_max_pu: Annotated[Positive | None, not_below("vm_min_pu")] = None
    """The voltage magnitude must not rise above this."""
    reference: bool = False
    """Makes this bus the angle reference of its island."""
    va_degree: Number = 0.0
    """A reference bus is held at this voltage angle."""
    base_kv: Positive | None = None
    """Gives the nominal voltage, which is 1 pu."""
    shunt_mw: Number = 0.0
    """The bus's shunt consumes this active power at 1 pu."""
    shunt_mvar: Number = 0.0
    """The bus's shunt injects this reactive power at 1 pu."""
    area: Id | None = None
    """Names the control area that the bus lies in."""
    zone: Id | None = None
    """Names the zone that the bus belongs to."""
    coordinates: tuple[Number, Number] | None = None
    """Places the bus in drawings, as [x, y] or [longitude, latitude]."""
    fused_with: Id | None = None
    """Names a bus that is joined to this one without impedance, as by a closed switch."""
    shunt_control: Control | None = None
    """Gives the values to which a run with `controls` may set `shunt_mvar`."""


class Branch(Element):
    """Models a line or transformer as a π section behind an ideal transformer at the from end."""

    from_bus: Id
    """Names the bus at the branch's from end."""
    to_bus: Annotated[Id, AfterValidator(_another_bus)]
    """Names the bus at the branch's to end."""
    r_pu: Number
    """Gives the series resistance."""
    x_pu: Number
    """Gives the series reactance."""
    b_pu: Number = 0.0
    """Gives the total shunt susceptance, half of which stands at each end."""
    g_pu: Number = 0.0
    """Gives the total shunt conductance, half of which stands at each end."""
    ratio: Positive = 1.0
    """Gives the transformer's off-nominal turns ratio."""
    shift_degree: Number = 0.0
    """Gives the transformer's phase shift."""
    rating_mva: Positive | None = None
    """Limits the flow at both ends of the branch."""
    emergency_rating_mva: Positive | None = None
    """Limits the flow after an outage. If absent, `rating_mva` applies."""
    rating_type: Literal["power", "current"] = "power"
    """Says whether ratings limit apparent power or current, which is given as its MVA at 1 pu."""
    angle_min_degree: Number | None = None
    """The from bus's angle minus the to bus's must not fall below this."""
    angle_max_degree: Annotated[Number | None, not_below("angle_min_degree")] = None
    """The from bus's angle minus the to bus's must not rise above this."""
    r_to_pu: Number | None = None
    """Replaces `r_pu` as seen from the to end of an asymmetric branch."""
    x_to_pu: Number | None = None
    """Replaces `x_pu` as seen from the to end of an asymmetric branch."""
    b_to_pu: Number | None = None
    """Replaces `b_pu` at the to end, where half of this value stands."""
    g_to_pu: Number | None = None
    """Replaces `g_pu` at the to end, where half of this value stands."""
    ratio_control: Annotated[RatioControl | None, AfterValidator(above_zero)] = None
    """Gives the values to which a run with `controls` may set `ratio`."""
    shift_control: TapControl | None = None
    """Gives the values to which a run with `controls` may set `shift_degree`."""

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
    """Defines one side of a capability curve: p_factor·P + q_factor·Q ≤ limit_mva."""

    p_factor: Number
    """Multiplies the active output in MW."""
    q_factor: Number
    """Multiplies the reactive output in MVAr."""
    limit_mva: Number
    """The weighted sum of P and Q must not exceed this."""


class Generator(Element):
    """Models anything whose output is dispatched. Negative output is consumption."""

    bus: Id
    """Names the bus that the generator connects to."""
    p_min_mw: Number | None = None
    """Gives the minimum active output."""
    p_max_mw: Annotated[Number | None, not_below("p_min_mw")] = None
    """Gives the maximum active output."""
    q_min_mvar: Number | None = None
    """Gives the minimum reactive output."""
    q_max_mvar: Annotated[Number | None, not_below("q_min_mvar")] = None
    """Gives the maximum reactive output."""
    cost: UsableCost = None
    """Gives the hourly cost of active output."""
    cost_q: UsableCost = None
    """Gives the hourly cost of reactive output."""
    capability: tuple[CapabilityLimit, ...] = ()
    """Limits P and Q jointly, as the sides of a capability curve."""
    mvar_per_mw: Number | None = None
    """Holds Q at this multiple of P, as for a price-sensitive load at constant power factor."""
    ramp_mw_per_h: NonNegative | None = None
    """In a day, output may change by at most this much per hour."""
    ramp_down_mw_per_h: NonNegative | None = None
    """Output may fall by at most this much per hour. If absent, `ramp_mw_per_h` applies."""
    p_initial_mw: Number | None = None
    """Gives the output just before a day begins, from which the first ramp counts."""
    corrective_mw: NonNegative | None = None
    """Limits redispatch after an outage. The default is 10% of the larger absolute limit on P."""
    sheds_load: bool = False
    """Marks a unit whose output stands for load shedding, and so counts as unserved."""
    commitment: Commitment | None = None
    """Sets the rules and costs of starting and stopping the unit."""
    reserve_price: NonNegative = 0.0
    """Reserve costs this much per MW and hour, in either direction."""
    reserve_max_mw: NonNegative | None = None
    """The unit offers at most this much reserve in each direction."""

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
        """Returns whether unit commitment may switch the unit off."""
        if self.commitment is not None:
            return True
        least, most = self.p_min_mw, self.p_max_mw
        return least is not None and least > 0.0 and (most is None or least < most)

    @property
    def only_consumes(self) -> bool:
        """Returns whether the unit can only consume, like a price-sensitive load."""
        return self.p_max_mw is not None and self.p_max_mw <= 0 and self.p_min_mw != 0


class Load(Element):
    bus: Id
    """Names the bus that the load connects to."""
    p_mw: Number
    """Gives the active demand."""
    q_mvar: Number = 0.0
    """Gives the reactive demand."""
    shed_mw: NonNegative = 0.0
    """Records demand already shed, on top of `p_mw`. It draws no power, and counts as unserved."""


class Storage(Element):
    """Models a store of energy, which exchanges no active power in a single run."""

    bus: Id
    """Names the bus that the store connects to."""
    charge_max_mw: NonNegative
    """The store takes at most this power from the grid."""
    discharge_max_mw: NonNegative
    """The store gives at most this power to the grid."""
    capacity_mwh: NonNegative
    """The store holds at most this energy."""
    initial_mwh: NonNegative
    """The store holds this energy when a day begins."""
    final_mwh: NonNegative | None = None
    """The store must end a day with at least this energy. If absent, `initial_mwh` applies."""
    charge_efficiency: Efficiency = 1.0
    """This share of the energy taken from the grid is stored."""
    discharge_efficiency: Efficiency = 1.0
    """This share of the energy leaving the store reaches the grid."""
    q_min_mvar: Number | None = 0.0
    """Gives the minimum reactive output."""
    q_max_mvar: Annotated[Number | None, not_below("q_min_mvar"), CHECK_DEFAULT] = 0.0
    """Gives the maximum reactive output."""
    generator: Id | None = None
    """Names a unit whose output empties this store in a day, and whose consumption fills it."""
    reserve_price: NonNegative = 0.0
    """Reserve costs this much per MW and hour, in either direction."""
    reserve_max_mw: NonNegative | None = None
    """The store offers at most this much in each direction, to the reserves that list it."""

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
    """Names the bus at the line's from end."""
    to_bus: Annotated[Id, AfterValidator(_another_bus)]
    """Names the bus at the line's to end."""
    p_min_mw: Number | None = None
    """The line takes at least this active power, P, at the from bus."""
    p_max_mw: Annotated[Number | None, not_below("p_min_mw")] = None
    """The line takes at most this active power, P, at the from bus."""
    loss_mw: Number = 0.0
    """The line loses this much power whatever its flow."""
    loss_percent: Annotated[Number, Field(lt=100)] = 0.0
    """The line also loses this percentage of the power taken at the from bus."""
    q_from_min_mvar: Number | None = 0.0
    """Gives the minimum reactive power injected into the from bus."""
    q_from_max_mvar: Annotated[Number | None, not_below("q_from_min_mvar"), CHECK_DEFAULT] = 0.0
    """Gives the maximum reactive power injected into the from bus."""
    q_to_min_mvar: Number | None = 0.0
    """Gives the minimum reactive power injected into the to bus."""
    q_to_max_mvar: Annotated[Number | None, not_below("q_to_min_mvar"), CHECK_DEFAULT] = 0.0
    """Gives the maximum reactive power injected into the to bus."""
    cost: UsableCost = None
    """Gives the hourly cost of the active power taken at the from bus."""


class Reserve(Element):
    """Requires spinning reserve. A unit's reserve counts toward every requirement that lists it."""

    direction: Literal["up", "down"] = "up"
    """Says whether the units must be able to raise their output or to lower it."""
    requirement_mw: NonNegative
    """The units must together hold at least this much reserve."""
    generators: tuple[Id, ...] | None = None
    """Lists the ids of the units that may provide the reserve. If absent, all may."""
    shortfall_mw: NonNegative = 0.0
    """The reserve may fall short by this much, which is how a relief lowers a profile's
    requirement."""
    storage: tuple[Id, ...] = ()
    """Lists the ids of the stores that may provide it, as far as their power and energy allow."""


class Interface(Element):
    """Limits a weighted sum of branches' active flows, both before and after an outage."""

    branches: Annotated[dict[Id, Number], Field(min_length=1)]
    """Maps each branch's id to the weight of the active power entering it at its from end."""
    min_mw: Number | None = None
    """The weighted sum of flows must not fall below this."""
    max_mw: Annotated[Number | None, not_below("min_mw")] = None
    """The weighted sum of flows must not rise above this."""

    @field_validator("branches", mode="before")
    @classmethod
    def _each_once(cls, factors: Any) -> Any:
        """Refuses a branch listed twice, as with 7 and "7", which are two keys but one id."""
        names = map(as_id, factors) if isinstance(factors, Mapping) else ()
        for name, count in Counter(names).items():
            if count > 1:
                raise ValueError(f"branch {name} is listed {count} times")
        return factors

    def __hash__(self) -> int:
        return hash((self.id, frozenset(self.branches.items()), self.min_mw, self.max_mw))
