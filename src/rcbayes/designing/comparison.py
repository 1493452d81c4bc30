"""Alternatives, or several cases, side by side against their targets."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from rcbayes.analyses import mechanics, variants
from rcbayes.basis import Basis, left_out, reaching_design_life
from rcbayes.case import Sampling
from rcbayes.case.analysis import Alternative
from rcbayes.case.problem import Problem
from rcbayes.criticism import priors
from rcbayes.designing.judging import Judgement, at_design_life
from rcbayes.errors import InputError, Notice, listing
from rcbayes.progress import Listener, Progress
from rcbayes.reliability import predict, prior_draws
from rcbayes.results import describe, outcome
from rcbayes.study import CaseLike, Study, as_case, check

_CREDIBLE = ("service_life", "service_life_q05", "service_life_q95", "chance_met")


class Comparison(Judgement):
    """What `compare` returns. `table` has a row for each option and limit state."""

    name = "comparison"


@dataclass(frozen=True)
class _Option:
    name: str
    study: int
    problem: Problem
    alternative: Alternative | None = None


def compare(*cases: CaseLike, progress: Listener | None = None) -> Comparison:
    """Each case and each of its `[[alternatives]]`, simulated with common random numbers.

    A case with inspections is updated first. Its alternatives keep the posterior of every
    variable that they do not replace. Raises `InputError` for bad input.
    """
    studies = [check(reaching_design_life(as_case(case))) for case in cases]
    options = _options(studies)
    among, settings = [option.problem for option in options], options[0].problem.case.sampling
    bases = [Basis.of(study, progress) for study in studies]
    warnings: list[Notice] = []
    notes = [
        f"All options share their random numbers: seed {settings.seed}, {settings.method} "
        f"sampling{', as in the first case' * (len(studies) > 1)}."
    ]
    read = [study.case for study in studies if study.case.inspections]
    if rivals := [f"'{one.name}'" for case in read for one in case.alternatives if one.rival]:
        message = f"Not compared, as rival models: {listing(rivals)}. 'rcbayes rank' weighs them."
        warnings.append(Notice("left_out", message))
    entries, rows, curves = [], [], []
    with Progress(progress).phase("predict") as advance:
        for done, option in enumerate(options):
            advance(done / len(options))
            problem, own, case = option.problem, bases[option.study], option.problem.case
            replaced = option.alternative.variables if option.alternative else {}
            draws = (
                prior_draws(problem, among=among)
                if own.posterior is None
                else variants.completed(problem, own.posterior, replaced, among)
            )
            doubts = list(priors.validity(problem, draws, own.stage))
            states = {}
            found = predict(problem, draws, among=among)
            for state in case.local_states:
                curve = found[state.name]
                figures = {
                    "target_beta": state.target_beta,
                    **at_design_life(curve, state, case.structure.design_life),
                    **{key: getattr(curve, key) for key in _CREDIBLE},
                }
                states[state.name] = {"description": state.describe(), **figures}
                life = {"design_life": case.structure.design_life}
                rows.append({"option": option.name, "limit_state": state.name, **life, **figures})
                table = describe.curve_table(curve, state.name, own.stage)
                curves.append(table.assign(option=option.name)[["option", *table]])
                doubts += describe.coarseness(state, curve)
            entries.append(_entry(option, own, states))
            _add_remarks(option, own, doubts, warnings, notes, labelled=len(studies) > 1)
    content = {"options": entries}
    return Comparison(
        summary=outcome.summary(content, all(b.converged for b in bases), warnings, notes),
        tables={
            "comparison": pd.DataFrame(rows),
            "comparison-curves": pd.concat(curves, ignore_index=True),
        },
    )


def _options(studies: list[Study]) -> list[_Option]:
    options, titles = [], [study.case.structure.name for study in studies]
    for index, study in enumerate(studies):
        case, title = study.case, titles[index]
        if not case.local_states:
            raise InputError(
                "there is no limit state to compare",
                where=str(case.path or title),
                remedy="Add one that a location reaches, such as depassivation.",
            )
        if titles.count(title) > 1:
            title = f"{title} ({index + 1})"
        options.append(_Option(title, index, study.problem))
        for alternative, problem in variants.alternatives(study.problem):
            plain = len(studies) == 1 and alternative.name != title
            name = alternative.name if plain else f"{title}: {alternative.name}"
            options.append(_Option(name, index, problem, alternative))
    if len(options) < 2:
        raise InputError(
            "there is nothing to compare with",
            where=str(studies[0].case.path or "") if studies else "",
            remedy="Add [[alternatives]] that are not rivals, or name two or more cases.",
        )
    sampling = studies[0].case.sampling
    return [replace(option, problem=_sampled_as(option.problem, sampling)) for option in options]


def _sampled_as(problem: Problem, sampling: Sampling) -> Problem:
    return replace(problem, case=problem.case.replace(sampling=sampling))


def _entry(option: _Option, own: Basis, states: dict[str, Any]) -> dict[str, Any]:
    problem, alternative = option.problem, option.alternative
    changes = {}
    if alternative:
        changes = {f"{key} model": str(law) for key, law in alternative.changed_models.items()}
        for name in alternative.variables:
            quantity = problem.quantities[name]
            changes[f"{name} ({quantity.unit})" if quantity.unit else name] = quantity.statement
    verdicts = [state["met"] for state in states.values() if state["target_beta"] is not None]
    return {
        "name": option.name,
        "stage": own.stage,
        "design_life": problem.case.structure.design_life,
        "horizon": problem.case.structure.last_year,
        "met": False if False in verdicts else True if verdicts and all(verdicts) else None,
        "changes": changes,
        "limit_states": states,
        **describe.inputs(problem),
    }


def _add_remarks(
    option: _Option,
    own: Basis,
    doubts: list[Notice],
    warnings: list[Notice],
    notes: list[str],
    *,
    labelled: bool,
) -> None:
    """A case's remarks are given once, and an alternative adds only what is new."""
    if option.alternative is None:
        own.warnings += [*left_out(option.problem.case), *doubts]
        found, assumed = own.warnings, own.assumptions
    else:
        stated = [w for w in option.problem.warnings if w.code != "unused_variable"]
        stated += mechanics.caveats(option.problem)
        found = [notice for notice in (*stated, *doubts) if notice not in own.warnings]
        assumed = [note for note in option.problem.assumptions if note not in own.assumptions]
        if own.posterior is not None:
            notes.append(
                "An alternative applies from age 0, as if built that way. What it replaces is "
                "not updated by the readings; every other variable keeps its posterior."
            )
    label = f"{option.name}: " if labelled or option.alternative else ""
    warnings += [Notice(notice.code, label + notice.message) for notice in found]
    notes += [label + note for note in assumed]
