"""The command line. Each command imports what it needs, so that `--help` is instant."""

from __future__ import annotations

import sys
import warnings

from rcbayes.cli import (  # noqa: F401  (they add their commands)
    assessing,
    calibrating,
    designing,
    library,
    planning,
    pooling,
    portfolio,
    ranking,
    simulating,
    starting,
)
from rcbayes.cli.app import BAD_INPUT, app
from rcbayes.errors import InputError


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy console cannot show β or µ
            stream.reconfigure(errors="replace")
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    try:
        app(prog_name="rcbayes")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
