"""The command `pool`."""

from __future__ import annotations

from rcbayes.cli.app import CaseArgument, Quiet, RequiredOut, app
from rcbayes.cli.jobs import run_job, tables_read
from rcbayes.errors import refuse_overwriting


@app.command()
def pool(
    case: CaseArgument,
    out: RequiredOut,
    quiet: Quiet = False,
) -> None:
    """Assess zones or structures together, so that they share strength, and predict a new one."""
    from rcbayes import pooling
    from rcbayes.case import load_case

    folder = out.resolve()
    refuse_overwriting(
        file
        for file in tables_read(load_case(case))
        if file.is_relative_to(folder)
        and file.match("pooling*.csv" if file.parent == folder else "results-*.csv")
    )
    run_job(pooling.pool, pooling.PooledResults.name, [case], out, quiet)
