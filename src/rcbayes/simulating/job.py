"""`simulate`: what a planned survey could recover."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from rcbayes.basis import Basis
from rcbayes.case.inspection import Inspection
from rcbayes.errors import InputError, Notice, listing, suggest
from rcbayes.inspections.survey import Survey
from rcbayes.maintenance.information_surveys import Candidate
from rcbayes.progress import Listener, Progress
from rcbayes.results.outcome import Outcome, summary
from rcbayes.simulating.trials import DRAWS, Experiment, Trial, tally
from rcbayes.study import CaseLike, Study, check

_MOST_FAULTY = 0.1
"""The share of trials that may fail before the figures are unfit for use."""
_FEW = 100


class Simulation(Outcome):
    """What `simulate` returns. `table` has a row for each quantity that was followed."""

    name: ClassVar[str] = "simulation"

    def report(self) -> str:
        from rcbayes.report import simulating

        return simulating.render(self)

    def __repr__(self) -> str:
        from rcbayes.report import simulating

        return simulating.as_text(self)


def simulate(
    case: CaseLike,
    *,
    campaigns: Sequence[str] = (),
    trials: int = 20,
    truth: Mapping[str, float] | None = None,
    progress: Listener | None = None,
) -> Simulation:
    """Survey `trials` imagined structures, assess each, and compare with what was true.

    The named `campaigns` are done together, on top of the case's readings. Without names, the
    case's own inspections are done afresh, or all its campaigns if it has no inspections.
    `truth` fixes some parameters, in the case's units; the others are drawn anew each time.
    """
    if type(trials) is not int or trials < 1:
        raise InputError(f"trials is {trials!r}", remedy="Give a whole number, 1 or more.")
    clock = Progress(progress)
    with clock.phase("read"):
        study = check(case)
        design, notes = experiment(study, campaigns)
        design = replace(design, fixed=_checked(design, truth or {}))
    basis = Basis.of(study, progress) if design.real else Basis(warnings=[*study.problem.warnings])
    design = replace(design, posterior=basis.posterior)
    done: list[Trial] = []
    with clock.phase("Surveying imagined structures") as advance:
        for number in range(trials):
            done.append(design.trial(number + 1))
            advance(len(done) / trials)
    if all(trial.table.empty for trial in done):
        raise InputError(
            f"no simulated survey could be assessed: {done[0].fault}",
            remedy="Check the priors and the instruments.",
        )
    each = pd.concat([trial.table for trial in done], ignore_index=True)
    before = design.estimands(design.beliefs(4 * DRAWS, np.random.default_rng(0)))
    widths = {e.name: np.ptp(np.quantile(e.values, [0.05, 0.95])) for e in before}
    table = tally(each)
    table.insert(3, "width_before", table["quantity"].map(widths))
    if design.fixed:
        table["uniformity_p"] = np.nan  # ranks are uniform only over truths from the prior
    content: dict[str, Any] = {
        "structure": study.case.structure.name,
        "stage": basis.stage,
        "trials": trials,
        "truth": design.fixed,
        "surveys": [
            {"name": s.name, "label": s.kind.label, "count": s.count} for s in design.planned
        ],
        "quantities": table.to_dict("records"),
    }
    faults = [trial.fault for trial in done if trial.fault]
    converged = basis.converged and len(faults) <= _MOST_FAULTY * trials
    warnings = [*basis.warnings, *_doubts(design, done, faults, table)]
    notes += [
        "The imagined structures follow the case's laws and instruments exactly. A real one does "
        "not, so a real survey recovers less.",
        *(basis.assumptions or study.problem.assumptions),
    ]
    tables = {Simulation.name: table, "simulation-trials": each}
    for number, survey in enumerate(done[0].surveys, 1):
        if survey.summary is None:
            tables[f"synthetic-{number}-{survey.kind.name.replace('_', '-')}"] = _sheet(survey)
    return Simulation(summary=summary(content, converged, warnings, notes), tables=tables)


def experiment(study: Study, names: Sequence[str] = ()) -> tuple[Experiment, list[str]]:
    """What is to be simulated, without the posterior of any real readings; and what it assumes."""
    case, where = study.case, str(study.case.path or "")
    known = {campaign.name: campaign for campaign in case.campaigns}
    for name in (name for name in names if name not in known):
        remedy = suggest(name, known) if known else "Add it under [[campaigns]]."
        raise InputError(f"no campaign is named '{name}'", where=where, remedy=remedy)
    if not study.problem.parameters:
        raise InputError(
            "no variable has a prior, so a survey has nothing to recover",
            where=where,
            remedy="Use prior in place of value or varies for what is not known.",
        )
    if not (study.surveys or known):
        raise InputError(
            "there is no survey to simulate",
            where=where,
            remedy="Add [[campaigns]], each with a name, a kind of reading, a count and a cost.",
        )
    real: Sequence[Survey] = ()
    if names or not study.surveys:
        chosen = [
            Candidate.of(study.problem, known[n], study.today)
            for n in dict.fromkeys(names or known)
        ]
        real, planned = study.surveys, [_planned(candidate) for candidate in chosen]
        notes = [note for candidate in chosen for note in candidate.assumptions]
        today = max(candidate.age for candidate in chosen)
    else:
        planned = [_independent(s, study.evidence.weights[s.name]) for s in study.surveys]
        notes, today = [*study.evidence.remarks.assumptions], study.today
    ages = sorted({today, case.structure.design_life} - {0.0})
    return Experiment(problem=study.problem, planned=planned, real=real, ages=ages), notes


def _planned(candidate: Candidate) -> Survey:
    """A campaign as a survey whose name and locations no real one shares."""
    survey, name = candidate.survey, f"planned: {candidate.survey.name}"
    table = survey.table.assign(
        location=name + " " + (survey.table["location"].astype(int) + 1).astype(str),
        place=[f"row {number}" for number in range(1, candidate.size + 1)],
    )
    return _independent(replace(survey, name=name, source=name, table=table), 1.0)


def _independent(survey: Survey, weight: float) -> Survey:
    """Of a half-cell map, as many readings as it is worth, since simulated spots are unrelated."""
    if survey.kind.name != "half_cell":
        return survey
    count = max(round(weight * len(survey.table)), 1)
    rows = np.linspace(0, len(survey.table) - 1, count).astype(int)
    inspection: Inspection = survey.inspection.model_copy(update={"independent_readings": count})
    return replace(survey, table=survey.table.iloc[rows], inspection=inspection)


def _checked(design: Experiment, truth: Mapping[str, float]) -> dict[str, float]:
    if truth and design.real:
        raise InputError(
            "a truth cannot be chosen for a structure whose real readings are kept",
            where="truth",
            remedy="Leave it out, or remove the case's inspections.",
        )
    unknowns = {unknown.name: unknown for unknown in design.unknowns}
    for name, value in truth.items():
        if name not in unknowns:
            raise InputError(
                f"'{name}' is not an unknown of this case",
                where="truth",
                remedy=suggest(name, unknowns),
            )
        low, high = (float(unknowns[name].prior.value(np.array(z))) for z in (-6.0, 6.0))
        if not low <= value <= high:
            raise InputError(
                f"the prior of {name} rules out {value:g} {unknowns[name].unit}".strip(),
                where="truth",
                remedy=f"Give a value from {low:.3g} to {high:.3g}, or widen the prior.",
            )
    return {name: float(value) for name, value in truth.items()}


def _doubts(
    design: Experiment, done: Sequence[Trial], faults: Sequence[str], table: pd.DataFrame
) -> list[Notice]:
    found = []
    if faults:
        refused = sum(trial.table.empty for trial in done)
        message = (
            f"Of {len(done)} trials, {len(faults) - refused} did not converge and are counted all "
            f"the same, and {refused} could not be assessed. The first: {faults[0]}"
        )
        found.append(Notice("failed_trials", message.rstrip(".") + "."))
    wanted = sum(survey.count for survey in design.planned)
    if short := sum(sum(s.count for s in trial.surveys) < wanted for trial in done):
        message = (
            f"In {short} of {len(done)} trials, some readings found no damage to measure and were "
            "left out, as they would be on site."
        )
        found.append(Notice("left_out", message))
    uneven = table["quantity"][table["uniformity_p"] < 0.01 / len(table)]
    if len(done) >= _FEW and len(uneven):
        message = (
            f"The truth does not fall evenly within the posterior for {listing(uneven)}. Do not "
            "rely on those intervals for a survey of this kind."
        )
        found.append(Notice("not_calibrated", message))
    return found


def _sheet(survey: Survey) -> pd.DataFrame:
    """A simulated survey as a table that a case file can name."""
    table, kind = survey.table, survey.kind
    found = {"location": table["location"], "age (year)": table["age"]}
    found = {name: column for name, column in found.items() if (column.fillna("") != "").all()}
    if kind.name == "chloride_profile":
        ranges = table["top"].map("{:g}".format) + "-" + table["bottom"].map("{:g}".format)
        found["depth (mm)"] = table["top"] if table["top"].equals(table["bottom"]) else ranges
    if kind.column.quantity == "yes_no":
        found[kind.column.name] = table["value"].map({0.0: "no", 1.0: "yes"})
    else:
        bound = np.select([np.isinf(table["lower"]), np.isinf(table["upper"])], ["<", ">"], "")
        text = bound + table["value"].map("{:.6g}".format)
        found[f"{kind.column.name} ({survey.unit})"] = text if any(bound) else table["value"]
    return pd.DataFrame(found)
