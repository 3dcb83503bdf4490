"""A batch's CSV tables.

An element is named with its kind, as in `generator:007`. Neither a spreadsheet nor pandas can take
that for a formula, a number or a missing value, and the id after the first colon is unchanged.
"""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields
from functools import cache

from dispatch.batch.results import DaySummary
from dispatch.day.results import PeriodResult
from dispatch.export.csv_tables import cells

RESERVE_PRICES = "reserve_prices.csv"
_EXTENDED_SUMMARY = ("starts", "switching_cost", "finished")


def headers(extended: bool) -> dict[str, str]:
    """By file. A batch that switches units or holds reserves has the `extended` tables."""
    units = "date,time,hours,unit,p_mw,q_mvar,curtailed_mw,energy_mwh"
    prices = "date,time,hours,bus,price_p,price_q,vm_pu\n"
    if not extended:
        return {"units.csv": f"{units}\n", "prices.csv": prices}
    return {
        "units.csv": f"{units},on,reserve_up_mw,reserve_down_mw\n",
        "prices.csv": prices,
        RESERVE_PRICES: "date,time,hours,reserve,direction,requirement_mw,provided_mw,price\n",
    }


def day_tables(date: str, periods: list[PeriodResult], extended: bool) -> dict[str, str]:
    rows = {
        "units.csv": _unit_rows(date, periods, extended),
        "prices.csv": _price_rows(date, periods),
        RESERVE_PRICES: _reserve_rows(date, periods),
    }
    return {name: header + "".join(rows[name]) for name, header in headers(extended).items()}


def summary_table(days: Iterable[DaySummary], extended: bool) -> str:
    names = [c.name for c in fields(DaySummary) if extended or c.name not in _EXTENDED_SUMMARY]
    records = (asdict(day) | {"warnings": " | ".join(day.warnings)} for day in days)
    rows = [names, *([record[name] for name in names] for record in records)]
    return "".join(cells(*row) + "\n" for row in rows)


def _unit_rows(date: str, periods: list[PeriodResult], extended: bool) -> Iterator[str]:
    name = cache(cells)
    for period in periods:
        when = cells(date, period.time, period.hours)
        curtailed = {row.id: row.curtailed_mw for row in period.curtailed}
        for unit in period.generators:
            numbers = _numbers(unit.p_mw, unit.q_mvar, curtailed.get(unit.id), None)
            if extended:
                numbers += (
                    f",{bool(unit.on):d},{_numbers(unit.reserve_up_mw, unit.reserve_down_mw)}"
                )
            yield f"{when},{name('generator:' + unit.id)},{numbers}\n"
        for store in period.storage:
            numbers = _numbers(store.p_mw, store.q_mvar, None, store.energy_mwh)
            yield f"{when},{name('storage:' + store.id)},{numbers}{',,,' * extended}\n"


def _reserve_rows(date: str, periods: list[PeriodResult]) -> Iterator[str]:
    for period in periods:
        for row in period.reserves:
            what = cells(date, period.time, period.hours, f"reserve:{row.id}", row.direction)
            yield f"{what},{_numbers(row.requirement_mw, row.provided_mw, row.price)}\n"


def _price_rows(date: str, periods: list[PeriodResult]) -> Iterator[str]:
    name = cache(cells)
    for period in periods:
        when = cells(date, period.time, period.hours)
        for bus in period.buses:
            numbers = _numbers(bus.price_p, bus.price_q, bus.vm_pu)
            yield f"{when},{name('bus:' + bus.id)},{numbers}\n"


def _numbers(*values: float | None) -> str:
    return ",".join(["" if value is None else f"{value:z.6f}" for value in values])
