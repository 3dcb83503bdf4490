"""The rules by which a unit is switched on and off."""

from functools import cache
from itertools import pairwise
from typing import Any, Self

from pydantic import TypeAdapter, ValidationError, field_validator, model_validator

from networks.model.fields import NonNegative, Number, Record

StartupCosts = tuple[tuple[NonNegative, NonNegative], ...]


@cache
def _pairs() -> TypeAdapter[StartupCosts]:
    return TypeAdapter(StartupCosts)


class Commitment(Record):
    """They hold in a day, with `commit` or an `on` column. A single run heeds `must_run` alone."""

    min_up_hours: NonNegative = 0.0
    """The least that it stays on once started."""
    min_down_hours: NonNegative = 0.0
    """The least that it stays off once stopped."""
    startup_cost: NonNegative | StartupCosts = 0.0
    """A number, or [hours off, cost] pairs: the last whose hours have passed, or else the first."""
    shutdown_cost: NonNegative = 0.0
    """Of each stop."""
    startup_mw: Number | None = None
    """The most in its first period on, with reserve. By default its minimum, or a period's ramp."""
    shutdown_mw: Number | None = None
    """The same for its last period on."""
    initial_on: bool | None = None
    """The status before the first period. If absent, the first status is free and costs nothing."""
    initial_hours: NonNegative | None = None
    """How long it has had that status. If absent, long enough for anything."""
    initial_reserve_mw: NonNegative = 0.0
    """The upward reserve that it held then, which counts if it stops in the first period."""
    must_run: bool = False
    """Whether it is on in every period."""

    @field_validator("startup_cost", mode="before")
    @classmethod
    def _number_or_pairs(cls, cost: Any) -> Any:
        """One message for the form that was meant, where a union would give one for each."""
        is_list = isinstance(cost, list | tuple)
        try:
            pairs = _pairs().validate_python(cost if is_list else [(0, cost)])
        except ValidationError:
            pairs = ()
        if not pairs:
            raise ValueError("must be a number or [hours_off, cost] pairs, with none below 0")
        for (before, _), (after, _) in pairwise(pairs):
            if after <= before:
                raise ValueError(f"the hours must rise, but {after:g} follows {before:g}")
        return cost

    @model_validator(mode="after")
    def _hours_of_a_status(self) -> Self:
        if self.initial_hours is not None and self.initial_on is None:
            raise ValueError("initial_hours needs initial_on, to say of which status they are")
        return self

    @property
    def startup_costs(self) -> StartupCosts:
        """As pairs, in either case."""
        cost = self.startup_cost
        return cost if isinstance(cost, tuple) else ((0.0, cost),)

    def cost_to_start(self, hours_off: float) -> float:
        passed = [cost for hours, cost in self.startup_costs if hours <= hours_off]
        return passed[-1] if passed else self.startup_costs[0][1]
