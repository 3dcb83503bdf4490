"""What an operator may set. `dispatch serve` declares the flags and their defaults."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The most that one request may ask for."""

    body_bytes: int
    elements: int
    periods: int
    scenarios: int


@dataclass(frozen=True, kw_only=True)
class ServiceSettings:
    host: str
    port: int
    data: Path
    workers: int
    scheduler: str | None
    time_limit: float
    retention_days: float
    max_queue: int
    limits: Limits
    allow_no_key: bool
    allowed_hosts: tuple[str, ...]
