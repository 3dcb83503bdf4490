"""What a run's `costs` may say of a unit."""

from collections.abc import Mapping
from typing import Any

from networks.model.commitment import Commitment
from networks.model.costs import Cost, Points
from networks.model.fields import NonNegative, Number, Record


class Offer(Record):
    """A unit's cost, with other terms or these alone. What is left out stays as it is."""

    polynomial: tuple[Number, ...] | None = None
    """As in a cost."""
    points: Points | None = None
    """As in a cost."""
    commitment: Commitment | None = None
    """Updates the fields that it gives."""
    reserve_price: NonNegative | None = None
    """For each MW and hour of reserve."""
    reserve_max_mw: NonNegative | None = None
    """The most reserve that it offers in each direction."""
    ramp_mw_per_h: NonNegative | None = None
    """The most that its output may change in an hour."""
    ramp_down_mw_per_h: NonNegative | None = None
    """The most that it may fall, where that differs."""
    p_initial_mw: Number | None = None
    """The output just before a day begins."""


TERMS = tuple(name for name in Offer.model_fields if name not in Cost.model_fields)


def generator_fields(offer: Any) -> dict[str, Any]:
    """Those that an offer or a plain cost sets. They are judged as the generator's."""
    if not isinstance(offer, Mapping) or offer.keys().isdisjoint(TERMS):
        return {"cost": offer}
    cost = {name: value for name, value in offer.items() if name not in TERMS}
    terms = {name: offer[name] for name in TERMS if name in offer}
    return terms | {"cost": cost} if cost else terms
