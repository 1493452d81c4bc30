"""A Gaussian copula for posterior draws, and how much of their shape it loses."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy import special

from rcbayes.calibrating.shapes import fitted
from rcbayes.case import Distribution
from rcbayes.case.quantiles import Vector

_POINTS = 2**14
_CORNERS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])


def _ranks(values: Vector) -> Vector:
    return (np.argsort(np.argsort(values, axis=-1), axis=-1) + 0.5) / values.shape[-1]


def marginals(
    draws: Mapping[str, Vector], ranges: Mapping[str, tuple[float, float]], effective: float
) -> dict[str, Distribution]:
    """Each parameter's distribution. On a ridge it follows the draws more closely, noise and all,
    since smoothing each side by itself would move the ridge by more than its width."""
    matrix = np.atleast_2d(np.corrcoef(special.ndtri(_ranks(np.array(list(draws.values()))))))
    strongest = np.abs(matrix - np.eye(len(matrix))).max(axis=1)
    closer = np.clip(0.3 / np.maximum(1 - strongest**2, 1e-9), 1, 50)
    return {
        name: fitted(values, lower=ranges[name][0], upper=ranges[name][1], effective=effective * c)
        for (name, values), c in zip(draws.items(), closer, strict=True)
    }


def copula(
    draws: Mapping[str, Vector], marginals: Mapping[str, Distribution], effective: float
) -> tuple[Vector, float, str]:
    """The more faithful of two matrices, with its largest error in probability and where that is.

    One has the correlations of the normal scores. The other keeps those of the logarithms where
    they are strong, and so the width of a ridge along which a product is constant.
    """
    values, shapes = np.array(list(draws.values())), list(marginals.values())
    of_scores = np.atleast_2d(np.corrcoef(special.ndtri(_ranks(values))))
    of_logs = of_scores.copy()
    for i, j in np.argwhere(np.triu(np.abs(of_scores) > 0.5, 1)):
        wanted = np.corrcoef(np.log(values[[i, j]]))[0, 1]
        of_logs[i, j] = of_logs[j, i] = _nataf(shapes[i], shapes[j], wanted)
    found = [
        (matrix, *max(gaps(draws, simulated(marginals, matrix))))
        for matrix in (_tidied(of_scores, effective), _tidied(of_logs, effective))
    ]
    return min(found, key=lambda one: one[1])


def _nataf(one: Distribution, other: Distribution, wanted: float) -> float:
    """The correlation of scores that gives two logarithms the correlation wanted."""
    from scipy.optimize import brentq

    z, weights = hermegauss(48)
    weights, grid = weights / weights.sum(), np.linspace(-6.5, 6.5, 1301)
    logs = [np.log(np.maximum(shape.at_score(grid), 1e-300)) for shape in (one, other)]
    at_nodes = [np.interp(z, grid, y) for y in logs]
    x, y = (values - weights @ values for values in at_nodes)

    def excess(rho: float) -> float:
        given = np.interp(rho * z[:, None] + math.sqrt(1 - rho**2) * z, grid, logs[1]) @ weights
        return float(weights @ (x * given) / np.sqrt(weights @ x**2 * (weights @ y**2)) - wanted)

    most = math.copysign(0.9999, wanted)
    return most if excess(most) * wanted <= 0 else float(brentq(excess, 0, most))


def _tidied(matrix: Vector, effective: float) -> Vector:
    """Positive definite, rounded, and without the correlations that are only noise."""
    sparse = np.where(np.abs(matrix) < min(2 / math.sqrt(effective), 0.1), 0.0, matrix)
    # Along a narrow ridge, even small correlations decide its width.
    with contextlib.suppress(np.linalg.LinAlgError):
        if np.abs(np.linalg.eigvals(np.linalg.solve(matrix, sparse)) - 1).max() < 0.2:
            matrix = sparse
    shrink = max(1e-4 * len(matrix) / 2 - np.linalg.eigvalsh(matrix).min(), 0.0)
    return np.round((matrix + shrink * np.eye(len(matrix))) / (1 + shrink), 4)


def simulated(marginals: Mapping[str, Distribution], matrix: Vector) -> dict[str, Vector]:
    """Quasi-random draws from an exported prior."""
    from scipy.stats import qmc

    u = qmc.Sobol(len(marginals), rng=1).random(_POINTS)
    scores = np.linalg.cholesky(matrix) @ special.ndtri(np.clip(u, 1e-9, 1 - 1e-9)).T
    grid = np.linspace(-6.5, 6.5, 1301)
    return {
        name: np.interp(z, grid, one.at_score(grid))
        for (name, one), z in zip(marginals.items(), scores, strict=True)
    }


def _gap(one: Vector, other: Vector) -> float:
    """The Kolmogorov-Smirnov distance."""
    below = np.searchsorted(np.sort(other), np.sort(one)) / len(other)
    return float(np.abs(below - (np.arange(len(one)) + 0.5) / len(one)).max())


def gaps(draws: Mapping[str, Vector], copy: Mapping[str, Vector]) -> Iterator[tuple[float, str]]:
    """The largest difference in probability between two sets of draws, for many kinds of event.

    The laws are near to products of powers, so the events are thresholds on such products,
    which a curved ridge shows in, and on two parameters at once, which a funnel shows in.
    """
    names = list(draws)
    ours, theirs = (np.log(np.maximum([s[n] for n in names], 1e-300)) for s in (draws, copy))
    for at, name in enumerate(names):
        yield _gap(ours[at], theirs[at]), name
    cuts = np.quantile(ours, _CORNERS, axis=1).T
    sides = [(s[:, None] < cuts[..., None]).astype(np.float32) for s in (ours, theirs)]
    for i, j in itertools.combinations(range(len(names)), 2):
        yield _gap(ours[i] + ours[j], theirs[i] + theirs[j]), f"{names[i]} × {names[j]}"
        yield _gap(ours[i] - ours[j], theirs[i] - theirs[j]), f"{names[i]} / {names[j]}"
        both = [s[i] @ s[j].T / s.shape[-1] for s in sides]
        yield float(np.abs(both[0] - both[1]).max()), f"{names[i]} and {names[j]} together"
    if len(names) > 1:
        for axis in np.linalg.eigh(np.corrcoef(ours))[1].T:
            powers, main = axis / ours.std(axis=1), np.abs(axis) > 0.4 * np.abs(axis).max()
            label = ", ".join(itertools.compress(names, main))
            yield _gap(powers @ ours, powers @ theirs), f"a product of powers of {label}"


def funnel(median: Vector, scatter: Vector) -> float:
    """How many times as uncertain a median is in the top quarter of its scatter as in the bottom.

    A Gaussian copula makes this 1.
    """
    a, b = special.ndtri(_ranks(np.array([median, scatter])))
    rest, quartile = a - np.corrcoef(a, b)[0, 1] * b, special.ndtri(0.75)
    return float(rest[b > quartile].std() / max(rest[b < -quartile].std(), 1e-9))
