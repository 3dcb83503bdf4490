"""One run's settings, its clock and its progress, across all of its solves."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from dispatch.results.models import MethodName
from networks.model.errors import Fault, InputError
from networks.model.fields import Positive, Record
from networks.model.validation import validate
from solver import clock
from solver.monitor import Monitor
from solver.newton import SymbolicCache
from solver.solution import Step

Method = Literal["auto", "linearized", "newton"]
COMPARED: tuple[MethodName, ...] = ("linearized", "newton")
"""Both of these run, and the first keeps a tie. Of other methods, the first to succeed counts."""


@dataclass(frozen=True, kw_only=True)
class RunStep(Step):
    """A solver's step, with its place in the run.

    Where a solve has an objective of its own, `cost` is that of the dispatch so far, or NaN.
    """

    phase: str
    """Such as "dispatch", "relief" or "outages"."""
    done: int | None
    total: int | None
    """Of what the phase works through, if it counts anything."""
    elapsed: float
    """The seconds since the run began."""


OnRunStep = Callable[[RunStep], bool | None]
"""Returning True cancels the run."""


class Settings(Record):
    """The options that every kind of run takes."""

    method: Method = "auto"
    """`auto` runs both on a small grid, and else `newton` first. A named one is never swapped."""
    time_limit: Positive | None = None
    """In seconds."""


class ControlSettings(Record):
    controls: StrictBool = False
    """Whether the run may move taps, phase shifters and switched shunts."""


class DecisionSettings(ControlSettings):
    """The options of a run that may decide which units are on, and where the controls stand."""

    commit: StrictBool = False
    """Whether the run may switch units off."""
    gap: Annotated[float, Field(strict=True, ge=0, lt=1)] | None = None
    """Where the integer search may stop, as a share of its cost. By default 0.001."""

    @model_validator(mode="after")
    def _gap_of_a_search(self) -> Self:
        if self.gap is not None and not self.commit:
            raise InputError(Fault("is for a run that commits; ask for that too", field="gap"))
        return self


def _latched(progress: OnRunStep) -> OnRunStep:
    """One request to cancel ends every later solve too, also if a side search received it."""
    is_cancelled = False

    def on_step(step: RunStep) -> bool:
        nonlocal is_cancelled
        is_cancelled = is_cancelled or bool(progress(step))
        return is_cancelled

    return on_step


class RunContext:
    def __init__(
        self,
        method: Method = "auto",
        time_limit: float | None = None,
        progress: OnRunStep | None = None,
        *,
        commit: bool = False,
        gap: float | None = None,
        controls: bool = False,
    ) -> None:
        settings = validate(Settings, {"method": method, "time_limit": time_limit})
        self.method, self.progress = settings.method, progress and _latched(progress)
        self._time_limit = self._deadline = settings.time_limit
        self.deciding = validate(
            DecisionSettings, {"commit": commit, "gap": gap, "controls": controls}
        )
        self.symbolics = SymbolicCache()
        self._began = clock.now()
        self._phase: dict[str, Any] = {"phase": "dispatch", "done": None, "total": None}

    @property
    def seconds(self) -> float:
        return clock.now() - self._began

    @property
    def seconds_left(self) -> float | None:
        return None if self._deadline is None else self._deadline - self.seconds

    def during(
        self, phase: str, done: int | None = None, total: int | None = None, cost: float = math.nan
    ) -> "RunContext":
        """The same run, for solves whose objective is not the dispatch's cost."""
        later = copy(self)
        later._phase = {"phase": phase, "done": done, "total": total, "cost": cost}
        return later

    def on_step(self, step: Step) -> bool | None:
        """For the solver to call."""
        if self.progress is None:
            return None
        return self.progress(RunStep(**vars(step) | self._phase, elapsed=self.seconds))

    def report(self) -> None:
        """For work that has no steps. Raises Stop if the run is cancelled, or is out of time."""
        Monitor(self.seconds_left, self.on_step).record(cost=math.nan, infeasibility=0.0, gap=0.0)

    def apart(self, is_ended: Callable[[], bool]) -> "RunContext":
        """The same run, for another thread. That reports nothing, and is told when to stop."""
        other = self.unlimited()
        other.symbolics, other.progress = SymbolicCache(), lambda step: is_ended()
        return other

    def unlimited(self) -> "RunContext":
        """The same run, for what must be done even when its time is up."""
        later = copy(self)
        later._deadline = None
        return later

    def within(self, steps: int) -> "RunContext":
        """The same run, for a side search that is not worth more steps than this."""
        return self.until(lambda step: step.iteration >= steps)

    def until(self, is_enough: Callable[[Step], bool]) -> "RunContext":
        """The same run, for solves that are cancelled at such a step."""
        limited, progress = copy(self), self.progress
        limited.progress = lambda step: (progress and progress(step)) or is_enough(step)
        return limited

    @property
    def options(self) -> dict[str, Any]:
        """As a result records them."""
        stated = self.deciding.model_dump(exclude_defaults=True)
        return {"method": self.method, "time_limit": self._time_limit, **stated}

    def methods(self, *, small: bool) -> tuple[MethodName, ...]:
        if self.method != "auto":
            return (self.method,)
        return COMPARED if small else ("newton", "linearized")
