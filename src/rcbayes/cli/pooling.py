"""The command `pool`."""

from __future__ import annotations

import fnmatch
from pathlib import Path
from typing import Annotated

import typer

from rcbayes.cli.app import CaseArgument, app
from rcbayes.cli.designing import Quiet, run_job
from rcbayes.errors import InputError


@app.command()
def pool(
    case: CaseArgument,
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder for the results.")],
    quiet: Quiet = False,
) -> None:
    """Assess zones or structures together, so that they share strength, and predict a new one."""
    from rcbayes import pooling
    from rcbayes.case import load_case
    from rcbayes.inspections.members import input_files

    for file in map(Path.resolve, input_files(load_case(case))):
        ours = "pooling*.csv" if file.parent == out.resolve() else "results-*.csv"
        if file.is_relative_to(out.resolve()) and fnmatch.fnmatch(file.name, ours):
            raise InputError(
                "the results could overwrite this table",
                where=str(file),
                remedy="Choose another folder for --out.",
            )
    run_job(pooling.pool, pooling.PooledResults.name, [case], out, quiet)
