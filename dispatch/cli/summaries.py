"""Short accounts of results, for a person at a terminal."""

from dispatch.cli.terminal import say, table
from dispatch.results import DispatchResult


def show_dispatch(result: DispatchResult) -> None:
    effort = f"{result.method}, {result.iterations} steps, {result.solve_seconds:.2f} s"
    if result.status != "optimal":
        say(f"{result.status.replace('_', ' ')} ({effort})", result.message)
        return
    say(
        f"optimal ({effort})",
        f"cost      {result.cost:,.6f} per hour",
        f"load      {result.load_mw:,.2f} MW",
        f"losses    {result.losses_mw:,.2f} MW",
    )
    if result.unserved_mw:
        say(f"unserved  {result.unserved_mw:,.2f} MW")
    _show_prices(result)
    _show_units(result)
    _show_binding(result)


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
