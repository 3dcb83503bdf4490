"""Writes a batch's CSV tables.

An element is named with its kind, as in `generator:007`. Neither a spreadsheet nor pandas can take
that for a formula, a number or a missing value, and the id after the first colon is unchanged.
"""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, fields
from functools import cache

from dispatch.batch.results import DaySummary
from dispatch.results.controls import Move
from dispatch.results.day import DayResult, PeriodResult
from dispatch.views.csv_tables import cells

RESERVE_PRICES, MOVES, INTERFACES = "reserve_prices.csv", "moves.csv", "interfaces.csv"
OPTIONAL_HEADERS = {
    RESERVE_PRICES: "date,time,hours,reserve,direction,requirement_mw,provided_mw,price\n",
    MOVES: "date,time,element,field,before,after,steps,cost\n",
    INTERFACES: "date,time,hours,interface,p_mw,min_mw,max_mw,loading_percent\n",
}
MOVE_COLUMNS = {"moves", "move_cost"}
"""The summary has these columns only in a batch that moves controls."""


@dataclass(frozen=True)
class TableSet:
    """Says which tables and columns a batch has, beyond those of every batch."""

    extended: bool = False
    """A batch that switches units or holds reserves also stores status and reserves."""
    moves: bool = False
    interfaces: bool = False

    @property
    def headers(self) -> dict[str, str]:
        """Gives the header of each table but the summary, by its file's name."""
        units = "date,time,hours,unit,p_mw,q_mvar,curtailed_mw,energy_mwh"
        wanted = {RESERVE_PRICES: self.extended, MOVES: self.moves, INTERFACES: self.interfaces}
        return {
            "units.csv": f"{units}{',on,reserve_up_mw,reserve_down_mw' * self.extended}\n",
            "prices.csv": "date,time,hours,bus,price_p,price_q,vm_pu\n",
            **{name: header for name, header in OPTIONAL_HEADERS.items() if wanted[name]},
        }

    @property
    def summary_columns(self) -> list[str]:
        wanted = dict.fromkeys(("starts", "switching_cost"), self.extended)
        wanted |= dict.fromkeys(MOVE_COLUMNS, self.moves)
        wanted["finished"] = self.extended or self.moves
        return [column.name for column in fields(DaySummary) if wanted.get(column.name, True)]


def day_tables(date: str, result: DayResult | None, tables: TableSet) -> dict[str, str]:
    periods = result.periods if result else []
    rows = {
        "units.csv": _unit_rows(date, periods, tables.extended),
        "prices.csv": _price_rows(date, periods),
        RESERVE_PRICES: _reserve_rows(date, periods),
        MOVES: _move_rows(date, result.moves if result else []),
        INTERFACES: _interface_rows(date, periods),
    }
    return {name: header + "".join(rows[name]) for name, header in tables.headers.items()}


def summary_table(days: Iterable[DaySummary], tables: TableSet) -> str:
    names = tables.summary_columns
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
            if extended:
                numbers += f",,{_numbers(store.reserve_up_mw, store.reserve_down_mw)}"
            yield f"{when},{name('storage:' + store.id)},{numbers}\n"


def _reserve_rows(date: str, periods: list[PeriodResult]) -> Iterator[str]:
    for period in periods:
        for row in period.reserves:
            what = cells(date, period.time, period.hours, f"reserve:{row.id}", row.direction)
            yield f"{what},{_numbers(row.requirement_mw, row.provided_mw, row.price)}\n"


def _move_rows(date: str, moves: list[Move]) -> Iterator[str]:
    for move in moves:
        what = cells(date, move.time, move.element, move.field)
        yield f"{what},{_numbers(move.before, move.after, move.steps, move.cost)}\n"


def _interface_rows(date: str, periods: list[PeriodResult]) -> Iterator[str]:
    for period in periods:
        for row in period.interfaces:
            what = cells(date, period.time, period.hours, f"interface:{row.id}")
            yield f"{what},{_numbers(row.p_mw, row.min_mw, row.max_mw, row.loading_percent)}\n"


def _price_rows(date: str, periods: list[PeriodResult]) -> Iterator[str]:
    name = cache(cells)
    for period in periods:
        when = cells(date, period.time, period.hours)
        for bus in period.buses:
            numbers = _numbers(bus.price_p, bus.price_q, bus.vm_pu)
            yield f"{when},{name('bus:' + bus.id)},{numbers}\n"


def _numbers(*values: float | None) -> str:
    return ",".join(["" if value is None else f"{value:z.6f}" for value in values])
