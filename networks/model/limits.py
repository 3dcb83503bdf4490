"""Declares every limit once.

The grid's arrays, the problem's bounds, the binding list, the soft limits and a relief's words and
changes all derive from these. `networks.check` states the limits again, on purpose.

A price says how unwelcome one per unit of violation is in a relief. The prices put a limit that is
simply too tight ahead of shedding load, and keep voltages from buying large flows with small
excursions.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

LOWER, UPPER = 1, -1
"""A limit's side is the sign of its Lagrange multiplier."""
CORRECTIVE_SHARE = 0.1
"""By default a unit may redispatch by this share of its larger limit, as a slow one can in
minutes."""


@dataclass(frozen=True, eq=False)
class Limit:
    """Declares one field of one table as a limit. Each is a singleton, even after pickling."""

    table: str
    field: str
    side: int
    unit: str
    array: str | None = None
    """The grid's table holds the limit in per unit under this attribute, if it is one number."""
    price: float | None = None
    """A relief pays this penalty per unit of violation. None means that the limit is hard."""
    action: str = ""
    """A relief words a violation with this phrase, with the amount in place of {}."""
    end: int | None = None
    """The limit is in this column, where the array has one for each end of the element."""
    last_resort: bool = False
    """Such a limit is relaxed only if nothing else will do, since that takes new plant."""

    def of(self, element: Any) -> Any:
        """Returns the element's value of the limit, following a dotted field into its records."""
        for name in self.field.split("."):
            element = getattr(element, name, None)
        return element

    def __reduce__(self) -> tuple[Any, ...]:
        return _declared_as, (self.table, self.field)


def _declared_as(table: str, field: str) -> Limit:
    return next(each for each in (*LIMITS, DEMAND) if (each.table, each.field) == (table, field))


class Range(NamedTuple):
    """Pairs the lower and upper limit of one quantity. A limit on magnitude is on both sides."""

    lower: Limit | None
    upper: Limit | None

    @property
    def either(self) -> Limit:
        """Returns one of the two limits, for what they share: table, unit and price."""
        limit = self.lower or self.upper
        assert limit is not None
        return limit


LIMITS: list[Limit] = []


def _declared(lower: Limit | None = None, upper: Limit | None = None) -> Range:
    LIMITS.extend(filter(None, dict.fromkeys((lower, upper))))
    return Range(lower, upper)


def _on_size(limit: Limit) -> Range:
    return _declared(limit, limit)


# fmt: off
VOLTAGE = _declared(
    Limit("buses", "vm_min_pu", LOWER, "pu", "vm_min",
          price=30.0, action="needs its lower voltage limit {} lower"),
    Limit("buses", "vm_max_pu", UPPER, "pu", "vm_max",
          price=30.0, action="needs its upper voltage limit {} higher"),
)

RATING = _declared(upper=Limit("branches", "rating_mva", UPPER, "MVA", "rating",
                               price=1.0, action="needs {} more"))
EMERGENCY_RATING = _declared(
    upper=Limit("branches", "emergency_rating_mva", UPPER, "MVA", "emergency_rating"))
ANGLE = _declared(
    Limit("branches", "angle_min_degree", LOWER, "degree", "angle_min",
          price=30.0, action="needs its lower angle limit {} lower"),
    Limit("branches", "angle_max_degree", UPPER, "degree", "angle_max",
          price=30.0, action="needs its upper angle limit {} higher"),
)
INTERFACE_FLOW = _declared(
    Limit("interfaces", "min_mw", LOWER, "MW", "p_min",
          price=1.0, action="needs its lower limit {} lower"),
    Limit("interfaces", "max_mw", UPPER, "MW", "p_max",
          price=1.0, action="needs its upper limit {} higher"),
)

ACTIVE_OUTPUT = _declared(
    Limit("generators", "p_min_mw", LOWER, "MW", "p_min",
          price=2.0, action="must go {} below its minimum"),
    Limit("generators", "p_max_mw", UPPER, "MW", "p_max",
          price=2.0, action="must go {} above its maximum"),
)
REACTIVE_OUTPUT = _declared(
    Limit("generators", "q_min_mvar", LOWER, "MVAr", "q_min",
          price=10.0, action="must absorb {} more"),
    Limit("generators", "q_max_mvar", UPPER, "MVAr", "q_max",
          price=10.0, action="must supply {} more"),
)
CAPABILITY = _declared(upper=Limit("generators", "capability", UPPER, "MVA",
                                   price=10.0, action="must go {} beyond its capability curve"))
RAMP = _on_size(Limit("generators", "ramp_mw_per_h", UPPER, "MW/h", "ramp",
                      price=1.0, action="must ramp {} faster"))
RAMP_DOWN = _declared(upper=Limit("generators", "ramp_down_mw_per_h", UPPER, "MW/h", "ramp_down",
                                  price=1.0, action="must ramp down {} faster"))
RESERVE_OFFER = _declared(upper=Limit("generators", "reserve_max_mw", UPPER, "MW", "reserve_max"))
MIN_UP = _declared(Limit("generators", "commitment.min_up_hours", LOWER, "h",
                         price=1.0, action="must stop {} before its minimum time up"))
MIN_DOWN = _declared(Limit("generators", "commitment.min_down_hours", LOWER, "h",
                           price=1.0, action="must start {} before its minimum time down"))
STARTUP = _declared(upper=Limit("generators", "commitment.startup_mw", UPPER, "MW"))
SHUTDOWN = _declared(upper=Limit("generators", "commitment.shutdown_mw", UPPER, "MW",
                                 price=1.0, action="must stop from {} above its limit for that"))
CORRECTIVE_RANGE = _on_size(Limit("generators", "corrective_mw", UPPER, "MW", "corrective"))

DEMAND = Limit("loads", "p_mw", LOWER, "MVA", price=5.0, action="must shed {}")
"""Demand acts as a limit only in a relief, which sheds it at its own power factor."""

CHARGE = _declared(upper=Limit("storage", "charge_max_mw", UPPER, "MW", "charge_max", price=20.0,
                               action="must charge {} more", last_resort=True))
DISCHARGE = _declared(upper=Limit("storage", "discharge_max_mw", UPPER, "MW", "discharge_max",
                                  price=20.0, action="must discharge {} more", last_resort=True))
CAPACITY = _declared(upper=Limit("storage", "capacity_mwh", UPPER, "MWh", "capacity", price=20.0,
                                 action="must hold {} more", last_resort=True))
FINAL_ENERGY = _declared(Limit("storage", "final_mwh", LOWER, "MWh", "final",
                               price=3.0, action="must end {} short"))
STORAGE_OFFER = _declared(upper=Limit("storage", "reserve_max_mw", UPPER, "MW", "reserve_max"))
STORAGE_REACTIVE = _declared(
    Limit("storage", "q_min_mvar", LOWER, "MVAr", "q_min",
          price=15.0, action="must absorb {} more"),
    Limit("storage", "q_max_mvar", UPPER, "MVAr", "q_max",
          price=15.0, action="must supply {} more"),
)

DC_FLOW = _declared(
    Limit("dc_lines", "p_min_mw", LOWER, "MW", "p_min",
          price=2.0, action="needs its schedule or minimum {} lower"),
    Limit("dc_lines", "p_max_mw", UPPER, "MW", "p_max",
          price=2.0, action="needs its schedule or maximum {} higher"),
)
DC_FROM_REACTIVE = _declared(
    Limit("dc_lines", "q_from_min_mvar", LOWER, "MVAr", "q_min", end=0,
          price=15.0, action="must absorb {} more at its from end"),
    Limit("dc_lines", "q_from_max_mvar", UPPER, "MVAr", "q_max", end=0,
          price=15.0, action="must supply {} more at its from end"),
)
DC_TO_REACTIVE = _declared(
    Limit("dc_lines", "q_to_min_mvar", LOWER, "MVAr", "q_min", end=1,
          price=15.0, action="must absorb {} more at its to end"),
    Limit("dc_lines", "q_to_max_mvar", UPPER, "MVAr", "q_max", end=1,
          price=15.0, action="must supply {} more at its to end"),
)
REQUIREMENT = _declared(Limit("reserves", "requirement_mw", LOWER, "MW", "requirement",
                              price=3.0, action="must fall {} short"))
SHORTFALL = _declared(upper=Limit("reserves", "shortfall_mw", UPPER, "MW", "shortfall"))
# fmt: on

HEADROOM, FOOTROOM = Range(None, ACTIVE_OUTPUT.upper), Range(ACTIVE_OUTPUT.lower, None)
"""A unit's output limits also bound its output plus upward reserve, and less downward reserve."""
ROOM_TO_DISCHARGE, ROOM_TO_CHARGE, ROOM_TO_STORE = (
    Range(limit.upper, None) for limit in (DISCHARGE, CHARGE, CAPACITY)
)
"""A store's limits also hold with its reserve called, each as a row of the negated quantity."""
