"""`dispatch run`"""

from typing import Annotated

import typer

from dispatch.cli import options
from dispatch.cli.terminal import step_display


def run(
    network: options.Network,
    secure: Annotated[
        bool, typer.Option("--secure", help="Make every single outage correctable.")
    ] = False,
    outages: Annotated[
        str | None,
        typer.Option(
            metavar="NAMES",
            help="With --secure, such as branch:1,generator:2. "
            "By default, every branch that does not split the grid.",
        ),
    ] = None,
    method: options.Method = "auto",
    changes: options.Changes = None,
    costs: options.Costs = None,
    time_limit: options.TimeLimit = None,
    as_json: options.Json = False,
    out: options.Out = None,
) -> None:
    """Find the cheapest dispatch of a network."""
    from dispatch.cli.delivery import deliver
    from dispatch.cli.summaries import show_dispatch
    from dispatch.inputs import prepare
    from dispatch.output import check_target
    from dispatch.single import solve
    from networks.sources import load

    check_target(out)
    given = load(network)
    with step_display() as progress:
        result = solve(
            given,
            method,
            costs=costs,
            changes=changes,
            secure=secure,
            outages=None if outages is None else [name.strip() for name in outages.split(",")],
            time_limit=time_limit,
            progress=progress,
        )
    deliver(
        result,
        show_dispatch,
        solved=result.status == "optimal",
        as_json=as_json,
        out=out,
        network=lambda: prepare(given, costs, changes),
    )
