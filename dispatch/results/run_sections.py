"""These sections of an overview say how a run went, and what "optimal" alone would hide."""

from collections.abc import Iterable, Sequence

from dispatch.results.commitment import CommitmentSearch
from dispatch.results.controls import Move
from dispatch.results.inputs import LoosenedLimit
from dispatch.results.rows import BranchResult
from dispatch.results.security import CorrectiveMove, Security
from dispatch.views.overview import Column, Extract, Headline, Section, Tone, Verdict, extract
from networks.model.errors import listing

LEAST_UNSERVED = 1e-4
"""Fewer MW or MWh of unserved load are the solver's way of saying zero."""
OVER_RATING_PERCENT = 100.05
"""A lower loading is shown as 100.0%."""
CUT_SHORT = Verdict("search cut short by the time limit", "doubt")
_TONES: dict[str, Tone] = {"optimal": "good", "infeasible": "bad"}


def status_verdict(status: str, subject: str = "") -> Verdict:
    return Verdict(f"{subject} {status.replace('_', ' ')}".strip(), _TONES.get(status, "doubt"))


def counted(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def totals(unserved: float, unit: str, *headlines: Headline) -> Section:
    """Puts any unserved load before the other figures, and into the verdict."""
    if unserved <= LEAST_UNSERVED:
        return Section("Totals", headlines)
    lacking = Headline("unserved load", unserved, unit, "shed, or cut off", alarm=True)
    amount = f"{unserved:,.2f}" if unserved >= 1.0 else f"{unserved:.3g}"
    remark = Verdict(f"{amount} {unit} unserved", "bad")
    return Section("Totals", [lacking, *headlines], remarks=[remark])


def starts_headline(starts: int | None, cost: float | None) -> Headline:
    note = f"{cost or 0.0:,.2f} of the cost is for starts and stops"
    return Headline("starts", starts, note=note, form="count")


def given_loadings(
    loosened: Sequence[LoosenedLimit], branches: Iterable[BranchResult]
) -> dict[str, float]:
    """Gives each branch whose rating was loosened its peak, in percent of the rating as given."""
    ratings = {row.element: row.given for row in loosened if row.limit == "rating_mva"}
    peaks: dict[str, float] = {}
    for line in branches if ratings else ():
        if rating := ratings.get(name := f"branch:{line.id}"):
            peaks[name] = max(peaks.get(name, 0.0), 100.0 * line.flow_mva / rating)
    return peaks


def loosened_limits(
    loosened: Sequence[LoosenedLimit], branches: Iterable[BranchResult]
) -> Section | None:
    if not loosened:
        return None
    peaks = given_loadings(loosened, branches)
    notes = ["This result is for the loosened limits, and not for the network as given."]
    if over := [peak for peak in peaks.values() if peak >= OVER_RATING_PERCENT]:
        subject = counted(len(over), "branch is over its rating", "branches are over their ratings")
        notes.append(f"{subject} as given, at up to {max(over):,.1f}%.")

    def size(row: LoosenedLimit, value: float | None) -> str:
        if row.given is None:
            return "a curve"
        return "no limit" if value is None else f"{value:,.6g} {row.unit}"

    def peak(row: LoosenedLimit) -> float | None:
        return peaks.get(row.element) if row.limit == "rating_mva" else None

    ranked = sorted(loosened, key=lambda row: -(peak(row) or 0.0))
    rows = [(r.element, r.limit, size(r, r.given), size(r, r.used), peak(r)) for r in ranked]
    sizes = Column("as given"), Column("as loosened"), Column("loading as given", "%", "percent")
    table = extract(("loosened", "limit", *sizes), rows, 12)
    remark = Verdict(f"{counted(len(loosened), 'limit')} loosened", "doubt")
    return Section("Loosened limits", notes=notes, tables=[table], remarks=[remark])


def security(found: Security | None) -> Section | None:
    if found is None:
        return None
    failed, unfinished, left = found.unsecurable, found.unfinished, found.not_studied or []
    studied = found.secured + len(failed) + len(unfinished)
    units = sum(name.startswith("generator:") for name in left)
    kinds = ((len(left) - units, "branch", "branches"), (units, "unit", "units"))
    left_out = " and ".join(counted(*kind) for kind in kinds if kind[0])
    secured = f"{found.secured:,} of {counted(studied, 'outage')} secured"
    remarks = [Verdict(secured, "good" if studied else "doubt")]
    remarks += [Verdict(f"{len(failed):,} not securable", "bad")] if failed else []
    remarks += [Verdict(f"{len(unfinished):,} unfinished", "doubt")] if unfinished else []
    remarks += [Verdict(f"{left_out} not studied")] if left else []
    above = f"above the unsecured {found.cost_unsecured:,.2f}"
    unknown = f"not known to be secured: {listing(unfinished)}"
    headlines = [
        Headline("price of security", found.price_of_security, "per hour", above),
        Headline("outages secured", found.secured, "", f"{len(found.binding):,} binding", "count"),
        Headline("cannot be secured", len(failed), form="count", alarm=bool(failed)),
        Headline("unfinished", len(unfinished) or None, "", unknown, "count", alarm=True),
        Headline("not studied", len(left) or None, "", left_out, "count"),
    ]
    unrecorded = "This result does not record which outages were not studied."
    moves = [(row.outage, _largest_moves(row.moves)) for row in found.binding]
    reasons = [(row.outage, row.reason, listing(row.conflicts_with)) for row in failed]
    tables = [
        extract(("binding outage", "largest corrective moves, MW"), moves, 10),
        extract(("unsecurable", "why", "conflicts with"), reasons, 10),
    ]
    notes = [unrecorded] if found.not_studied is None else []
    return Section("Security", headlines, notes, tables, remarks=remarks)


def _largest_moves(moves: list[CorrectiveMove]) -> str:
    return ", ".join(f"unit {move.id} {move.change_mw:+,.1f}" for move in moves[:4])


def commitment(search: CommitmentSearch | None, whole: str) -> Section | None:
    """Describes the search for the units' status in a `whole`, which is "day" or "dispatch"."""
    if search is None:
        return None
    notes = [f"The commitment took {counted(search.rounds, 'round')}."]
    if not search.finished:
        notes.append("The time limit cut the search short, so this is the best one so far.")
    if search.gap is not None:
        gap = f"{search.gap:z.1%}" if search.gap >= 1e-3 else f"{search.gap:z.3%}"
        if money := search.absolute_gap:
            rounded = float(f"{money:.2g}")
            gap += f", or about {rounded:,.{2 * (rounded < 10)}f}"
        notes.append(f"Estimated MIP gap: {gap}. Search noise can move the cost by that much.")
    notes.append(f"Prices are those of the AC {whole} with the commitment fixed.")
    return Section("Commitment", notes=notes, remarks=[] if search.finished else [CUT_SHORT])


def moved(moves: Sequence[Move], movable: int) -> Section:
    count = len({(move.element, move.field) for move in moves})
    cost = sum(move.cost for move in moves)
    notes = [
        f"{count:,} of {counted(movable, 'control')} moved." if movable else "No control can move.",
        f"{cost:,.2f} of the cost is for the moves." if cost else "",
    ]
    return Section("Moves of controls", notes=notes, tables=[moves_extract(moves)])


def moves_extract(moves: Sequence[Move]) -> Extract:
    positions = [Column(name, form="plain") for name in ("before", "after", "steps")]
    rows = [(m.time, m.element, m.field, m.before, m.after, m.steps, m.cost or None) for m in moves]
    return extract(("time", "control of", "field", *positions, Column("cost")), rows, 24)
