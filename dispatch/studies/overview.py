"""What the overviews of studies share."""

from collections.abc import Sequence

from dispatch.results.control_views import controls_notes, moves_extract
from dispatch.results.inputs import LoosenedLimit
from dispatch.results.models import DispatchResult, remarks_on
from dispatch.results.overview import Extract, Overview, Total
from dispatch.results.verdicts import tally, verdict


def study_overview(
    kind: str,
    base: DispatchResult,
    loosened: Sequence[LoosenedLimit],
    statuses: Sequence[str],
    *extracts: Extract,
) -> Overview:
    return Overview(
        kind,
        "; ".join(filter(None, (f"base {verdict(base, loosened)}", tally(statuses)))),
        remarks_on(base.status, base.message, base.relief) + controls_notes(base),
        [Total("base cost", base.cost, "per hour"), Total("base load", base.load_mw, "MW")],
        [*extracts, moves_extract(base.moves, "Moves of controls in the base")],
    )
