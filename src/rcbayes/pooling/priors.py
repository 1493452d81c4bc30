"""A member's own prior, with the stock's median, the spreads and the slopes integrated out."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy import special

from rcbayes.case import Case, Correlation, Distribution, Variable
from rcbayes.case.problem import Draws
from rcbayes.case.quantities import Parameter
from rcbayes.reliability.streams import Stream
from rcbayes.updating.hierarchy import Hierarchy, Part

_DRAWS = 2**17
_SCORES = np.linspace(-3.5, 3.5, 21)
"""The outermost have 30 draws beyond them."""


def marginal_case(hierarchy: Hierarchy, part: Part) -> Case:
    """The member's case, with what was believed of it before any member was read as its priors."""
    problem, case = part.problem, part.problem.case
    terms = hierarchy.terms(part)
    moved = {
        *hierarchy.pooled,
        *(name for name, covariate in hierarchy.slopes if terms.get(covariate)),
    }
    names = [name for name in problem.quantities if name in moved]
    if not names:
        return case
    draws, variables = _draws(hierarchy, part), dict(case.variables)
    for name in names:
        quantity, given = problem.quantities[name], case.variables[name]
        upper = quantity.in_case_unit(quantity.spec.upper)
        scatter = given.scatter
        if given.widen and isinstance(quantity.scatter, Parameter):
            scatter = _table(draws[quantity.scatter.name], None)
        variables[name] = Variable(
            unit=given.unit,
            prior=_table(draws[name], None if math.isinf(upper) else upper),
            scatter=scatter,
            family=given.family,
            source=given.source,  # it records the readings behind an exported prior
        )

    # Effects that are independent between variables weaken the correlations of their priors.
    pairs = [pair for pair in problem.prior_copula.pairs if pair & moved]
    correlations = [
        given.model_copy(update={"level": "local"}) if pair in pairs else given
        for given in case.correlations
        if (pair := frozenset(given.between)) not in pairs
        or (given.level != "prior" and pair in problem.local_copula.pairs)
    ]
    for a, b in map(sorted, pairs):
        scores = [special.ndtri((draws[n].argsort().argsort() + 0.5) / _DRAWS) for n in (a, b)]
        rho = float(np.corrcoef(scores)[0, 1])
        correlations.append(Correlation(between=(a, b), rho=rho, level="prior"))
    return case.replace(variables=variables, correlations=correlations)


def _draws(hierarchy: Hierarchy, part: Part) -> Draws:
    alone, counter = replace(hierarchy, parts=(part,)), itertools.count()
    alone.unfold(lambda: 0.0 * next(counter))
    rows = iter(Stream("sobol", next(counter), [0]).take(_DRAWS))
    return alone.unfold(lambda: next(rows)).members[part.name]


def _table(draws: np.ndarray, upper: float | None) -> Distribution:
    levels = special.ndtr(_SCORES)
    values = np.quantile(draws, levels)
    distinct = values < (upper or math.inf) * (1 - 1e-9)
    return Distribution(
        dist="quantiles",
        probabilities=tuple(levels[distinct].tolist()),
        values=tuple(values[distinct].tolist()),
        upper=upper,
    )
