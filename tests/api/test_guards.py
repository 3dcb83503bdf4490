"""Keys, other sites, limits, and what the service says of itself."""

import base64
import gzip
import io
import socket
import zipfile
from contextlib import ExitStack

import httpx
import pytest

from tests import grids
from tests.api.serving import ASYNC, serving, until

ANN, ANN_NEW, BOB = "a" * 16, "n" * 16, "b" * 16
SMALL = {"network": "two-node", "method": "newton"}
LIMITS = "--max-body-mb 0.1 --max-elements 60 --max-periods 3 --max-scenarios 1000 --max-queue 2"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    keys = f"ann:{ANN},ann:{ANN_NEW},{BOB}"
    with serving(tmp_path_factory.mktemp("guarded"), *LIMITS.split(), keys=keys) as service:
        yield service


def test_every_route_but_health_needs_a_key(guarded):
    with httpx.Client(base_url=guarded.url, trust_env=False, timeout=60) as stranger:
        paths = stranger.get("/openapi.json").json()["paths"]
        assert paths.pop("/health") and len(paths) == 14
        for path, operations in paths.items():
            for method in operations:
                for headers in ({}, {"Authorization": f"Bearer {ANN}a"}, {"X-API-Key": b"\xff"}):
                    response = stranger.request(method, path, headers=headers)
                    assert response.status_code == 401, (method, path)
                    assert response.headers["www-authenticate"] == "Bearer"
        assert all(stranger.get(path).is_success for path in ("/health", "/", "/docs"))
        assert stranger.get("/jobs", headers={"X-API-Key": BOB, "Host": "grid.test"}).is_success


def test_each_owner_sees_only_its_own(guarded):
    client, bob, key = guarded.client, {"X-API-Key": BOB}, {"Idempotency-Key": "same"}
    network = client.post("/networks", json={"network": "two-node"}).json()["id"]
    body = {"network": {"id": network}}
    job = guarded.submit("/dispatch", body, **key)
    guarded.ended(job)
    for path in (f"/jobs/{job}", f"/networks/{network}"):
        assert client.delete(path, headers=bob).status_code == 404
    for path in (
        *(f"/jobs/{job}{rest}" for rest in ("", "/request", "/result", "/result?format=html")),
        *(f"/networks/{network}{rest}" for rest in ("", "/layout")),
    ):
        assert client.get(path, headers=bob).status_code == 404
        assert client.get(path, headers={"X-API-Key": ANN_NEW}).status_code == 200
    for path, headers in (("/dispatch", bob), ("/dispatch", bob | ASYNC | key), ("/networks", bob)):
        assert client.post(path, json=body, headers=headers).status_code == 404
    assert client.get("/networks", headers=bob).json()["networks"] == []
    assert job not in client.get("/jobs", headers=bob).text
    assert not any(key in str(guarded.log()) for key in (ANN, ANN_NEW, BOB))
    assert not any(ANN in str(worker.environ()) for worker in guarded.workers())


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ({"Host": "[::1]:9", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ({"Host": "rebound.test", "Origin": "http://rebound.test"}, 403),
        ({"Host": "localhost.rebound.test"}, 403),
        ({"Host": "localhost:9", "Origin": "http://localhost:10"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"}, 403),
    ],
)
def test_without_keys_other_sites_and_hosts_are_refused(client, headers, status):
    assert client.get("/jobs", headers=headers).status_code == status


def test_a_body_is_limited_however_it_comes(guarded):
    def status(content, **headers):
        return guarded.client.post("/dispatch", content=content, headers=headers).status_code

    most, packed = b'{"network": "two-node"}'.ljust(100_000), {"Content-Encoding": "gzip"}
    assert status(most) == status(iter([most])) == status(gzip.compress(most), **packed) == 200
    more = most + b" "
    assert status(more) == status(iter([more])) == status(gzip.compress(more), **packed) == 413
    assert status(gzip.compress(most)[:-9], **packed) == 422
    assert status(most, **{"Content-Encoding": "br"}) == 415
    with begin_request(guarded, 10**12) as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"


def workbook_of(size):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * size)
    return {"format": "xlsx", "base64": base64.b64encode(content.getvalue()).decode()}


def nested(depth):
    return [nested(depth - 1)] if depth else []


LOADS = [{"id": f"more {number}", "bus": "1", "p_mw": 0} for number in range(61)]
HOURS = [{"hour": hour} for hour in range(4)]
SWEEP = {"field": "load_factor", "first": 0.5, "last": 1, "count": 1001}


@pytest.mark.parametrize("headers", [{}, ASYNC], ids=["at once", "job"])
@pytest.mark.parametrize(
    ("path", "body", "message"),
    [
        ("/dispatch", {"changes": nested(40)}, "more than 32 levels deep"),
        ("/dispatch", {"changes": {"loads": LOADS}}, "elements; the limit is 60"),
        ("/networks", {"network": grids.two_buses() | {"loads": LOADS}}, "the limit is 60"),
        ("/dispatch/day", {"profile": HOURS}, "has 4 periods; the limit is 3"),
        ("/dispatch/day", {"profile": workbook_of(100_001)}, "bytes when unpacked"),
        ("/dispatch/batch", {"profile": HOURS}, "4 periods on day-001; the limit is 3"),
        ("/dispatch/batch", {"profile": [{"hour": 24 * n} for n in range(3661)]}, "3,661 days"),
        ("/dispatch/what-if", {"sweeps": [SWEEP]}, "1,001 scenarios; the limit is 1,000"),
    ],
)
def test_limits(guarded, headers, path, body, message):
    response = guarded.client.post(path, json={"network": "two-node"} | body, headers=headers)
    assert response.status_code == 422
    assert message in response.json()["detail"]


def test_each_owners_unfinished_jobs_are_limited(guarded):
    key = {"Idempotency-Key": "second"}
    first, second = guarded.long_job(), guarded.submit("/dispatch", SMALL, **key)
    refused = guarded.client.post("/dispatch", json=SMALL, headers=ASYNC)
    assert (refused.status_code, refused.headers["retry-after"]) == (429, "10")
    assert guarded.submit("/dispatch", SMALL, **key) == second
    guarded.submit("/dispatch", SMALL, **{"X-API-Key": BOB})
    guarded.client.delete(f"/jobs/{first}")
    guarded.submit("/dispatch", SMALL)


def begin_request(service, length):
    connection = socket.create_connection(("127.0.0.1", service.client.base_url.port))
    head = f"Host: localhost\r\nX-API-Key: {ANN}\r\nContent-Length: {length}"
    connection.sendall(f"POST /dispatch HTTP/1.1\r\n{head}\r\n\r\n".encode())
    return connection


def test_requests_under_way_are_limited(guarded):
    with ExitStack() as stalled:
        for _ in range(2):
            stalled.enter_context(begin_request(guarded, 10))
        until(lambda: guarded.metric("dispatch_requests_waiting") == 2)
        refused = guarded.client.post("/dispatch", json=SMALL)
        assert (refused.status_code, refused.headers["retry-after"]) == (429, "1")
    until(lambda: guarded.metric("dispatch_requests_waiting") == 0)
    assert guarded.client.post("/dispatch", json=SMALL).status_code == 200


def test_a_request_id_leads_from_the_answer_to_the_jobs_log_lines(service, client):
    id = service.submit("/dispatch", SMALL, **{"X-Request-ID": "cron-7"})
    until(lambda: any(line["job"] == id for line in service.log("job done")))
    messages = {line["message"] for line in service.log() if line.get("request_id") == "cron-7"}
    assert messages == {"request", "job queued", "job started", "job done"}

    missing = client.get('/jobs/a%0A{"b"', headers={"X-Request-ID": "not an id"})
    made = missing.headers["x-request-id"]
    (line,) = until(lambda: [line for line in service.log() if line.get("request_id") == made])
    assert (made.isalnum(), line["path"], line["status"]) == (True, '/jobs/a\n{"b"', 404)


def test_metrics_count_by_route(service, client):
    sample = 'dispatch_requests_total{method="GET",route="/networks/{id}",status="404"}'
    before = service.metric(sample)
    for id in ("one", "another"):
        client.get(f"/networks/{id}")
    assert service.metric(sample) == before + 2
    assert service.metric("dispatch_disk_free_bytes") > 0
