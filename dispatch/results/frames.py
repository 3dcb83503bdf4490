"""Tables from the declarations of results: a list of rows is a table, and a single value a column.

So a new field of a result or of a row shows in every frame and file with no more code.
"""

from collections.abc import Iterable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

if TYPE_CHECKING:
    from pandas import DataFrame

Frames = dict[str, "DataFrame"]


@cache
def tables_of(kind: Any) -> dict[str, Any]:
    """The fields that are lists of rows, with the type of their rows."""
    lists = {name: get_args(hint)[0] for name, hint in _hints(kind) if get_origin(hint) is list}
    return {name: row for name, row in lists.items() if is_dataclass(row)}


@cache
def columns_of(kind: Any) -> dict[str, Any]:
    """The fields that hold one number or text, with their dtypes."""
    kinds = {name: _kinds(hint) for name, hint in _hints(kind)}
    return {
        name: float if each - {NoneType} == {float} else int if each == {int} else object
        for name, each in kinds.items()
        if each <= {str, int, float, bool, NoneType}
    }


def frame(rows: Sequence[Any], kind: type) -> "DataFrame":
    from pandas import DataFrame, Series

    return DataFrame(
        {
            name: Series([getattr(row, name) for row in rows], dtype=dtype)
            for name, dtype in columns_of(kind).items()
        }
    )


def table_frames(owner: Any) -> Frames:
    tables = tables_of(owner.__class__)
    return {
        name: frame(getattr(owner, name), row)
        for name, row in tables.items()
        if not _left_out(owner.__class__, name, getattr(owner, name))
    }


def nested_frame(heading: str, lists: Iterable[tuple[str, list[Any]]], kind: type) -> "DataFrame":
    """The named lists one below the other, with their names in a first column."""
    lists = list(lists)
    table = frame([row for _, rows in lists for row in rows], kind)
    table.insert(0, heading, [name for name, rows in lists for _ in rows])
    return table


def nested_frames(heading: str, owners: Sequence[Any], kind: type, key: str) -> Frames:
    """Each table that the owners have, with their field `key` in a first column."""
    return {
        name: nested_frame(heading, ((getattr(o, key), getattr(o, name)) for o in owners), row)
        for name, row in tables_of(kind).items()
        if not _left_out(kind, name, []) or any(getattr(owner, name) for owner in owners)
    }


def summary_frame(result: BaseModel) -> "DataFrame":
    """One row of the result's single values, and its warnings as lines of one cell."""
    from pandas import DataFrame

    values = {name: value for name, value in result if isinstance(value, str | int | float | None)}
    return DataFrame([values | {"warnings": "\n".join(getattr(result, "warnings", ()))}])


def prefixed(prefix: str, frames: Frames) -> Frames:
    return {f"{prefix}_{name}": table for name, table in frames.items()}


def _left_out(kind: Any, name: str, rows: list[Any]) -> bool:
    """A table that the JSON leaves out has no frame either."""
    rule = kind.model_fields[name].exclude_if if issubclass(kind, BaseModel) else None
    return bool(rule and rule(rows))


def _hints(kind: Any) -> list[tuple[str, Any]]:
    if issubclass(kind, BaseModel):
        return [(name, field.annotation) for name, field in kind.model_fields.items()]
    return [(field.name, field.type) for field in fields(kind)]


def _kinds(hint: Any) -> set[Any]:
    if get_origin(hint) is Literal:
        return set(map(type, get_args(hint)))
    if get_origin(hint) in (Union, UnionType):
        return set().union(*map(_kinds, get_args(hint)))
    return {hint}
