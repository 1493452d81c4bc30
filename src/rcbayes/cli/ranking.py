"""The command `rank`."""

from __future__ import annotations

from typing import Annotated

import typer

from rcbayes.cli.app import CaseArgument, Out, Quiet, app
from rcbayes.cli.jobs import run_job


@app.command()
def rank(
    case: CaseArgument,
    law: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A law to set against the case's own; repeat it for more. Without it, the "
            "rivals are the case's alternatives.",
        ),
    ] = None,
    refits: Annotated[
        int, typer.Option(help="The most locations to refit for a rival, where Pareto k is high.")
    ] = 4,
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """Rank competing models by how well they predict left-out locations, and stack them."""
    from rcbayes import ranking

    run_job(ranking.rank, ranking.Ranking.name, [case], out, quiet, laws=law or (), refits=refits)
