"""One member's ordinary `Results`, from its share of the joint posterior."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rcbayes import assessment
from rcbayes.case import Case
from rcbayes.case.problem import Draws, Problem
from rcbayes.case.quantities import Parameter
from rcbayes.criticism import influence
from rcbayes.criticism.influence import Belief
from rcbayes.errors import Notice, listing
from rcbayes.pooling.priors import marginal_case
from rcbayes.progress import Progress
from rcbayes.results import Results, describe
from rcbayes.results.draft import Draft
from rcbayes.study import PooledStudy, Study
from rcbayes.updating.hierarchy import Hierarchy, Part
from rcbayes.updating.joint import JointPosterior

_OWN_READINGS_ONLY = ("few_readings", "not_informed", "not_identified")
_NOTABLE_RISE = 0.1


def results_of(
    study: PooledStudy,
    part: Part,
    joint: JointPosterior,
    warnings: Sequence[Notice],
    clock: Progress,
) -> Results:
    """`warnings` are the stock's, which every member carries."""
    hierarchy = study.hierarchy
    problem = Problem.of(_named(marginal_case(hierarchy, part), study, part))
    # What is assumed and doubted is of the priors as they were stated.
    problem = replace(problem, assumptions=part.problem.assumptions, warnings=part.problem.warnings)
    posterior = joint.members[part.name]
    posterior = replace(posterior, likelihood=replace(posterior.likelihood, problem=problem))
    shared = {name: values[:, None] for name, values in joint.state.shared.items()}
    draft = assessment.with_posterior(
        Study(problem, part.evidence), posterior, clock, hierarchy.core_factors(part, shared)
    )
    stock = _stock_beliefs(hierarchy, part, joint)
    draft.pooled, draft.beliefs = True, [*stock, *_own_beliefs(hierarchy, draft)]
    own = [_qualified(notice, study) for notice in draft.warnings]
    draft.warnings[:] = [*own, *averaged(hierarchy, part, joint.state.shared), *warnings]
    draft.assumptions[:0] = [*_standing(study, part), *study.assumptions]
    draft.summary["pooling"] = {
        "stock": study.case.structure.name,
        "member": part.name,
        "name": part.problem.case.structure.name,
        "new": part.entry.new,
        "variables": list(hierarchy.pooled),
        "covariates": dict(part.at),
        "priors": {
            b.parameter.name: describe.parameter(b.parameter, {b.parameter.name: b.draws})
            for b in stock
        },
    }
    return assessment.completed(draft, clock)


def _stock_beliefs(hierarchy: Hierarchy, part: Part, joint: JointPosterior) -> list[Belief]:
    """The stock's medians, spreads and slopes, for the variables that this member has."""
    about = [(name, own.median) for name, own in hierarchy.pooled.items()]
    others = [(key[0], one) for key, one in (*hierarchy.spreads.items(), *hierarchy.slopes.items())]
    read = hierarchy.copula.linked(
        name for name in hierarchy.pooling.linked if any(p.is_read(name) for p in hierarchy.parts)
    )
    found = []
    for name, parameter in (*about, *others):
        if isinstance(parameter, Parameter) and name in part.problem.quantities:
            draws = joint.state.shared[parameter.name]
            if parameter.name == name:  # the member's own median has that name
                description = f"stock's median of {name}"
                parameter = replace(parameter, name=f"{name}_stock", description=description)
            found.append(Belief(parameter, draws, name, name in read))
    return found


def _own_beliefs(hierarchy: Hierarchy, draft: Draft) -> Iterator[Belief]:
    study = draft.study
    for belief in influence.beliefs(study.problem, study.evidence, draft.draws["posterior"]):
        parameter = belief.parameter
        if parameter.name not in hierarchy.pooled:
            common = hierarchy.pooling.common_share and hierarchy.is_common(parameter)
            by_others = common and any(part.is_read(parameter.name) for part in hierarchy.parts)
            yield replace(belief, read=belief.read or bool(by_others))


def averaged(hierarchy: Hierarchy, part: Part, shared: Draws) -> Iterator[Notice]:
    """Where results hold at the cores' average of a covariate that clearly matters."""
    for (variable, name), slope in hierarchy.slopes.items():
        if name not in part.cores or name in part.entry.covariates:
            continue
        covariate, cores = hierarchy.pooling.covariates[name], part.cores[name]
        low, middle, high = np.quantile(shared[slope.name], [0.05, 0.5, 0.95])
        shifts = middle * (covariate.term(cores) - covariate.term(part.at[name]))
        if low * high > 0 and (rise := float(np.expm1(shifts.max()))) > _NOTABLE_RISE:
            yield Notice(
                "average_covariate",
                f"These results hold at {name} {covariate.stated(part.at[name])}, the average of "
                f"the cores. At its core at {covariate.stated(cores[shifts.argmax()])}, {variable} "
                f"is about {100 * rise:.0f} % higher. State the {name} that governs, in the "
                "member's covariates.",
            )


def _named(case: Case, study: PooledStudy, part: Part) -> Case:
    notes = ["pooled" * bool(study.hierarchy.pooled), study.hierarchy.conditions(part)]
    notes.insert(1, "no readings of its own" * part.entry.new)
    name = f"{case.structure.name} ({', '.join(filter(None, notes))})".removesuffix(" ()")
    return case.replace(structure=case.structure.model_copy(update={"name": name}))


def _qualified(notice: Notice, study: PooledStudy) -> Notice:
    if notice.code not in _OWN_READINGS_ONLY or not study.hierarchy.pooled:
        return notice
    others = f"The other members' readings also count for {listing(study.hierarchy.pooled)}."
    return Notice(notice.code, f"{notice.message} {others}")


def _standing(study: PooledStudy, part: Part) -> list[str]:
    found = [
        f"This is '{part.name}', fitted within '{study.case.structure.name}'. 'Before inspection' "
        "means before any member was read, and allows for the spreads and slopes; 'after' takes "
        "in the readings of all members.",
    ]
    if part.at:
        found.append(f"The results hold at {study.hierarchy.conditions(part)}.")
    return found
