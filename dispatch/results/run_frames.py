"""A run's frames leave out the tables and columns of commitment and controls that it never used."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from dispatch.results.commitment import CommitmentSearch
from dispatch.results.controls import Move
from dispatch.views.frames import Frames, frame
from networks.model.controls import KINDS

if TYPE_CHECKING:
    from pandas import DataFrame

_OPTIONAL = ("interfaces", "reserves", "shed", "switches", "settlement")


def with_commitment(frames: Frames, search: CommitmentSearch | None, *, switched: bool) -> Frames:
    frames = {name: table for name, table in frames.items() if len(table) or name not in _OPTIONAL}
    idle = [] if "reserves" in frames else ["reserve_up_mw", "reserve_down_mw"]
    if not switched:
        idle += ["on", "switching_cost", "starts"]
        if "reserves" not in frames:
            frames.pop("settlement", None)
    for name in ("summary", "generators", "storage"):
        frames[name] = frames[name].drop(columns=idle, errors="ignore")
    return frames if search is None else frames | {"commitment": frame([search], CommitmentSearch)}


def with_controls(frames: Frames, moves: Sequence[Move], movable: int) -> Frames:
    frames = dict(frames, summary=frames["summary"].drop(columns="movable_controls"))
    if movable:
        frames["summary"]["movable_controls"] = movable  # A new column comes last.
    if moves:
        frames["moves"] = moves_frame(moves)
    else:
        del frames["moves"]
    for kind in KINDS:
        if frames[kind.table][kind.field].isna().all():
            frames[kind.table] = frames[kind.table].drop(columns=kind.field)
    return frames


def moves_frame(moves: Sequence[Move]) -> "DataFrame":
    """Puts the time first in a day, as its other tables do, and otherwise leaves it out."""
    table = frame(moves, Move)
    times = table.pop("time")
    if times.notna().any():
        table.insert(0, "time", times)
    return table
