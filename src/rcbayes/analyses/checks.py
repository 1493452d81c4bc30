"""Profiles against new cores, and the groups of draws that ArviZ's own checks read."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from rcbayes.analyses.defaults import skipped
from rcbayes.criticism import pointwise, predictive
from rcbayes.errors import InputError

if TYPE_CHECKING:
    from rcbayes.progress import Progress
    from rcbayes.results.draft import Draft
    from rcbayes.study import Study

_MOST_REPEATS, _MOST_CELLS = 500, 500_000
"""Of the simulated readings that are kept with the draws."""


def validate(study: Study) -> None:
    if study.case.analysis.log_likelihood:
        if not study.surveys:
            raise InputError(
                "there are no readings to have a likelihood",
                where="analysis.log_likelihood",
                remedy="Remove the key, or add [[inspections]].",
            )
        pointwise.places(study.problem, study.evidence)


def run(draft: Draft, progress: Progress) -> None:
    what = "The check of profiles at new cores, and ArviZ's predictive groups, are"
    if not draft.study.surveys or skipped(draft, what, needs_convergence=False):
        return
    problem, evidence, posterior = draft.study.problem, draft.study.evidence, draft.posterior
    assert posterior is not None
    draws = posterior.tree["posterior"].to_dataset()
    with progress.phase("check"):
        _profiles(draft)
        if len(draft.tables["readings"]):
            posterior.tree["posterior_predictive"] = _repeats(draft, draws)
    if draft.study.case.analysis.log_likelihood:
        with progress.phase("Scoring each location") as advance:
            places = pointwise.places(problem, evidence)
            found = pointwise.score(problem, evidence, places, posterior.state, advance)
        posterior.tree["log_likelihood"] = pointwise.as_group(found.log_likelihood, places, draws)


def _profiles(draft: Draft) -> None:
    problem, evidence, draws = draft.study.problem, draft.study.evidence, draft.draws
    for survey, entry in zip(evidence.surveys, draft.summary["inspections"], strict=True):
        if survey.kind.name == "chloride_profile":
            found = predictive.check(problem, evidence, survey, draws["prior"], draws["posterior"])
            entry["reading"] = found.figures
            draft.warnings += found.warnings
            curves = [
                draft.tables.get("predictive_checks"),
                found.curve.assign(inspection=survey.name),
            ]
            draft.tables["predictive_checks"] = pd.concat(curves, ignore_index=True)


def _repeats(draft: Draft, posterior: xr.Dataset) -> xr.Dataset:
    """Every row of the table of readings, read again at new locations, for some of the draws."""
    problem, evidence = draft.study.problem, draft.study.evidence
    most = min(_MOST_REPEATS, _MOST_CELLS / len(draft.tables["readings"]))
    step = math.ceil(posterior.sizes["chain"] * posterior.sizes["draw"] / most)
    few = posterior.isel(draw=slice(None, None, step))
    theta = {name: few[name].to_numpy().ravel() for name in draft.draws["posterior"]}
    rng = np.random.default_rng([problem.case.sampling.seed, 33])
    parts = [
        np.clip(
            predictive.repeats(problem, evidence, survey, survey.table, theta, rng),
            *predictive.reported_range(survey.table),
        )
        for survey in evidence.surveys
        if len(survey.table)
    ]
    values = np.hstack(parts).reshape(few.sizes["chain"], few.sizes["draw"], -1)
    coords = {"chain": few["chain"], "draw": few["draw"]}
    return xr.Dataset({"value": (("chain", "draw", "row"), values)}, coords=coords)
