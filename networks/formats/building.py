"""What every reader needs to end in a validated network."""

import gc
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from networks.formats import size_limits
from networks.model.errors import Fault, InputError
from networks.model.network import TABLES, Network
from networks.model.validation import validate

Fields = dict[str, Any]
"""An element, before validation."""


def build_network(data: Any, faults: Iterable[Fault] = ()) -> Network:
    """The network, or the reader's faults together with the model's."""
    faults = list(faults)
    if isinstance(data, Mapping):
        tables = (data.get(table) for table in TABLES)
        size_limits.check_count(
            sum(len(table) for table in tables if isinstance(table, list | tuple))
        )
    try:
        network = validate(Network, data)
    except InputError as error:
        raise InputError([*faults, *error.faults]) from None
    if faults:
        raise InputError(faults)
    return network


@contextmanager
def collector_paused() -> Iterator[None]:
    """For making many objects and no cycles, where looking for cycles would double the time."""
    was_enabled = gc.isenabled()
    # A thread that finds it paused must leave it alone, or it could stay off for good.
    if was_enabled:
        gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
