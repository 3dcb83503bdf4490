"""How commitment and reserves show in frames, overviews and figures.

A run that uses neither shows nothing of them.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dispatch.results import charts
from dispatch.results.commitment import CommitmentSearch, Switch
from dispatch.results.frames import Frames, frame
from dispatch.results.verdicts import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEAST_RESERVE_MW = 1e-3
"""Less is the solver's way of saying zero."""
_MOST_NAMED_ROWS = 40
"""More names would overlap."""
_TABLES = ("interfaces", "reserves", "shed", "switches", "settlement")


def search_notes(search: CommitmentSearch | None, whole: str) -> list[str]:
    """In the words of the reports' `commitment.js`. `whole` is "day" or "dispatch"."""
    if search is None:
        return []
    notes = [f"The commitment took {counted(search.rounds, 'round')}."]
    if not search.finished:
        notes.append("The time limit cut the search short, so this is the best one so far.")
    if search.gap is not None:
        own = "is the integer program's own, and no bound on the AC cost"
        notes.append(f"The gap of {search.gap:z.3%} {own}.")
    return [*notes, f"Prices are those of the AC {whole} with the commitment fixed."]


def switches_units(run: Any) -> bool:
    """Whether a dispatch or a day decided on its units' status, or was told of a change in it."""
    return run.commitment is not None or bool(getattr(run, "switches", None))


def units_off(dispatch: Any) -> list[str]:
    """None of a run that switches nothing, though a unit out of service is not on there either."""
    units = dispatch.generators if switches_units(dispatch) else []
    return [unit.id for unit in units if unit.on is False]


def with_commitment(frames: Frames, run: Any) -> Frames:
    """With the record of the search, and without tables and columns that the run leaves idle."""
    frames = {name: table for name, table in frames.items() if len(table) or name not in _TABLES}
    idle = [] if "reserves" in frames else ["reserve_up_mw", "reserve_down_mw"]
    if not switches_units(run):
        idle += ["on", "switching_cost", "starts"]
        if "reserves" not in frames:
            frames.pop("settlement", None)
    for name in ("summary", "generators"):
        frames[name] = frames[name].drop(columns=idle, errors="ignore")
    if run.commitment is not None:
        frames["commitment"] = frame([run.commitment], CommitmentSearch)
    return frames


def draw_status(
    axes: "Axes", edges: Sequence[float], periods: Sequence[Any], switches: Sequence[Switch]
) -> None:
    """Units by periods, those that run longest first: blank where off, else shaded by output."""
    import numpy as np

    units = periods[0].generators
    outputs = np.abs([[unit.p_mw for unit in period.generators] for period in periods]).T
    off = np.array([[unit.on is False for unit in period.generators] for period in periods]).T
    hours = np.diff(edges)
    order = np.lexsort((-outputs @ hours, off @ hours))
    peaks = outputs.max(axis=1, keepdims=True)
    shares = np.ma.masked_array(outputs / np.where(peaks > 0.0, peaks, 1.0), off)[order]
    # The scale begins below zero, so that a unit that idles is not taken for one that is off.
    axes.pcolormesh(
        edges, np.arange(len(units) + 1) - 0.5, shares, cmap="Blues", vmin=-0.3, vmax=1.4
    )
    rows = {units[row].id: place for place, row in enumerate(order)}
    starts = {period.time: edge for period, edge in zip(periods, edges, strict=False)}
    named = len(units) <= _MOST_NAMED_ROWS

    def mark(label: str, marker: str, color: str, points: list[tuple[float, int]]) -> None:
        if points:
            x, y = zip(*points, strict=True)
            axes.plot(x, y, marker, color=color, markersize=4 if named else 1, label=label)

    for action, marker in (("start", ">"), ("stop", "s")):
        made = [(starts[each.time], rows[each.id]) for each in switches if each.action == action]
        mark(action, marker, "black", made)
    holding = [
        (edge + period.hours / 2, rows[unit.id])
        for period, edge in zip(periods, edges, strict=False)
        for unit in period.generators
        if named and max(unit.reserve_up_mw, unit.reserve_down_mw) > LEAST_RESERVE_MW
    ]
    mark("holds reserve", ".", charts.ORANGE, holding)
    if named:
        axes.set_yticks(range(len(rows)), list(map(charts.label, rows)), fontsize="x-small")
    axes.set(ylim=(len(units) - 0.5, -0.5), ylabel="units on, darker with more output")
    if switches or holding:
        charts.legend(axes)


def draw_reserves(
    amounts: "Axes", prices: "Axes", edges: Sequence[float], periods: Sequence[Any]
) -> None:
    """The dearest reserves: what is provided, dashed what is required, and their prices."""
    histories = sorted(
        zip(*(period.reserves for period in periods), strict=True),
        key=lambda rows: -max(row.price for row in rows),
    )
    for place, rows in enumerate(histories[: charts.MOST_LAYERS]):
        style: dict[str, Any] = {"baseline": None, "color": f"C{place}"}
        name = charts.label(f"reserve {rows[0].id}")
        amounts.stairs([row.provided_mw for row in rows], edges, label=name, **style)
        amounts.stairs([row.requirement_mw for row in rows], edges, linestyle="--", **style)
        prices.stairs([row.price for row in rows], edges, **style)
    amounts.plot([], [], "--", color=charts.GREY, label="required")
    amounts.set(ylabel="reserve, MW", ylim=(0.0, 1.1 * amounts.get_ylim()[1]))
    prices.set(ylabel="reserve price")
    charts.legend(amounts)
