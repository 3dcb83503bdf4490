"""A grid whose days can be worked out on paper: 100 MW at 10 per MWh, and more at 50."""

from datetime import date, timedelta

from tests.grids import one_bus, unit


def grid(**more):
    return one_bus([unit("coal", "1", 10, p_max=100), unit("gas", "1", 50, p_max=100)], 100, **more)


def profile(*days):
    """Each day is two loads in MW, which last 12 hours each."""
    return [
        {"time": f"{date(2026, 1, 1) + timedelta(number)} {hour}:00", "load_mw": load}
        for number, loads in enumerate(days)
        for hour, load in zip((0, 12), loads, strict=True)
    ]


def cost(loads):
    return sum(12 * (10 * min(load, 100) + 50 * max(load - 100, 0)) for load in loads)


def files(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}
