"""How much the posterior owes to each prior, found by weighting its draws anew.

Every prior is a standard normal in its own normal score z, and is changed there. Raising it to a
power then widens or narrows a prior of any family, even a uniform one, whose density in natural
units no power can change. The scatter of local values around their medians is part of the
model and not a prior, so it is left as it is.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rcbayes.case.problem import Draws, Problem
from rcbayes.case.quantities import Parameter
from rcbayes.criticism import importance
from rcbayes.updating.evidence import Evidence

Array = NDArray[np.float64]

SENSITIVE = 0.05
"""The threshold of Kallioinen et al. (2024), as ArviZ applies it."""


@dataclass(frozen=True)
class Reweighting:
    weights: dict[str, Array]
    """For each change of one prior; each adds up to 1."""
    pareto_k: float
    """The worst among them."""


def reweight(z: Array) -> Reweighting:
    """From the posterior draws of a parameter's score.

    'wider' and 'narrower' raise its prior to the powers ½ and 2. 'lower' and 'higher' move it by
    one of its standard deviations: no power shows what is owed to where a prior is centred, if
    the posterior is centred there too.
    """
    ratios = {"wider": z * z / 4, "narrower": -z * z / 2, "lower": -z, "higher": z}
    found = {name: importance.smoothed(logs) for name, logs in ratios.items()}
    # The ratios of a narrower prior are bounded, so they have no tail to fear.
    worst = max(k for name, (_, k) in found.items() if name != "narrower")
    return Reweighting({name: np.exp(logs) for name, (logs, _) in found.items()}, worst)


def sensitivity(z: Array, figures: Array) -> Array:
    """ArviZ's power-scaling sensitivity of each row of `figures` to the prior of that score."""
    return importance.power_sensitivity(-z * z / 2, figures)


@dataclass(frozen=True)
class Belief:
    """A prior to be tested, with its parameter's posterior draws."""

    parameter: Parameter
    draws: Array
    variable: str | None
    """The one that it is about; None for an instrument."""
    read: bool
    """Whether any reading bears on it, if only through a correlation."""


def beliefs(problem: Problem, evidence: Evidence, draws: Draws) -> list[Belief]:
    """Those of a structure that stands alone."""
    owners = {p.name: name for name, own in problem.quantities.items() for p in own.parameters}
    measured = {
        name for survey in evidence.surveys for name in survey.kind.variables(problem.chain)
    }
    read = problem.prior_copula.linked(name for name in owners if owners[name] in measured)
    return [
        *(Belief(p, draws[p.name], owners[p.name], p.name in read) for p in problem.parameters),
        *(Belief(p, draws[p.name], None, True) for p in evidence.parameters),
    ]


def basis(z: Array, own_sensitivity: float) -> str:
    """What a parameter that the readings bear on rests on: 'prior', 'both' or 'readings'.

    The prior's precision in z is 1, so the posterior variance of z is its share of the whole.
    """
    if z.std() >= math.sqrt(0.5):
        return "prior"
    return "both" if own_sensitivity >= SENSITIVE or z.std() >= math.sqrt(0.2) else "readings"
