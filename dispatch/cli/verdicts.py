"""What "optimal" alone would hide: unserved load, unsecured outages and loosened limits.

The words are those of the reports' `verdict.js` and `loosened.js`.
"""

from collections.abc import Sequence
from math import hypot

from dispatch.cli.terminal import say, table
from dispatch.day.results import DayResult
from dispatch.results.inputs import LoosenedLimit
from dispatch.results.models import DispatchResult
from dispatch.results.security import Security

LEAST_UNSERVED = 1e-4
"""In MW or MWh. Less than this is the solver's way of saying zero."""
OVER_RATING_PERCENT = 100.05
"""A lower loading is shown as 100.0%."""


def verdict(result: DispatchResult | DayResult, loosened: Sequence[LoosenedLimit]) -> str:
    """The status, and what qualifies it."""
    remarks = []
    if lacking := unserved(result):
        remarks.append(f"{lacking} unserved")
    if isinstance(result, DispatchResult) and result.security is not None:
        remarks += _security_remarks(result.security)
    if loosened:
        remarks.append(f"{counted(len(loosened), 'limit')} loosened")
    status = result.status.replace("_", " ")
    return f"{status}: {', '.join(remarks)}" if remarks else status


def unserved(result: DispatchResult | DayResult) -> str:
    """With its unit, or empty where all load is served."""
    if isinstance(result, DayResult):
        value, unit = sum(p.hours * p.unserved_mw for p in result.periods), "MWh"
    else:
        value, unit = result.unserved_mw, "MW"
    if value <= LEAST_UNSERVED:
        return ""
    return f"{value:,.2f} {unit}" if value >= 1.0 else f"{value:.3g} {unit}"


def show_loosened(loosened: Sequence[LoosenedLimit], dispatches: Sequence[DispatchResult]) -> None:
    """`dispatches` are the run, its periods or a study's base."""
    if not loosened:
        return
    peaks = _peak_loadings(loosened, dispatches)
    say("", "This result is for the loosened limits, and not for the network as given.")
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


def counted(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def _security_remarks(security: Security) -> list[str]:
    studied = security.secured + len(security.unsecurable) + len(security.unfinished)
    remarks = [f"{security.secured:,} of {counted(studied, 'outage')} secured"]
    if security.unsecurable:
        remarks.append(f"{len(security.unsecurable):,} not securable")
    if security.unfinished:
        remarks.append(f"{len(security.unfinished):,} unfinished")
    if left := security.not_studied:
        units = sum(name.startswith("generator:") for name in left)
        kinds = ((len(left) - units, "branch", "branches"), (units, "unit", "units"))
        remarks.append(" and ".join(counted(*kind) for kind in kinds if kind[0]) + " not studied")
    return remarks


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
