"""The most that a profile's column could mean, which tells 1.050 from a thousand and fifty."""

import math

from networks.model.elements import Generator
from networks.model.network import Network
from networks.model.profile import KINDS

_LARGEST_PLAIN = 999.0
"""No load factor is in the thousands, and no period's hours."""
_MIDWAY = math.sqrt(1000)
"""Beyond this multiple of the network's own value, the reading a thousand times less is nearer."""
_BEYOND_THE_GRID = 2.0
"""Times all load or capacity. An element's own size may be a placeholder, so this must hold too."""


def largest_meant(network: Network | None, kind: str, name: str | None) -> float:
    if kind in ("load_factor", "hours"):
        return _LARGEST_PLAIN
    if network is None:
        return math.inf
    if kind == "price":
        # A price of 1 is a placeholder, which says nothing of the currency.
        dearest = max(map(_price, network.generators), default=0.0)
        return _MIDWAY * dearest if dearest > 1 else math.inf
    loads = {load.id: abs(load.p_mw) for load in network.loads}
    units = {unit.id: _size(unit) for unit in network.generators}
    whole = max(sum(loads.values()), sum(units.values()))
    sizes = {"loads": loads, "generators": units}.get(KINDS[kind].table if name else "", {})
    own = sizes.get(name or "", sum(loads.values()))
    return max(_MIDWAY * own, _BEYOND_THE_GRID * whole) or math.inf


def _size(unit: Generator) -> float:
    return max(abs(unit.p_min_mw or 0.0), abs(unit.p_max_mw or 0.0))


def _price(unit: Generator) -> float:
    """Of its last MW."""
    top = unit.p_max_mw or 0.0
    return abs(unit.cost.at(top) - unit.cost.at(top - 1.0)) if unit.cost else 0.0
