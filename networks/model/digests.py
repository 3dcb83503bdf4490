"""The digests by which stored batches know their network, where no control is moved."""

from collections.abc import Iterable

from networks.model.controls import KINDS
from networks.model.network import Network, digest_of


def version_1_digest(network: Network) -> str:
    """Where no unit is switched either. It must not change between releases.

    So it leaves out whatever readers have come to keep that cannot change such a run.
    """
    off = {unit.id for unit in network.generators if not unit.in_service}
    # A store that nothing can fill or empty has no bearing on any result.
    stores = tuple(
        store
        for store in network.storage
        if store.generator not in off or store.charge_max_mw or store.discharge_max_mw
    )
    bare = {"names_outside_digest": (), "storage": stores}
    unused = [("buses", "area"), ("generators", "commitment")]
    unused += [(table, "name") for table in network.names_outside_digest]
    if not network.reserves:
        unused += [("generators", "reserve_price"), ("generators", "reserve_max_mw")]
    return digest_without_controls(network.model_copy(update=bare), unused)


def digest_without_controls(network: Network, unused: Iterable[tuple[str, str]] = ()) -> str:
    """Also without the network's notes, and the `unused` fields, each given with its table."""
    document = network.without_notes().to_dict()
    for table, field in (*unused, *((kind.table, kind.control) for kind in KINDS)):
        for element in document.get(table, ()):
            element.pop(field, None)
    return digest_of(document)
