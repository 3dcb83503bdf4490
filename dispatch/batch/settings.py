"""The options of a batch."""

from typing import Annotated, Any, Self

from pydantic import Field, StrictBool, model_validator

from dispatch.solving.context import DecisionSettings, Settings
from networks.model.errors import Fault, InputError
from networks.model.fields import NonNegative, Record


class CarrySettings(Record):
    """How the days are linked."""

    carry_over: StrictBool = False
    """Whether each day starts from the outputs, status, energy and positions of the day before."""
    look_ahead: NonNegative | None = None
    """With `carry_over`, the hours after each day that are solved with it, and then dropped."""

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.look_ahead and not self.carry_over:
            message = "is for a batch that carries over; ask for that too"
            raise InputError(Fault(message, field="look_ahead"))
        return self


class BatchSettings(CarrySettings, DecisionSettings, Settings):
    carry_over: bool = False
    workers: Annotated[int, Field(ge=1, le=1024)] | None = None
    scheduler: Annotated[str, Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.workers is not None and self.scheduler is not None:
            raise ValueError("give workers or a scheduler, not both: a cluster has its own workers")
        return self

    @property
    def options(self) -> dict[str, Any]:
        """As a result records them."""
        always = self.model_dump(include={"method", "time_limit", "carry_over"})
        return always | self.model_dump(exclude={"workers", "scheduler"}, exclude_defaults=True)
