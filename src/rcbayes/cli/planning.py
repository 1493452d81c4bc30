"""The command `plan`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from rcbayes.cli.app import CaseArgument, Out, Quiet, app
from rcbayes.cli.jobs import run_job


@app.command()
def plan(
    case: CaseArgument,
    maintenance: Annotated[
        str | None, typer.Option(metavar="NAME", help="The repair plan, if there are several.")
    ] = None,
    results: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A saved assessment to use in place of sampling."),
    ] = None,
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """Rank candidate inspection campaigns by their value for the repair decision."""
    from rcbayes import planning

    name = planning.InspectionPlan.name
    run_job(planning.plan, name, [case], out, quiet, maintenance=maintenance, results=results)
