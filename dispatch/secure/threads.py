"""Shares the screening of outages among threads, where their work is mostly in compiled code."""

import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait

from dispatch.secure.screening import Center, Finding, Screening
from dispatch.solving.context import RunContext
from dispatch.workers.cores import usable_cores
from networks.arrays.outages import Outage

NODES_FOR_A_THREAD = 1000
"""With fewer for each, the threads mostly wait for the interpreter."""
SECONDS_BETWEEN_REPORTS = 0.1
"""While an outage keeps a thread busy. A cancellation is noticed this soon."""


Find = Callable[[Screening, Outage, RunContext], Finding]


def findings(
    center: Center, contexts: Mapping[Outage, RunContext], find: Find
) -> Generator[tuple[Outage, Finding], None, None]:
    """In order, and the same on any number of threads. Progress is reported from this one alone."""
    if not contexts:
        return
    count = min(usable_cores(), center.grid.nodes.rows.size // NODES_FOR_A_THREAD, len(contexts))
    if count > 1:
        yield from _threaded(center, contexts, find, count)
        return
    screening = Screening(center)
    for outage, context in contexts.items():
        context.report()
        yield outage, find(screening, outage, context)


def _threaded(
    center: Center, contexts: Mapping[Outage, RunContext], find: Find, count: int
) -> Iterator[tuple[Outage, Finding]]:
    own, ended = threading.local(), threading.Event()

    def in_thread(outage: Outage, context: RunContext) -> Finding:
        if not hasattr(own, "screening"):
            own.screening, own.context = Screening(center), context.apart(ended.is_set)
        return find(own.screening, outage, own.context)

    pool = ThreadPoolExecutor(count)
    try:
        tasks = {
            outage: pool.submit(in_thread, outage, context) for outage, context in contexts.items()
        }
        for outage, context in contexts.items():
            task = tasks.pop(outage)
            context.report()
            while not wait([task], SECONDS_BETWEEN_REPORTS).done:
                context.report()
            yield outage, task.result()
    finally:
        ended.set()
        pool.shutdown(cancel_futures=True)
