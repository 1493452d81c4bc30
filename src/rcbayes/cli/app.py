"""What all commands share: the application, exit statuses and progress."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from rcbayes.progress import Listener

BAD_INPUT, NOT_CONVERGED = 2, 3

CaseArgument = Annotated[Path, typer.Argument(help="The case file, or its folder.")]
RequiredOut = Annotated[Path, typer.Option("--out", "-o", help="The folder for the results.")]
Out = Annotated[
    Path | None, typer.Option("--out", "-o", help="A folder for the HTML, CSV and JSON files.")
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_PHASES = {
    "read": "Reading the case",
    "import": "Loading PyMC",
    "compile": "Building the model",
    "pilot": "Pilot run",
    "sample": "Sampling",
    "sample again": "Sampling again, more carefully",
    "check": "Checking the fit",
    "predict": "Predicting",
    "safety": "Simulating the member",
    "form": "Searching for design points",
    "mechanics": "Solving the cover's mechanics",
    "repairs": "Planning repairs",
    "report": "Writing the report",
}


def _version(wanted: bool) -> None:
    if wanted:
        import rcbayes

        print(f"rcbayes {rcbayes.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Update predictions of reinforced-concrete corrosion from inspection data.

    Exit status: 0 done, 2 bad input, 3 sampling did not converge.
    """


def show(text: str) -> None:
    """Print, wrapping long lines for a terminal but not for a pipe."""
    for line in text.splitlines():
        indent = " " * max(len(line) - len(line.lstrip()), 2)
        print(textwrap.fill(line, 100, subsequent_indent=indent) if sys.stdout.isatty() else line)


@contextmanager
def progress(quiet: bool = False) -> Iterator[Listener]:
    """A bar on a terminal; elsewhere a line for each phase and each quarter of a long one."""
    if quiet or not sys.stderr.isatty():
        said: set[str] = set()

        def say(phase: str, done: float | None) -> None:
            quarter = int(4 * (done or 0)) % 4 if phase != "pilot" else 0
            line = _PHASES.get(phase, phase) + (f": {25 * quarter} %" if quarter else "")
            if line not in said and not quiet:
                said.add(line)
                print(line, file=sys.stderr, flush=True)

        yield say
        return

    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("")

        def advance(phase: str, done: float | None) -> None:
            bar.update(task, description=_PHASES.get(phase, phase), completed=99 * (done or 0))

        yield advance
