"""How much input is read before it is refused. The 78,484-bus case uses under a fifth of each."""

from networks.model.errors import InputError

MAX_FILE_BYTES = 500_000_000
"""Of a file, and of what a compressed one unpacks to."""
MAX_NESTING = 32
"""Five times the depth of any real file, and far from Python's limit on recursion."""
MAX_ELEMENTS = 3_000_000
"""Buses, branches, units and loads together; also the rows of a table, and the lines of a case."""
MAX_VALUES = 30_000_000
"""Cells of one table or workbook, and values of one JSON document."""
MAX_YAML_BYTES = 10_000_000
"""YAML is parsed many times more slowly than JSON, and is meant for what people write."""
MAX_YAML_VALUES = 1_000_000
"""With every alias written out."""


def check_size(size: int, limit: int | None = None) -> None:
    limit = limit or MAX_FILE_BYTES
    if size > limit:
        raise InputError(f"holds more than {limit / 1e6:g} MB, which is the limit")


def check_count(count: int, what: str = "elements") -> None:
    if count > MAX_ELEMENTS:
        raise InputError(f"has more than {MAX_ELEMENTS:,} {what}, which is the limit")


def check_values(count: int) -> None:
    if count > MAX_VALUES:
        raise InputError(f"has more than {MAX_VALUES:,} values, which is the limit")


def too_deep() -> str:
    return f"is nested more than {MAX_NESTING} levels deep, which is the limit"
