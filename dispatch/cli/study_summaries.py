"""Short accounts of studies, for a person at a terminal."""

from collections import Counter

from dispatch.cli.commitment_summaries import show_search
from dispatch.cli.control_summaries import show_controls
from dispatch.cli.loosened import show_loosened
from dispatch.cli.summaries import show_status
from dispatch.cli.terminal import say, table
from dispatch.results.rows import BindingLimit
from dispatch.results.verdicts import verdict
from dispatch.studies.outages.results import ContingencyResult, OutageResult, WorstOutage
from dispatch.studies.scenarios.results import ScenarioResult, WhatIfResult
from networks.model.errors import listed

MOST_SCENARIOS = 100
"""The user wrote each, so more are shown than of outages, which are ranked."""
MOST_OUTAGES = 20
"""A screenful."""
SLIGHT_OVERLOAD, SLIGHT_EXCURSION = 5.0, 1.0
"""Percent beyond a limit, as in reports. A voltage's whole range is about a tenth of its size."""
LEAST_POWER_MW = 0.05
"""Less rounds to nothing where it is shown."""
_SLIGHT = "slight violations"


def show_scenarios(result: WhatIfResult) -> None:
    _show_base(result)
    headers = ("scenario", "status", ">cost per hour", ">change")
    rows = list(map(_scenario_row, result.scenarios))
    table((*headers, "largest move, MW", "largest price change"), rows, most=MOST_SCENARIOS)
    for row in result.scenarios[:MOST_SCENARIOS]:
        notes = [
            row.message,
            f"starts {listed('unit', row.started)}" if row.started else "",
            f"stops {listed('unit', row.stopped)}" if row.stopped else "",
            f"controls elsewhere than in the base: {row.controls_changed:,}"
            if row.controls_changed
            else "",
            _limits("now binding", row.newly_binding),
            _limits("no longer binding", row.no_longer_binding),
        ]
        if any(notes):
            say("", row.name, *(f"  {note}" for note in notes if note))
    show_search(result.base.commitment, "dispatch")


def show_outages(result: ContingencyResult) -> None:
    _show_base(result)
    if not result.outages:
        return
    counts = Counter(map(_grade, result.outages))
    say("outages: " + ", ".join(f"{count:,} {status}" for status, count in counts.items()))
    if result.inputs is not None:
        say(f"tolerance: an excess of up to {result.inputs.options['tolerance']:g}% is allowed")
    if _SLIGHT in counts:
        say(f"slight: under {SLIGHT_OVERLOAD:g}% of a rating, {SLIGHT_EXCURSION:g}% of a voltage")
    if result.worst:
        columns = ("element", "limit", "worst outage", ">reaches", ">allowed", ">excess %")
        table((*columns, ">outages"), list(map(_worst_row, result.worst)), most=MOST_OUTAGES)
    rows = [
        (
            row.outage,
            _grade(row),
            _number(row.severity, ",.2f"),
            _number(row.max_loading_percent, ",.1f"),
            _number(row.min_vm_pu, ".4f"),
            row.message,
        )
        for row in result.outages
    ]
    headers = ("outage", "status", ">severity", ">loading %", ">lowest pu", "finding")
    table(headers, rows, most=MOST_OUTAGES)


def _grade(row: OutageResult) -> str:
    """The status, with slight violations set apart from those that need an operator."""
    slight = (
        row.status == "violations"
        and max(abs(row.cut_off_load_mw), abs(row.shortfall_mw)) < LEAST_POWER_MW
        and all(line.loading_percent - 100.0 < SLIGHT_OVERLOAD for line in row.overloads)
        and all(each.excess_percent < SLIGHT_OVERLOAD for each in row.interfaces)
        and all(
            100.0 * abs(bus.vm_pu - bus.limit_pu) < SLIGHT_EXCURSION * bus.limit_pu
            for bus in row.voltages
        )
    )
    return _SLIGHT if slight else _words(row.status)


def _worst_row(row: WorstOutage) -> tuple[str, ...]:
    digits = 4 if row.unit == "pu" else 1
    sizes = (f"{size:,.{digits}f} {row.unit}" for size in (row.value, row.limit_value))
    return row.element, row.limit, row.outage, *sizes, f"{row.excess_percent:,.2f}", str(row.count)


def _show_base(result: WhatIfResult | ContingencyResult) -> None:
    base = result.base
    print("base:", end=" ")
    if base.status == "optimal":
        totals = f"cost {base.cost:,.2f} per hour, load {base.load_mw:,.2f} MW"
        said = verdict(base, result.loosened)
        say(totals if said == base.status else f"{said}; {totals}")
    else:
        show_status(base, result.loosened)
    if result.loosened:
        show_loosened(result.loosened, [base])
        say()
    show_controls(base)
    if base.moves:
        say()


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
