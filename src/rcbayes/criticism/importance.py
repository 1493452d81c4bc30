"""Importance sampling through ArviZ. The differences between its versions end here."""

from __future__ import annotations

import math
import warnings
from importlib import metadata

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array = NDArray[np.float64]

_EVEN = math.log(1.2)
_DELTA = 0.01
_OLD = metadata.version("arviz").startswith("0.")  # since then, its statistics import by themselves


def pareto_limit(draws: int) -> float:
    """The Pareto k above which weighted draws are not to be trusted, as ArviZ sets it."""
    return min(1 - 1 / math.log10(draws), 0.7)


def smoothed(log_ratios: Array) -> tuple[Array, float]:
    """Pareto-smoothed log-weights whose exponentials add up to 1, and their Pareto k.

    Where no weight is a fifth above the median there is no tail to fit, and k is given as 0.
    """
    if log_ratios.max() - np.median(log_ratios) < _EVEN:
        return log_ratios - special.logsumexp(log_ratios), 0.0
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        if _OLD:
            import arviz as az

            weights, k = az.psislw(log_ratios.copy())
        else:
            from arviz_stats.base import array_stats

            try:
                weights, k = array_stats.psislw(-log_ratios)  # it takes a log-likelihood
            except ValueError:  # the largest ratios are all the same
                weights, k = log_ratios, math.inf
    if not (np.isfinite(k) and np.isfinite(weights).all()):
        weights, k = log_ratios, math.inf
    return weights - special.logsumexp(weights), float(k)


def power_sensitivity(log_prior: Array, figures: Array) -> Array:
    """How far each row of `figures` moves as the prior is raised to a power; 0 for a constant.

    It is the gradient of the cumulative Jensen-Shannon distance that ArviZ calls psense.
    """
    found, varying = np.zeros(len(figures)), np.ptp(figures, axis=1) > 0
    if not varying.any():
        return found
    rows = figures[varying]
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        if _OLD:
            import arviz as az

            data = az.from_dict(posterior={"figure": rows.T[None]})
            data.add_groups(log_prior=az.dict_to_dataset({"prior": log_prior[None]}))
            found[varying] = az.psens(data, delta=_DELTA)["figure"].to_numpy()
        else:
            from arviz_stats.base import array_stats

            powers = (1 / (1 + _DELTA), 1 + _DELTA)
            low, high = (np.exp(smoothed((power - 1) * log_prior)[0])[None] for power in powers)
            found[varying] = [
                array_stats.power_scale_sense(row[None], low, high, *powers) for row in rows
            ]
    return found
