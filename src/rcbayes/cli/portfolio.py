"""The command `portfolio`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from rcbayes.cli.app import BAD_INPUT, NOT_CONVERGED, Quiet, RequiredOut, app, progress

_STATUSES = {"bad_input": BAD_INPUT, "failed": 1, "not_converged": NOT_CONVERGED}
"""The first that applies to any case is the exit status."""
_INTERRUPTED = 130


@app.command()
def portfolio(
    cases: Annotated[Path, typer.Argument(help="A folder with a case.toml for each structure.")],
    out: RequiredOut,
    workers: Annotated[
        int | None, typer.Option(help="Processes on this machine; by default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, as tcp://HOST:8786.")
    ] = None,
    year: Annotated[
        int | None, typer.Option(help="The year from which lives count; by default this one.")
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Assess every case under a folder, and rank the structures. Run it again to resume."""
    from rcbayes.portfolio.run import assess_portfolio

    try:
        with progress(quiet) as listener:
            found = assess_portfolio(
                cases, out, workers=workers, scheduler=scheduler, year=year, progress=listener
            )
    except KeyboardInterrupt:
        print("Stopped. Finished cases are kept: run it again to go on.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    print(f"{found!r}\n\nAssessed in this run: {len(found.assessed)}")
    print(f"Overview: {out / 'portfolio.html'}", flush=True)
    if found.faults:
        print(f"error: no usable results for {', '.join(found.faults)}", file=sys.stderr)
    for fault, status in _STATUSES.items():
        if fault in found.summary["counts"]:
            raise typer.Exit(status)
