"""Real data has numbers that no textbook case has."""

import pytest

import dispatch
from benchmarks.rough import fault_of


@pytest.mark.parametrize("seed", [*range(14), 153])
def test_a_roughened_case_keeps_its_optimum(seed):
    assert fault_of(seed) is None


@pytest.mark.parametrize("p_max_mw", [1e-9, 1e-7, 1e-5])
def test_a_solar_farm_at_dawn(p_max_mw):
    limits = {"p_min_mw": 0, "p_max_mw": p_max_mw, "q_min_mvar": 0, "q_max_mvar": 0}
    farm = {"id": "farm", "bus": "9", "cost": {"polynomial": [0]}} | limits
    result = dispatch.solve("pglib:case300_ieee", "newton", changes={"generators": [farm]})
    assert result.cost == pytest.approx(565_219.99, rel=1e-6)


def test_a_slight_relief_is_not_believed_before_other_starts():
    """Ipopt's cost."""
    changes = {"load_factor": 0.4305844, "branches": [{"id": "543", "in_service": False}]}
    result = dispatch.solve("pglib:case500_goc", changes=changes)
    assert result.cost == pytest.approx(216_268, rel=1e-5)
