"""Totals, differences and stacking weights, from each location's left-out score.

ArviZ's `compare` gives the same for plain scores. It takes no weights for readings that repeat
each other, so the sums are made here.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import optimize

from rcbayes.criticism.pointwise import Array

NEGLIGIBLE = 4.0
"""A difference in total score below this is too small to rank by, as ArviZ has it."""


def total(scores: Array, weights: Array) -> tuple[float, float]:
    """The weighted sum and its standard error, the weights adding up to the independent count."""
    mean = np.average(scores, weights=weights)
    return float(weights @ scores), math.sqrt(weights @ (scores - mean) ** 2)


def stack(scores: Array, weights: Array) -> Array:
    """The shares of the mixture that predicts left-out locations best (Yao et al. 2018).

    `scores` has a row a location and a column a model.
    """
    chances, count = np.exp(scores - scores.max(axis=1, keepdims=True)), scores.shape[1]
    weights = weights / weights.sum()

    def loss(shares: Array) -> tuple[float, Array]:
        mixed = np.maximum(chances @ shares, 1e-12)
        return -float(weights @ np.log(mixed)), -(weights / mixed) @ chances

    found = optimize.minimize(
        loss,
        np.full(count, 1 / count),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * count,
        constraints=optimize.LinearConstraint(np.ones(count), 1, 1),
        options={"ftol": 1e-12, "maxiter": 500},
    )
    shares = np.where(found.x > 1e-6, found.x, 0.0)
    return np.asarray(shares / shares.sum())


def standing(difference: float, error: float) -> str:
    """'worse', 'unclear' (within two standard errors) or 'tied', against the best."""
    if abs(difference) < NEGLIGIBLE:
        return "tied"
    return "worse" if abs(difference) > 2 * error else "unclear"


def evened(shares: Array, tied: Array) -> Array:
    """The shares of the `tied` models, spread evenly among them.

    Stacking gives everything to one of two models that score all but alike. That would hide
    their disagreement about the future, which no reading has settled.
    """
    return np.where(tied, shares[tied.astype(bool)].mean(), shares)
