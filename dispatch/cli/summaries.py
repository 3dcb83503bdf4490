"""Short accounts of results, for a person at a terminal."""

from dispatch.cli.terminal import say, table
from dispatch.day.results import DayResult, PeriodResult
from dispatch.results.models import DispatchResult
from dispatch.results.security import CorrectiveMove, Security


def show_dispatch(result: DispatchResult) -> None:
    if not _show_status(result):
        return
    say(
        f"cost      {result.cost:,.6f} per hour",
        f"load      {result.load_mw:,.2f} MW",
        f"losses    {result.losses_mw:,.2f} MW",
    )
    if result.unserved_mw:
        say(f"unserved  {result.unserved_mw:,.2f} MW")
    _show_prices(result)
    _show_units(result)
    _show_binding(result)
    if result.security is not None:
        _show_security(result.security)


def show_day(result: DayResult) -> None:
    if not _show_status(result):
        return
    periods = result.periods
    say(
        f"cost       {result.cost:,.6f} over {sum(period.hours for period in periods):g} hours",
        f"load       {sum(period.hours * period.load_mw for period in periods):,.2f} MWh",
        f"losses     {sum(p.hours * (p.losses_mw or 0.0) for p in periods):,.2f} MWh",
        f"curtailed  {result.curtailed_mwh:,.2f} MWh",
    )
    headers = ("time", ">load MW", ">cost per hour", ">lowest price", ">highest price")
    table(
        (*headers, ">storage MW", ">stored MWh", ">curtailed MW"),
        list(map(_period_row, periods)),
        most=100,
    )


def _period_row(period: PeriodResult) -> list[str]:
    prices = [bus.price_p for bus in period.buses if bus.price_p is not None]
    numbers = (
        period.load_mw,
        period.cost,
        min(prices, default=0.0),
        max(prices, default=0.0),
        sum(store.p_mw for store in period.storage),
        sum(store.energy_mwh for store in period.storage),
        sum(row.curtailed_mw for row in period.curtailed),
    )
    return [period.time, *(f"{number:z,.2f}" for number in numbers)]


def _show_status(result: DispatchResult | DayResult) -> bool:
    """Returns whether there is a solution to show."""
    effort = f"{result.method}, {result.iterations} steps, {result.solve_seconds:.2f} s"
    say(f"{result.status.replace('_', ' ')} ({effort})")
    if result.relief is not None:
        actions = result.relief.actions
        say(result.message, "", "The least relief found:", *(f"  {a.text}" for a in actions))
        say("--json and --out give it as relief.changes, ready for --changes.")
    elif result.status != "optimal":
        say(result.message)
    return result.status == "optimal"


def _show_security(security: Security) -> None:
    say(
        "",
        f"secured against {security.secured} outages, for {security.price_of_security:z,.2f} "
        f"per hour above the unsecured {security.cost_unsecured:,.2f}",
    )
    if security.binding:
        rows = [(row.outage, _largest_moves(row.moves)) for row in security.binding]
        table(("binding outage", "largest corrective moves, MW"), rows, most=10)
    if security.unsecurable:
        table(
            ("unsecurable", "why"),
            [(row.outage, row.reason) for row in security.unsecurable],
            most=10,
        )


def _largest_moves(moves: list[CorrectiveMove]) -> str:
    return ", ".join(f"unit {move.id} {move.change_mw:+,.1f}" for move in moves[:4])


def _show_prices(result: DispatchResult) -> None:
    prices = [(bus.price_p, bus.id) for bus in result.buses if bus.price_p is not None]
    if prices:
        (low, cheapest), (high, dearest) = min(prices), max(prices)
        say(f"prices    {low:z,.4f} (bus {cheapest}) to {high:z,.4f} (bus {dearest}) per MWh")


def _show_units(result: DispatchResult) -> None:
    units = sorted(result.generators, key=lambda unit: -round(abs(unit.p_mw), 2))
    rows = [
        (unit.id, unit.name or "", unit.bus, f"{unit.p_mw:z,.2f}", f"{unit.q_mvar:z,.2f}")
        for unit in units
    ]
    if rows:
        table(("unit", "name", "bus", ">MW", ">MVAr"), rows, most=24)


def _show_binding(result: DispatchResult) -> None:
    # A unit at its own limit is the ordinary state of affairs; the grid's limits are the news.
    limits = sorted(result.binding, key=lambda limit: limit.element.startswith("generator:"))
    rows = [(row.element, row.limit, f"{row.shadow_price:,.4f}", row.unit) for row in limits]
    if rows:
        table(("binding", "limit", ">saves per hour", "for one more"), rows, most=10)
