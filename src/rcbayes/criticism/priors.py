"""Priors that the readings contradict, and results outside a model's range of validity."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rcbayes.case.marginals import Lognormal
from rcbayes.case.problem import Draws, Problem
from rcbayes.case.quantities import SCATTER_PRIOR_LOG_SD, Parameter, plausible_range
from rcbayes.errors import Notice
from rcbayes.models import CRITERIA, VARIABLES
from rcbayes.models.criteria import DamageCriterion

_CONFLICT = 2.6
"""The prior predictive score beyond which a prior is in conflict: about 1 % by chance."""


def in_conflict(*, mean: float, variance: float) -> bool:
    """From a posterior's moments in prior scores, in which the prior is N(0, 1).

    If the prior held, that mean would be N(0, 1 − variance), so their ratio is the test statistic.
    """
    return bool(abs(mean) / math.sqrt(max(1 - variance, 0.2)) > _CONFLICT)


def conflicts(parameters: Sequence[Parameter], draws: Draws) -> Iterator[Notice]:
    for parameter in parameters:
        z = parameter.prior.score(draws[parameter.name])
        if parameter.role == "reading" and "_error" in parameter.name and z.mean() < 0:
            continue  # readings more precise than a typical instrument's are no cause for doubt
        if in_conflict(mean=z.mean(), variance=z.var()):
            low, high = (parameter.prior.value(np.float64(end)) for end in (-1.645, 1.645))
            span = f"{low:.3g} to {high:.3g} {parameter.unit}".strip()
            name = parameter.name if parameter.role == "median" else f"the {parameter.description}"
            yield Notice(
                "prior_data_conflict",
                f"For {name}, the readings alone point {'below' if z.mean() < 0 else 'above'} the "
                f"prior's 90 % range of {span}. The result, "
                f"{np.median(draws[parameter.name]):.3g}, is a compromise that may suit neither. "
                f"{_remedy(parameter)}",
            )


def _remedy(parameter: Parameter) -> str:
    """What the user can change, who did not write the priors that are defaults."""
    if parameter.role == "reading":
        keys = "error" if "_error" in parameter.name else "active and passive"
        return (
            "That prior is the default for a typical instrument. Check units and readings, then "
            f"state {keys} in the inspection."
        )
    if parameter.role == "scatter" and _is_default(parameter):
        name = parameter.name.removesuffix("_scatter")
        return (
            "That prior is the default. If it is too low, look for outliers or separate zones; "
            f"if the readings are right, give {name} a scatter with a distribution of your own."
        )
    return "Check units and readings, then widen the prior."


def _is_default(scatter: Parameter) -> bool:
    typical = VARIABLES[scatter.name.removesuffix("_scatter")].typical_scatter
    return scatter.prior == Lognormal(math.log(typical), SCATTER_PRIOR_LOG_SD)


def validity(problem: Problem, draws: Draws, stage: str) -> Iterator[Notice]:
    """`stage` is 'prior' or 'posterior'."""
    sample = problem.sample(draws, 20_000)
    for role in problem.roles:
        for sentence in problem.chain.law(role).concerns(sample):
            yield Notice("outside_validity", sentence)
    for name, quantity in problem.quantities.items():
        spec = quantity.spec
        if (share := np.mean(sample[name] > spec.upper)) > 0.002:
            yield Notice(
                "outside_validity",
                f"Scatter takes {name} above {spec.upper:g}, where it has no meaning, on "
                f"{share:.1%} of the surface. Reduce its scatter, or use varies with bounds.",
            )
        low, high = plausible_range(spec, quantity.conversion, problem.units)
        if stage == "posterior" and quantity.median:
            median = float(np.median(draws[name]))
            if not low <= median <= high:
                yield Notice(
                    "outside_validity",
                    f"The updated {name}, {f'{median:.3g} {quantity.unit}'.strip()}, is outside "
                    f"the usual range of {low:.3g} to {high:.3g}. It is reported as found.",
                )
    for state in problem.case.limit_states:
        criterion = CRITERIA[state.kind]
        if isinstance(criterion, DamageCriterion):
            law = criterion.law(problem.chain)
            if (state.limit or 0) > law.valid_to:
                yield Notice(
                    "outside_validity",
                    f"The limit of '{state.name}' is beyond {law.valid_to:g} "
                    f"{criterion.limit_unit}, the most that '{law.name}' was fitted to.",
                )
