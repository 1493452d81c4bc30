"""Posterior predictive checks: each survey against its simulated repeats."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rcbayes.case.problem import Draws, Problem, draw_count
from rcbayes.errors import Notice, listing
from rcbayes.inspections.survey import Survey
from rcbayes.models import DamageReading
from rcbayes.updating.evidence import Evidence
from rcbayes.updating.forward import replicate

Matrix = NDArray[np.float64]

SURPRISE = 0.003
"""A statistic that fewer of the repeats reach than this share is a misfit."""
_REPEATS, _MOST_ROWS = 1000, 2000
_DISTANCE = "distance from the predicted distribution"


@dataclass(frozen=True)
class Check:
    figures: dict[str, Any]
    """Statistics of the readings, and of a new one before and after updating; and the `tests`."""
    curve: pd.DataFrame
    """Cumulative shares: observed, predicted by the prior, and the repeats' median and band."""
    warnings: list[Notice]


def layout(evidence: Evidence, survey: Survey) -> pd.DataFrame:
    """The rows of a repeat: as many as the survey is worth, and whole cores."""
    table = survey.table
    if survey.summary:
        size = min(survey.summary.n, _MOST_ROWS)
        return pd.DataFrame({"location": [""] * size, "age": survey.summary_age or 0.0})
    rows = min(max(round(len(table) * evidence.weights[survey.name]), 1), _MOST_ROWS)
    if rows == len(table):
        return table
    if survey.kind.name != "chloride_profile":
        return table.sample(rows, random_state=0)
    sizes = table.groupby("location").size().sample(frac=1, random_state=0)
    return table[table["location"].isin(sizes.index[sizes.cumsum() - sizes < rows])]


def repeats(
    problem: Problem,
    evidence: Evidence,
    survey: Survey,
    rows: pd.DataFrame,
    theta: Draws,
    rng: np.random.Generator,
) -> Matrix:
    """Some rows of a survey read at new locations, once for each draw.

    If only damage is recorded, a row that never showed any is NaN.
    """
    instrument, damaged = evidence.instruments[survey.name], survey.inspection.selection != "random"
    count = draw_count(theta)
    return replicate(problem, survey.kind, instrument, rows, theta, count, rng, damaged=damaged)


def check(
    problem: Problem, evidence: Evidence, survey: Survey, prior: Draws, draws: Draws
) -> Check:
    rng, rows = np.random.default_rng([problem.case.sampling.seed, 3]), layout(evidence, survey)
    table = rows if survey.kind.name == "chloride_profile" else survey.table

    def complete(source: Draws) -> Matrix:
        pick = np.linspace(0, draw_count(source) - 1, _REPEATS).astype(int)
        theta = {name: values[pick] for name, values in source.items()}
        found = repeats(problem, evidence, survey, rows, theta, rng)
        return found[~np.isnan(found).any(axis=1)]

    before, after = complete(prior), complete(draws)
    figures: dict[str, Any] = {"prior": _figures(before), "posterior": _figures(after)}
    if survey.summary:
        figures["observed"] = {"mean": survey.summary.mean, "cov": survey.summary.cov}
    else:
        figures["observed"] = _figures(table["value"].to_numpy())
    if len(after) < 100 or not len(before):
        message = f"The model almost never shows the damage that '{survey.name}' found."
        return Check(figures, pd.DataFrame(), [Notice("poor_fit", message)] * (len(after) < 100))

    seen = None
    if survey.summary:
        tests = {
            "mean": (survey.summary.mean, after.mean(axis=1)),
            "spread": (survey.summary.cov * survey.summary.mean, after.std(axis=1, ddof=1)),
        }
    else:
        ends = reported_range(table)
        seen, before, after = (
            np.clip(x, *ends) for x in (table["value"].to_numpy(), before, after)
        )
        profile = survey.kind.name == "chloride_profile"
        tests = _of_cores(table, seen, after) if profile else _statistics(survey, seen, after)
    figures["tests"] = {name: _test(name, *pair) for name, pair in tests.items()}
    misfits = [
        f"{name} is {'higher' if test['observed'] > test['q50'] else 'lower'}"
        for name, test in figures["tests"].items()
        if test["misfit"]
    ]
    message = (
        f"The updated model does not reproduce '{survey.name}': its {listing(misfits)} than in "
        "nearly every simulated repeat. Look for outliers, zones that differ, or a scatter or "
        "error that is stated wrongly."
    )
    return Check(
        figures, _curve(seen, before, after), [Notice("poor_fit", message)] * bool(misfits)
    )


def _test(name: str, found: float, repeated: Matrix) -> dict[str, Any]:
    """`tail` is the share of the repeats that reach what was found, on its own side of them."""
    above, below = np.mean(repeated >= found - 1e-9), np.mean(repeated <= found + 1e-9)
    tail = above if name == _DISTANCE else min(above, below)
    low, middle, high = np.quantile(repeated, [0.05, 0.5, 0.95])
    slight = name == _DISTANCE and found < 0.1
    return {
        "observed": found,
        "q05": low,
        "q50": middle,
        "q95": high,
        "tail": tail,
        "misfit": bool(tail < SURPRISE and not slight),
    }


def _figures(values: Matrix) -> dict[str, float]:
    if not values.size:
        return dict.fromkeys(("mean", "cov", "q05", "q50", "q95"), np.nan)
    mean, (low, middle, high) = values.mean(), np.quantile(values, [0.05, 0.5, 0.95])
    cov = values.std(ddof=1) / abs(mean) if mean and values.size > 1 else np.nan
    return {"mean": mean, "cov": cov, "q05": low, "q50": middle, "q95": high}


def reported_range(table: pd.DataFrame) -> tuple[float, float]:
    """Readings are compared only inside the range that no censoring touches."""
    below, above = (
        table["value"][np.isinf(table["lower"])],
        table["value"][np.isinf(table["upper"])],
    )
    low, high = max(below, default=-np.inf), min(above, default=np.inf)
    return low, max(low, high)


def _shares(values: Matrix, grid: Matrix) -> Matrix:
    """For each row, the share of its entries at or below each grid value."""
    rows = np.sort(np.atleast_2d(values))
    return (
        np.array([np.searchsorted(row, grid + 1e-9, side="right") for row in rows]) / rows.shape[1]
    )


def _statistics(survey: Survey, seen: Matrix, repeats: Matrix) -> dict[str, tuple[float, Matrix]]:
    if survey.kind.column.quantity == "yes_no":
        return {"share corroding": (seen.mean(), repeats.mean(axis=1))}
    grid = np.quantile(seen, np.linspace(0, 1, 41), method="nearest")
    shares = _shares(repeats, grid)
    expected = shares.mean(axis=0)
    tests = {
        "mean": (seen.mean(), repeats.mean(axis=1)),
        "spread": (seen.std(), repeats.std(axis=1)),
        _DISTANCE: (
            np.abs(_shares(seen, grid) - expected).max(),
            np.abs(shares - expected).max(axis=1),
        ),
    }
    if len(seen) == repeats.shape[1]:
        tests["largest reading"] = (seen.max(), repeats.max(axis=1))
    if isinstance(survey.kind, DamageReading):
        tests["share of sound locations"] = (np.mean(seen == 0), np.mean(repeats == 0, axis=1))
    return tests


def _of_cores(
    slices: pd.DataFrame, seen: Matrix, repeats: Matrix
) -> dict[str, tuple[float, Matrix]]:
    """Statistics of profiles, whose repeats are new cores sliced in the same way."""
    slices, both = slices.reset_index(drop=True), np.vstack([seen, repeats])
    cores = slices.groupby(["location", "age"])
    found = {
        "mean": both.mean(axis=1),
        "mean of the outer slices": both[:, cores["top"].idxmin()].mean(axis=1),
        "mean of the deepest slices": both[:, cores["top"].idxmax()].mean(axis=1),
    }
    if cores.ngroups > 2:
        # Less what is expected there, or cores of other depths and ages would pass for scatter.
        excess = both - repeats.mean(axis=0)
        means = [excess[:, rows].mean(axis=1) for rows in cores.indices.values()]
        found["spread between cores"] = np.std(means, axis=0)
    return {name: (values[0], values[1:]) for name, values in found.items()}


def _curve(seen: Matrix | None, before: Matrix, after: Matrix) -> pd.DataFrame:
    ends = np.quantile(after, [0.001, 0.995])
    if seen is not None:
        ends = np.array([min(ends[0], seen.min()), max(ends[1], seen.max())])
        if margin := np.ptp(seen) / 2:  # a long predicted tail would squeeze the readings together
            bulk = np.quantile(after, [0.1, 0.9])
            ends = ends.clip(min(seen.min() - margin, bulk[0]), max(seen.max() + margin, bulk[1]))
    grid = np.linspace(ends[0], ends[1], 161)
    low, middle, high = np.quantile(_shares(after, grid), [0.05, 0.5, 0.95], axis=0)
    return pd.DataFrame(
        {
            "value": grid,
            "observed": np.nan if seen is None else _shares(seen, grid)[0],
            "prior": _shares(before.ravel(), grid)[0],
            "posterior": _shares(after.ravel(), grid)[0],
            "repeat_q05": low,
            "repeat_q50": middle,
            "repeat_q95": high,
        }
    )
