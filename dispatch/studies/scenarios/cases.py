"""Reads a what-if study as users write it, and expands it into cases to solve."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from dispatch.run.inputs import document
from dispatch.run.plan import Statuses
from networks.formats.collector import collector_paused
from networks.model.changes import apply_changes, plain_changes
from networks.model.commitment import Commitment
from networks.model.errors import Fault, InputError
from networks.model.fields import Id, Number, Record
from networks.model.frames import is_pandas
from networks.model.network import TABLES, Network
from networks.model.validation import ELEMENT_NAMES, suggestion, validate

MOST_SCENARIOS = 10_000
"""A study may have this many scenarios, since all their rows are held in memory for one result."""
MOST_ELEMENTS_KEPT = 1_000_000
"""Edited networks are kept from their check to their solve until they hold this many elements."""

_TABLE_OF = {kind: table for table, kind in ELEMENT_NAMES.items()}
_PATH = re.compile(r"\w+(\.\w+|\[\d{1,6}\])*")


class Scenario(Record):
    name: Id
    """The name must be unique within the study."""
    changes: dict[str, Any] = Field(default_factory=dict)
    """These changes are made on top of the base."""


class Sweep(Record):
    """A sweep is a series of scenarios in which one number runs evenly from `first` to `last`."""

    name: Id | None = None
    """The scenarios' names begin with this, or by default with the element and field."""
    element: str | None = None
    """Names the element, such as "generator:3". Omit it for `load_factor` and `unserved_price`."""
    field: str
    """Names the number that varies, such as "p_max_mw" or "cost.polynomial[1]"."""
    first: Number
    """The field has this value in the first scenario."""
    last: Number
    """The field has this value in the last scenario."""
    count: Annotated[int, Field(strict=True, ge=2, le=MOST_SCENARIOS)]
    """The sweep has this many scenarios."""


class Study(Record):
    format_version: Literal[1] = 1
    scenarios: tuple[Scenario, ...] = ()
    sweeps: tuple[Sweep, ...] = ()


@dataclass
class Case:
    """Holds one scenario to solve, whether it was written out or is part of a sweep."""

    name: str
    changes: dict[str, Any]
    value: float | None = None
    kept: Network | None = None
    commitment: Statuses | None = None
    """An earlier solve of this scenario found this, where it differed from the base's."""

    def network(self, base: Network) -> Network:
        return self.kept or apply_changes(base, self.changes)


@collector_paused()
def read_cases(source: Any, base: Network) -> list[Case]:
    """Returns the study's cases if each gives a valid network, or else raises every fault."""
    study = _read_study(source)
    cases = [Case(scenario.name, scenario.changes) for scenario in study.scenarios]
    faults: list[Fault] = []
    room = MOST_ELEMENTS_KEPT // sum(len(getattr(base, table)) for table in TABLES)

    def check(case: Case, number: int) -> None:
        if any(map(is_pandas, case.changes.values())):
            case.changes = plain_changes(case.changes, base)
        network = apply_changes(base, case.changes)
        case.kept = network if number < room else None

    for number, case in enumerate(cases):
        try:
            check(case, number)
        except InputError as error:
            faults += _within(f"scenario {case.name!r}", error)
    for sweep in study.sweeps:
        try:
            for case in _swept(sweep, base):
                check(case, len(cases))
                cases.append(case)
        except InputError as error:
            faults += _within(f"sweep {_title(sweep)!r}", error)
    for name, count in Counter(case.name for case in cases).items():
        if count > 1:
            faults.append(Fault(f"{count} scenarios have this name", f"scenario {name!r}", "name"))
    if faults:
        raise InputError(faults)
    return cases


def _read_study(source: Any) -> Study:
    content = document(source)
    if isinstance(content, list | tuple):
        content = {"scenarios": content}
    if not isinstance(content, Mapping | Study):
        raise InputError(Fault("must be an object with scenarios, or a list of them", "study"))
    study = validate(Study, content)
    count = len(study.scenarios) + sum(sweep.count for sweep in study.sweeps)
    if not count:
        raise InputError(Fault("needs at least one scenario or sweep", "study"))
    if count > MOST_SCENARIOS:
        raise InputError(Fault(f"has {count:,} scenarios; the most is {MOST_SCENARIOS:,}", "study"))
    return study


def _within(place: str, error: InputError) -> list[Fault]:
    return [
        Fault(fault.message, f"{place}, {fault.element}" if fault.element else place, fault.field)
        for fault in error.faults
    ]


def _title(sweep: Sweep) -> str:
    return sweep.name or " ".join(filter(None, (sweep.element, sweep.field)))


def _swept(sweep: Sweep, base: Network) -> Iterator[Case]:
    if sweep.first == sweep.last:
        raise InputError(Fault("must differ from first", field="last"))
    for number in range(sweep.count):
        share = number / (sweep.count - 1)
        # Rounded, so that a name says 1.05 where the arithmetic gives 1.0499999999999998.
        text = f"{sweep.first * (1.0 - share) + sweep.last * share:z.12g}"
        yield Case(f"{_title(sweep)} = {text}", _setting(sweep, base, float(text)), float(text))


def _setting(sweep: Sweep, base: Network, value: float) -> dict[str, Any]:
    """Returns the changes that give the swept field this value."""
    if sweep.element is None:
        if sweep.field not in ("load_factor", "unserved_price"):
            message = "is required, unless the field is load_factor or unserved_price"
            raise InputError(Fault(message, field="element"))
        return {sweep.field: value}
    kind, colon, name = sweep.element.partition(":")
    if not colon or kind not in _TABLE_OF:
        message = f"must be written KIND:ID, where KIND is one of {', '.join(_TABLE_OF)}"
        raise InputError(Fault(message, field="element"))
    elements = getattr(base, _TABLE_OF[kind])
    element = next((element for element in elements if element.id == name), None)
    if element is None:
        hint = suggestion(name, (element.id for element in elements))
        raise InputError(Fault(f"the network has no {kind} {name}{hint}", field="element"))
    fields = element.model_dump(mode="json")
    if "commitment" in fields:
        fields["commitment"] = fields["commitment"] or Commitment().model_dump(mode="json")
    top = _put(fields, sweep.field, value)
    return {_TABLE_OF[kind]: [{"id": name, top: fields[top]}]}


def _put(fields: dict[str, Any], path: str, value: float) -> str:
    """Sets the number at this path, and returns the name of the field that holds it."""
    keys = re.findall(r"\w+", path) if _PATH.fullmatch(path) else [path]
    holder: Any = {None: fields}
    key: str | int | None = None
    for step in keys:
        holder = holder[key]
        if isinstance(holder, list) and step in map(str, range(len(holder))):
            key = int(step)
        elif isinstance(holder, dict) and step in holder:
            key = step
        else:
            hint = suggestion(step, holder) if isinstance(holder, dict) else ""
            raise InputError(Fault(f"the element has no {path}{hint}", field="field"))
    if not isinstance(holder[key], float | None):
        raise InputError(Fault(f"{path} is not a number", field="field"))
    holder[key] = value
    return keys[0]
