"""What to inspect next: campaigns ranked by their value for the repair decision."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from rcbayes.analyses import strategies
from rcbayes.basis import Basis
from rcbayes.criticism import priors
from rcbayes.errors import InputError, Notice, listing, suggest
from rcbayes.maintenance.decision import DRAWS, Decision, Futures, futures
from rcbayes.maintenance.information_ranking import Ranker
from rcbayes.maintenance.information_surveys import Candidate
from rcbayes.progress import Listener, Progress
from rcbayes.reliability import prior_draws
from rcbayes.results import Results, load_results
from rcbayes.results.outcome import Outcome, summary
from rcbayes.study import CaseLike, Study, as_case, check
from rcbayes.threads import one_blas_thread

_SAMPLES = 2**23
_LEAST_DRAWS = 200
_LEAST_FAILURES = 10
_SHAPING = ("models", "variables", "correlations", "inspections")


class InspectionPlan(Outcome):
    """What `plan` returns. `table` has a row for each campaign, from the best."""

    name: ClassVar[str] = "inspection-plan"

    def report(self) -> str:
        from rcbayes.report import planning

        return planning.render(self)

    def __repr__(self) -> str:
        from rcbayes.report import planning

        return planning.as_text(self)


def plan(
    case: CaseLike,
    *,
    maintenance: str | None = None,
    results: Results | str | Path | None = None,
    progress: Listener | None = None,
) -> InspectionPlan:
    """Rank the case's campaigns by their expected value of information, net of cost.

    `maintenance` names the plan, if the case has several of kind 'strategies'. `results` is an
    assessment of the same case, or its folder, whose draws are used in place of sampling.
    """
    clock = Progress(progress)
    with clock.phase("read"):
        study = check(as_case(case))
        decision = _decision(study, maintenance)
        candidates = _candidates(study, decision)
    problem, structure = study.problem, study.case.structure
    basis = Basis.of(study, progress) if results is None else _saved(study, results)
    with clock.phase("predict"):
        draws = basis.posterior or prior_draws(problem)
        samples = min(2 * study.case.sampling.samples, _SAMPLES)
        found = futures(problem, decision, draws, samples=samples, most=DRAWS)
        choice, remarks = strategies.advise(study, decision, draws)  # as an assessment gives it
        horizon = max(structure.last_year, math.ceil(decision.today + decision.years))
        ranker = Ranker(decision, found, horizon)

    # Saved results may have remarks on the plans of an older case.
    warnings = [w for w in basis.warnings if w.code not in strategies.CODES]
    warnings += [*remarks, *_doubts(decision, found, study)]
    if not study.surveys:
        warnings += priors.validity(problem, draws, "prior")
    entries = []
    with clock.phase("Imagining surveys") as done, one_blas_thread():
        for candidate in candidates:
            entry, doubts = ranker.value(candidate, study.case.sampling.seed)
            entries.append(entry)
            warnings += doubts
            done(len(entries) / len(candidates))
    entries.sort(key=lambda entry: -entry["net_value"])

    low, high = np.quantile(ranker.life, [0.05, 0.95], method="inverted_cdf")
    for entry in entries:
        entry["life_narrowing"] = 1 - entry["life_range"] / (high - low) if high > low else math.nan
    life = {"q05": low, "q95": high, "horizon": horizon}
    content: dict[str, Any] = {
        "structure": structure.name,
        "stage": basis.stage,
        "draws": len(found.life),
        "plan": {"name": decision.plan.name, **strategies.terms(decision), **choice.summary},
        "perfect_information": {"value": max(ranker.ceiling.value, 0.0), "se": ranker.ceiling.se},
        "service_life": None if decision.target_beta is None else life,
        "campaigns": [{"rank": rank, **entry} for rank, entry in enumerate(entries, 1)],
    }
    notes = [*basis.assumptions, *strategies.assumptions(decision)]
    notes += [note for candidate in candidates for note in candidate.assumptions]
    notes.append(
        "Each campaign is valued alone, at new locations that are independent of each other, and "
        "only for this decision."
    )
    if ranker.level != decision.level:
        notes.append("As no strategy meets the target, campaigns are valued on cost alone.")
    return InspectionPlan(
        summary=summary(content, basis.converged, warnings, notes),
        tables={InspectionPlan.name: pd.DataFrame(content["campaigns"])},
    )


def _decision(study: Study, name: str | None) -> Decision:
    found = {decision.plan.name: decision for decision in strategies.decisions(study)}
    where = str(study.case.path or "")
    if not found:
        raise InputError(
            "there is no repair decision for a survey to inform",
            where=where,
            remedy='Add [[maintenance]] with kind = "strategies", a limit_state, a currency, a '
            "discount_rate and a repair_cost. The example marine-pier has one.",
        )
    if name is None and len(found) > 1:
        raise InputError(
            f"the case has several plans: {listing(found)}",
            where=where,
            remedy="Name one with --maintenance.",
        )
    if name is not None and name not in found:
        raise InputError(
            f"no plan of kind strategies is named '{name}'",
            where=where,
            remedy=suggest(name, found),
        )
    return found[name or next(iter(found))]


def _candidates(study: Study, decision: Decision) -> list[Candidate]:
    case, where = study.case, str(study.case.path or "")
    if not case.campaigns:
        raise InputError(
            "there are no campaigns to rank",
            where=where,
            remedy="Add [[campaigns]], each with a name, a kind of reading, a count and a cost. "
            "The example marine-pier has six.",
        )
    if not study.problem.parameters:
        raise InputError(
            "no variable has a prior, so a survey has nothing to update",
            where=where,
            remedy="Use prior in place of value or varies for what is not known.",
        )
    settings = case.sampling
    if (settings.chains * settings.draws if study.surveys else settings.samples) < _LEAST_DRAWS:
        raise InputError(
            f"campaigns cannot be valued on fewer than {_LEAST_DRAWS} draws",
            where="sampling",
            remedy="Raise draws and samples, or leave them out.",
        )
    found = [Candidate.of(study.problem, campaign, study.today) for campaign in case.campaigns]
    last = decision.today + decision.years - 1
    for late in (candidate for candidate in found if candidate.age > last + 1e-6):
        raise InputError(
            f"{late.age:g} years is after the last age at which '{decision.plan.name}' can "
            f"repair, {last:g}",
            where=f"campaigns '{late.campaign.name}', age",
            remedy="Survey sooner, or raise the plan's until.",
        )
    return found


def _saved(study: Study, given: Results | str | Path) -> Basis:
    """The draws of an assessment whose priors and readings are the case's."""
    results = given if isinstance(given, Results) else load_results(given)
    then, now = results.case, study.case
    changed = [
        key
        for key in _SHAPING
        if then.model_dump(mode="json")[key] != now.model_dump(mode="json")[key]
    ]
    changed += [
        f"structure.{key}"
        for key in ("built", "cement_content", "concrete_density")
        if getattr(then.structure, key) != getattr(now.structure, key)
    ]
    if [e["sha256"] for e in results.summary["inspections"]] != [s.sha256 for s in study.surveys]:
        changed.append("readings")
    draws = results.draws()
    if not changed and any(p.name not in draws for p in study.problem.parameters):
        changed.append("variables in use")
    if changed or len(next(iter(draws.values()))) < _LEAST_DRAWS:
        cause = f"are of a case with other {listing(changed)}" if changed else "have too few draws"
        raise InputError(
            f"the saved results {cause}",
            where="results",
            remedy="Run 'rcbayes assess' again, or leave out --results.",
        )
    return Basis(
        posterior=draws if study.surveys else None,
        converged=results.converged,
        warnings=[*study.warnings, *results.warnings],
        assumptions=study.assumptions,
    )


def _doubts(decision: Decision, found: Futures, study: Study) -> list[Notice]:
    if not study.problem.scattering or found.locations * decision.level >= _LEAST_FAILURES:
        return []
    message = (
        f"The target of '{decision.plan.name}' is too rare for the {found.locations} locations "
        "simulated for each draw. The value of perfect information and the range of the service "
        "life are overstated by that noise."
    )
    return [Notice("value_unreliable", message)]
