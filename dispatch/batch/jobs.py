"""One day's work: its inputs, their digest, and the solve that a worker runs."""

import math
from dataclasses import dataclass
from typing import Any

from dispatch.batch.day_files import CarryOver, DayRecord, pack, record_of
from dispatch.batch.results import DaySummary
from dispatch.solving.context import Method
from dispatch.workers import report
from networks.model.network import Network, digest_of
from networks.model.profile import Profile


@dataclass(frozen=True, kw_only=True)
class DayJob:
    date: str
    profile: Profile
    method: Method
    time_limit: float | None
    network_digest: str
    commit: bool = False
    gap: float | None = None
    changes: dict[str, Any] | None = None
    """What carries over from the day before."""
    warnings: tuple[str, ...] = ()

    @property
    def digest(self) -> str:
        """Stored folders hold this, so what goes into it must not change between releases."""
        profile = self.profile
        numbers = {name: list(map(float, values)) for name, values in profile.columns().items()}
        options: list[Any] = [self.method, self.time_limit, self.changes, self.warnings]
        if self.commit:
            options.append({"commit": True, "gap": self.gap})
        return digest_of([self.network_digest, profile.times, numbers, *options])

    @property
    def hours(self) -> float:
        return math.fsum(self.profile.hours)


def solve_job(network: Network, job: DayJob) -> tuple[DayRecord, bytes]:
    """The day's file goes back as bytes, since a cluster's workers may not see the folder."""
    from dispatch.day.run import solve_day

    result = solve_day(
        network,
        job.profile,
        job.method,
        changes=job.changes,
        commit=job.commit,
        gap=job.gap,
        time_limit=job.time_limit,
        progress=report,
    )
    # The changes here are only what was carried over. The batch records the user's, once.
    result.inputs, result.loosened = None, []
    result.warnings = [*job.warnings, *result.warnings]
    record = record_of(job.date, job.digest, job.hours, result)
    return record, pack(record, result)


def failure(job: DayJob, message: str) -> tuple[DayRecord, bytes]:
    summary = DaySummary(job.date, "failed", hours=job.hours, message=message)
    record = DayRecord(inputs=job.digest, summary=summary)
    return record, pack(record)


def carried_changes(network: Network, state: CarryOver) -> dict[str, Any]:
    """The changes that start a day from this state. A unit that it lacks may start anywhere."""
    generators = [
        {"id": unit.id, "p_initial_mw": state.p_mw.get(unit.id)}
        for unit in network.generators
        if unit.in_service
    ]
    storage = [
        {
            "id": store.id,
            # A solution may pass a limit by its tolerance, which input may not.
            "initial_mwh": min(
                max(state.energy_mwh.get(store.id, store.initial_mwh), 0.0), store.capacity_mwh
            ),
            # Left to follow the start, the target would rise with every day that ends above it.
            "final_mwh": store.initial_mwh if store.final_mwh is None else store.final_mwh,
        }
        for store in network.storage
        if store.in_service
    ]
    return {"generators": generators, "storage": storage}
