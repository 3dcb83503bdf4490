"""Services that are killed, stopped, short of disk or short of time."""

import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

from tests.api.serving import ASYNC, LONG_STUDY, is_alive, serving, until
from tests.dispatch.batch import samples

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and prlimit")

SMALL = {"network": "two-node", "method": "newton"}


def query(service, text):
    with closing(sqlite3.connect(service.data / "service.sqlite")) as database, database:
        return database.execute(text).fetchall()


def test_accepted_jobs_are_finished_after_a_stop_and_a_kill(tmp_path):
    days = [(50 + number / 10, 150) for number in range(150)]
    body = {"network": samples.grid(), "profile": samples.profile(*days)}
    key = {"Idempotency-Key": "once"}
    with serving(tmp_path) as service:
        network = service.client.post("/networks", json={"network": "cigre10"}).json()["id"]
        finished = service.submit("/dispatch", SMALL)
        result = service.result(finished)
        batch = service.submit("/dispatch/batch", body)
        until(lambda: service.job(batch)["progress"]["done"])
        blocker = service.long_job()
        jobs = [service.submit("/dispatch", {"network": {"id": network}}, **key)]
        workers = service.workers()
        assert service.stop() == 0
    assert len(workers) == 2 and not any(map(is_alive, workers))
    assert {line["level"] for line in service.log()} == {"info"}
    states = query(service, "SELECT state, service_deaths FROM jobs ORDER BY number")
    assert states == [("done", 0), *[("queued", 0)] * 3]

    with serving(tmp_path) as service:
        until(lambda: service.job(blocker)["progress"]["done"])
        workers = service.workers()
        jobs.append(service.submit("/dispatch", {"network": "cigre10"}))
        service.process.kill()
    until(lambda: not any(map(is_alive, workers)))
    # As if this job had brought the service down time and again.
    query(service, f"UPDATE jobs SET service_deaths = 9 WHERE id = '{blocker}'")

    with serving(tmp_path) as service:
        assert "the service died 10 times" in service.ended(blocker)["problem"]["detail"]
        assert [service.result(id)["cost"] for id in jobs] == pytest.approx([3870.835492] * 2)
        costs = [day["cost"] for day in service.result(batch)["days"]]
        assert costs == pytest.approx(list(map(samples.cost, days)))
        assert service.log("batch stored")[0]["reused"] > 0
        assert service.result(finished) == result
        assert service.submit("/dispatch", {"network": {"id": network}}, **key) == jobs[0]


def test_a_full_disk_is_a_clear_error_and_leaves_the_store_whole(tmp_path):
    """The system refuses to let any of the service's files grow beyond 1 MB."""
    large = {"network": samples.grid() | {"name": "n" * 2_000_000}}
    long_day = {"network": "cigre10", "profile": [{"hour": hour} for hour in range(200)]}
    with serving(tmp_path) as service:
        client, process = service.client, psutil.Process(service.process.pid)
        earlier = service.submit("/dispatch", SMALL)
        result = service.result(earlier)
        limits = process.rlimit(psutil.RLIMIT_FSIZE)
        process.rlimit(psutil.RLIMIT_FSIZE, (1_000_000, limits[1]))

        for path in ("/networks", "/dispatch"):
            refused = client.post(path, json=large, headers=ASYNC)
            assert refused.status_code == 507
            assert "disk is full" in refused.json()["detail"]
        job = service.ended(service.submit("/dispatch/day", long_day))
        assert (job["state"], job["problem"]["status"]) == ("failed", 507)
        assert client.post("/dispatch", json=SMALL).status_code == 200
        assert service.result(earlier) == result

        process.rlimit(psutil.RLIMIT_FSIZE, limits)
        assert client.post("/networks", json=large).status_code == 201
    assert query(service, "PRAGMA integrity_check") == [("ok",)]
    counts = [query(service, f"SELECT count(*) FROM {t}") for t in ("jobs", "results", "networks")]
    assert counts == [[(2,)], [(1,)], [(1,)]]


def test_the_time_limit_and_retention(tmp_path):
    minutes = [f"2026-01-01 {minute // 60:02}:{minute % 60:02}" for minute in range(0, 1440, 2)]
    profile = [{"time": time} for time in minutes]
    batch = {"network": "cigre10", "method": "linearized", "profile": profile}
    with serving(tmp_path, "--time-limit", 1.5, "--retention-days", 2) as service:
        job = service.submit("/dispatch/what-if", LONG_STUDY)
        days = service.submit("/dispatch/batch", batch)
        with ThreadPoolExecutor() as pool:
            at_once = pool.submit(service.client.post, "/dispatch/what-if", json=LONG_STUDY)
            problem = service.ended(job)["problem"]
        assert at_once.result().json() == problem
        assert problem["status"] == 504 and "time limit of 1.5 s" in problem["detail"]
        (day,) = service.result(days)["days"]
        assert (day["status"], day["message"]) == ("failed", problem["detail"])

        for id, age in ((job, 1.9), (days, 2.1)):
            ended = f"strftime('%Y-%m-%dT%H:%M:%f+00:00', 'now', '-{age} days')"
            query(service, f"UPDATE jobs SET ended_at = {ended} WHERE id = '{id}'")
        until(lambda: service.client.get(f"/jobs/{days}").status_code == 404)
        assert service.job(job)["state"] == "failed"
        assert query(service, "SELECT count(*) FROM results") == [(0,)]
