import json
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pandas
import pytest

import dispatch
from networks.formats.profiles.reader import load_profile, parse_profile
from networks.model.errors import InputError
from tests.grids import one_bus, unit

NETWORK = dispatch.load(one_bus([unit("Süd", "1", 10), unit("gas", "1", 50)], 100))
STARTS = [datetime(2026, 3, 21, hour) for hour in (11, 12, 13)]
ROWS = [(0.8, 40.5, -5.25), (0.95, 1200.5, 30.0), (1.0, 0.0, 45.5)]
HEADER = ("time", "load_factor", "available.Süd", "price.gas")


def text(spelling="%Y-%m-%d %H:%M"):
    rows = [(start.strftime(spelling), *row) for start, row in zip(STARTS, ROWS, strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in (HEADER, *rows))


def assert_clean(profile):
    assert profile.times == ("2026-03-21T11:00", "2026-03-21T12:00", "2026-03-21T13:00")
    assert profile.hours.tolist() == [1, 1, 1]
    assert profile.load_factor.tolist() == [0.8, 0.95, 1.0]
    assert profile.available["Süd"].tolist() == [40.5, 1200.5, 0.0]
    assert profile.prices["gas"].tolist() == [-5.25, 30.0, 45.5]


def timed(cells, heading="time"):
    return parse_profile(f"{heading};load_factor\n" + "".join(f"{c};1\n" for c in cells), NETWORK)


def faults(read, *arguments):
    with pytest.raises(InputError) as raised:
        read(*arguments)
    return [str(fault) for fault in raised.value.faults]


def local_hours(zone, day):
    """Every hour of a calendar day, by the zone database."""
    start = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone))
    hours = (start.astimezone(UTC) + timedelta(hours=count) for count in range(26))
    return [at for hour in hours if (at := hour.astimezone(start.tzinfo)).day == start.day]


SAVED = {
    "clean": text().encode(),
    "byte-order mark": text().encode("utf-8-sig"),
    "UTF-16 with tabs": text().replace(",", "\t").encode("utf-16"),
    "Windows": text().replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": text().replace(",", ";").replace(".", ",").replace("e,", "e."),
    "title and blank rows": "Forecast,,\n\n" + text().replace("\n", "\n,,,\n\n"),
    "capitals": text().upper(),
    "spaced headings": text().replace("load_factor", " Load Factor "),
    "percent": text().replace("0.8", "80%").replace("0.95", "95 %").replace("1.0", "100%"),
    "newest first": "\n".join(text().splitlines()[place] for place in (0, 3, 2, 1)),
    "date beside time": "date," + text("%d.%m.%Y,%H:%M"),
    "date beside hour": text("%Y-%m-%d,%H").replace("time", "date,hour"),
}


@pytest.mark.parametrize("way", SAVED)
def test_ways_of_saving_give_the_clean_profile(way):
    assert_clean(parse_profile(SAVED[way], NETWORK))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M",
        "%d.%m.%y %H.%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y %I:%M:%S %p",
        "%d-%b-%y %H:%M",
        '"%A, %B %d, %Y %I %p"',
        "%Y%m%d%H%M",
        "%d.%m.%Y %H:%M - %d.%m.%Y %H:59",
    ],
)
def test_date_spellings(spelling):
    assert_clean(parse_profile(text(spelling), NETWORK))


def test_workbook_frame_and_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Forecast"])
    book.active.append(HEADER)
    for start, row in zip(STARTS, ROWS, strict=True):
        book.active.append([start - timedelta(milliseconds=3), *row])
    book.save(tmp_path / "day.xlsx")
    frame = pandas.DataFrame(ROWS, columns=HEADER[1:], index=STARTS)
    rows = frame.reset_index(names="time").to_json(orient="records", date_format="iso")
    (tmp_path / "day.json").write_text(rows)
    for source in (tmp_path / "day.xlsx", tmp_path / "day.json", frame, json.loads(rows)):
        assert_clean(load_profile(source, NETWORK))


def test_hours_and_clock_times_name_the_same_periods():
    expected = tuple(f"{hour:02}:00" for hour in range(24))
    ends = [f"{hour}:00" for hour in range(1, 25)]
    clocks = [{"time": time(hour)} for hour in range(24)]
    for profile in (timed(range(24), "hour"), timed(range(1, 25), "Hour"), timed(ends)):
        assert profile.times == expected
    assert load_profile(clocks, NETWORK).times == expected


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["08:00"], [1]),
        (["23:30", "23:45", "00:00", "00:15"], [0.25] * 4),
        (["0:00", "0:30", "1:00", "1:30", "2:30", "3:30", "4:30"], [0.5] * 3 + [1] * 4),
        (["0:00", "6:00", "8:00", "18:00"], [6, 2, 10, 10]),
        (["46102,5", "46102,54167", "46102,58333"], [1, 1, 1]),
    ],
)
def test_period_lengths(cells, hours):
    profile = timed(cells)
    assert profile.hours.tolist() == hours
    assert bool(profile.warnings) == (len(set(hours)) > 1)


def test_stated_lengths():
    rows = [{"hour": hour, "hours": length} for hour, length in [(0, 1), (1, 1), (2, 2), (4, 20)]]
    assert load_profile(rows, NETWORK).hours.tolist() == [1, 1, 2, 20]
    rows[1]["hours"] = 0.5
    (fault,) = faults(load_profile, rows, NETWORK)
    assert fault.startswith("row 3, column hour: 02:00 comes 1 h after 01:00")


@pytest.mark.parametrize(
    ("zone", "day", "count"),
    [
        ("Europe/Paris", "2026-03-29", 23),
        ("Europe/Paris", "2026-10-25", 25),
        ("Europe/Lisbon", "2026-10-25", 25),
        ("America/Chicago", "2026-03-08", 23),
        ("America/Denver", "2026-11-01", 25),
    ],
)
def test_days_on_which_the_clocks_change(zone, day, count):
    hours = local_hours(zone, day)
    bare = timed(f"{hour:%d.%m.%Y %H:%M}" for hour in hours)
    numbered = [{"date": day, "hour": hour + 1} for hour in range(count)]
    frame = pandas.DataFrame({"load_factor": 1.0}, index=pandas.DatetimeIndex(hours))
    for profile in (timed(hours), bare, *(load_profile(s, NETWORK) for s in (numbered, frame))):
        assert profile.hours.tolist() == [1] * count
    assert timed(hours).times == tuple(hour.isoformat(timespec="minutes") for hour in hours)
    assert "summer or winter time" in bare.warnings[0]


def test_quarter_hours_through_a_repeated_hour():
    quarters = pandas.date_range("2026-10-25", periods=100, freq="15min", tz="Europe/Rome")
    assert timed(quarters.tz_localize(None)).hours.tolist() == [0.25] * 100


def test_a_missing_hour_on_another_sunday_is_a_gap():
    (fault,) = faults(timed, [f"2026-03-22 {hour}:00" for hour in range(24) if hour != 2])
    assert fault.startswith("row 4, column time: there is a gap")


def test_consecutive_days_tell_day_from_month():
    cells = [f"04/{day:02}/2026 {hour}:00" for day in (1, 2) for hour in range(24)]
    assert timed(cells).times[-1] == "2026-04-02T23:00"
    assert "could be 2026-01-04 or 2026-04-01" in faults(timed, cells[:24])[0]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("12:00", "11:00", "row 3, column time: 2026-03-21 11:00 is also in row 2"),
        ("13:00", "10:00", "row 4, column time: 2026-03-21 10:00 is earlier"),
        ("12:00", "12:61", "row 3, column time: must be a time"),
        ("12:00", "12:00Z", "row 3, column time: has an offset"),
        ("2026-03-21 12:00", "12:00", "row 3, column time: lacks a date"),
        ("2026-03-21 12:00", "", "row 3, column time: is empty"),
        ("2026-03-21", "03/04/2026", "row 2, column time: day and month cannot be told apart"),
        ("0.95", "", "row 3, column load_factor: is empty"),
        ("0.95", "-1", "row 3, column load_factor: must be at least 0"),
        ("40.5", "#REF!", "row 2, column available.Süd: must be a number"),
        (".gas", ".gaz", "row 1, column price.gaz: the network has no generator gaz"),
        ("price.gas", "load.gas", "row 1, column load.gas: the network has no load gas"),
        ("load_factor", "load_facter", "row 1, column load_facter: unknown column"),
        ("available.Süd", "load_mw", "row 1, column load_mw: cannot stand beside load_factor"),
    ],
)
def test_a_fault_names_its_row_and_column(tmp_path, old, new, expected):
    path = tmp_path / "day.csv"
    path.write_text(text().replace(old, new), encoding="utf-8")
    (fault,) = faults(load_profile, path, NETWORK)
    assert fault.startswith(f"{path}, {expected}")


def test_all_faults_come_at_once():
    rows = [{"hour": hour, "load_factor": 1} for hour in (0, 1, 2, 4, 5)]
    rows[1]["load_factor"] = float("nan")
    gap, empty = faults(load_profile, rows, NETWORK)
    assert gap.startswith("row 4, column hour: there is a gap: 04:00 comes 2 h after 02:00")
    assert empty.startswith("row 2, column load_factor: is empty")


@pytest.mark.parametrize(
    "source",
    [None, [], [1], [{}], {"hour": [0]}, [{"hour": True}], [{"time": [1]}], pandas.DataFrame()],
)
def test_what_is_no_profile(source):
    assert faults(load_profile, source, NETWORK)


def test_a_profile_is_checked_against_another_network():
    profile, other = parse_profile(text(), NETWORK), one_bus([unit("gas", "1", 50)], 100)
    assert faults(load_profile, profile, dispatch.load(other)) == [
        "column available.Süd: the network has no generator Süd"
    ]
