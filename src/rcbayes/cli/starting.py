"""The command `init`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from rcbayes.cli.app import app, show
from rcbayes.errors import InputError


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="Where to put case.toml and its tables.")],
    example: Annotated[
        str | None,
        typer.Option(
            help="The study to copy; marine-pier by default. A wrong name lists them all."
        ),
    ] = None,
    workbook: Annotated[
        bool, typer.Option("--workbook", help="Write an empty workbook to fill in, and its case.")
    ] = False,
) -> None:
    """Write a working case to edit. No existing file is overwritten."""
    from rcbayes import examples

    if workbook and example:
        raise InputError("--workbook and --example exclude each other", remedy="Give one.")
    written = (
        examples.blank(folder) if workbook else examples.copy(example or "marine-pier", folder)
    )
    show(f"Wrote {', '.join(written)} in {folder}.")
    if workbook:
        show("Fill in the sheets you have readings for, and enable their blocks in case.toml.")
        show(f"Next: rcbayes check {folder / 'case.toml'}")
        return
    if "calibration.toml" in written:
        show(f"Calibrate: rcbayes calibrate {folder / 'calibration.toml'} --out {folder}")
    show(f"Next: rcbayes assess {folder / 'case.toml'} --out {folder / 'out'}")
