"""Benchmarks unit commitment under the AC equations, and audits every schedule.

python -m benchmarks.commitment rts [DATE ...] [--dc]
python -m benchmarks.commitment one-bus [CASE ...] [--bound]
python -m benchmarks.commitment files NETWORK PROFILE ... [--changes FILE]
python -m benchmarks.commitment goc | small | weeks FOLDER
"""

import argparse
import json
import math
import sys
import tempfile
import time
import zipfile
from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import mean, median

import dispatch
from benchmarks.commitment_audit import audit
from benchmarks.commitment_cases import (
    ONE_BUS_CASES,
    RTS_DATES,
    Rows,
    goc_day,
    one_bus_day,
    rts_day,
)
from benchmarks.commitment_dc import dc_commitment, with_status
from benchmarks.commitment_small import compare, small_day, traits_of
from benchmarks.contestants import peak_mb
from dispatch.run.context import RunStep
from dispatch.run.inputs import prepare
from networks.formats.profiles.options import ProfileOptions
from networks.formats.profiles.reader import load_profile
from networks.model.changes import apply_changes

TWO_STEP = {
    "2020-01-27": 667224.6,
    "2020-02-09": 1302094.4,
    "2020-03-05": 1179275.6,
    "2020-04-03": 1259038.3,
    "2020-05-05": 1402845.0,
    "2020-06-09": 2140938.0,
    "2020-07-06": 2167325.9,
    "2020-08-12": 2606672.2,
    "2020-09-20": 1430371.7,
    "2020-10-27": 911805.1,
    "2020-11-25": 785944.0,
    "2020-12-23": 1579621.8,
}
"""These reference AC costs come from DC commitments, iterated with AC losses and shortage cuts."""
DC_GAP = 0.01
"""This MIP gap shows what a DC commitment lacks in AC, which a tighter gap does not mend."""
UNSERVED_PRICE = 10_000
"""This value of lost load is so far above every unit's cost that shedding is a last resort."""
WEEKS = ["2020-01-06", "2020-04-06", "2020-07-06", "2020-10-05"]
YEAR_FILES = {"regional_Load": "area"} | dict.fromkeys(("wind", "pv", "rtpv", "hydro"), "available")
YEAR_CHANGES = {
    "unserved_price": UNSERVED_PRICE,
    "generators": [{"id": "212_CSP_1", "in_service": False}],
    "reserves": [{"id": "spin", "requirement_mw": 140}],
}
"""These changes fill in for the year's files, which lack a solar thermal forecast and a reserve."""

Row = dict[str, object]


def committed(network: dispatch.Network, rows: Rows | str) -> tuple[dispatch.DayResult, float, Row]:
    began, checked = time.perf_counter(), []

    def note_first_schedule(step: RunStep) -> None:
        if not checked and step.phase == "commitment" and math.isfinite(step.cost):
            checked.append(step.elapsed)

    result = dispatch.solve_day(network, rows, commit=True, progress=note_first_schedule)
    seconds = time.perf_counter() - began
    row = {
        "status": result.status,
        "cost": _shown(result.cost, ",.1f"),
        "unserved MWh": _shown(result.unserved_mwh, ".3f"),
        "starts": result.starts,
        "rounds": result.commitment and result.commitment.rounds,
        "gap": _shown(result.commitment and result.commitment.gap, ".3%"),
        "first schedule": f"{min(checked, default=seconds):.1f}",
        "seconds": f"{seconds:.1f}",
        "audit": _verdict(audit(network, rows, result.periods, result.cost)),
    }
    return result, seconds, row


def rts(options: argparse.Namespace) -> Iterator[Row]:
    shares, times = [], []
    for day in options.dates:
        network, rows = rts_day(day)
        rows = rows[: options.hours]
        result, seconds, row = committed(network, rows)
        share = None if options.hours else _above(result.cost, TWO_STEP[day])
        shares.append(share)
        times.append(seconds)
        row = {"day": day, **row, "against two steps": _shown(share, "+.2%")}
        yield row | ({"a DC commitment lacks": dc_shortage(network, rows)} if options.dc else {})
    for name, of_shares, of_times in (("mean; median time", mean, median), ("worst", max, max)):
        share = None if None in shares else of_shares(shares)
        seconds = f"{of_times(times):.1f}"
        yield {"day": name, "against two steps": _shown(share, "+.2%"), "seconds": seconds}


def dc_shortage(network: dispatch.Network, rows: Rows) -> str:
    """Describes the load that a DC commitment sheds in AC, or its relief if shedding fails."""
    fixed = with_status(rows, dc_commitment(network, rows, DC_GAP).status)
    result = dispatch.solve_day(network, fixed, changes={"unserved_price": UNSERVED_PRICE})
    if result.status == "optimal":
        return f"{result.unserved_mwh:.1f} MWh"
    amounts: Counter[tuple[str, str]] = Counter()
    for action in result.relief.actions if result.relief else ():
        amounts[action.unit, action.limit] += action.amount
    parts = [f"{amount:.3g} {unit} of {limit}" for (unit, limit), amount in amounts.items()]
    return ", ".join([result.status, *parts])


def one_bus(options: argparse.Namespace) -> Iterator[Row]:
    for name in options.cases:
        network, rows = one_bus_day(name)
        result, _, row = committed(network, rows[: options.hours])
        row = {"case": name, **row, "peak MB so far": f"{peak_mb():.0f}"}
        if options.bound:
            bound = dc_commitment(network, rows[: options.hours], None).cost
            row["above the LP"] = _shown(_above(result.cost, bound), ".3%")
        yield row


def files(options: argparse.Namespace) -> Iterator[Row]:
    network = prepare(options.network, changes=options.changes)
    for profile in options.profiles:
        yield {"day": Path(profile).stem, **committed(network, profile)[2]}


def goc(options: argparse.Namespace) -> Iterator[Row]:
    network, rows = goc_day(options.seed)
    rows = rows[: options.hours]
    result, _, row = committed(network, rows)
    row["peak MB"] = f"{peak_mb():.0f}"
    all_on = dispatch.solve_day(network, rows)
    row["every unit on"] = _shown(all_on.cost, ",.1f") or all_on.status
    yield row | {"against that": _shown(_above(result.cost, all_on.cost), "+.2%")}


def weeks(options: argparse.Namespace) -> Iterator[Row]:
    network = apply_changes(rts_day(RTS_DATES[0])[0], YEAR_CHANGES)
    files = [f"{kind}={options.folder}/DAY_AHEAD_{name}.csv" for name, kind in YEAR_FILES.items()]
    for first in options.first:
        span = {
            "first": first,
            "last": str(date.fromisoformat(first) + timedelta(options.days - 1)),
        }
        with tempfile.TemporaryDirectory() as out:
            began = time.perf_counter()
            batch = dispatch.run_batch(
                network, files, out, commit=True, carry_over=True, look_ahead=8, **span
            )
            seconds = time.perf_counter() - began
            days = [_stored_day(path) for path in sorted(Path(out).rglob("*.zip"))]
        periods = [period for day in days if day for period in day.periods]
        profile = load_profile(files, network, ProfileOptions.of(**span))
        unserved = sum(day.unserved_mwh or 0 for day in batch.days)
        load = sum(day.load_mwh or 0 for day in batch.days)
        yield {
            "week from": first,
            "optimal days": f"{sum(d.status == 'optimal' for d in batch.days)} of {options.days}",
            "cost": _shown(batch.cost, ",.0f"),
            "unserved MWh": f"{unserved:.3f}",
            "of the load": _shown(unserved / load if load else None, ".4%"),
            "rounds": sum(day.commitment.rounds for day in days if day and day.commitment),
            "seconds": f"{seconds:.0f}",
            "audit": _verdict(audit(network, profile, periods, batch.cost)),
        }


def _stored_day(path: Path) -> dispatch.DayResult | None:
    with zipfile.ZipFile(path) as archive:
        if "result.json" not in archive.namelist():
            return None
        day = json.loads(archive.read("result.json"))
    for part in (day, *day["periods"]):
        part["solve_seconds"] = 0.0  # A batch stores no timings.
    return dispatch.DayResult.model_validate(day)


def small(options: argparse.Namespace) -> Iterator[Row]:
    for seed in range(options.first, options.first + options.count):
        result, best, solved, faults = compare(*small_day(seed))
        yield {
            "seed": seed,
            "traits": ", ".join(traits_of(seed)),
            "status": result.status,
            "cost": _shown(result.cost, ".2f"),
            "best": f"{best:.2f}",
            "AC days": solved,
            "rounds": result.commitment and result.commitment.rounds,
            "audit": _verdict(faults),
        }


def _above(cost: float | None, other: float | None) -> float | None:
    return None if cost is None or other is None else cost / other - 1


def _shown(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def _verdict(faults: list[str]) -> str:
    return f"{len(faults)} broken: {'; '.join(faults[:3])}" if faults else "passed"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    tables = {
        "rts": rts,
        "one-bus": one_bus,
        "files": files,
        "goc": goc,
        "weeks": weeks,
        "small": small,
    }
    of = {name: commands.add_parser(name) for name in tables}
    for name, table in tables.items():
        of[name].set_defaults(table=table)
    for name in ("rts", "one-bus", "goc"):
        of[name].add_argument("--hours", type=int, help="only the first so many")
    of["rts"].add_argument("dates", nargs="*", default=RTS_DATES)
    of["rts"].add_argument("--dc", action="store_true", help="also try a DC commitment in AC")
    of["one-bus"].add_argument("cases", nargs="*", default=ONE_BUS_CASES)
    of["one-bus"].add_argument("--bound", action="store_true", help="also solve a plain LP")
    of["files"].add_argument("network")
    of["files"].add_argument("profiles", nargs="+")
    of["files"].add_argument("--changes")
    of["goc"].add_argument("--seed", type=int, default=0)
    of["weeks"].add_argument("folder", type=Path, help="with RTS-GMLC's DAY_AHEAD files")
    of["weeks"].add_argument("--first", nargs="+", default=WEEKS, help="each week's first day")
    of["weeks"].add_argument("--days", type=int, default=7)
    of["small"].add_argument("--first", type=int, default=0, help="the first seed")
    of["small"].add_argument("--count", type=int, default=60)
    options = parser.parse_args()

    dispatch.solve_day(*small_day(0), commit=True)  # These two load the compiled kernels.
    network, rows = rts_day(RTS_DATES[0])
    dispatch.solve_day(network, rows[:6], commit=True, gap=0.5)
    headings, failed = [], False
    for row in options.table(options):
        if not headings:
            headings = list(row)
            print("|", " | ".join(headings), "|\n|" + " --- |" * len(headings))
        print("|", " | ".join(str(row.get(name, "")) for name in headings), "|", flush=True)
        failed |= row.get("audit", "passed") != "passed"
    sys.exit(failed)


if __name__ == "__main__":
    main()
