"""`dispatch contingencies`"""

from typing import Annotated

import typer

from dispatch.cli import options
from dispatch.cli.study_progress import study_display


def contingencies(
    network: options.Network,
    outages: Annotated[
        str | None,
        typer.Option(
            metavar="NAMES", help="Such as branch:1,generator:2. By default, every single one."
        ),
    ] = None,
    method: options.Method = "auto",
    changes: options.Changes = None,
    costs: options.Costs = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Show what each single outage does to the dispatch."""
    from dispatch import outage_study
    from dispatch.cli.delivery import deliver
    from dispatch.cli.study_summaries import show_outages
    from dispatch.inputs import prepare
    from dispatch.output import check_target
    from networks.sources import load

    check_target(out)
    given = load(network)
    with study_display("outages") as completed:
        result = outage_study.contingencies(
            given,
            method,
            outages=None if outages is None else [name.strip() for name in outages.split(",")],
            costs=costs,
            changes=changes,
            time_limit=time_limit,
            completed=completed,
        )
    answered = all(row.status != "not_run" for row in result.outages)
    solved = result.base.status == "optimal" and answered
    deliver(
        result,
        show_outages,
        solved=solved,
        as_json=as_json,
        out=out,
        network=lambda: prepare(given, costs, changes),
    )
