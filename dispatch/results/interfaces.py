"""What interfaces add to a result."""

from dataclasses import dataclass


@dataclass(slots=True)
class InterfaceResult:
    id: str
    """The interface's id."""
    name: str | None
    """As in the network."""
    p_mw: float
    """The sum of each factor times the P entering that branch at its from end."""
    min_mw: float | None
    """The least flow allowed."""
    max_mw: float | None
    """The most flow allowed."""
    loading_percent: float | None
    """Of the limit in the flow's direction. Null where there is none, or it is zero."""


def loading_percent(p_mw: float, min_mw: float | None, max_mw: float | None) -> float | None:
    limit = max_mw if p_mw >= 0.0 else min_mw
    return 100.0 * p_mw / limit if limit and p_mw / limit >= 0.0 else None
