"""The network that a run works on: loaded, with the user's costs and changes."""

from os import PathLike
from typing import Any

from networks.formats.cost_tables import read_costs
from networks.formats.documents import read_document
from networks.formats.sources import load
from networks.model.changes import apply_changes, apply_costs
from networks.model.network import Network


def prepare(network: Any, costs: Any = None, changes: Any = None) -> Network:
    """Costs come first, so that a change can override one of them."""
    network = load(network)
    if _is_path(costs):
        costs = read_costs(costs, [generator.id for generator in network.generators])
    if costs is not None:
        network = apply_costs(network, costs)
    if changes is not None:
        network = apply_changes(network, document(changes))
    return network


def document(source: Any) -> Any:
    """The content of a JSON or YAML file, or the source itself if it is no path."""
    return read_document(source) if _is_path(source) else source


def _is_path(source: Any) -> bool:
    return isinstance(source, str | PathLike)
