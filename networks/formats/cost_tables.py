"""Generators' costs from a file."""

from typing import Any

from networks.formats.documents import read_document
from networks.formats.files import FilePath


def read_costs(path: FilePath) -> dict[str, Any]:
    """Costs by generator id, as `apply_costs` takes them."""
    return read_document(path)
