"""Short accounts of studies, for a person at a terminal."""

from collections import Counter

from dispatch.cli.summaries import show_dispatch
from dispatch.cli.terminal import say, table
from dispatch.results.models import BindingLimit, DispatchResult
from dispatch.studies.outages.results import ContingencyResult
from dispatch.studies.scenarios.results import ScenarioResult, WhatIfResult

MOST_SCENARIOS = 100
"""The user wrote each, so more are shown than of outages, which are ranked."""
MOST_OUTAGES = 20
"""A screenful."""


def show_scenarios(result: WhatIfResult) -> None:
    _show_base(result.base)
    headers = ("scenario", "status", ">cost per hour", ">change")
    rows = list(map(_scenario_row, result.scenarios))
    table((*headers, "largest move, MW", "largest price change"), rows, most=MOST_SCENARIOS)
    for row in result.scenarios[:MOST_SCENARIOS]:
        notes = [
            row.message,
            _limits("now binding", row.newly_binding),
            _limits("no longer binding", row.no_longer_binding),
        ]
        if any(notes):
            say("", row.name, *(f"  {note}" for note in notes if note))


def show_outages(result: ContingencyResult) -> None:
    _show_base(result.base)
    if not result.outages:
        return
    counts = Counter(_words(row.status) for row in result.outages)
    say("outages: " + ", ".join(f"{count:,} {status}" for status, count in counts.items()))
    rows = [
        (
            row.outage,
            _words(row.status),
            _number(row.severity, ",.2f"),
            _number(row.max_loading_percent, ",.1f"),
            _number(row.min_vm_pu, ".4f"),
            row.message,
        )
        for row in result.outages
    ]
    headers = ("outage", "status", ">severity", ">loading %", ">lowest pu", "finding")
    table(headers, rows, most=MOST_OUTAGES)


def _show_base(base: DispatchResult) -> None:
    if base.status == "optimal":
        say(f"base: cost {base.cost:,.2f} per hour, load {base.load_mw:,.2f} MW")
    else:
        print("base:", end=" ")
        show_dispatch(base)


def _scenario_row(row: ScenarioResult) -> tuple[str, ...]:
    change = _number(row.cost_change, "+z,.2f")
    if row.cost is not None and row.cost_change is None and row.unserved_mw:
        change = "unserved load"
    elif change and row.load_change_mw < 0.0:
        change = f"(less load) {change}"
    return (
        row.name,
        _words(row.status),
        _number(row.cost, ",.2f"),
        change,
        "".join(f"unit {move.id} {move.change_mw:+z,.1f}" for move in row.moves[:1]),
        "".join(f"bus {move.id} {move.change:+z,.4f}" for move in row.prices[:1]),
    )


def _limits(heading: str, limits: list[BindingLimit], most: int = 3) -> str:
    """The grid's limits alone: those of the units come and go with every move."""
    names = [f"{r.element} {r.limit}" for r in limits if not r.element.startswith("generator:")]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return f"{heading}: {', '.join(names[:most])}{rest}" if names else ""


def _number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def _words(status: str) -> str:
    return status.replace("_", " ")
