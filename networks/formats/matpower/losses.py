"""Reports what a MATPOWER case cannot hold of a network."""

from collections.abc import Iterator
from dataclasses import dataclass

from networks.model.errors import listing
from networks.model.network import TABLES, Network
from networks.model.validation import ELEMENT_NAMES

_ELEMENT = "id name in_service"
_HANDLED = {
    "network": "format_version name base_mva warnings notes control_notes "
    "names_outside_digest " + " ".join(ELEMENT_NAMES),
    "buses": f"{_ELEMENT} vm_min_pu vm_max_pu reference va_degree base_kv shunt_mw shunt_mvar "
    "area zone fused_with",
    "branches": f"{_ELEMENT} from_bus to_bus r_pu x_pu b_pu g_pu ratio shift_degree rating_mva "
    "emergency_rating_mva rating_type angle_min_degree angle_max_degree "
    "r_to_pu x_to_pu b_to_pu g_to_pu",
    "generators": f"{_ELEMENT} bus p_min_mw p_max_mw q_min_mvar q_max_mvar cost cost_q "
    "capability mvar_per_mw ramp_mw_per_h commitment reserve_price reserve_max_mw",
    "loads": f"{_ELEMENT} bus p_mw q_mvar",
    "storage": f"{_ELEMENT} bus charge_max_mw discharge_max_mw capacity_mwh initial_mwh final_mwh "
    "charge_efficiency discharge_efficiency q_min_mvar q_max_mvar generator reserve_price "
    "reserve_max_mw",
    "dc_lines": f"{_ELEMENT} from_bus to_bus p_min_mw p_max_mw loss_mw loss_percent cost "
    "q_from_min_mvar q_from_max_mvar q_to_min_mvar q_to_max_mvar",
    "reserves": f"{_ELEMENT} direction requirement_mw generators shortfall_mw",
    "interfaces": f"{_ELEMENT} branches min_mw max_mw",
}
"""The writer either keeps these fields or reports their loss itself."""
_HARMLESS = {
    *("coordinates", "p_initial_mw", "corrective_mw", "shed_mw", "sheds_load"),
    *("ramp_down_mw_per_h", "ratio_control", "shift_control", "shunt_control"),
}
"""Losing these fields cannot change the optimum of a single dispatch without controls."""


@dataclass(frozen=True)
class Loss:
    """Describes data that the written case does not hold, and the elements that had it."""

    what: str
    elements: tuple[str, ...]
    changes_optimum: bool
    """This is true if the loss may change the optimum of a single dispatch."""

    def __str__(self) -> str:
        effect = "; the optimum may differ" if self.changes_optimum else ""
        return f"{self.what} ({listing(self.elements)}){effect}"


def unwritten_fields(network: Network) -> Iterator[Loss]:
    """Yields a loss for each model field that the writer ignores and that is not at its default."""
    tables = {"network": [network]} | {table: getattr(network, table) for table in TABLES}
    for table, rows in tables.items():
        handled = _HANDLED.get(table, "").split()
        for name, field in type(rows[0]).model_fields.items() if rows else ():
            if name in handled:
                continue
            stated = tuple(
                (f"{ELEMENT_NAMES[table]} {vars(row)['id']}" if table in TABLES else "the network")
                + (f": {value:g}" if isinstance(value, float) else "")
                for row in rows
                if (value := getattr(row, name)) != field.default
            )
            if stated:
                yield Loss(f"the field {name} is left out", stated, name not in _HARMLESS)
