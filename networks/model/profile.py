"""A forecast: what changes from period to period."""

from dataclasses import dataclass, field

from solver.problem import Vector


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
    warnings: tuple[str, ...] = ()
    """What the reader had to assume. A day's result repeats these."""
