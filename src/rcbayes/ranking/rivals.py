"""The models that compete: the case itself, with its alternatives or with other laws."""

from __future__ import annotations

from collections.abc import Sequence

from rcbayes.analyses import variants
from rcbayes.case import Case
from rcbayes.case.analysis import Alternative
from rcbayes.criticism import visits
from rcbayes.errors import InputError, listing, suggest
from rcbayes.models import LAWS, Fick
from rcbayes.study import Study, check
from rcbayes.updating.relevance import measured

STACKED = "stacked"
"""The name under which the mixture stands beside the rivals."""
_DIMENSIONS = ("cover", "bar_diameter")


def rivals(case: Case, laws: Sequence[str]) -> dict[str, Study]:
    """By name, with the case itself first. Raises `InputError`."""
    where = str(case.path or "")
    if case.pooling:
        raise InputError(
            "models are ranked for one structure or zone, and this case pools several",
            where=where,
            remedy="Rank them on a case without [pooling].",
        )
    if not case.inspections:
        raise InputError(
            "there are no readings to rank models by",
            where=where,
            remedy="Add [[inspections]]. 'rcbayes compare' sets designs side by side.",
        )
    base = check(case.replace(alternatives=()))
    others = _with_laws(base, laws) if laws else [*filter(_is_rival, case.alternatives)]
    if not others:
        raise InputError(
            "the case has no rival",
            where=where,
            remedy="Name another law with --law, or add [[alternatives]] with rival = true. "
            "'rcbayes compare' is for design options.",
        )
    roles = {role for other in others for role in other.changed_models}
    own = " + ".join(base.problem.chain.law(r).name for r in base.problem.roles if r in roles)
    taken = {other.name for other in others}
    found = {own if own and own not in taken else "the case": base}
    for other in others:
        try:
            if other.name in (*found, STACKED):
                raise InputError("this name is kept for another use", remedy="Rename it.")
            found[other.name] = check(variants.changed(case, other))
        except InputError as error:
            raise error.within(f"rival '{other.name}'") from None
    return found


def _is_rival(other: Alternative) -> bool:
    """A design option must never count as one: it would be stacked into the real forecast."""
    if other.rival is not None:
        return other.rival
    if other.changed_models and (sizes := [n for n in _DIMENSIONS if n in other.variables]):
        raise InputError(
            f"it changes a law, as a rival does, and {listing(sizes)}, as a design option does",
            where=f"alternative '{other.name}'",
            remedy="Set rival = true if it describes the structure that was read, or else false.",
        )
    return bool(other.changed_models)


def _with_laws(base: Study, laws: Sequence[str]) -> list[Alternative]:
    found, problem = {}, base.problem
    for law in laws:
        stated, _, name = law.rpartition("=")
        if stated and stated not in LAWS:
            raise InputError(f"unknown role '{stated}'", where="law", remedy=suggest(stated, LAWS))
        possible = [stated] if stated else list(LAWS)
        known = [role for role in possible if name in LAWS[role]]
        if not known:
            choices = (each for role in possible for each in LAWS[role])
            raise InputError(f"unknown law '{name}'", where="law", remedy=suggest(name, choices))
        used = [role for role in known if role in problem.roles]
        if not used:
            raise InputError(
                f"nothing in the case needs a model of {listing(known)}, as '{name}' is",
                where="law",
                remedy=f"Name a law of {listing(problem.roles)}.",
            )
        if len(used) > 1:
            raise InputError(
                f"'{name}' is a law of {listing(used)}",
                where="law",
                remedy=f"Say which, as in {used[0]}={name}.",
            )
        if problem.chain.law(used[0]).name != name:
            found[law] = Alternative.model_validate({"name": law, "models": {used[0]: name}})
    return list(found.values())


def differ_in_ageing(one: Study, other: Study) -> bool:
    """Whether they differ in how ingress slows with age, and every reading is of one age."""
    dated = [survey for survey in one.surveys if survey.kind.needs_age]
    ages = [age for survey in dated for age in visits.ages(survey)]

    def ageing(study: Study) -> dict[str, str]:
        if "initiation" not in study.problem.roles:
            return {}
        names = [name for part in study.problem.chain.initiation.parts for name in part.ageing]
        quantities = study.problem.quantities
        return {name: quantities[name].statement for name in names if name in quantities}

    return bool(ages) and max(ages) < 1.1 * min(ages) and ageing(one) != ageing(other)


def alike_but_for_ageing(one: Study, other: Study) -> bool:
    """Whether, at one age, only the priors on their medians could set their scores apart."""
    problems = one.problem, other.problem
    laws = [
        {role: p.chain.law(role).name for role in p.roles if role != "initiation"} for p in problems
    ]
    return laws[0] == laws[1] and _spreads(one) == _spreads(other)


def _spreads(study: Study) -> dict[str, object]:
    """What is fixed, by default too, about each variable that was read, apart from ageing."""
    problem = measured(study.problem, study.evidence)
    parts, found = problem.chain.initiation.parts, {}
    ageing = {"reference_age", *(name for part in parts for name in part.ageing)}
    scales = {part.scale for part in parts if isinstance(part, Fick)}
    for name, own in problem.quantities.items():
        if name not in ageing:
            given = study.case.variables.get(name)
            stated = given and (given.varies, given.varies and given.unit, given.scatter)
            shape = stated if own.scatters else None
            found["D" if name in scales else name] = own.value, shape, own.family
    return dict(found)
