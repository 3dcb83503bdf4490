import pytest

import dispatch
from networks.arrays.per_unit import build_grid
from networks.model.limits import LIMITS
from networks.model.network import TABLES
from tests import grids


@pytest.mark.parametrize("limit", LIMITS, ids=lambda limit: f"{limit.table}.{limit.field}")
def test_a_declared_limit_is_a_field_and_reaches_the_arrays_in_per_unit(limit):
    assert limit.field.partition(".")[0] in TABLES[limit.table].model_fields
    assert (limit.price is None) == (not limit.action)
    if limit.array is not None:
        network = grids.everything() | {"reserves": [{"id": "spin", "requirement_mw": 0}]}
        network["interfaces"] = [{"id": "tie", "branches": {"a": 1}}]
        value = -25 * limit.side if limit.field not in ("final_mwh", "requirement_mw") else 25
        value = {"vm_min_pu": 0.5, "vm_max_pu": 1.5}.get(limit.field, value)
        network[limit.table][0][limit.field] = value
        per_unit = {"pu": 1, "degree": 57.29578}.get(limit.unit, 100)
        grid = build_grid(dispatch.load(network))
        assert grid.values(limit)[0] == pytest.approx(value / per_unit)
