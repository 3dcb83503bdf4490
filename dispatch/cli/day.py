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
    from dispatch.cli.delivery import Command
    from dispatch.cli.summaries import show_day
    from dispatch.day.run import solve_day

    command = Command(network, costs, changes, time_limit, as_json, out)
    with step_display() as progress:
        result = solve_day(command.network, profile, method, progress=progress, **command.options)
    command.deliver(result, show_day, solved=result.status == "optimal")
