import pytest

import dispatch
from networks.formats.sources import load_text
from tests.networks.formats.samples import RAW, RAWX


def test_rawx_text_has_the_format_psse(client):
    answer = client.post("/dispatch", json={"network": {"format": "psse", "text": RAWX}}).json()
    assert answer["status"] == "optimal"
    assert answer["cost"] == pytest.approx(dispatch.solve(load_text(RAW, "psse")).cost)
