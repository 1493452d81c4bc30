"""A prior from one structure, widened for another."""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy import special

from rcbayes.case.distributions import Distribution, log_sd


@functools.lru_cache(maxsize=256)
def widened(stated: Distribution, cov: float, upper: float) -> tuple[Distribution, float]:
    """The quantity times an independent lognormal factor with median 1 and this COV.

    Where it cannot exceed `upper`, the factor acts on its odds x / (upper − x). Also returns
    the correlation of the widened quantity with the original, on that logarithmic scale.
    """
    z, spread = np.linspace(-7, 7, 1401), log_sd(cov)
    weights = np.exp(-z * z / 2) / np.exp(-z * z / 2).sum()
    x = np.clip(stated.at_score(z), 1e-12 * float(stated.at_score(0.0)), upper * (1 - 1e-12))
    y = np.log(x) if math.isinf(upper) else np.log(x / (upper - x))
    grid = (y + spread * z)[::4]
    below = special.ndtr((grid[:, None] - y) / spread) @ weights
    scores = np.linspace(-5, 5, 101)
    found = np.interp(scores, special.ndtri(np.clip(below, 1e-13, 1 - 1e-13)), grid)
    variance = weights @ (y - weights @ y) ** 2
    table = Distribution(
        dist="quantiles",
        probabilities=special.ndtr(scores).tolist(),
        values=(np.exp(found) if math.isinf(upper) else upper * special.expit(found)).tolist(),
        upper=None if math.isinf(upper) else upper,
    )
    return table, math.sqrt(variance / (variance + spread**2))
