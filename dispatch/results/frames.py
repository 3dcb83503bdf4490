"""Tables for results that hold a base dispatch and a row for each case studied."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any, Literal, get_origin

from dispatch.results.models import DispatchResult, frame

if TYPE_CHECKING:
    from pandas import DataFrame


def scalar_frame(rows: list[Any], row_type: type) -> "DataFrame":
    """The rows' numbers and texts, without their lists."""
    names = [
        part.name
        for part in fields(row_type)
        if part.type in (str, float, float | None) or get_origin(part.type) is Literal
    ]
    return frame(rows, row_type)[names]


def nested_frame(heading: str, lists: list[tuple[str, list[Any]]], row_type: type) -> "DataFrame":
    """The named lists one below the other, with their names in a first column."""
    table = frame([row for _, rows in lists for row in rows], row_type)
    table.insert(0, heading, [name for name, rows in lists for _ in rows])
    return table


def base_frames(base: DispatchResult) -> dict[str, "DataFrame"]:
    return {f"base_{name}": table for name, table in base.to_frames().items()}
