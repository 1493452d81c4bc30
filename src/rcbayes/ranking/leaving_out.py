"""One model's chance of each location's readings, given all the other locations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from rcbayes.criticism import importance, pointwise
from rcbayes.criticism.pointwise import Array, Place
from rcbayes.errors import InputError
from rcbayes.progress import Progress
from rcbayes.updating.posterior import Posterior, update
from rcbayes.updating.state import State

ROUGH = 0.3
"""The most noise from integration in a log-likelihood. Its bias on a score is the square."""
_DRAWS = 2000


@dataclass(frozen=True)
class LeftOut:
    table: pd.DataFrame
    """A row a location. `elpd` is the log of its chance, and `fitted` the same with it kept in."""
    idata: xr.DataTree
    """The draws that were used, with their `log_likelihood`."""


def leave_out(
    posterior: Posterior, places: Sequence[Place], *, refits: int, name: str, progress: Progress
) -> LeftOut:
    """By PSIS. If at most `refits` locations have too high a Pareto k, by fitting without each."""
    problem, evidence = posterior.likelihood.problem, posterior.likelihood.evidence
    draws, state = _thinned(posterior)
    with progress.phase(f"Leaving each location out of {name}") as advance:
        scores = pointwise.score(problem, evidence, places, state, advance)
        table = smoothed(scores.log_likelihood, [place.weight for place in places])
    table = table.assign(noise=scores.noise, method="psis")
    table.insert(0, "location", [place.label for place in places])
    doubtful = table["pareto_k"] > importance.pareto_limit(state.count)
    if doubtful.sum() <= refits and not posterior.diagnostics.faults:
        for row in np.flatnonzero(doubtful).tolist():
            with progress.phase(f"Fitting {name} without {places[row].label}"):
                exact = refit(posterior, places[row])
            if exact is not None:
                table.loc[row, ["elpd", "noise", "method"]] = [*exact, "refit"]
                doubtful[row] = False
    table["reliable"] = (~doubtful & (table["noise"] <= ROUGH)).astype(int)
    group = pointwise.as_group(scores.log_likelihood, places, draws)
    return LeftOut(table, xr.DataTree.from_dict({"posterior": draws, "log_likelihood": group}))


def smoothed(log_likelihood: Array, weights: Sequence[float]) -> pd.DataFrame:
    """PSIS-LOO for each column.

    A reading worth less than a whole finding has neighbours that repeat it. They go with it: a
    whole finding like it is taken out, or only its own share if the draws cannot bear that.
    """
    rows, count = [], len(log_likelihood)
    for column, weight in zip(log_likelihood.T, weights, strict=True):
        logs, k = importance.smoothed(-column)
        if weight < 1 and k > importance.pareto_limit(count):
            logs, k = importance.smoothed(-weight * column)
        fitted = special.logsumexp(column) - math.log(count)
        rows.append((weight, special.logsumexp(logs + column), fitted, k))
    return pd.DataFrame(rows, columns=["weight", "elpd", "fitted", "pareto_k"])


def refit(posterior: Posterior, place: Place) -> tuple[float, float] | None:
    """The log of a place's chance under a fit without it, and its noise; None if that fit fails."""
    problem, evidence = posterior.likelihood.problem, posterior.likelihood.evidence
    try:
        rest = update(problem, pointwise.without(problem, evidence, place), Progress())
    except InputError:
        return None
    if rest.diagnostics.faults:
        return None
    theta = rest.state.thinned(_DRAWS).theta
    found = pointwise.score(problem, evidence, [place], State(theta, posterior.state.cores))
    logs = found.log_likelihood[:, 0]
    # The mean of chances that a few draws dominate is itself rough.
    error = math.sqrt(max(np.sum(special.softmax(logs) ** 2) - 1 / len(logs), 0.0))
    return float(special.logsumexp(logs) - math.log(len(logs))), math.hypot(error, found.noise[0])


def _thinned(posterior: Posterior) -> tuple[xr.Dataset, State]:
    draws, state = posterior.tree["posterior"].to_dataset(), posterior.state
    every = slice(None, None, math.ceil(state.count / _DRAWS))
    kept = np.arange(state.count).reshape(draws.sizes["chain"], -1)[:, every].ravel()
    theta, cores = ({n: x[kept] for n, x in part.items()} for part in (state.theta, state.cores))
    return draws.isel(draw=every), State(theta, cores)
