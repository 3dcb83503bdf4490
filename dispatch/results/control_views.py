"""How controls show in frames and overviews. A run that has none shows nothing of them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dispatch.results.controls import Move
from dispatch.results.frames import Frames, frame
from dispatch.results.overview import Extract, Total
from dispatch.results.verdicts import counted
from networks.model.controls import KINDS

if TYPE_CHECKING:
    from pandas import DataFrame

POSITIONS = frozenset(kind.field for kind in KINDS)
"""A relief's action with one of these as its `limit` is a move."""


def may_move(run: Any) -> bool:
    """Whether a dispatch or a day was run with `controls`. A study's base has no `inputs`."""
    if run.moves or (run.inputs and run.inputs.options.get("controls")):
        return True
    return any(
        getattr(row, kind.field) is not None
        for dispatch in getattr(run, "periods", [run])[:1]
        for kind in KINDS
        for row in getattr(dispatch, kind.table)
    )


def controls_notes(run: Any) -> list[str]:
    """In the words of the reports' `controls.js`."""
    if not run.movable_controls:
        return []
    controls = counted(run.movable_controls, "control")
    if may_move(run):
        moved = len({(move.element, move.field) for move in run.moves})
        return [f"{moved:,} of {controls} moved."] if run.status == "optimal" else []
    if run.inputs is None and run.status != "optimal":
        return []
    return [f"{controls} could move with --controls (controls=True in Python)."]


def moves_total(moves: Sequence[Move]) -> Total:
    return Total("cost of moves", sum(move.cost for move in moves) or None, "of that")


def moves_extract(moves: Sequence[Move], title: str = "Moves of controls") -> Extract:
    when = ("time",) if _timed(moves) else ()
    return Extract(title, moves, (*when, "element", "field", "before", "after"))


def moves_frame(moves: Sequence[Move]) -> "DataFrame":
    """With the time first in a day, as in its other tables, and otherwise without it."""
    table = frame(moves, Move)
    times = table.pop("time")
    if _timed(moves):
        table.insert(0, "time", times)
    return table


def with_controls(frames: Frames, run: Any) -> Frames:
    """Without the table and columns that the run leaves idle. The summary's column comes last."""
    frames = dict(frames, summary=frames["summary"].drop(columns="movable_controls"))
    if run.movable_controls:
        frames["summary"]["movable_controls"] = run.movable_controls
    if run.moves:
        frames["moves"] = moves_frame(run.moves)
    else:
        del frames["moves"]
    for kind in KINDS:
        if frames[kind.table][kind.field].isna().all():
            frames[kind.table] = frames[kind.table].drop(columns=kind.field)
    return frames


def _timed(moves: Sequence[Move]) -> bool:
    return any(move.time is not None for move in moves)
