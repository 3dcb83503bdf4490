"""`dispatch day`"""

from pathlib import Path
from typing import Annotated

import typer

from dispatch.cli import options
from dispatch.cli.terminal import step_display


def day(
    network: options.Network,
    profile: Annotated[
        Path, typer.Argument(metavar="PROFILE", help="A row for each period: CSV, XLSX or JSON.")
    ],
    method: options.Method = "auto",
    changes: options.Changes = None,
    costs: options.Costs = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Schedule all periods of a profile together, with ramps and storage."""
    from dispatch.cli.delivery import deliver
    from dispatch.cli.summaries import show_day
    from dispatch.day import solve_day
    from dispatch.inputs import prepare
    from dispatch.output import check_target
    from networks.sources import load

    check_target(out)
    given = load(network)
    with step_display() as progress:
        result = solve_day(
            given,
            profile,
            method,
            costs=costs,
            changes=changes,
            time_limit=time_limit,
            progress=progress,
        )
    deliver(
        result,
        show_day,
        solved=result.status == "optimal",
        as_json=as_json,
        out=out,
        network=lambda: prepare(given, costs, changes),
    )
