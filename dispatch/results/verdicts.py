"""What "optimal" alone would hide: unserved load, a search cut short, outages, loosened limits.

The words are those of the reports' `verdict.js`.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Protocol

from dispatch.results.inputs import LoosenedLimit
from dispatch.results.security import Security

LEAST_UNSERVED = 1e-4
"""In MW or MWh. Less than this is the solver's way of saying zero."""
LOOSENED = "This result is for the loosened limits, and not for the network as given."


class Run(Protocol):
    """A dispatch or a day."""

    @property
    def status(self) -> str: ...

    def _unserved(self) -> tuple[float, str]: ...


def verdict(result: Run, loosened: Sequence[LoosenedLimit]) -> str:
    security, search = getattr(result, "security", None), getattr(result, "commitment", None)
    cut_short = search is not None and not search.finished
    return verdict_of(result.status, unserved(result), loosened, security, cut_short=cut_short)


def unserved(result: Run) -> str:
    return unserved_amount(*result._unserved())


def verdict_of(
    status: str,
    unserved: str,
    loosened: Sequence[LoosenedLimit],
    security: Security | None = None,
    *,
    cut_short: bool = False,
) -> str:
    """The status, and what qualifies it."""
    remarks = [f"{unserved} unserved"] if unserved else []
    if cut_short:
        remarks.append("search cut short by the time limit")
    if security is not None:
        remarks += _security_remarks(security)
    if loosened:
        remarks.append(f"{counted(len(loosened), 'limit')} loosened")
    status = status.replace("_", " ")
    return f"{status}: {', '.join(remarks)}" if remarks else status


def unserved_amount(value: float, unit: str) -> str:
    """Empty where all load is served."""
    if value <= LEAST_UNSERVED:
        return ""
    return f"{value:,.2f} {unit}" if value >= 1.0 else f"{value:.3g} {unit}"


def tally(statuses: Iterable[str]) -> str:
    counts = Counter(statuses).items()
    return ", ".join(f"{count:,} {status.replace('_', ' ')}" for status, count in counts)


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
