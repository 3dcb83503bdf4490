"""Cuts a long profile into calendar days."""

import re
from itertools import accumulate, groupby

from networks.model.errors import Fault, InputError
from networks.model.profile import Profile

_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_CLOCK = re.compile(r"([0-9]+):([0-9]{2})")
_HOUR_ROUNDING = 1e-4
"""A third of a second: above the error in a year's sum of periods, and below any period."""


def calendar_days(profile: Profile) -> dict[str, Profile]:
    """By date on the profile's own clock. A period belongs to the day in which it starts.

    Without dates the days are `day-001` and so on. The profile's warnings are left with the whole.
    """
    days: dict[str, Profile] = {}
    start = 0
    for name, periods in groupby(_day_names(profile)):
        if name in days:
            message = f"{profile.times[start]} returns to an earlier day; use one time zone"
            raise InputError(Fault(message, "profile", "column time"))
        end = start + len(list(periods))
        days[name], start = profile.part(slice(start, end)), end
    return days


def _day_names(profile: Profile) -> list[str]:
    if all(_DATE.match(time) for time in profile.times):
        return [time[:10] for time in profile.times]
    clock = _CLOCK.match(profile.times[0])
    first = int(clock[1]) + int(clock[2]) / 60 if clock else 0.0
    starts = accumulate(profile.hours[:-1], initial=first)
    # Thirds of an hour add up to a hair less than 24.
    return [f"day-{int((start + _HOUR_ROUNDING) // 24) + 1:03}" for start in starts]
