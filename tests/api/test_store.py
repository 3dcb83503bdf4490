"""The database as a stored format, and on a full disk."""

import io
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from api.http.problems import Refusal
from api.schemas.responses import Progress
from api.settings import Limits
from api.store import queue as queue_module
from api.store.database import FILE_NAME, RESERVE_BYTES, Database, Unwritable
from api.store.jobs import Jobs, Submission
from api.store.networks import Networks
from api.store.queue import Queue
from api.store.schema import STEPS, migrate
from api.work import runs
from networks.model.errors import InputError
from tests.dispatch.batch import samples

LIMITS = Limits(body_bytes=10**6, elements=100, periods=10, scenarios=10)
LAYOUT = "SELECT name, sql FROM sqlite_master ORDER BY name"


@pytest.fixture
def old(tmp_path):
    """A connection to a database of version 1."""
    with closing(sqlite3.connect(tmp_path / FILE_NAME, isolation_level=None)) as connection:
        connection.executescript(Path(__file__).with_name("version-1.sql").read_text())
        yield connection


@pytest.fixture
def database(tmp_path):
    (tmp_path / "new").mkdir()
    with closing(Database(tmp_path / "new")) as opened:
        yield opened


def submit(database, owner="ann", body=b"{}"):
    return Jobs(database, 10).add(Submission(owner, "dispatch", body, None), None, None).id


def test_version_1_is_read_and_its_waiting_job_runs(old, tmp_path, database):
    with closing(Database(tmp_path)) as opened:
        jobs, networks = Jobs(opened, 10), Networks(opened)
        (waiting, failed, done), _ = jobs.page("ann", None, None, 10)
        assert (waiting.state, failed.problem.status, done.status) == ("queued", 500, "optimal")
        (network,), _ = networks.page("ann", None, 10)
        assert network.elements["generators"] == 2

        body, _ = jobs.request(done.id)
        assert jobs.admit(Submission("ann", "dispatch", body, "first")) == done
        content, stored = b"".join(jobs.result(done.id, "json")[1]), networks.content(network.id)
        assert json.loads(content)["cost"] == pytest.approx(1000)
        page = runs.export(runs.Order("dispatch", body, LIMITS), stored, content, "html")
        assert page.startswith(b"<!doctype html>")

        assert Queue(opened).claim(batch=False).id == waiting.id
        solved = runs.run(runs.Order("day", jobs.request(waiting.id)[0], LIMITS), stored)
        assert json.loads(solved.content)["cost"] == pytest.approx(samples.cost((50, 150)))
        # This fails if a step that has shipped is edited.
        assert list(map(tuple, opened.rows(LAYOUT))) == list(map(tuple, database.rows(LAYOUT)))


def test_a_migration_takes_every_missing_step_or_none(old):
    def version():
        return old.execute("PRAGMA user_version").fetchone()[0]

    added = "ALTER TABLE jobs ADD COLUMN note TEXT; UPDATE jobs SET note = kind"
    before = list(old.iterdump())
    with pytest.raises(sqlite3.OperationalError, match="no such table"):
        migrate(old, [*STEPS, added, "DROP TABLE missing"])
    assert (version(), list(old.iterdump())) == (1, before)
    for _ in range(2):
        migrate(old, [*STEPS, added])
    assert version() == len(STEPS) + 1
    assert old.execute("SELECT count(*) FROM jobs WHERE note = kind").fetchall() == [(3,)]


@pytest.mark.parametrize(
    ("pragma", "message"),
    [("user_version = 99", "has schema version 99"), ("application_id = 0", "another program's")],
)
def test_a_newer_or_foreign_database_is_left_untouched(old, tmp_path, pragma, message):
    old.execute(f"PRAGMA {pragma}")
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(InputError, match=message):
        Database(tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == before


def test_a_file_that_is_no_database(tmp_path):
    (tmp_path / FILE_NAME).write_text("notes\n" * 100)
    with pytest.raises(InputError, match="cannot be opened: file is not a database"):
        Database(tmp_path)


def test_a_nearly_full_disk_takes_nothing_new_but_lets_jobs_end(database, monkeypatch):
    id = submit(database)
    monkeypatch.setattr(database, "free_bytes", lambda: RESERVE_BYTES)
    with pytest.raises(Unwritable, match="32 MB are free"):
        submit(database)
    assert Queue(database).end(id, "cancelled", Progress())
    Jobs(database, 10).remove(id)
    assert Jobs(database, 10).counts() == {}


def test_a_job_that_does_not_fit_leaves_no_half_behind(database):
    with database.writing() as connection:
        connection.execute("PRAGMA max_page_count = 100")
    with pytest.raises(Unwritable, match="database or disk is full"):
        submit(database, body=b" " * 10**6)
    submit(database)
    assert Jobs(database, 10).counts() == {"queued": 1}


def test_a_result_in_parts_replaces_that_of_an_attempt_that_died(database, monkeypatch):
    monkeypatch.setattr(queue_module, "PART_BYTES", 2)
    id, queue = submit(database), Queue(database)
    for content in (b"longer, and cut sh", b"whole"):
        queue.recover()
        queue.claim(batch=False)
        queue.store_result(id, "json", io.BytesIO(content))
    assert queue.end(id, "done", Progress()) and not queue.end(id, "cancelled", Progress())
    size, parts = Jobs(database, 10).result(id, "json")
    assert (size, list(parts)) == (5, [b"wh", b"ol", b"e"])


def test_a_cancelled_job_keeps_no_result_and_is_not_revived_by_its_attempt(database):
    id, queue, jobs = submit(database), Queue(database), Jobs(database, 10)
    queue.claim(batch=False)
    queue.store_result(id, "json", io.BytesIO(b"early"))
    jobs.remove(id)
    assert queue.end(id, "cancelled", Progress())
    queue.store_result(id, "zip", io.BytesIO(b"late"))
    queue.put_back(id)
    assert jobs.get("ann", id).state == "cancelled"
    assert not database.rows("SELECT 1 FROM results")


def test_adding_a_job_checks_again_what_may_have_changed_since_it_was_admitted(database):
    jobs, submission = Jobs(database, 10), Submission("ann", "dispatch", b"{}", "once")
    with pytest.raises(Refusal, match="no stored network"):
        jobs.add(submission, "deleted meanwhile", None)
    assert jobs.add(submission, None, None) == jobs.add(submission, None, None)


def test_an_owner_with_nothing_running_goes_first(database):
    first, second, others = submit(database), submit(database), submit(database, "bob")
    assert [Queue(database).claim(batch=False).id for _ in range(3)] == [first, others, second]


def test_a_deleted_network_goes_with_its_last_job(old, tmp_path):
    with closing(Database(tmp_path)) as opened:
        jobs, networks = Jobs(opened, 10), Networks(opened)
        networks.delete("ann", networks.page("ann", None, 1)[0][0].id)
        for job in jobs.page("ann", None, None, 10)[0]:
            assert opened.rows("SELECT 1 FROM network_contents")
            Queue(opened).end(job.id, "cancelled", Progress())
            jobs.remove(job.id)
        for table in ("networks", "network_contents", "requests", "results"):
            assert not opened.rows(f"SELECT 1 FROM {table}")


def test_every_connection_syncs_in_full(database):
    with database.writing() as connection:
        assert connection.execute("PRAGMA synchronous").fetchone()[0] == 2
        assert connection.execute("PRAGMA fullfsync").fetchone()[0] == 1
    assert database.rows("PRAGMA fullfsync")[0][0] == 1
