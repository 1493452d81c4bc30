"""The main job: from a case to its results."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace

import pandas as pd

from rcbayes import analyses
from rcbayes.case.problem import Problem
from rcbayes.criticism import cores, half_cell, identifiability, predictive, priors
from rcbayes.errors import Notice
from rcbayes.physics.ops import Array
from rcbayes.progress import Listener, Progress
from rcbayes.reliability import predict, prior_draws
from rcbayes.results import Results, describe
from rcbayes.results.draft import Draft
from rcbayes.study import CaseLike, Study, check
from rcbayes.threads import one_blas_thread
from rcbayes.updating.instruments import Voltmeter
from rcbayes.updating.posterior import Posterior, update
from rcbayes.updating.state import State


def assess(case: CaseLike, *, progress: Listener | None = None) -> Results:
    """Update the priors from the readings, if there are any, and predict each limit state.

    Raises `InputError` for bad input. A run that does not converge is returned all the same,
    with `converged` false. `progress` is called with each phase's name and the share done.
    """
    clock = Progress(progress)
    with one_blas_thread():
        with clock.phase("read"):
            study = check(case)
        return completed(updated(study, clock), clock)


def completed(draft: Draft, clock: Progress) -> Results:
    """The predictions and analyses that follow from a draft's draws."""
    with clock.phase("predict"):
        _predict(draft)
        if posterior := draft.posterior:
            from rcbayes.reliability.locations import predict_locations

            found = predict_locations(posterior.likelihood, posterior.state, draft.study.today)
            draft.tables["locations"] = found
    analyses.run(draft, clock)
    return draft.finish(clock.seconds)


def updated(study: Study, clock: Progress) -> Draft:
    """The draws of each stage and every check of them, with nothing predicted yet."""
    posterior = update(study.problem, study.evidence, clock) if study.surveys else None
    return with_posterior(study, posterior, clock)


def with_posterior(
    study: Study,
    posterior: Posterior | None,
    clock: Progress,
    core_factors: Mapping[str, Array] | None = None,
) -> Draft:
    """As `updated`, from a posterior that is at hand.

    `core_factors` give each core's median over the structure's, where covariates make them differ.
    """
    problem = study.problem
    draft = Draft(study, {"prior": prior_draws(problem, study.evidence.parameters)})
    if posterior is not None:
        draft.draws["posterior"], draft.posterior = posterior.state.theta, posterior
        with clock.phase("check"):
            _criticise(draft, posterior, core_factors or {})
    draft.warnings += priors.validity(problem, draft.draws[draft.stage], draft.stage)
    return draft


def _criticise(draft: Draft, posterior: Posterior, core_factors: Mapping[str, Array]) -> None:
    problem, evidence, draws = draft.study.problem, draft.study.evidence, posterior.state.theta
    draft.summary["diagnostics"] = asdict(posterior.diagnostics)
    if faults := posterior.diagnostics.faults:
        draft.condemn(faults, "Heed the other warnings first; then raise tune and draws.")
    known = identifiability.structural(problem, evidence)
    draft.warnings += identifiability.entangled(problem, evidence, draws, known)
    draft.warnings += priors.conflicts([*problem.parameters, *evidence.parameters], draws)

    curves, readings = [], draft.tables["readings"]
    for survey, entry in zip(evidence.surveys, draft.summary["inspections"], strict=True):
        if survey.kind.name != "chloride_profile":
            found = predictive.check(problem, evidence, survey, draft.draws["prior"], draws)
            entry["reading"] = found.figures
            curves.append(found.curve.assign(inspection=survey.name))
            draft.warnings += found.warnings
        if isinstance(meter := evidence.instruments[survey.name], Voltmeter):
            chance = half_cell.chance_corroding(problem, survey, meter, posterior.state)
            readings.loc[readings["inspection"] == survey.name, "p_corroding"] = chance
    if curves:
        draft.tables["predictive_checks"] = pd.concat(curves, ignore_index=True)
    if evidence.cores:
        fits = cores.fit(problem, evidence, posterior.state)
        draft.tables |= {"cores": fits.values, "profiles": fits.curves}
        draft.warnings += _levelled(fits.warnings, problem, posterior.state, core_factors)
        for column in ("fitted", "residual"):
            own = fits.residuals[column].to_numpy()
            readings.loc[readings["kind"] == "chloride_profile", column] = own


def _levelled(
    warnings: list[Notice], problem: Problem, state: State, factors: Mapping[str, Array]
) -> list[Notice]:
    """The cores' warnings, with their scatter judged after what covariates explain is removed."""
    if not factors:
        return warnings
    level = {name: own / factors.get(name, 1.0) for name, own in state.cores.items()}
    before, after = (
        list(cores.scatter_doubts(problem, each.thinned(200)))
        for each in (state, replace(state, cores=level))
    )
    return [*(notice for notice in warnings if notice not in before), *after]


def _predict(draft: Draft) -> None:
    study, stages = draft.study, draft.draws
    curves = {stage: predict(study.problem, draws) for stage, draws in stages.items()}
    rows = []
    for state in study.case.local_states:
        entry = describe.limit_state(state)
        for stage in stages:
            curve = curves[stage][state.name]
            entry[stage] = describe.curve(curve, study.today, study.case.structure.design_life)
            rows.append(describe.curve_table(curve, state.name, stage))
        draft.summary["limit_states"][state.name] = entry
        draft.warnings += describe.coarseness(state, curves[draft.stage][state.name])
    if rows:
        draft.tables["reliability"] = pd.concat(rows, ignore_index=True)
