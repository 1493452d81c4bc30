"""The commands `calibrate` and `export-prior`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from rcbayes.cli.app import Out, app, show
from rcbayes.errors import InputError


@app.command()
def calibrate(
    file: Annotated[
        Path,
        typer.Argument(
            help="A calibration file, its folder, or a table with observed and predicted columns."
        ),
    ],
    out: Out = None,
) -> None:
    """Estimate a model's bias and scatter from test results, as a model factor."""
    from rcbayes import calibrating

    found = calibrating.calibrate(file)
    if out is not None:
        found.save(out)
    print(repr(found))  # unwrapped, since it holds a table
    if out is not None:
        print(f"\nReport: {out / 'calibration.html'}\nModel factor: {out / 'priors.toml'}")


@app.command("export-prior")
def export_prior(
    results: Annotated[Path, typer.Argument(help="The folder of an assessment or a calibration.")],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The file to write; priors.toml beside the results."),
    ] = None,
    widen: Annotated[
        float | None,
        typer.Option(metavar="COV", help="By how much another structure may differ from this one."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that differs.")] = False,
) -> None:
    """Write a posterior as the priors of another case, with its correlations."""
    from rcbayes import calibrating
    from rcbayes.calibrating.priors import target

    priors = calibrating.export_prior(results, widen=widen)
    path = target(out or (results if results.is_dir() else results.parent))
    if path.is_file() and not force and path.read_text("utf-8", "replace") != priors.text:
        raise InputError(
            "this file exists, and may hold your edits",
            where=str(path),
            remedy="Name another with --out, or add --force.",
        )
    priors.save(path)
    show(f"{priors!r}\nWrote {path}.")
