"""The command `simulate`."""

from __future__ import annotations

from typing import Annotated

import typer

from rcbayes.cli.app import CaseArgument, Out, Quiet, app
from rcbayes.cli.jobs import run_job
from rcbayes.errors import InputError


@app.command()
def simulate(
    case: CaseArgument,
    campaign: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A campaign of the case. Repeat it to do several."),
    ] = None,
    trials: Annotated[int, typer.Option(help="How many structures to imagine.")] = 20,
    truth: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Fix a parameter, in the case's unit."),
    ] = None,
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """See what a planned survey could recover, on imagined structures."""
    from rcbayes import simulating

    options = {"campaigns": campaign or (), "trials": trials, "truth": _values(truth or [])}
    name, tables = simulating.Simulation.name, ["synthetic-*.csv"]
    run_job(simulating.simulate, name, [case], out, quiet, also_writes=tables, **options)


def _values(pairs: list[str]) -> dict[str, float]:
    found: dict[str, float] = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.partition("="))
        if name in found:
            raise InputError(f"{name} is given twice", where="--truth", remedy="Keep one.")
        try:
            found[name] = float(value)
        except ValueError:
            raise InputError(
                f"'{pair}' is not a name and a number", where="--truth", remedy="Write D=30."
            ) from None
    return found
