"""The workers for whatever a client is waiting for. Jobs have others, and never hold these up."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from api import logs, metrics
from api.problems import Refusal, busy
from api.settings import ServiceSettings
from api.store.networks import Networks
from api.timed_workers import OutOfTime, TimedWorkers
from api.work.reading import stored_id
from dispatch.workers import Shared, WorkerLost

Value = TypeVar("Value")

ATTEMPTS = 2
NETWORKS_KEPT = 16
"""Stored networks that each worker keeps parsed."""
SMALL_BODY_BYTES = 20_000
"""Parsing this much JSON on the event loop is quicker than a trip to a worker."""
_CHECK_SECONDS = 1.0
"""Stopping a task costs its worker a restart, so one that ends this soon is left to."""


class Desk:
    """Its methods are for the event loop."""

    def __init__(self, settings: ServiceSettings, networks: Networks) -> None:
        self._settings, self._networks = settings, networks
        self._workers = TimedWorkers(settings)
        self._waiting = 0
        self._share = lru_cache(NETWORKS_KEPT)(lambda id: self._workers.share(networks.content(id)))

    @contextmanager
    def place(self) -> Iterator[None]:
        """A place in the queue. It is taken before the body is read, which bounds memory too."""
        if self._waiting >= self._settings.max_queue:
            raise busy(f"{self._waiting} requests are under way, which is the limit", 1)
        self._waiting += 1
        try:
            with metrics.REQUESTS_WAITING.track_inprogress():
                yield
        finally:
            self._waiting -= 1

    async def network_in(
        self, request: Request, owner: str, body: bytes
    ) -> tuple[str | None, Shared | None]:
        """The stored network that the body names, if any: its id, and a task's argument for it."""
        small = len(body) <= SMALL_BODY_BYTES
        id = stored_id(body) if small else await self.call(request, stored_id, body)
        return id, None if id is None else await self.network(owner, id)

    async def network(self, owner: str, id: str) -> Shared:
        def look_up() -> Shared:
            self._networks.require(owner, id)
            return self._share(id)

        return await run_in_threadpool(look_up)

    async def call(
        self, request: Request, function: Callable[..., Value], *arguments: Any
    ) -> Value:
        """The function's value, from a worker. The request's body must have been read."""
        for _ in range(ATTEMPTS):
            try:
                return await self._attempt(request, function, arguments)
            except OutOfTime as error:
                raise Refusal(504, str(error)) from None
            except WorkerLost as error:
                reason = str(error)
                metrics.WORKERS_LOST.inc()
                logs.warning("worker lost", reason=reason)
        raise Refusal(500, f"{reason}, in the last of {ATTEMPTS} attempts; it may lack memory")

    def close(self) -> None:
        self._workers.close()

    async def _attempt(
        self, request: Request, function: Callable[..., Value], arguments: tuple[Any, ...]
    ) -> Value:
        answer = asyncio.wrap_future(self._workers.submit(function, *arguments))
        try:
            while not (await asyncio.wait([answer], timeout=_CHECK_SECONDS))[0]:
                if await request.is_disconnected():
                    raise Refusal(408, "the client left before the answer")
            return answer.result()
        finally:
            answer.cancel()
