"""The commands `compare` and `design`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from rcbayes.cli.app import CaseArgument, Out, Quiet, app
from rcbayes.cli.jobs import run_job


@app.command()
def compare(
    cases: Annotated[list[Path], typer.Argument(help="One or more case files, or their folders.")],
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """Set cases and their alternatives side by side against the targets."""
    from rcbayes import designing

    run_job(designing.compare, designing.Comparison.name, cases, out, quiet)


@app.command()
def design(
    case: CaseArgument,
    lowest: Annotated[int, typer.Option(help="The least mean cover to try, in mm.")] = 10,
    highest: Annotated[int, typer.Option(help="The greatest mean cover to try, in mm.")] = 150,
    hold: Annotated[
        str | None,
        typer.Option(
            metavar="sd|cov",
            help="What is held as the mean changes: by default sd, or cov if cover has a prior.",
        ),
    ] = None,
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """Find the least cover that meets each target β at the design life."""
    from rcbayes import designing

    options: dict[str, Any] = {"lowest": lowest, "highest": highest, "hold": hold}
    run_job(designing.design, designing.CoverDesign.name, [case], out, quiet, **options)
