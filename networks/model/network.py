"""Defines the network, and the rules that tie its elements together."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, ModelWrapValidatorHandler, PrivateAttr, ValidationError, model_validator

from networks.model import markup
from networks.model.elements import (
    Branch,
    Bus,
    DcLine,
    Element,
    Generator,
    Interface,
    Load,
    Reserve,
    Storage,
)
from networks.model.errors import Fault, InputError, listing
from networks.model.fields import NonNegative, Positive, Record, as_id
from networks.model.frames import element_frame
from networks.model.validation import ELEMENT_NAMES, faults_of, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame

TABLES: dict[str, type[Element]] = {
    "buses": Bus,
    "branches": Branch,
    "generators": Generator,
    "loads": Load,
    "storage": Storage,
    "dc_lines": DcLine,
    "reserves": Reserve,
    "interfaces": Interface,
}
BUS_FIELDS = ("bus", "from_bus", "to_bus", "fused_with")
MEMBER_FIELDS = {"generators": "reserves", "storage": "reserves", "branches": "interfaces"}
"""Maps a table to the one whose elements list its own, in a field that has its name."""


class Network(Record):
    """A network is a grid with its loads, limits and costs."""

    format_version: Literal[1] = 1
    """The document follows this version of the format."""
    name: str | None = None
    """Results and reports call the network by this name."""
    base_mva: Positive = 100.0
    """This power is 1 pu."""
    buses: Annotated[tuple[Bus, ...], Field(min_length=1)]
    """The buses are the nodes of the grid."""
    branches: tuple[Branch, ...] = ()
    """Lines and transformers are both branches."""
    generators: tuple[Generator, ...] = ()
    """A run dispatches the output of these units."""
    loads: tuple[Load, ...] = ()
    """Each load is a fixed demand at a bus."""
    storage: tuple[Storage, ...] = ()
    """Stores carry energy from one period to another."""
    dc_lines: tuple[DcLine, ...] = ()
    """A run dispatches the flow of these links."""
    reserves: tuple[Reserve, ...] = ()
    """The units must hold these requirements of reserve."""
    interfaces: tuple[Interface, ...] = ()
    """An interface limits the flows of several branches together."""
    unserved_price: NonNegative | None = None
    """Any load may be shed at this price per MWh, if it is given."""
    warnings: tuple[str, ...] = ()
    """Warnings say what a reader had to assume, and every result repeats them."""
    notes: tuple[str, ...] = ()
    """Notes are repeated like warnings, but are no part of a result's `inputs.digest`."""
    control_notes: tuple[str, ...] = ()
    """Only a run with `controls` repeats these notes."""
    names_outside_digest: tuple[Literal["buses", "branches", "generators", "dc_lines"], ...] = ()
    """Batches stored by earlier releases did not count the names in these tables."""

    _left_out: tuple[str, ...] = PrivateAttr(default=())

    @model_validator(mode="wrap")
    @classmethod
    def _consistent(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        # Ids are checked even when fields are wrong, so that one message lists every fault.
        if isinstance(data, cls):
            return data
        try:
            network = validate(data)
        except ValidationError as error:
            across = _id_faults(data) if isinstance(data, Mapping) else ()
            raise InputError([*faults_of(error, cls, data), *across]) from None
        if faults := [*_id_faults(vars(network)), *_member_faults(network)]:
            raise InputError(faults)
        return network

    @property
    def left_out(self) -> tuple[str, ...]:
        """Lists what the network's file held besides, which no run uses."""
        return self._left_out

    @property
    def shown_warnings(self) -> list[str]:
        """Lists the warnings and notes, as every result repeats them."""
        return [*self.warnings, *self.notes]

    def leaving_out(self, data: Iterable[str]) -> Self:
        network = self.model_copy()
        network._left_out = tuple(data)
        return network

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        sizes = ", ".join(f"{len(getattr(self, table))} {table}" for table in TABLES)
        return f"<Network {self.name!r}: {sizes}>"

    __str__ = __repr__

    def to_dict(self) -> dict[str, Any]:
        """Gives the JSON form, without the optional fields that have their default."""
        stated = {"format_version": self.format_version, "base_mva": self.base_mva}
        return stated | self.model_dump(mode="json", exclude_defaults=True)

    def to_frames(self) -> dict[str, "DataFrame"]:
        """Gives a table for each kind of element, with a row for each and a column for each field.

        They are copies. Edit them, and give any of them to a run as its `changes`.
        """
        return {name: element_frame(getattr(self, name), kind) for name, kind in TABLES.items()}

    def _repr_html_(self) -> str:
        rows = [
            (name, f"{len(elements):,}", f"{sum(each.in_service for each in elements):,}")
            for name in TABLES
            if (elements := getattr(self, name))
        ]
        load = sum(load.p_mw for load in self.loads if load.in_service)
        return markup.block(
            f"Network {self.name or 'without a name'}: {load:,.2f} MW of load",
            markup.table(("", "elements", "in service"), rows),
            markup.warnings(self.shown_warnings),
        )

    def digest(self) -> str:
        """Gives the SHA-256 of the whole network but its notes, which a result records."""
        return digest_of(self.model_copy(update={"notes": (), "control_notes": ()}).to_dict())


def rounded_costs(network: Network) -> Iterator[str]:
    """Warns of the costs in service that are convex only up to their rounding."""
    rounded = [
        f"{ELEMENT_NAMES[table]} {element.id}"
        for table, field in (("generators", "cost"), ("generators", "cost_q"), ("dc_lines", "cost"))
        for element in getattr(network, table)
        if (cost := getattr(element, field)) and cost.points
        if element.in_service and cost.is_rounded
    ]
    if rounded:
        yield (
            f"the cost of {listing(dict.fromkeys(rounded))} is not quite convex, as if its points "
            "were rounded; the nearest convex curve below them is used"
        )


def digest_of(document: Any) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def _id_faults(tables: Mapping[str, Any]) -> Iterator[Fault]:
    """Finds duplicate ids and references to missing buses, in validated tables or raw ones."""
    rows = {table: _rows(tables.get(table)) for table in TABLES}
    ids = {table: _id_column(rows[table], "id") for table in TABLES}
    buses = set(ids["buses"])
    for table, model in TABLES.items():
        kind = ELEMENT_NAMES[table]
        for name, count in Counter(ids[table]).items():
            if count > 1 and name is not None:
                yield Fault(f"{count} {table} have this id", f"{kind} {name}", "id")
        for field in BUS_FIELDS:
            if field not in model.model_fields or not buses:
                continue
            for name, bus in zip(ids[table], _id_column(rows[table], field), strict=True):
                if bus is not None and bus not in buses:
                    yield Fault(f"there is no bus {bus}", f"{kind} {name or 'without id'}", field)


def _member_faults(network: "Network") -> Iterator[Fault]:
    for members, table in MEMBER_FIELDS.items():
        if not (owners := getattr(network, table)):
            continue
        known, kind = {each.id for each in getattr(network, members)}, ELEMENT_NAMES[members]
        for owner in owners:
            place = f"{ELEMENT_NAMES[table]} {owner.id}"
            for name, count in Counter(iter(getattr(owner, members) or ())).items():
                if name not in known:
                    yield Fault(
                        f"there is no {kind} {name}{suggestion(name, known)}", place, members
                    )
                elif count > 1:
                    yield Fault(f"{kind} {name} is listed {count} times", place, members)


def _rows(table: Any) -> list[Mapping[str, Any]]:
    if not isinstance(table, list | tuple):
        return []
    rows = (getattr(row, "__dict__", row) for row in table)
    return [row for row in rows if isinstance(row, dict)]


def _id_column(rows: list[Mapping[str, Any]], field: str) -> list[str | None]:
    values = (row.get(field) for row in rows)
    ids = (value if value is None or type(value) is str else as_id(value) for value in values)
    return [value if isinstance(value, str) else None for value in ids]
