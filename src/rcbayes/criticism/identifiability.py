"""Names the parameters that the readings cannot separate, and the reading that would."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import linalg

from rcbayes.case.problem import Draws, Problem
from rcbayes.errors import Notice, listing
from rcbayes.models import VARIABLES, DamageReading, DirectReading, ReadingKind
from rcbayes.models.readings import ChlorideProfile
from rcbayes.updating.evidence import Evidence

Finding = tuple[list[str], Notice]

ENTANGLED = 0.9
"""The posterior rank correlation beyond which two parameters count as not separated."""


def structural(problem: Problem, evidence: Evidence) -> list[Finding]:
    """What follows from the kinds of reading alone, with the variables concerned."""
    kinds = list(dict.fromkeys(survey.kind for survey in evidence.surveys))
    priors = [name for name, quantity in problem.quantities.items() if quantity.median]
    touched = {name for kind in kinds for name in kind.variables(problem.chain)}
    findings = [*_products(problem, kinds, priors), *_initiation(problem, evidence, kinds, priors)]
    findings += _nothing_found(problem, evidence, kinds, priors)
    if kinds and (untouched := [name for name in priors if name not in touched]):
        message = (
            f"No reading bears on {listing(untouched)}, so the prior alone stands behind "
            f"{'it' if len(untouched) == 1 else 'them'}. {_remedy(untouched, kinds)}"
        )
        findings.append((untouched, Notice("not_informed", message.strip())))
    return findings


def _remedy(names: Iterable[str], kinds: Iterable[ReadingKind]) -> str:
    have = {kind.label for kind in kinds}
    wanted = dict.fromkeys(VARIABLES[name].measured_by for name in names)
    helpful = listing(text for text in wanted if text and text not in have)
    return f"What would help: {helpful}." if helpful else ""


def _products(problem: Problem, kinds: list[ReadingKind], priors: list[str]) -> Iterator[Finding]:
    """Variables that enter every reading only through the same product."""
    chain, powers = problem.chain, {}
    for kind in kinds:
        if isinstance(kind, DamageReading):
            powers[kind.label] = {**chain.corrosion.powers, **kind.law(chain).powers}
        elif isinstance(kind, DirectReading):
            powers[kind.label] = dict(kind.powers(chain))
        elif isinstance(kind, ChlorideProfile):
            powers[kind.label] = dict.fromkeys(kind.law(chain).multipliers, 1.0)
    names = [name for name in priors if any(name in row for row in powers.values())]
    if len(names) < 2:
        return
    matrix = np.array([[row.get(name, 0.0) for name in names] for row in powers.values()])
    loose = np.abs(linalg.null_space(matrix)).sum(axis=1) > 1e-9
    if tied := [name for name, free in zip(names, loose, strict=True) if free]:
        labels = listing(label for label, row in powers.items() if set(row) & set(tied))
        message = (
            f"The {labels} fix only the product of {listing(tied)}; how it splits between them "
            f"comes from the priors. {_remedy(tied[:1], kinds)}"
        )
        yield tied, Notice("not_identified", message.strip())


def _initiation(
    problem: Problem, evidence: Evidence, kinds: list[ReadingKind], priors: list[str]
) -> Iterator[Finding]:
    if not any("initiation" in kind.roles for kind in kinds):
        return
    chain, law = problem.chain, problem.chain.initiation
    direct = [k for k in kinds if isinstance(k, DirectReading) or k.name == "chloride_profile"]
    direct = [kind for kind in direct if not kind.timed(chain)]
    measured = {name for kind in direct for name in kind.variables(chain)}
    hidden = [name for name in priors if name in law.variables and name not in measured]
    if len(hidden) > 1 and len(direct) < len(kinds):
        message = (
            f"The readings show when corrosion starts, but not which of {listing(hidden)} is the "
            f"reason; the priors share it out. {_remedy(hidden, kinds)}"
        )
        yield hidden, Notice("not_identified", message.strip())
    for part in law.parts:
        own = set(part.variables) - {"cover"}
        ages = [
            age
            for survey in evidence.surveys
            if survey.kind in direct and own & set(survey.kind.variables(chain))
            for age in ([survey.summary_age or 0] if survey.summary else survey.table["age"])
        ]
        ageing = [name for name in part.ageing if name in priors]
        if ageing and ages and max(ages) < 1.1 * min(ages):
            message = (
                f"Readings of one age cannot tell {listing(ageing)} from the rate of ingress, so "
                f"how ingress slows from here on rests on the prior. {_remedy(ageing, kinds)}"
            )
            yield list(part.variables), Notice("not_identified", message.strip())


def _nothing_found(
    problem: Problem, evidence: Evidence, kinds: list[ReadingKind], priors: list[str]
) -> Iterator[Finding]:
    """Surveys that find no damage suit a late start and slow corrosion alike."""
    tables = [s.table for s in evidence.surveys if isinstance(s.kind, DamageReading)]
    if not tables or any((table["lower"] > 0).any() for table in tables):
        return
    chain = problem.chain
    others = [kind for kind in kinds if not isinstance(kind, DamageReading)]
    measured = {name for kind in others for name in kind.variables(chain)}
    start, rate = (
        [name for name in priors if name in law.variables and name not in measured]
        for law in (chain.initiation, chain.corrosion)
    )
    if start and rate:
        message = (
            f"No damage was found, which cannot tell a late start of corrosion ({listing(start)}) "
            f"from slow progress ({listing(rate)}); the priors share it out. "
            f"{_remedy(start, kinds)}"
        )
        yield start + rate, Notice("not_identified", message.strip())


def _learnt_ageing(problem: Problem, draws: Draws) -> set[str]:
    """Ageing exponents that readings of several ages have narrowed to under half.

    D at an early reference age follows such an exponent closely, and no prediction suffers.
    """
    parts = problem.chain.initiation.parts if "initiation" in problem.roles else ()
    ageing = {name for part in parts for name in part.ageing}
    own = [parameter for parameter in problem.parameters if parameter.name in ageing]
    return {p.name for p in own if p.prior.score(draws[p.name]).std() < 0.5}


def entangled(
    problem: Problem, evidence: Evidence, draws: Draws, known: list[Finding]
) -> Iterator[Notice]:
    """Further pairs that the posterior shows to trade off against each other."""
    names = [p.name for p in problem.parameters if p.role == "median"]
    correlation = pd.DataFrame({name: draws[name] for name in names}).corr("spearman")
    kinds = [survey.kind for survey in evidence.surveys]
    for a, b in combinations(names, 2):
        named = any({a, b} <= set(group) for group, _ in known)
        stated = frozenset((a, b)) in problem.prior_copula.pairs
        if abs(correlation.loc[a, b]) > ENTANGLED and not named and not stated:
            if {a, b} & _learnt_ageing(problem, draws):
                continue
            yield Notice(
                "not_identified",
                f"The readings fix only a combination of {a} and {b} (posterior correlation "
                f"{correlation.loc[a, b]:+.2f}). {_remedy((a, b), kinds)}".strip(),
            )
