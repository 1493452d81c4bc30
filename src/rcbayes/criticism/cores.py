"""Each core's fit, and what its residuals say."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from rcbayes.case.problem import Problem
from rcbayes.errors import Notice, listing
from rcbayes.updating import profiles
from rcbayes.updating.evidence import Evidence
from rcbayes.updating.state import State

OUTLIER = 5.0
"""Standard deviations of reading error."""
_QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


@dataclass(frozen=True)
class CoreFits:
    values: pd.DataFrame
    """A row for each core and variable, in the case file's units."""
    curves: pd.DataFrame
    """Each core's fitted profile at each age, with its band."""
    residuals: pd.DataFrame
    """The slices, with `fitted` and `residual` (in standard deviations of error)."""
    warnings: list[Notice]


def fit(problem: Problem, evidence: Evidence, state: State) -> CoreFits:
    few = state.thinned(200)
    theta = {name: values[:, None] for name, values in few.theta.items()}

    def predicted(table: pd.DataFrame, raised: str = "") -> np.ndarray:
        own = {name: values[:, table["core"]] for name, values in few.cores.items()}
        v = problem.site(theta).values | own
        v |= {raised: 1.1 * v[raised]} if raised else {}
        return np.atleast_2d(profiles.predicted(problem, table, v))

    parts = []
    for gauge, slices in profiles.by_gauge(evidence):
        true = predicted(slices)
        nearest = np.clip(true, slices["lo"].to_numpy(), slices["hi"].to_numpy())
        residual = np.median(gauge.residual(nearest, true, theta), axis=0)
        levers = {
            label: np.median(gauge.residual(predicted(slices, name), true, theta), axis=0)
            for label, name in (("by_D", profiles.diffusion_law(problem).scale), ("by_Cs", "Cs"))
        }
        parts.append(slices.assign(fitted=np.median(true, axis=0), residual=residual, **levers))
    residuals = pd.concat(parts).sort_index()

    deepest = residuals.groupby(["core", "location", "age"])["bottom"].max().reset_index()
    grid = deepest.merge(pd.DataFrame({"share": np.linspace(0, 1.1, 34)}), how="cross")
    grid["top"] = grid["bottom"] = grid["bottom"] * grid["share"]
    band = np.quantile(predicted(grid), list(_QUANTILES.values()), axis=0)
    curves = grid[["location", "age"]].assign(
        depth=grid["top"], **dict(zip(_QUANTILES, band, strict=True))
    )

    rows = []
    for name, own in state.cores.items():
        quantity = problem.quantities[name]
        figures = np.quantile(quantity.in_case_unit(own), list(_QUANTILES.values()), axis=0)
        columns = {"location": evidence.cores, "variable": name, "unit": quantity.unit}
        rows.append(pd.DataFrame(columns | dict(zip(_QUANTILES, figures, strict=True))))
    values = pd.concat(rows, ignore_index=True) if rows else pd.DataFrame()
    warnings = [*_misfits(residuals, state), *_held_back(residuals), *scatter_doubts(problem, few)]
    return CoreFits(values, curves, residuals, warnings)


def _misfits(slices: pd.DataFrame, state: State) -> Iterator[Notice]:
    far = slices[slices["residual"].abs() > OUTLIER]
    if len(far):
        places = listing(
            f"{r.location} at {(r.top + r.bottom) / 2:.3g} mm" for r in far.itertuples()
        )
        yield Notice(
            "outlier",
            f"Chloride readings lie over {OUTLIER:g} standard deviations from their core's fit: "
            f"{places}. A learnt error gives them little weight, a stated one their full weight.",
        )
    cov = np.median(state.theta.get("chloride_profile_error_cov", 0.0))
    sd = np.median(state.theta.get("chloride_profile_error_sd", 0.0))
    square = float(np.mean(slices["residual"] ** 2))
    learnt = cov > 0.3 or (sd > 0.2 * slices["value"].max() and len(slices) > 3)
    stated = not cov and square > 2 and special.chdtrc(len(slices), square * len(slices)) < 1e-3
    if learnt or stated:
        yield Notice(
            "poor_fit",
            "The chloride profiles stray from diffusion by more than a laboratory's error. "
            "Look for cracked cores, a washed-out skin, a wrong C0 or too small a stated error.",
        )
    clipped = slices["residual"].clip(-3, 3)
    last = clipped[slices.groupby(["core", "age"])["top"].idxmax()]
    if len(last) >= 5 and abs(last.mean()) > max(0.7, 4 / np.sqrt(len(last))):
        more = last.mean() > 0
        yield Notice(
            "poor_fit",
            f"The deepest slices hold {'more' if more else 'less'} chloride than the model gives. "
            f"That is where the bars are, so it may be {'optimistic' if more else 'pessimistic'}. "
            "Give C0 a prior.",
        )


def _held_back(slices: pd.DataFrame) -> Iterator[Notice]:
    """An F test of whether each core would fit far better with its own D and Cs set free.

    If so, too small a scatter is holding the cores together, and the error has swallowed it.
    """
    left, freed, levers = 0.0, 0, slices[["by_D", "by_Cs"]].to_numpy()
    residual = slices["residual"].clip(-4, 4).to_numpy()
    for rows in slices.groupby("core").indices.values():
        step, _, rank, _ = np.linalg.lstsq(levers[rows], residual[rows])
        left, freed = left + np.sum((residual[rows] - levers[rows] @ step) ** 2), freed + rank
    spare = len(slices) - freed
    if spare < 5 or not freed or left <= 0:
        return
    ratio = (np.sum(residual**2) - left) / freed / (left / spare)
    if ratio > 3 and special.fdtrc(freed, spare, ratio) < 1e-4:
        yield Notice(
            "poor_fit",
            "The cores differ more than the scatter of D and Cs allows. That hides real variation "
            "in the reading error, and makes early failures look too rare. Leave scatter out so "
            "that it is learnt.",
        )


def scatter_doubts(problem: Problem, state: State) -> Iterator[Notice]:
    site = problem.site({name: values[:, None] for name, values in state.theta.items()})
    for name, own in state.cores.items():
        square = (site.marginals[name].score(own) ** 2).sum(axis=1)
        if special.chdtrc(own.shape[1], square).mean() < 0.003:
            yield Notice(
                "poor_fit",
                f"{name} differs between the cores more than its scatter allows, which makes early "
                "failures look too rare. Leave scatter out so that it is learnt, and look for "
                "an outlying core or for zones that differ.",
            )
