"""A forecast: what changes from period to period."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from networks.model.network import Network
from solver.problem import Vector


@dataclass(frozen=True)
class Kind:
    """A kind of column that is given by id, such as `available.7`."""

    field: str
    """The field of `Profile` that holds it."""
    table: str
    """The network's table that has the ids."""
    noun: str
    key: str = "id"
    """The field of that table that has them."""
    signed: bool = False
    in_mw: bool = True
    is_status: bool = False
    """Whether its values are 1 and 0 alone."""

    def names(self, network: Network) -> dict[str, str | None]:
        """Its ids in the network, each with any name."""
        rows = getattr(network, self.table)
        if self.key == "id":
            return {row.id: getattr(row, "name", None) for row in rows}
        return dict.fromkeys(filter(None, (getattr(row, self.key) for row in rows)))


# A line here and a field of `Profile` have a kind read, checked, cut into days and digested.
KINDS = {
    "load": Kind("loads", "loads", "load", signed=True),
    "available": Kind("available", "generators", "generator"),
    "minimum": Kind("minimum", "generators", "generator"),
    "price": Kind("prices", "generators", "generator", signed=True, in_mw=False),
    "area": Kind("areas", "buses", "area", key="area"),
    "zone": Kind("zones", "buses", "zone", key="zone"),
    "on": Kind("on", "generators", "generator", in_mw=False, is_status=True),
    "reserve": Kind("reserves", "reserves", "reserve"),
}
TOTALS = ("load_factor", "load_mw")


@dataclass(frozen=True, kw_only=True)
class Profile:
    """Every array has a value for each period, and every id is in the network it was read for."""

    times: tuple[str, ...]
    """The start of each period, as results show it."""
    hours: Vector
    load_factor: Vector | None = None
    """Scales P and Q of the loads that have no column of their own."""
    load_mw: Vector | None = None
    """The total of all loads in service, met by scaling those without a column of their own."""
    loads: dict[str, Vector] = field(default_factory=dict)
    """A load's MW, at its own power factor."""
    available: dict[str, Vector] = field(default_factory=dict)
    """A generator's upper limit in MW. It lowers the minimum if needed, and 0 is off.

    Of a unit that only consumes it is the lower limit: the most that it may take, negated.
    """
    prices: dict[str, Vector] = field(default_factory=dict)
    """A generator's price per MWh, in place of its cost."""
    minimum: dict[str, Vector] = field(default_factory=dict)
    """A generator's lower limit in MW."""
    areas: dict[str, Vector] = field(default_factory=dict)
    """The total MW of the loads at an area's buses, met as `load_mw` is."""
    zones: dict[str, Vector] = field(default_factory=dict)
    """The same for a zone."""
    on: dict[str, Vector] = field(default_factory=dict)
    """A generator's status: 1 or 0."""
    reserves: dict[str, Vector] = field(default_factory=dict)
    """A reserve's requirement in MW."""
    warnings: tuple[str, ...] = ()
    """What the reader had to assume. A day's result repeats these."""

    def columns(self) -> dict[str, Vector]:
        """Those that it has, by their headings. Stored batches hold a digest of these."""
        whole = {name: getattr(self, name) for name in ("hours", *TOTALS)}
        return {name: values for name, values in whole.items() if values is not None} | {
            f"{prefix}.{name}": values
            for prefix, kind in KINDS.items()
            for name, values in getattr(self, kind.field).items()
        }

    def part(self, rows: slice) -> Self:
        """Some of its periods. The warnings are left with the whole."""
        cut: dict[str, Any] = {
            name: values[rows]
            for name in ("times", "hours", *TOTALS)
            if (values := getattr(self, name)) is not None
        }
        for kind in KINDS.values():
            cut[kind.field] = {name: v[rows] for name, v in getattr(self, kind.field).items()}
        return replace(self, warnings=(), **cut)
