"""The posterior of a lognormal ratio's median and scatter, on a grid.

ln(ratio) is normal with mean μ and sd σ. Each row of the grid has one σ and its own range of μ,
since the posterior is a funnel. The ranges are narrowed until they hold only what matters.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from rcbayes.case.distributions import log_sd
from rcbayes.case.marginals import Marginal

Vector = NDArray[np.float64]
SIGMA_RANGE = (1e-4, 3.0)
"""Where the uninformative prior, which is flat in ln σ, is cut off."""
_SCORE_RANGE, _LOG_RANGE = (-15.0, 15.0), (-60.0, 60.0)
_COARSE, _ROWS, _COLUMNS, _PASSES = 33, 257, 193, 8
_NEGLIGIBLE = 25.0  # in log density


@dataclass(frozen=True, kw_only=True)
class Prior:
    """A marginal that is None is flat in the logarithm. `scatter` is a COV."""

    median: Marginal | None = None
    scatter: Marginal | float | None = None
    rho: float = 0.0

    # The grid's axes, a and b, are normal scores where there is a marginal, and else logarithms.
    def mu(self, a: Vector) -> Vector:
        return a if self.median is None else np.log(self.median.value(a))

    def sigma(self, b: Vector) -> Vector:
        if self.scatter is None:
            return np.exp(b)
        if isinstance(self.scatter, float):
            return np.full_like(b, log_sd(self.scatter))
        return np.sqrt(np.log1p(np.clip(self.scatter.value(b), 1e-8, 1e8) ** 2))

    def log_density(self, a: Vector, b: Vector) -> Vector:
        of_median = (a - self.rho * b) ** 2 / (1 - self.rho**2) * (self.median is not None)
        return -(of_median + b * b * isinstance(self.scatter, Marginal)) / 2


def log_mass(lower: Vector, upper: Vector) -> Vector:
    """ln[Φ(upper) − Φ(lower)], from the nearer tail."""
    flip = lower > -upper
    far, near = np.where(flip, -upper, lower), np.where(flip, -lower, upper)
    whole = special.log_ndtr(near)
    return whole + np.log1p(-np.exp(np.minimum(special.log_ndtr(far) - whole, -1e-15)))


def _likelihood(lower: Vector, upper: Vector) -> Callable[[Vector, Vector], Vector]:
    exact = lower[lower == upper]
    mean = exact.mean() if len(exact) else 0.0
    squares = np.sum((exact - mean) ** 2)
    bounds, counts = np.unique(np.c_[lower, upper][lower < upper], axis=0, return_counts=True)

    def log_likelihood(mu: Vector, sigma: Vector) -> Vector:
        total = -len(exact) * (np.log(sigma) + ((mu - mean) / sigma) ** 2 / 2)
        total = total - squares / (2 * sigma**2)
        for (low, high), count in zip(bounds, counts, strict=True):
            if math.isinf(low) or math.isinf(high):
                gap = mu - low if math.isinf(high) else high - mu
                total = total + count * special.log_ndtr(gap / sigma)
            else:
                total = total + count * log_mass((low - mu) / sigma, (high - mu) / sigma)
        return total

    return log_likelihood


def _narrowed(density: Callable[[Vector], Vector], ends: Vector, points: int) -> Vector:
    """For each pair of ends, even points over the part where a log density matters."""
    rows = np.arange(len(ends))
    for _ in range(_PASSES):
        x = np.linspace(ends[:, 0], ends[:, 1], _COARSE, axis=1)
        found = density(x)
        matters = found > found.max(axis=1, keepdims=True) - _NEGLIGIBLE
        matters[rows, found.argmax(axis=1)] = True
        first = np.maximum(matters.argmax(axis=1) - 1, 0)
        last = np.minimum(_COARSE - matters[:, ::-1].argmax(axis=1), _COARSE - 1)
        ends = np.c_[x[rows, first], x[rows, last]]
        if np.min(last - first) > _COARSE / 3:
            break
    return np.linspace(ends[:, 0], ends[:, 1], points, axis=1)


def _running(weights: Vector) -> Vector:
    """The probability up to each point of the last axis, by the trapezoidal rule."""
    steps = np.cumsum((weights[..., 1:] + weights[..., :-1]) / 2, axis=-1)
    steps = np.concatenate([np.zeros_like(steps[..., :1]), steps], axis=-1)
    return steps / np.maximum(steps[..., -1:], 1e-300)


def _at_scores(x: Vector, below: Vector, scores: ArrayLike) -> Vector:
    """Interpolated in normal scores, in which a distribution function is nearly straight."""
    return np.interp(np.asarray(scores, float), special.ndtri(np.clip(below, 1e-14, 1 - 1e-14)), x)


@dataclass(frozen=True)
class Grid:
    """Each method that takes `scores` gives the quantiles at Φ(scores)."""

    mu: Vector
    sigma: Vector
    """One for each row."""
    weights: Vector
    axes: tuple[Vector, Vector]

    @classmethod
    def fit(cls, lower: Vector, upper: Vector, prior: Prior) -> Grid:
        """`lower` and `upper` bound each test's ratio, and are equal for an exact result."""
        with np.errstate(divide="ignore"):
            likelihood = _likelihood(np.log(lower), np.log(upper))

        def rows(b: Vector, points: int) -> tuple[Vector, Vector]:
            def density(a: Vector) -> Vector:
                sigma = prior.sigma(b)[:, None]
                return prior.log_density(a, b[:, None]) + likelihood(prior.mu(a), sigma)

            ends = np.tile(_LOG_RANGE if prior.median is None else _SCORE_RANGE, (len(b), 1))
            a = _narrowed(density, ends, points)
            return a, density(a) + np.log(a[:, 1:2] - a[:, :1])

        b = np.zeros(1)
        if not isinstance(prior.scatter, float):
            ends = np.log([SIGMA_RANGE]) if prior.scatter is None else np.array([_SCORE_RANGE])
            b = _narrowed(
                lambda x: special.logsumexp(rows(x[0], _COARSE)[1], axis=1)[None], ends, _ROWS
            )[0]
        a, found = rows(b, _COLUMNS)
        weights = np.exp(found - found.max())
        return cls(prior.mu(a), prior.sigma(b), weights / weights.sum(), (a, b))

    def _median_cdf(self, mu: Vector) -> Vector:
        parts = zip(self.weights.sum(axis=1), self.mu, _running(self.weights), strict=True)
        return np.sum([share * np.interp(mu, own, below) for share, own, below in parts], axis=0)

    def _candidates(self, reach: float) -> Vector:
        """Values of ln(ratio) that are dense near the centre, and go `reach` sds past the grid."""
        centre = float(np.sum(self.weights * self.mu))
        typical = float(np.exp(self.weights.sum(axis=1) @ np.log(self.sigma)))
        width = float(np.sum(self.weights * np.abs(self.mu - centre))) + typical * (reach > 0)
        ends = np.array([self.mu.min(), self.mu.max()]) + reach * self.sigma[-1] * np.array([-1, 1])
        first, last = np.arcsinh((ends - centre) / width)
        return centre + width * np.sinh(np.linspace(first, last, 241 if reach else 1201))

    def median(self, scores: ArrayLike) -> Vector:
        mu = self._candidates(0.0)
        return np.exp(_at_scores(mu, self._median_cdf(mu), scores))

    def log_scatter(self, scores: ArrayLike) -> Vector:
        """σ, the sd of the ratio's logarithm."""
        if len(self.sigma) == 1:
            return np.full(np.shape(scores), self.sigma[0])
        return np.exp(_at_scores(np.log(self.sigma), _running(self.weights.sum(axis=1)), scores))

    def scatter(self, scores: ArrayLike) -> Vector:
        """The COV from test to test."""
        return np.sqrt(np.expm1(np.minimum(self.log_scatter(scores) ** 2, 100.0)))

    def chance_below(self, ratios: ArrayLike) -> Vector:
        """The probability that a new test's ratio is less than each of these."""
        step = 2 if len(self.sigma) > 1 else 1  # smooth sums need fewer points than quantiles
        mu, sigma = self.mu[::step, ::step], self.sigma[::step, None]
        weights = self.weights[::step, ::step] / self.weights[::step, ::step].sum()
        return np.array([np.sum(weights * special.ndtr((y - mu) / sigma)) for y in np.log(ratios)])

    def new_member(self, scores: ArrayLike) -> Vector:
        """The ratio of a further test: the predictive distribution."""
        from scipy.interpolate import PchipInterpolator

        y = np.clip(self._candidates(7.0), -200, 200)
        z = special.ndtri(np.clip(self.chance_below(np.exp(y)), 1e-14, 1 - 1e-14))
        rising = np.r_[True, np.diff(np.maximum.accumulate(z)) > 1e-6]
        return np.exp(PchipInterpolator(z[rising], y[rising])(scores))

    def correlation(self) -> float:
        """Between the normal scores of the median and of the scatter."""
        if len(self.sigma) == 1:
            return 0.0
        mu = self._candidates(0.0)
        a, b = (
            special.ndtri(np.clip(below, 1e-9, 1 - 1e-9))
            for below in (
                np.interp(self.mu, mu, self._median_cdf(mu)),
                _running(self.weights.sum(axis=1))[:, None],
            )
        )
        return float(np.clip(np.sum(self.weights * a * b), -0.999, 0.999))
