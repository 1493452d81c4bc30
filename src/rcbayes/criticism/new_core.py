"""The chance of a core's profile, with the core's own values integrated out for each draw.

For each draw, Fisher scoring finds the likeliest values of the core, as standard normal
innovations. Quasi-random nodes of a Student's t around them then give the integral.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rcbayes.case.problem import Draws, Problem, draw_count
from rcbayes.updating import profiles
from rcbayes.updating.evidence import Evidence

Array = NDArray[np.float64]

_NODES, _NODE_SETS, _FREEDOM = 128, 64, 4
_STEPS, _NUDGE, _LONGEST_STEP = 10, 1e-4, 2.0
_CELLS = 2**18
"""Predicted contents held at a time."""


@dataclass(frozen=True)
class Integral:
    log_chance: Array
    """One entry a draw."""
    noise: float
    """The standard error of an entry."""
    values: dict[str, Array]
    """For each draw, a row of equally likely values of the core, given its profile."""


def integrate(
    problem: Problem,
    evidence: Evidence,
    core: int,
    theta: Draws,
    *,
    start: Mapping[str, Array],
    keep: int,
) -> Integral:
    """`start` has values of the core to search from, and `keep` is how many to return a draw."""
    profile, count = _Profile(problem, evidence, core), draw_count(theta)
    if not profile.names:
        columns = {name: values[:, None] for name, values in theta.items()}
        return Integral(profile.log_density(columns, np.zeros((count, 1, 0)))[0][:, 0], 0.0, {})

    rng = np.random.default_rng([problem.case.sampling.seed, 31, core])
    nodes, log_proposal = _student(len(profile.names), rng)
    halves, kept = [], []
    height = max(_CELLS // (_NODES * profile.size), 1)
    columns = {name: values[:, None] for name, values in theta.items()}
    first = {name: np.resize(values, count)[:, None] for name, values in start.items()}
    centre, precision = profile.mode(columns, first)
    root = np.linalg.cholesky(np.linalg.inv(precision))
    log_volume = np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1, keepdims=True)
    for top in range(0, count, height):
        rows = np.arange(top, min(top + height, count))
        own, sets = {name: values[rows] for name, values in columns.items()}, rows % _NODE_SETS
        z = centre[rows] + nodes[sets] @ root[rows].transpose(0, 2, 1)
        logs = profile.log_density(own, z)[0] - log_proposal[sets] + log_volume[rows]
        halves.append(special.logsumexp(logs.reshape(len(rows), 2, -1), axis=2, b=2 / _NODES))
        levels = (np.arange(keep) + rng.uniform(size=(len(rows), 1))) / keep
        chosen = pick(special.softmax(logs, axis=1), levels)
        kept.append(np.take_along_axis(z, chosen[..., None], axis=1))
    both, values = np.concatenate(halves), profile.values(columns, np.concatenate(kept))
    return Integral(
        special.logsumexp(both, axis=1, b=0.5),
        math.sqrt(np.mean(np.diff(both) ** 2)) / 2,
        {name: values[name] for name in profile.names},
    )


def pick(weights: Array, levels: Array) -> NDArray[np.int64]:
    """For each row, the columns at which its cumulative weight reaches each level."""
    reached = (weights.cumsum(axis=1)[:, None, :] < levels[..., None]).sum(axis=2)
    return np.asarray(np.minimum(reached, weights.shape[1] - 1))


def _student(dimensions: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Sets of nodes from a multivariate t, each half of a set balanced, and their log-densities."""
    from scipy import stats

    u = stats.qmc.Sobol(dimensions + 1, rng=rng).random(_NODE_SETS * _NODES) + 2.0**-31
    nodes = special.ndtri(u[:, 1:]) / np.sqrt(special.chdtri(_FREEDOM, u[:, :1]) / _FREEDOM)
    density = stats.multivariate_t(np.zeros(dimensions), df=_FREEDOM).logpdf(nodes)
    return nodes.reshape(_NODE_SETS, _NODES, -1), density.reshape(_NODE_SETS, _NODES)


class _Profile:
    """One core's slices. Innovations have the axes draw, node and variable."""

    def __init__(self, problem: Problem, evidence: Evidence, core: int) -> None:
        self.problem, self.names = problem, profiles.core_variables(problem)
        parts = [(g, slices[slices["core"] == core]) for g, slices in profiles.by_gauge(evidence)]
        self.parts = [
            (gauge, slices, slices["lo"].to_numpy(float), slices["hi"].to_numpy(float))
            for gauge, slices in parts
            if len(slices)
        ]
        self.size = sum(len(part[1]) for part in self.parts)

    def values(self, theta: Draws, z: Array) -> dict[str, Array]:
        site = self.problem.site(theta)
        for index, name in enumerate(self.names):
            site.place(name, z[..., index])
        return site.values

    def log_density(self, theta: Draws, z: Array) -> tuple[Array, list[Array]]:
        """Of the innovations and the readings together; and each gauge's true contents."""
        total = -0.5 * (z * z + math.log(2 * math.pi)).sum(axis=2)
        deep = {name: values[..., None] for name, values in theta.items()}
        with np.errstate(all="ignore"):  # the farthest nodes can leave a law's range
            v = {n: np.asarray(x)[..., None] for n, x in self.values(theta, z).items()}
            contents = [profiles.predicted(self.problem, part[1], v) for part in self.parts]
            for (gauge, _, lo, hi), true in zip(self.parts, contents, strict=True):
                total = total + gauge.log_likelihood(lo, hi, true, deep).sum(axis=-1)
        return np.where(np.isfinite(total), total, -1e30), contents

    def mode(self, theta: Draws, start: Mapping[str, Array]) -> tuple[Array, Array]:
        """The likeliest innovations for each draw, and the precision matrix there."""
        site, columns = self.problem.site(theta), []
        for name in self.names:
            columns.append(np.clip(site.innovation(name, np.log(start[name] + 1e-100)), -30, 30))
            site.place(name, columns[-1])
        z, unit = np.stack(columns, axis=2), np.eye(len(self.names))
        nudges, reach = _NUDGE * np.vstack([0 * unit[:1], unit]), np.ones((len(z), 1, 1))
        for _ in range(_STEPS):
            density, contents = self.log_density(theta, z + nudges)
            precision = unit + self._information(theta, contents)
            slope = (density[:, 1:] - density[:, :1]) / _NUDGE
            step = np.linalg.solve(precision, slope[..., None]).transpose(0, 2, 1)
            longest = np.maximum(np.abs(step).max(axis=2, keepdims=True) / _LONGEST_STEP, 1)
            trial = z + reach * step / longest
            better = (self.log_density(theta, trial)[0] > density[:, :1])[..., None]
            z = np.where(better, trial, z)
            reach = np.where(better, np.minimum(2 * reach, 1), reach / 4)
        return z, precision

    def _information(self, theta: Draws, contents: list[Array]) -> Array:
        """From contents at a point and nudged along each axis. It errs on the low side."""
        deep, total = {name: values[..., None] for name, values in theta.items()}, np.zeros(())
        for (gauge, _, lo, hi), true in zip(self.parts, contents, strict=True):
            here = true[:, :1]
            levers = gauge.residual(true[:, 1:], here, deep) / _NUDGE
            low, high = gauge.residual(lo, here, deep), gauge.residual(hi, here, deep)
            miss = np.clip(0.0, low, high)
            # A reading says little once the truth is well inside its rounding or its bound.
            weight = 1 / (1 + np.maximum(np.minimum(-low, high), 0) ** 2)
            if gauge.heavy:
                weight = weight * np.minimum(5 / (2 + miss**2), 10 / 7)
            total = total + (levers * weight) @ levers.transpose(0, 2, 1)
        return np.nan_to_num(total)
