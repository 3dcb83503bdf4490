"""AC economic dispatch by the method of centers. The names in `__all__` are the public ones."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dispatch.batch.run import run_batch
    from dispatch.day import solve_day
    from dispatch.day_results import DayResult
    from dispatch.outage_results import ContingencyResult
    from dispatch.outage_study import contingencies
    from dispatch.pandapower_results import write_to_pandapower
    from dispatch.results import DispatchResult
    from dispatch.scenarios import what_if
    from dispatch.scenarios_results import WhatIfResult
    from dispatch.single import solve
    from networks.errors import InputError
    from networks.model import Network
    from networks.sources import load

__all__ = [
    "ContingencyResult",
    "DayResult",
    "DispatchResult",
    "InputError",
    "Network",
    "WhatIfResult",
    "contingencies",
    "load",
    "run_batch",
    "solve",
    "solve_day",
    "what_if",
    "write_to_pandapower",
]

# Imported on first use, so that `dispatch --help` does not wait for numba.
_HOMES = {
    "ContingencyResult": "dispatch.outage_results",
    "DayResult": "dispatch.day_results",
    "DispatchResult": "dispatch.results",
    "InputError": "networks.errors",
    "Network": "networks.model",
    "WhatIfResult": "dispatch.scenarios_results",
    "contingencies": "dispatch.outage_study",
    "load": "networks.sources",
    "run_batch": "dispatch.batch.run",
    "solve": "dispatch.single",
    "solve_day": "dispatch.day",
    "what_if": "dispatch.scenarios",
    "write_to_pandapower": "dispatch.pandapower_results",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dispatch' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
