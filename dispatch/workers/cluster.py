"""Workers on a Dask cluster, each with this package installed."""

import logging
import pickle
import threading
import time
import warnings
import zlib
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any
from uuid import uuid4

from distributed import Client, Future, KilledWorker, get_worker

from dispatch.workers.interface import OnProgress, Shared, Task, WorkerLost, Workers
from dispatch.workers.reporting import Channel, Outcome, call, portable
from networks.errors import Fault, InputError

_RECOUNT_SECONDS = 2.0
"""Workers may join and leave a cluster at any time."""

_log = logging.getLogger(__name__)


class ClusterWorkers(Workers):
    """Dask itself moves the task of a dead worker to another, a few times, before it is lost."""

    def __init__(self, address: str) -> None:
        try:
            self._client = Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            message = f"no Dask scheduler answers at {address}: {error}"
            raise InputError(Fault(message, field="scheduler")) from None
        self._lock = threading.Lock()
        self._tasks: dict[str, Task] = {}
        self._closed = False
        self._topic = f"dispatch-progress-{uuid4().hex}"
        self._client.subscribe_topic(self._topic, self._on_event)
        self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        if not self._threads:
            _log.warning("The scheduler at %s has no workers yet; waiting for one.", address)

    @property
    def size(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS and self._client.status == "running":
            with suppress(OSError):
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return max(self._threads, 1)

    def share(self, value: Any) -> Shared:
        # Unlike scattered data, a task's result is made again if every worker that held it dies.
        key = f"shared-{uuid4().hex}"
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            packed = zlib.compress(pickle.dumps(value), 1)
            return Shared(key, self._client.submit(_unpack, packed, key=key))

    def submit(
        self,
        function: Callable[..., Any],
        /,
        *arguments: Any,
        priority: int = 0,
        on_progress: OnProgress | None = None,
        **keywords: Any,
    ) -> Task:
        # Pickled here, because Dask would search lists and dicts for keys and tasks of its own.
        values = dict(enumerate(arguments)) | keywords
        shared = {name: v.content for name, v in values.items() if isinstance(v, Shared)}
        plain = {name: None if name in shared else value for name, value in values.items()}
        packed = pickle.dumps((function, plain, list(shared)))
        key, task = f"{function.__name__}-{uuid4().hex}", Task(on_progress)
        topic = self._topic if on_progress else None
        with self._lock:
            if self._closed:
                raise RuntimeError("the workers are closed")
            self._tasks[key] = task
        task.add_done_callback(lambda _: self._tasks.pop(key))
        try:
            future = self._client.submit(
                _run, packed, topic, *shared.values(), key=key, priority=priority
            )
        # A client whose scheduler has gone raises plain Exception, among others.
        except Exception as error:
            task.settle(error=WorkerLost(f"the scheduler cannot be reached: {error}"))
            return task
        future.add_done_callback(lambda done: task.settle(*_outcome(done)))
        # The scheduler cancels a task that nobody wants any more, and frees a finished one.
        held = [future]
        task.add_done_callback(lambda _: held.pop().release())
        return task

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for task in list(self._tasks.values()):
            task.cancel()
        with suppress(OSError):
            self._client.close()

    def _on_event(self, event: tuple[float, Any]) -> None:
        key, packed = event[1]
        if task := self._tasks.get(key):
            task.tell(pickle.loads(packed))


def _outcome(future: Future) -> Outcome:
    try:
        return pickle.loads(future.result())
    except KilledWorker:
        return None, WorkerLost("each worker that ran the task died")
    except (CancelledError, OSError) as error:
        return None, WorkerLost(f"the cluster dropped the task: {error}")
    except Exception as error:
        return None, portable(error)


def _unpack(packed: bytes) -> Any:
    return pickle.loads(zlib.decompress(packed))


def _run(packed: bytes, topic: str | None, *shared: Any) -> bytes:
    worker = get_worker()
    key = worker.get_current_task()

    def send(value: Any) -> None:
        if topic is not None:
            worker.log_event(topic, [key, pickle.dumps(value)])

    def cancelled() -> bool:
        state = worker.state.tasks.get(key)
        return state is None or state.state == "cancelled"

    function, values, shared_names = pickle.loads(packed)
    values.update(zip(shared_names, shared, strict=True))
    arguments = [value for name, value in values.items() if isinstance(name, int)]
    keywords = {name: value for name, value in values.items() if isinstance(name, str)}
    return pickle.dumps(call(function, arguments, keywords, Channel(send, cancelled)))
