"""What a user says about a profile's files, and how to tell them what to say."""

import json
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from networks.model.fields import Record
from networks.model.validation import validate

Times = Literal["start", "end"]
DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class ProfileFile:
    name: str
    """For messages."""
    content: bytes
    kind: str | None = None
    """Such as `available`: every heading that is not a time is an id of this kind."""


class ProfileOptions(Record):
    """How to read a profile's files. Each option holds for every file that it fits."""

    columns: dict[str, str] = Field(default_factory=dict)
    """From a heading to what it is read as, such as `time`, `load_mw` or `available.7`. With any,
    other unknown columns are ignored."""
    by: str | None = None
    """For long form: the heading of the column whose values are the ids."""
    times: Times | None = None
    """Whether timestamps are the starts of their periods or the ends."""
    date_order: DateOrder | None = None
    """Whether the day or the month comes first, where the dates do not show it."""
    first: date | None = None
    """The first calendar day to read."""
    last: date | None = None
    """The last calendar day to read."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first and self.last and self.last < self.first:
            raise ValueError(f"the last day, {self.last}, is before the first, {self.first}")
        return self

    @classmethod
    def of(cls, **keywords: Any) -> Self:
        """From a function's keywords, where None is the default. Raises InputError."""
        given = {name: value for name, value in keywords.items() if value is not None}
        if isinstance(given.get("columns"), Mapping):
            # A DataFrame's headings may be numbers.
            given["columns"] = {str(heading): name for heading, name in given["columns"].items()}
        return validate(cls, given)

    def stated(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)

    def advice(self) -> str:
        """These options for a message. It ends with what can be pasted into a shell."""
        keywords = ", ".join(
            f"{name}={json.dumps(value, ensure_ascii=False)}"
            for name, value in self.stated().items()
        )
        return f"give {keywords} in Python or over HTTP, or add {shlex.join(self.arguments())}"

    def arguments(self) -> list[str]:
        pairs: list[tuple[str, Any]] = [("--column", f"{h}={n}") for h, n in self.columns.items()]
        pairs += [("--by", self.by), ("--times", self.times), ("--date-order", self.date_order)]
        pairs += [("--from", self.first), ("--to", self.last)]
        return [str(word) for pair in pairs if pair[1] is not None for word in pair]


class FollowingOptions(ProfileOptions):
    """For the files after a first whose times have offsets. Its clock then sets the days."""

    span: tuple[datetime, datetime]
    """The starts of its first and last periods."""
