"""The limits that a run's changes loosen, in the words of the reports' `loosened.js`."""

from collections.abc import Sequence
from math import hypot

from dispatch.cli.terminal import say, table
from dispatch.results.inputs import LoosenedLimit
from dispatch.results.models import DispatchResult
from dispatch.results.verdicts import LOOSENED, counted

OVER_RATING_PERCENT = 100.05
"""A lower loading is shown as 100.0%."""


def show_loosened(loosened: Sequence[LoosenedLimit], dispatches: Sequence[DispatchResult]) -> None:
    """`dispatches` are the run, its periods or a study's base."""
    if not loosened:
        return
    peaks = _peak_loadings(loosened, dispatches)
    say("", LOOSENED)
    if over := [peak for peak in peaks.values() if peak >= OVER_RATING_PERCENT]:
        subject = counted(len(over), "branch is over its rating", "branches are over their ratings")
        say(f"{subject} as given, at up to {max(over):,.1f}%.")

    def peak(row: LoosenedLimit) -> float:
        return peaks.get(row.element, 0.0) if row.limit == "rating_mva" else 0.0

    rows = [
        (row.element, row.limit, *_sizes(row), f"{peak(row):,.1f}" if peak(row) else "")
        for row in sorted(loosened, key=peak, reverse=True)
    ]
    loading = ">loading as given, %" if peaks else ""
    table(("loosened", "limit", ">as given", ">as loosened", loading), rows, most=12)


def _peak_loadings(
    loosened: Sequence[LoosenedLimit], dispatches: Sequence[DispatchResult]
) -> dict[str, float]:
    """Of each branch whose rating was loosened, in percent of the rating as given."""
    ratings = {row.element: row.given for row in loosened if row.limit == "rating_mva"}
    peaks: dict[str, float] = {}
    for line in (line for dispatch in dispatches for line in dispatch.branches):
        name = f"branch:{line.id}"
        if rating := ratings.get(name):
            flow = max(hypot(line.p_from_mw, line.q_from_mvar), hypot(line.p_to_mw, line.q_to_mvar))
            peaks[name] = max(peaks.get(name, 0.0), 100.0 * flow / rating)
    return peaks


def _sizes(row: LoosenedLimit) -> tuple[str, str]:
    if row.given is None:
        return "a curve", "a curve"
    used = "no limit" if row.used is None else f"{row.used:,.6g} {row.unit}"
    return f"{row.given:,.6g} {row.unit}", used
