"""Generated requests, valid and not, meet no 5xx and no answer outside the OpenAPI document."""

import subprocess
import sys

from tests.api.serving import PATIENCE

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


def test_schemathesis_finds_nothing(service, client, tmp_path):
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"]
    command += ["--seed", "1", "--max-examples", "5", "--phases", "examples,fuzzing"]
    command += ["--checks", ",".join(CHECKS), "--suppress-health-check", "all", "--no-color"]
    before = service.metric("dispatch_requests_total")
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert run.returncode == 0, run.stdout
    assert service.metric("dispatch_requests_total") > before + 50
    for job in client.get("/jobs").json()["jobs"]:
        service.ended(job["id"])
    assert not service.log("request failed") + service.log("job failed unexpectedly")


def test_a_wrong_method_is_told_the_right_ones(client):
    response = client.put("/jobs/any")
    assert (response.json()["status"], response.headers["allow"]) == (405, "DELETE, GET")
