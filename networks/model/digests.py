"""Digests the part of a network that can change a day's answer, or the files that store it."""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from networks.model.controls import KINDS
from networks.model.network import Network, digest_of
from networks.model.profile import Profile

Unused = tuple[str, str]
"""A field that a run does not read is given as its table and its name."""


def deciding_digest(network: Network, profile: Profile, *, switching: bool, controls: bool) -> str:
    """Digests a network for one kind of run. Elements' names count, as results show them."""
    unused = [*unused_fields(network, switching=switching, controls=controls)]
    regions = {"area": profile.areas, "zone": profile.zones}
    unused += [("buses", field) for field, columns in regions.items() if not columns]
    return digest_of(bare_document(network.model_copy(update={"name": None}), unused))


def unused_fields(network: Network, *, switching: bool, controls: bool) -> Iterator[Unused]:
    """Names the fields that matter only to switched units, to reserves or to moved controls."""
    if not switching:
        yield "generators", "commitment"
    if not (switching or network.reserves):
        yield from product(("generators", "storage"), ("reserve_price", "reserve_max_mw"))
    if not controls:
        yield from ((kind.table, kind.control) for kind in KINDS)


def bare_document(network: Network, unused: Iterable[Unused]) -> dict[str, Any]:
    """Gives a network's JSON form without its warnings, its notes and the `unused` fields."""
    document = network.to_dict()
    for name in ("warnings", "notes", "control_notes", "names_outside_digest"):
        document.pop(name, None)
    for table, field in unused:
        for element in document.get(table, ()):
            element.pop(field, None)
    return document
