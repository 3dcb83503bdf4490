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

HEADERS = {
    "units.csv": "date,time,hours,unit,p_mw,q_mvar,curtailed_mw,energy_mwh\n",
    "prices.csv": "date,time,hours,bus,price_p,price_q,vm_pu\n",
}


def day_tables(date: str, periods: list[PeriodResult]) -> dict[str, str]:
    rows = {"units.csv": _unit_rows(date, periods), "prices.csv": _price_rows(date, periods)}
    return {name: header + "".join(rows[name]) for name, header in HEADERS.items()}


def summary_table(days: Iterable[DaySummary]) -> str:
    rows = [[column.name for column in fields(DaySummary)]]
    rows += [list((asdict(day) | {"warnings": " | ".join(day.warnings)}).values()) for day in days]
    return "".join(cells(*row) + "\n" for row in rows)


def _unit_rows(date: str, periods: list[PeriodResult]) -> Iterator[str]:
    name = cache(cells)
    for period in periods:
        when = cells(date, period.time, period.hours)
        curtailed = {row.id: row.curtailed_mw for row in period.curtailed}
        for unit in period.generators:
            numbers = _numbers(unit.p_mw, unit.q_mvar, curtailed.get(unit.id), None)
            yield f"{when},{name('generator:' + unit.id)},{numbers}\n"
        for store in period.storage:
            numbers = _numbers(store.p_mw, store.q_mvar, None, store.energy_mwh)
            yield f"{when},{name('storage:' + store.id)},{numbers}\n"


def _price_rows(date: str, periods: list[PeriodResult]) -> Iterator[str]:
    name = cache(cells)
    for period in periods:
        when = cells(date, period.time, period.hours)
        for bus in period.buses:
            numbers = _numbers(bus.price_p, bus.price_q, bus.vm_pu)
            yield f"{when},{name('bus:' + bus.id)},{numbers}\n"


def _numbers(*values: float | None) -> str:
    return ",".join(["" if value is None else f"{value:z.6f}" for value in values])
