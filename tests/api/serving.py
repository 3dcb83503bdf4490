"""A real `dispatch serve` process on loopback.

with serving(tmp_path, "--max-queue", "2", keys="ann:0123456789abcdef") as service:
    service.client.post("/dispatch", json={"network": "cigre10"})
"""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx
import psutil

PATIENCE = 300
"""Seconds. The first solve in a fresh checkout compiles the solver."""
ASYNC = {"Prefer": "respond-async"}


def until(condition):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def environment(keys=None):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("DISPATCH_")}
    return kept if keys is None else kept | {"DISPATCH_API_KEYS": keys}


class Service:
    """Its client sends the first of the keys. Its data and log are in the folder."""

    def __init__(self, folder, *options, keys=None):
        self.data, self._log = folder / "data", folder / "service.log"
        command = [sys.executable, "-m", "dispatch", "serve", "--port", "0", "--workers", "1"]
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, "--data", self.data, *map(str, options)],
                stderr=log,
                env=environment(keys),
            )
        self.url = until(self._listening)[0]["url"]
        key = keys and keys.split(",")[0].rpartition(":")[2]
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.client = httpx.Client(
            base_url=self.url, headers=headers, timeout=PATIENCE, trust_env=False
        )

    def log(self, message=None):
        lines = [json.loads(line) for line in self._log.read_text().split("\n")[:-1]]
        return [line for line in lines if message in (None, line["message"])]

    def workers(self):
        """The oldest first, so the one for requests comes before the one for jobs."""
        children = psutil.Process(self.process.pid).children()
        return sorted(filter(is_alive, children), key=lambda child: child.create_time())

    def submit(self, path, body, **headers):
        response = self.client.post(path, json=body, headers=ASYNC | headers)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, id):
        return self.client.get(f"/jobs/{id}").json()

    def ended(self, id):
        until(lambda: self.job(id)["ended_at"])
        return self.job(id)

    def result(self, id):
        assert (job := self.ended(id))["state"] == "done", job
        return self.client.get(f"/jobs/{id}/result").json()

    def stop(self):
        self.client.close()
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def _listening(self):
        assert self.process.poll() is None, self._log.read_text()
        return self.log("listening")


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextmanager
def serving(folder, *options, keys=None):
    service = Service(folder, *options, keys=keys)
    try:
        yield service
    finally:
        service.stop()
