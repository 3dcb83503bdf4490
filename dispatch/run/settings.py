"""Holds the constants of a day's solve: its ramps, its stores' directions and its starts."""

from dataclasses import dataclass


@dataclass(slots=True)
class ScreeningSettings:
    most_units_linked: int = 400
    """If more units have ramps, none is held at first: finding the few that bind costs less."""
    samples: int = 12
    """This many periods are solved alone, to find the units that never leave a limit."""
    fewest_periods: int = 72
    fewest_units: int = 32
    """Sampling saves more than it costs from this many periods, and units with ramps."""
    clear_margin: float = 0.25
    """Others' ramps do not move a unit that is this share of the mean price from the margin."""
    nearly_binding: float = 0.25
    """A ramp that is used beyond this share is likely to bind once others are held."""

    many_saddles: int = 100
    """More saddles than this come of negative prices, at which lossy stores waste energy."""
    rough_gap: float = 0.02
    """At this gap the prices have their signs, from which the stores get their directions."""
    other_starts: int = 10
    """A small day with negative prices is solved from this many other voltages."""
    most_node_periods: int = 750
    """A day is small up to this many nodes times periods, where those starts take seconds."""


SETTINGS = ScreeningSettings()
