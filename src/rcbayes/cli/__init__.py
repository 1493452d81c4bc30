"""The command line. Each command imports what it needs, so that `--help` is instant."""

from __future__ import annotations

import atexit
import gc
import os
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
    # Importing the libraries makes a million objects and no garbage, and the collector's passes
    # over them, and again at exit, would take a fifth of a short run.
    gc.set_threshold(500_000, 2, 2)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # see `threads.one_blas_thread`
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy console cannot show β or µ
            stream.reconfigure(errors="replace")
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    try:
        app(prog_name="rcbayes")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
