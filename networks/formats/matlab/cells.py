"""MATLAB's cell arrays."""

from collections.abc import Iterable
from typing import Any


class CellArray(list[Any]):
    """Every cell in the order of its file, with those that begin a row set apart."""

    def __init__(self, cells: Iterable[Any], first_column: Iterable[Any]) -> None:
        super().__init__(cells)
        self.first_column = list(first_column)
