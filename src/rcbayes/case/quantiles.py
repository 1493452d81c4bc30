"""A distribution given by a table of its quantiles."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from rcbayes.errors import InputError

Vector = NDArray[np.float64]
MOST_QUANTILES = 500


class QuantileCurve:
    """A rising cubic from the normal score to the log of the value, or its logit if bounded above.

    It runs straight past the first and the last quantile, so an unbounded tail is lognormal.
    The methods are named as those of a frozen SciPy distribution.
    """

    def __init__(self, scores: ArrayLike, values: ArrayLike, lower: float, upper: float) -> None:
        from scipy.interpolate import CubicHermiteSpline

        self.lower, self.upper = lower, upper
        z, y = np.asarray(scores, dtype=float), self.link(values)
        steps = np.diff(y) / np.diff(z)
        slopes = np.r_[steps[0], 2 / (1 / steps[:-1] + 1 / steps[1:]), steps[-1]]  # keep it rising
        self._cubic = CubicHermiteSpline(z, y, slopes)
        self._ends, self._slopes = (z[0], z[-1]), (steps[0], steps[-1])

    def link(self, x: ArrayLike) -> Vector:
        x = np.asarray(x, dtype=float)
        y = np.log(np.maximum(x - self.lower, 1e-300))
        return y if math.isinf(self.upper) else y - np.log(np.maximum(self.upper - x, 1e-300))

    def _linked(self, z: Vector) -> Vector:
        inner = np.clip(z, *self._ends)
        return self._cubic(inner) + (z - inner) * np.where(z < inner, *self._slopes)

    def value(self, z: ArrayLike) -> Vector:
        y = self._linked(np.asarray(z, dtype=float))
        if math.isinf(self.upper):
            return self.lower + np.exp(np.minimum(y, 200.0))
        return self.lower + (self.upper - self.lower) * special.expit(y)

    def score(self, x: ArrayLike) -> Vector:
        grid = np.r_[-40.0, np.linspace(*self._ends, 4001), 40.0]
        return np.interp(self.link(x), self._linked(grid), grid)

    def cdf(self, x: ArrayLike) -> Vector:
        return special.ndtr(self.score(x))

    def sf(self, x: ArrayLike) -> Vector:
        return special.ndtr(-self.score(x))

    def support(self) -> tuple[float, float]:
        return self.lower, self.upper


def check_table(
    probabilities: Sequence[float], values: Sequence[float], lower: float, upper: float
) -> None:
    if len(probabilities) != len(values) or not 3 <= len(values) <= MOST_QUANTILES:
        raise InputError(
            f"there are {len(probabilities)} probabilities and {len(values)} values",
            remedy=f"Give a value for each of 3 to {MOST_QUANTILES} probabilities.",
        )
    if np.any(np.diff([1e-12, *probabilities, 1 - 1e-12]) <= 0):
        raise InputError(
            "probabilities must rise, and lie between 0 and 1",
            remedy="Write them as [0.05, 0.5, 0.95]; lower and upper give the ends.",
        )
    if np.any(np.diff([lower, *values, upper]) <= 0):
        raise InputError(
            f"values must rise, and lie between lower ({lower:g}) and upper ({upper:g})",
            remedy="Correct them, or set lower and upper beyond them.",
        )
