"""How the prediction moved from visit to visit, and how well each foresaw the next."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rcbayes.analyses.defaults import skipped
from rcbayes.case.problem import Draws
from rcbayes.criticism import copies, foresight, visits
from rcbayes.errors import InputError, Notice, listing
from rcbayes.progress import Progress
from rcbayes.reliability import predict
from rcbayes.reliability.beam import predict_member
from rcbayes.results import describe
from rcbayes.updating.evidence import Evidence
from rcbayes.updating.posterior import Posterior, update

if TYPE_CHECKING:
    from rcbayes.results.draft import Draft
    from rcbayes.study import Study

MOST_REFITS = 3
_SAMPLES = 2**20
_KEPT = (
    *("service_life", "service_life_q05", "service_life_q95", "chance_met"),
    *("design_life", "pf_bound"),
)
_CURVE = ("pf", "pf_q05", "pf_q95")

Entry = dict[str, Any]


def validate(study: Study) -> None:
    copies.refuse(study.surveys)


def refitted(ends: Sequence[float]) -> list[float]:
    """Of the visits before the last: all, or the first, the latest and the one midway."""
    chosen = np.linspace(0, len(ends) - 2, min(len(ends) - 1, MOST_REFITS)).round()
    return [ends[int(index)] for index in chosen]


def run(draft: Draft, progress: Progress) -> None:
    study, ends = draft.study, visits.ends(draft.study.surveys)
    asked = len(ends) > 1 and study.case.analysis.visits
    if not asked or skipped(draft, "How the prediction moved between visits is"):
        return
    fits = {}
    for age in refitted(ends):
        name = f"Fitting the readings up to {age:.4g} years"
        with progress.phase(name):
            if fit := _fit(draft, age):
                fits[age] = fit
    if not fits:
        return
    with progress.phase("Comparing the visits"):
        _compare(draft, fits, ends)
    draft.assumptions.append(
        f"Readings less than {visits.SPAN:g} years after the first of a visit belong to that "
        f"visit, which makes {len(ends)} visits. Readings without an age count from the first."
    )
    if len(ends) > MOST_REFITS + 1:
        draft.assumptions.append(
            f"At most {MOST_REFITS} earlier visits are fitted: the first, the last but one and "
            "the one midway. The readings of the others count in the next stage that is."
        )


def _fit(draft: Draft, age: float) -> Posterior | None:
    """The posterior from the case's own priors and every reading up to an age."""
    problem, surveys = draft.study.problem, visits.between(draft.study.surveys, -math.inf, age)
    try:
        posterior = update(problem, Evidence.of(problem, surveys), Progress())
        faults = posterior.diagnostics.faults
    except InputError as error:
        faults = [error.cause]
    if not faults:
        return posterior
    message = (
        f"The readings up to {age:.4g} years could not be fitted by themselves, so that visit is "
        f"not shown under 'Over the years': {listing(faults)}. The verdict does not depend on it."
    )
    draft.warnings.append(Notice("visit_not_fitted", message))
    return None


def _predictions(study: Study, draws: Draws) -> dict[str, Entry]:
    """By limit state. A member's survival until today is known, so only the readings differ."""
    problem, samples = study.problem, min(study.case.sampling.samples, _SAMPLES)
    curves = {
        **predict(problem, draws, samples=samples),
        **predict_member(problem, draws, today=study.today),
    }
    design_life = study.case.structure.design_life
    return {name: describe.curve(c, study.today, design_life) for name, c in curves.items()}


def _compare(draft: Draft, fits: dict[float, Posterior], ends: Sequence[float]) -> None:
    study, problem = draft.study, draft.study.problem
    states = draft.summary["limit_states"]
    stages: list[Entry] = []
    curves, forecasts = [], []

    def add(age: float | None, draws: Draws | None, found: dict[str, Entry]) -> None:
        read = visits.between(study.surveys, -math.inf, age) if age else []
        figures = {p.name: describe.parameter(p, draws) for p in problem.parameters}
        stages.append(
            {
                "age": age,
                "readings": sum(survey.count for survey in read),
                "parameters": {n: f.get("posterior", f["prior"]) for n, f in figures.items()},
                "limit_states": {n: {key: found[n][key] for key in _KEPT} for n in states},
                "foreseen": [],
            }
        )
        for name, entry in states.items():
            period = entry.get("period", "cumulative")
            own = found[name] if period == "cumulative" else found[name][period]
            head = {"limit_state": name, "period": period, "readings_up_to": age or 0.0}
            curve = {"age": found[name]["age"], **{key: own[key] for key in _CURVE}}
            curves.append(pd.DataFrame(head | curve))

    add(None, None, {name: entry["prior"] for name, entry in states.items()})
    for age, fit in fits.items():
        add(age, fit.state.theta, _predictions(study, fit.state.theta))
    add(ends[-1], draft.draws["posterior"], {n: entry["posterior"] for n, entry in states.items()})

    for (age, fit), later in zip(fits.items(), stages[2:], strict=True):
        for figures, table in foresight.foresee(
            problem,
            whole=study.evidence,
            prior=draft.draws["prior"],
            earlier=fit.likelihood.evidence,
            state=fit.state,
            new=visits.between(study.surveys, age, later["age"]),
        ):
            later["foreseen"].append(figures)
            forecasts.append(table.assign(readings_up_to=age))
            if figures["tail"] < foresight.SURPRISE:
                draft.warnings.append(_surprise(figures, age))
    draft.summary["visits"] = {"ages": list(ends), "stages": stages}
    table, first = pd.concat(forecasts, ignore_index=True), ["readings_up_to", "inspection", "unit"]
    draft.tables["forecasts"] = table[[*first, *table.columns.drop(first)]]
    if curves:
        draft.tables["visits"] = pd.concat(curves, ignore_index=True)


def _surprise(figures: Entry, age: float) -> Notice:
    return Notice(
        "not_foreseen",
        f"The readings up to {age:.4g} years did not foresee the next ones of "
        f"'{figures['inspection']}': {figures['above']:.0%} lie above their 90 % ranges and "
        f"{figures['below']:.0%} below. The model may have the course of time wrong, and so the "
        "years to come. Look for a change of exposure, instrument or zone, or a repair, and try "
        "other laws with 'rcbayes rank'.",
    )
