"""What the headers and the method of a request change."""

import pytest

BODY = {"network": "cigre10"}


@pytest.fixture(scope="module")
def job(service):
    return service.ended(service.submit("/dispatch", BODY))["id"]


@pytest.mark.parametrize("format", ["json", "html"])
def test_a_large_answer_is_compressed_for_a_client_that_accepts_it(client, job, format):
    packed, plain = (
        client.get(f"/jobs/{job}/result?format={format}", headers={"Accept-Encoding": encoding})
        for encoding in ("gzip", "identity")
    )
    assert packed.headers["content-encoding"] == "gzip"
    assert packed.num_bytes_downloaded < len(plain.content) / 2
    assert "content-encoding" not in plain.headers
    assert int(plain.headers["content-length"]) == len(plain.content) == len(packed.content)


def test_small_answers_and_workbooks_are_sent_as_they_are(client, job):
    for path in ("/health", f"/jobs/{job}/result?format=xlsx"):
        response = client.get(path, headers={"Accept-Encoding": "gzip"})
        assert response.status_code == 200
        assert "content-encoding" not in response.headers


def test_health_answers_head(client):
    response = client.head("/health")
    assert (response.status_code, response.content) == (200, b"")


def test_a_job_may_be_asked_for_in_a_second_prefer_header(service, client):
    headers = [("Prefer", "wait=5"), ("Prefer", "respond-async")]
    response = client.post("/dispatch", json=BODY, headers=headers)
    assert response.status_code == 202
    service.ended(response.json()["id"])
