"""The bodies of requests. Nothing in them is ever taken as a path or an address."""

from typing import Any, Literal

from pydantic import ConfigDict, SkipValidation

from dispatch.methods import Settings
from networks.changes import Changes, apply_changes, apply_costs
from networks.costs import Cost
from networks.errors import Fault, InputError
from networks.fields import Record
from networks.model import Network
from networks.sources import load, load_builtin, load_text
from networks.validation import validate

EXAMPLE_NETWORK: dict[str, Any] = {
    "name": "example",
    "base_mva": 100,
    "buses": [
        {"id": "1", "vm_min_pu": 0.95, "vm_max_pu": 1.05, "reference": True},
        {"id": "2", "vm_min_pu": 0.95, "vm_max_pu": 1.05},
    ],
    "branches": [
        {"id": "1", "from_bus": "1", "to_bus": "2", "r_pu": 0.01, "x_pu": 0.1, "rating_mva": 200}
    ],
    "generators": [
        {
            "id": "g",
            "bus": "1",
            "p_min_mw": 0,
            "p_max_mw": 300,
            "q_min_mvar": -100,
            "q_max_mvar": 100,
        }
    ],
    "loads": [{"id": "town", "bus": "2", "p_mw": 100, "q_mvar": 20}],
}


class NetworkText(Record):
    """A network file's content."""

    format: Literal["matpower", "pandapower", "psse", "json"]
    text: str


class DispatchRequest(Settings):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"network": "cigre10"},
                {"network": EXAMPLE_NETWORK, "costs": {"g": {"polynomial": [0, 20, 0.01]}}},
                {"network": "cigre10", "changes": {"load_factor": 1.05}, "method": "newton"},
            ]
        }
    )

    # These three are validated as they are applied, which names elements by their ids.
    network: SkipValidation[Network | NetworkText | str]
    """A network, a file's text, or a built-in's name."""
    costs: SkipValidation[dict[str, Cost] | None] = None
    """By generator id."""
    changes: SkipValidation[Changes | None] = None

    def prepared_network(self) -> Network:
        network = _network(self.network)
        if self.costs is not None:
            network = apply_costs(network, self.costs)
        return network if self.changes is None else apply_changes(network, self.changes)


def _network(source: Any) -> Network:
    if isinstance(source, str):
        return load_builtin(source)
    if not isinstance(source, dict):
        raise InputError(Fault("must be an object or a built-in's name", field="network"))
    if "format" in source or "text" in source:
        file = validate(NetworkText, source)
        return load_text(file.text, file.format)
    return load(source)
