"""A profile's periods, from its `time` or `hour` column: when each starts, and how long it is."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby, pairwise

from networks.formats.profiles.clock_changes import hours_in, without_clock_changes
from networks.formats.profiles.moments import DAY, HOUR, Moment, read_moment
from networks.formats.tables import Table
from networks.model.errors import Fault, InputError

_STEADY_RUN = 3
"""So many equal steps in a row are a resolution of their own, not missing rows."""
MOST_HOURS = 1e6
"""Over a century. More is a misread number, and would overflow a date."""
_CLOCK_CHANGE_HINT = "; if the clocks changed here, write the times with dates and offsets"
_MINUTE_ROUNDING = 0.25
"""In minutes. Hours written to two decimals, such as 0.33, are off by 0.2."""


@dataclass(frozen=True)
class Periods:
    times: tuple[str, ...]
    hours: list[float]
    warnings: list[str]
    newest_first: bool = False
    """Whether the table's rows run against the order of the periods."""


@dataclass(frozen=True)
class _Line:
    """The rows' times under one reading of the column."""

    instants: list[int]
    """Seconds on a clock that never changes."""
    labels: list[str]
    clock_changes: tuple[int, ...] = ()
    dated: bool = False


def read_periods(
    table: Table, heading: str, *, counted: bool, dates: str | None, lengths: list[float] | None
) -> Periods:
    """`counted` is for a column of hour numbers, and `dates` names a column of dates beside it.

    `lengths` are hours that the table states. Without them a period lasts until the next.
    """
    moments = _hour_numbers(table, heading) if counted else _moments(table, heading)
    if dates is not None:
        moments = _with_dates(table, dates, heading, moments)
    _check_one_kind(table, heading, moments)
    if not counted:
        moments = _as_starts(moments)
    if moments[0].dates is None:
        lines = [_undated_line(moments, counted=counted)]
    else:
        lines = _dated_lines(table, dates or heading, moments, counted=counted)
    trials = [_trial(table, heading, line, lengths) for line in lines]
    if len(trials) == 2:
        # Days read as months leave jumps, so a reading with even steps is the one meant.
        jumps = [max(periods.hours) > 24 for periods, _ in trials]
        if jumps[0] == jumps[1]:
            raise _day_or_month(table, dates or heading, moments)
        del trials[jumps.index(True)]
    periods, faults = trials[0]
    if faults:
        raise InputError(faults)
    return periods


def _moments(table: Table, heading: str) -> list[Moment]:
    moments, faults = [], []
    for row, cell in enumerate(table.columns[heading]):
        try:
            moments.append(read_moment(cell))
        except ValueError as error:
            hint = "; numbered hours go in a column named hour" if str(cell).isdecimal() else ""
            faults.append(
                table.fault("is empty" if cell is None else f"{error}{hint}", row, heading)
            )
    if faults:
        raise InputError(faults)
    return moments


def _hour_numbers(table: Table, heading: str) -> list[Moment]:
    faults: list[Fault] = []
    hours = []
    # Hours count from 0 or 1, so only a table of about that many rows reaches the thousands.
    numbers = table.numbers([heading], faults, lambda _: max(len(table.row_numbers), 999))
    for row, hour in enumerate(numbers[heading]):
        if hour is None:
            faults.append(table.fault("is empty", row, heading))
        elif hour < 0 or hour > MOST_HOURS:
            faults.append(table.fault(f"must count from 0 or 1, not be {hour:g}", row, heading))
        else:
            hours.append(hour)
    if faults:
        raise InputError(faults)
    first = 1 if min(hours) == 1 else 0
    # To the minute where that is near, because 20 minutes are written as 0.333.
    minutes = [(hour - first) * 60 for hour in hours]
    rounded = [
        round(minute) if abs(minute - round(minute)) < _MINUTE_ROUNDING else minute
        for minute in minutes
    ]
    return [Moment(None, round(minute * 60)) for minute in rounded]


def _with_dates(table: Table, dates: str, heading: str, clocks: list[Moment]) -> list[Moment]:
    days = _moments(table, dates)
    faults = []
    for row, (day, clock) in enumerate(zip(days, clocks, strict=True)):
        if day.dates is None or day.seconds:
            faults.append(table.fault("must be a date alone", row, dates))
        elif clock.dates not in (None, day.dates) or clock.seconds >= DAY + HOUR:
            faults.append(table.fault(f"is not a time of the day in column {dates}", row, heading))
    if faults:
        raise InputError(faults)
    return [replace(clock, dates=day.dates) for day, clock in zip(days, clocks, strict=True)]


def _check_one_kind(table: Table, heading: str, moments: list[Moment]) -> None:
    for part, words in (("dates", "a date"), ("offset", "an offset from UTC")):
        having = [getattr(moment, part) is not None for moment in moments]
        usual = 2 * sum(having) >= len(having)
        message = (
            f"lacks {words}, unlike other rows" if usual else f"has {words}, unlike other rows"
        )
        if odd := [row for row, has in enumerate(having) if has != usual]:
            raise InputError(table.fault(message, row, heading) for row in odd)


def _as_starts(moments: list[Moment]) -> list[Moment]:
    """A day that runs from 01:00 to 24:00 names its periods by their ends."""
    seconds = {moment.seconds for moment in moments}
    step = moments[0].seconds
    if DAY not in seconds or len(moments) < 2 or not step == min(seconds) == moments[1].seconds / 2:
        return moments
    return [replace(moment, seconds=moment.seconds - step) for moment in moments]


def _undated_line(moments: list[Moment], *, counted: bool) -> _Line:
    instants, midnights = [moments[0].seconds], 0
    for earlier, later in pairwise(moments):
        if not counted and earlier.seconds - later.seconds >= DAY / 2:
            midnights += 1
        instants.append(later.seconds + midnights * DAY)
    # Beyond a day the hours count on, so that no two periods have one name.
    within_a_day = not counted and midnights and instants[-1] - instants[0] < DAY
    return _Line(instants, [_clock(at % DAY if within_a_day else at) for at in instants])


def _dated_lines(
    table: Table, heading: str, moments: list[Moment], *, counted: bool
) -> list[_Line]:
    """One reading, or two where the day and the month may be either way round."""
    pairs = [moment.dates for moment in moments if moment.dates]
    orders = [[pair[order] for pair in pairs] for order in (0, 1)]
    whole = [[day for day in days if day] for days in orders if None not in days]
    if not whole:
        usual = min(orders, key=lambda days: days.count(None))
        message = "has its day and month the other way round from other rows"
        raise InputError(table.fault(message, row, heading) for row, d in enumerate(usual) if not d)
    readings = whole[:1] if whole[0] == whole[-1] else whole
    return [_dated_line(days, moments, counted=counted) for days in readings]


def _dated_line(days: list[date], moments: list[Moment], *, counted: bool) -> _Line:
    rows = list(zip(days, moments, strict=True))
    walls = [day.toordinal() * DAY + moment.seconds for day, moment in rows]
    if counted and _counts_through_changes(days, moments):
        labels = [f"{day}T{_clock(moment.seconds)}" for day, moment in rows]
        return _Line([walls[0] + row * HOUR for row in range(len(rows))], labels, dated=True)
    labels = [
        f"{date.fromordinal(wall // DAY)}T{_clock(wall % DAY)}{_offset(moment.offset)}"
        for wall, moment in zip(walls, moments, strict=True)
    ]
    if moments[0].offset is not None:
        instants = [wall - (m.offset or 0) for wall, m in zip(walls, moments, strict=True)]
        return _Line(instants, labels, dated=True)
    instants, changes = without_clock_changes(walls)
    return _Line(instants, labels, tuple(changes), dated=True)


def _counts_through_changes(days: list[date], moments: list[Moment]) -> bool:
    """Whether each day numbers its hours in turn, to 23 or 25 where the clocks change."""
    by_day = groupby(zip(days, moments, strict=True), key=lambda row: row[0])
    hours = [(day, [moment.seconds for _, moment in rows]) for day, rows in by_day]
    return all((later[0] - earlier[0]).days == 1 for earlier, later in pairwise(hours)) and all(
        seconds == list(range(0, len(seconds) * HOUR, HOUR)) and len(seconds) in hours_in(day)
        for day, seconds in hours
    )


def _trial(
    table: Table, heading: str, line: _Line, lengths: list[float] | None
) -> tuple[Periods, list[Fault]]:
    order = list(range(len(line.instants)))
    newest_first = line.dated and len(order) > 1 and all(a > b for a, b in pairwise(line.instants))
    if newest_first:
        order.reverse()
    steps = [line.instants[later] - line.instants[row] for row, later in pairwise(order)]
    if lengths is None:
        hours = [step / HOUR for step in [*steps, *steps[-1:]]] or [1.0]
    else:
        hours = [lengths[row] for row in order]
    faults = _disorder(table, heading, line) if not newest_first else []
    if not faults:
        for place, step in (_gaps(steps) if lengths is None else _misfits(steps, hours)).items():
            row, before = order[place + 1], order[place]
            message = _gap_message(line, row, before, step, stated=lengths is not None)
            faults.append(table.fault(message, row, heading))
    warnings = [
        f"the profile's clock is taken to change for summer or winter time at {line.labels[row]}"
        for row in line.clock_changes
    ]
    if lengths is None and len(set(steps)) > 1:
        warnings.append(
            f"the profile's periods last from {min(hours):g} to {max(hours):g} h, and the last is "
            f"taken to be {hours[-1]:g} h; a column named hours would state their lengths"
        )
    return Periods(tuple(line.labels[row] for row in order), hours, warnings, newest_first), faults


def _disorder(table: Table, heading: str, line: _Line) -> list[Fault]:
    faults = []
    first_rows: dict[int, int] = {}
    for row, instant in enumerate(line.instants):
        first = first_rows.setdefault(instant, row)
        if first != row:
            message = f"{_shown(table, heading, row)} is also in row {table.row_numbers[first]}"
            faults.append(table.fault(message + _hint(line, row), row, heading))
        elif row and instant < line.instants[row - 1]:
            message = f"{_shown(table, heading, row)} is earlier than the row above; sort the rows"
            faults.append(table.fault(message, row, heading))
    return faults


def _gaps(steps: list[int]) -> dict[int, int]:
    """The steps that are a multiple of the steady step around them, each with that step."""
    runs = [(step, len(list(run))) for step, run in groupby(steps)]
    usual = [s for s, count in Counter(steps).most_common(1) if count > max(len(steps) / 2, 1)]
    gaps: dict[int, int] = {}
    place = 0
    for index, (step, length) in enumerate(runs):
        around = [s for s, count in runs[max(index - 1, 0) : index + 2] if count >= _STEADY_RUN]
        regularize = [s for s in around + usual if step > s and step % s == 0]
        if regularize and length < _STEADY_RUN and step not in usual:
            gaps |= dict.fromkeys(range(place, place + length), regularize[0])
        place += length
    return gaps


def _misfits(steps: list[int], hours: list[float]) -> dict[int, int]:
    stated = [round(length * HOUR) for length in hours]
    return {
        place: stated[place] for place, step in enumerate(steps) if abs(step - stated[place]) > 15
    }


def _gap_message(line: _Line, row: int, before: int, step: int, *, stated: bool) -> str:
    found = (line.instants[row] - line.instants[before]) / HOUR
    start = f"{line.labels[row]} comes {found:g} h after {line.labels[before]}"
    if stated:
        return f"{start}, whose period is stated to last {step / HOUR:g} h"
    return (
        f"there is a gap: {start}, in steps of {step / HOUR:g} h; add the missing rows, "
        f"or state every period's length in a column named hours{_hint(line, row)}"
    )


def _hint(line: _Line, row: int) -> str:
    clock = line.labels[row].rpartition("T")[2]
    return _CLOCK_CHANGE_HINT if len(clock) == len("00:00") and clock <= "04:00" else ""


def _day_or_month(table: Table, heading: str, moments: list[Moment]) -> InputError:
    pairs = [moment.dates for moment in moments if moment.dates]
    row, (one, other) = next((row, pair) for row, pair in enumerate(pairs) if pair[0] != pair[1])
    message = (
        f"day and month cannot be told apart: {_shown(table, heading, row)} could be {one} or "
        f"{other}; write the dates in that form, with the year first"
    )
    return InputError(table.fault(message, row, heading))


def _shown(table: Table, heading: str, row: int) -> str:
    return str(table.columns[heading][row])


def _clock(seconds: int) -> str:
    text = f"{seconds // HOUR:02}:{seconds % HOUR // 60:02}"
    return f"{text}:{seconds % 60:02}" if seconds % 60 else text


def _offset(seconds: int | None) -> str:
    return "" if seconds is None else "+-"[seconds < 0] + _clock(abs(seconds))
