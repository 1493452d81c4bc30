"""How a command runs a job on case files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from rcbayes.cli.app import NOT_CONVERGED, progress
from rcbayes.errors import refuse_overwriting

if TYPE_CHECKING:
    from rcbayes.case import Case
    from rcbayes.results.outcome import Outcome


def tables_read(case: Case) -> list[Path]:
    from rcbayes.inspections.members import input_files

    return [file.resolve() for file in input_files(case)]


def run_job(
    job: Callable[..., Outcome],
    name: str,
    paths: Sequence[Path],
    out: Path | None,
    quiet: bool,
    *,
    also_writes: Sequence[str] = (),
    **options: Any,
) -> None:
    """Run a job on case files, save and print what it found, and set the exit status.

    `also_writes` has the patterns of any tables that do not start with the job's `name`.
    """
    from rcbayes.case import load_case
    from rcbayes.report.exports import require_writable

    cases = [load_case(path) for path in paths]
    if out is not None:
        require_writable(out)
        ours = (f"{name}.csv", f"{name}-*.csv", *also_writes)
        beside = (f for case in cases for f in tables_read(case) if f.parent == out.resolve())
        refuse_overwriting(file for file in beside if any(map(file.match, ours)))
    with progress(quiet) as listener:
        outcome = job(*cases, progress=listener, **options)
        if out is not None:
            listener("report", None)
            outcome.save(out)
    print(repr(outcome))  # unwrapped, since it holds a table
    if out is not None:
        print(f"\nReport: {out / f'{name}.html'}")
    if not outcome.converged:
        raise typer.Exit(NOT_CONVERGED)
