"""One parameter's posterior as a distribution that a case file can state."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import special

from rcbayes.case import Distribution
from rcbayes.case.quantiles import QuantileCurve, Vector

TAIL_DRAWS = 20
"""Draws are trusted out to the quantile that this many lie beyond."""
_MOST_KNOTS = 41


def rounded(values: Vector, digits: int = 4) -> list[float]:
    """To as few digits as keep every gap between rising values within 2 %."""
    found = np.array([float(f"{value:.{digits}g}") for value in values])
    exact = digits > 14 or np.allclose(np.diff(found), np.diff(values), rtol=0.02, atol=0)
    return found.tolist() if exact else rounded(values, digits + 1)


def tabulated(
    quantile: Callable[[Vector], Vector],
    *,
    reach: float,
    tolerance: Callable[[Vector], Vector],
    lower: float = 0.0,
    upper: float = math.inf,
) -> Distribution:
    """A table with as few rows as keep each score within `tolerance`, out to ±`reach`."""
    fine = np.linspace(-reach, reach, 241)
    chances = special.ndtr(-np.abs(fine))
    chances = np.array([float(f"{p:.{2 if p < 0.02 else 3}g}") for p in chances])
    levels = np.unique(np.round(np.where(fine < 0, chances, 1 - chances), 12))
    z = special.ndtri(levels)
    x = quantile(z)
    usable = np.r_[True, np.diff(x) > 1e-12 * x[1:]] & (x > lower) & (x < upper)
    levels, z, x = levels[usable], z[usable], x[usable]
    knots = set(np.linspace(0, len(z) - 1, 5).round().astype(int).tolist())
    while True:
        rows = sorted(knots)
        excess = np.abs(QuantileCurve(z[rows], x[rows], lower, upper).score(x) - z) / tolerance(z)
        excess[rows] = 0
        if excess.max() <= 1 or len(rows) == _MOST_KNOTS:
            break
        knots.add(int(excess.argmax()))
    ends = [lower] + [upper] * math.isfinite(upper)
    values = rounded(np.r_[ends[:1], x[rows], ends[1:]])[1 : len(rows) + 1]
    keys = {"lower": lower} if lower else {}
    keys |= {"upper": upper} if math.isfinite(upper) else {}
    if not lower < values[0] <= values[-1] < upper:
        values = x[rows].tolist()
    return Distribution(
        dist="quantiles", probabilities=levels[rows].tolist(), values=tuple(values), **keys
    )


def _families(draws: Vector, lower: float, upper: float) -> Iterator[dict[str, Any]]:
    mean, sd, logs = draws.mean(), draws.std(), np.log(draws)
    if math.isfinite(upper):
        yield {"dist": "uniform", "lower": lower, "upper": upper}
        yield {"dist": "beta", "mean": mean, "sd": sd, "lower": lower, "upper": upper}
    elif lower == 0:
        mean_of_logs = math.exp(logs.mean() + logs.var() / 2)
        yield {"dist": "lognormal", "mean": mean_of_logs, "cov": math.sqrt(math.expm1(logs.var()))}
        yield {"dist": "gamma", "mean": mean, "cov": sd / mean}


def fitted(draws: Vector, *, lower: float, upper: float, effective: float) -> Distribution:
    """A family if one is within the draws' own error at every quantile, and else a table."""
    reach = float(-special.ndtri(min(TAIL_DRAWS / len(draws), 0.05)))

    def error(z: Vector) -> Vector:
        """Of an empirical quantile's score."""
        p = special.ndtr(z)
        return np.sqrt(2 * math.pi * p * (1 - p) / effective) * np.exp(z * z / 2)

    def quantile(z: Vector) -> Vector:
        return np.quantile(draws, special.ndtr(z))

    z = np.linspace(-reach, reach, 61)
    digits = max(4, 3 - math.floor(math.log10(draws.std() / draws.mean())))
    for keys in _families(draws, lower, upper):
        spreads: dict[str, float] = {k: float(f"{keys[k]:.3g}") for k in ("sd", "cov") if k in keys}
        means = {k: float(f"{keys[k]:.{digits}g}") for k in ("mean",) if k in keys}
        with contextlib.suppress(ValueError):  # such as a spread that no beta has
            family = Distribution.model_validate({**keys, **spreads, **means})
            scores = special.ndtri(family.parent().cdf(quantile(z)))
            if np.all(np.abs(scores - z) < 2.5 * error(z)):
                return family
    return tabulated(
        quantile, reach=reach, tolerance=lambda z: 1.5 * error(z), lower=lower, upper=upper
    )
