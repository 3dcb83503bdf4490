"""The tree that the parser builds."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Matrix = NDArray[Any]
"""Two-dimensional, of floats or of truth values."""


@dataclass(frozen=True, slots=True)
class Constant:
    value: float | str


@dataclass(frozen=True, slots=True)
class Name:
    """A variable, with its fields if it has any, as in `mpc.bus`."""

    path: str


@dataclass(frozen=True, slots=True)
class Call:
    """Indexing or a function's call: MATLAB writes them alike."""

    path: str
    arguments: list["Expression"]


@dataclass(frozen=True, slots=True)
class Operation:
    """The lone `:` of an index is the operator ":" with no operands."""

    operator: str
    operands: list["Expression"]


@dataclass(frozen=True, slots=True)
class MatrixRow:
    position: int
    items: list["Expression"] | list[float]
    plain: bool = False
    """Whether the items are floats."""


@dataclass(frozen=True, slots=True)
class NumberTable:
    rows: list[MatrixRow]
    cells: bool


Expression = Constant | Name | Call | Operation | NumberTable


@dataclass(frozen=True, slots=True)
class Assignment:
    """A statement. One with no targets is a bare expression, such as `define_constants`."""

    position: int
    targets: list[Name | Call]
    value: Expression


@dataclass(frozen=True, slots=True)
class Choice:
    """`if` and its `elseif`s; the condition of `else` is the constant 1."""

    position: int
    branches: list[tuple[Expression, list["Statement"]]]


Statement = Assignment | Choice


@dataclass(frozen=True, slots=True)
class Script:
    name: str | None
    outputs: list[str]
    statements: list[Statement]
