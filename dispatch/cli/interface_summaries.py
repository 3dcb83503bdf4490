"""What interfaces add to a summary at a terminal."""

from collections.abc import Sequence

from dispatch.cli.terminal import table
from dispatch.results.interfaces import InterfaceResult
from dispatch.results.models import DispatchResult

MOST_INTERFACES = 20
"""A screenful."""
MARKS = 10
"""Of a bar that is full."""


def show_interfaces(dispatches: Sequence[DispatchResult]) -> None:
    """Of one dispatch, or over the periods of a day. The most loaded come first."""
    histories = zip(*(dispatch.interfaces for dispatch in dispatches), strict=True)
    several = len(dispatches) > 1
    rows = []
    for history in sorted(histories, key=lambda rows: -(_peak(rows) or 0.0)):
        first, flows, peak = history[0], [row.p_mw for row in history], _peak(history)
        sizes = (*((min(flows), max(flows)) if several else flows), first.min_mw, first.max_mw)
        amounts = ("" if size is None else f"{size:z,.2f}" for size in sizes)
        loading = ("", "") if peak is None else (f"{peak:z,.1f}", _bar(peak))
        rows.append((first.id, first.name or "", *amounts, *loading))
    if rows:
        flow = (">lowest MW", ">highest MW") if several else (">MW",)
        limits = (">lower limit", ">upper limit", ">peak %" if several else ">loading %", "")
        table(("interface", "name", *flow, *limits), rows, most=MOST_INTERFACES)


def _peak(history: Sequence[InterfaceResult]) -> float | None:
    loadings = (row.loading_percent for row in history if row.loading_percent is not None)
    return max(loadings, default=None)


def _bar(percent: float) -> str:
    return ("#" * round(MARKS * min(percent / 100.0, 1.0))).ljust(MARKS, ".")
