"""Distributions as engineers state them: by the mean and spread of the quantity itself."""

from __future__ import annotations

import math
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import model_validator
from scipy import optimize, special

from rcbayes.case.base import Number, Positive, Table
from rcbayes.case.quantiles import QuantileCurve, check_table
from rcbayes.errors import InputError

Family = Literal[
    "normal", "lognormal", "uniform", "beta", "gamma", "weibull", "gumbel", "quantiles"
]


def log_sd(cov: float) -> float:
    """The sd of the logarithm of a lognormal quantity with this COV."""
    return math.sqrt(math.log1p(cov * cov))


class Distribution(Table):
    """A family with its `mean` and either `sd` or `cov`.

    `lower` and `upper` are the ends of a uniform or a beta (0 and 1 by default). They truncate
    any other family, whose mean and spread are then those before truncation.

    `quantiles` takes `probabilities` and `values` instead, between the ends `lower` (0 by
    default) and `upper`.
    """

    dist: Family
    mean: Number | None = None
    sd: Positive | None = None
    cov: Positive | None = None
    lower: Number | None = None
    upper: Number | None = None
    probabilities: tuple[Number, ...] | None = None
    values: tuple[Number, ...] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise InputError(
                f"lower ({self.lower:g}) is not below upper ({self.upper:g})",
                remedy="Swap them, or give a known quantity as value.",
            )
        moments = (self.mean, self.sd, self.cov) != (None, None, None)
        if self.dist == "quantiles" or self.probabilities or self.values:
            if moments or self.dist != "quantiles":
                raise InputError(
                    'probabilities and values go with dist = "quantiles", and only with it',
                    remedy="Give either those, or a family with its mean and spread.",
                )
            check_table(self.probabilities or (), self.values or (), *self.support())
            return self
        if self.dist == "uniform" and (self.lower, self.upper) != (None, None):
            if moments or self.lower is None or self.upper is None:
                raise InputError(
                    "a uniform distribution is set by its two ends",
                    remedy="Give lower and upper alone, or else mean with sd or cov.",
                )
            return self
        if self.mean is None or (self.sd is None) == (self.cov is None):
            raise InputError(
                f"a {self.dist} distribution needs its mean and one measure of spread",
                remedy="Give mean, and either sd or cov.",
            )
        if self.mean <= 0 and (self.cov or self.dist in ("lognormal", "gamma", "weibull")):
            raise InputError(
                f"the mean of this {self.dist} distribution must be positive, not {self.mean:g}",
                remedy="Give the mean of the quantity itself, never of its logarithm.",
            )
        if not 1e-6 <= self.spread / max(abs(self.mean), self.spread / 10) <= 10 or (
            (self.cov or 0) > 5
        ):
            raise InputError(
                "the spread is out of all proportion to the mean",
                remedy="cov is a fraction (15 % is 0.15); give a known quantity as value.",
            )
        if self.dist == "beta":
            self._check_beta(self.mean)
        elif self.mass_between(self.lower, self.upper) < 1e-6:
            raise InputError(
                "lower and upper cut away nearly all of the distribution",
                remedy="Check that they are in the same unit as the mean.",
            )
        return self

    def _check_beta(self, mean: float) -> None:
        low, high = self._beta_ends()
        if not low < mean < high:
            raise InputError(
                f"the mean {mean:g} is outside the beta's range, {low:g} to {high:g}",
                remedy="Set lower and upper around the mean.",
            )
        most = math.sqrt((mean - low) * (high - mean))
        if self.spread >= most:
            raise InputError(
                f"no beta on {low:g} to {high:g} with mean {mean:g} has sd {self.spread:g}",
                remedy=f"Use an sd below {most:.3g}, or widen the range.",
            )

    def _beta_ends(self) -> tuple[float, float]:
        return self.lower or 0.0, 1.0 if self.upper is None else self.upper

    @property
    def spread(self) -> float:
        """The stated standard deviation."""
        return self.sd or (self.cov or 0.0) * abs(self.mean or 0.0)

    def parent(self) -> Any:
        """The frozen SciPy distribution, before any truncation."""
        if self.dist == "quantiles":
            scores = special.ndtri(self.probabilities)
            return QuantileCurve(scores, self.values or (), *self.support())
        from scipy import stats  # slow to import, and not needed to read a lognormal case

        if self.mean is None:
            assert self.lower is not None and self.upper is not None
            return stats.uniform(self.lower, self.upper - self.lower)
        mean, sd = self.mean, self.spread
        match self.dist:
            case "normal":
                return stats.norm(mean, sd)
            case "lognormal":
                return stats.lognorm(log_sd(sd / mean), scale=mean / math.hypot(1, sd / mean))
            case "uniform":
                return stats.uniform(mean - sd * math.sqrt(3), sd * math.sqrt(12))
            case "gamma":
                return stats.gamma((mean / sd) ** 2, scale=sd * sd / mean)
            case "gumbel":
                scale = sd * math.sqrt(6) / math.pi
                return stats.gumbel_r(mean - np.euler_gamma * scale, scale)
            case "weibull":
                shape = weibull_shape(sd / mean)
                return stats.weibull_min(shape, scale=mean / math.gamma(1 + 1 / shape))
        low, high = self._beta_ends()
        m, s = (mean - low) / (high - low), sd / (high - low)
        size = m * (1 - m) / (s * s) - 1
        return stats.beta(m * size, (1 - m) * size, low, high - low)

    def mass_between(self, lower: float | None, upper: float | None) -> float:
        """The parent's probability between two optional bounds."""
        if lower is None and upper is None:
            return 1.0
        parent = self.parent()
        below = 0.0 if lower is None else parent.cdf(lower)
        return float(1 - below - (0.0 if upper is None else parent.sf(upper)))

    def support(self) -> tuple[float, float]:
        """The least and greatest values."""
        if self.dist == "quantiles":
            return self.lower or 0.0, math.inf if self.upper is None else self.upper
        low, high = (0.0, math.inf) if self.dist == "lognormal" else self.parent().support()
        return (
            float(low if self.lower is None else max(low, self.lower)),
            float(high if self.upper is None else min(high, self.upper)),
        )

    def at_score(self, z: ArrayLike) -> NDArray[np.float64]:
        """The quantile at Φ(z), taken from the nearer tail so that both keep their precision."""
        z = np.asarray(z, dtype=float)
        if self.dist == "quantiles":
            return np.asarray(self.parent().value(z))
        parent, (low, high) = self.parent(), self.support()
        tail = special.ndtr(-np.abs(z)) * self.mass_between(low, high)
        value = np.where(
            z < 0, parent.ppf(parent.cdf(low) + tail), parent.isf(parent.sf(high) + tail)
        )
        return np.clip(value, low, high)

    def describe(self) -> str:
        """The distribution in a few words, as it was stated."""
        if self.dist == "quantiles":
            low, middle, high = self.at_score([-1.645, 0.0, 1.645])
            return f"tabulated, median {middle:.3g}, 90 % between {low:.3g} and {high:.3g}"
        parts = [
            self.dist,
            *(
                f"{label} {value:g}"
                for label, value in (("mean", self.mean), ("sd", self.sd), ("COV", self.cov))
                if value is not None
            ),
        ]
        for label, value in (("from", self.lower), ("up to", self.upper)):
            if value is not None:
                parts.append(f"{label} {value:g}")
        return ", ".join(parts)


def weibull_shape(cov: float) -> float:
    """The shape of the two-parameter Weibull distribution with this COV."""

    def excess(shape: float) -> float:
        ratio = special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape)
        return float(ratio - math.log1p(cov * cov))

    return float(optimize.brentq(excess, 0.05, 1e7))
