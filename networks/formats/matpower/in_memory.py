"""A case as a dict of arrays or lists, as PYPOWER holds it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from networks.formats import size_limits
from networks.formats.matpower.to_network import DECISIVE, to_network
from networks.model.errors import Fault, InputError
from networks.model.network import Network


def read_ppc(ppc: Mapping[Any, Any]) -> Network:
    if isinstance(ppc["bus"], Mapping):
        raise InputError("is a case in the form of PowerModels; save it as a MATPOWER .m file")
    case: dict[str, Any] = {}
    faults = []
    for name, value in ((str(name), value) for name, value in ppc.items()):
        if value is None or (isinstance(value, list | tuple | Mapping) and not value):
            case[name] = np.zeros((0, 0))
        elif name == "version":
            case[name] = str(value).removesuffix(".0")
        elif name in DECISIVE:
            try:
                case[name] = _matrix(value)
            except ValueError as error:
                faults.append(Fault(str(error), field=name))
        elif name.endswith("_name") and isinstance(value, tuple | np.ndarray):
            case[name] = value.ravel().tolist() if isinstance(value, np.ndarray) else list(value)
        else:
            case[name] = value
    if faults:
        raise InputError(faults)
    return to_network(case, None)


def _matrix(value: Any) -> Any:
    try:
        matrix = np.atleast_2d(np.asarray(value))
    except ValueError:
        raise ValueError("its rows must all have the same length") from None
    if matrix.dtype.kind not in "iufc" or matrix.ndim != 2 or np.imag(matrix).any():
        raise ValueError("must be rows of real numbers")
    size_limits.check_values(matrix.size)
    return np.real(matrix).astype(float)
