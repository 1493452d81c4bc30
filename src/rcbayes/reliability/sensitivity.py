"""Which inputs decide the age at which an uninspected location reaches a limit state.

The variance is that of the age's rank, which is finite even where corrosion never starts.
An input's first-order index is Var(E[rank | input]) / Var(rank). It is estimated by binning
the draws as they are, so it holds for posterior draws and for correlated variables.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from rcbayes.case.problem import Draws, Problem, draw_count
from rcbayes.reliability.curves import Vector
from rcbayes.reliability.prediction import failure_times
from rcbayes.reliability.simulation import own_draws

_SIZE, _MOST_DRAWS, _PER_BIN = 2**16, 2**13, 256
_LEAST_DIFFERENT = 200


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """Shares of the variance, good to about 0.01."""

    reducible: float
    """What would go if every structure-wide parameter were known, interactions included."""
    parameters: Mapping[str, float]
    """The first-order index of each structure-wide parameter."""
    local: Mapping[str, float]
    """That of each variable's scatter from place to place."""
    never: float
    """The share of locations that never reach the limit state."""


def _ranks(values: Vector) -> Vector:
    """From 0 to 1, with equal values sharing the mean of theirs."""
    _, position, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[position] / len(values)


def _explained(uniform: Vector, outputs: Vector) -> Vector:
    """The variance of each centred row between equally likely bins of one input, less chance."""
    count = len(uniform)
    bins = int(np.clip(count // _PER_BIN, 8, 128))
    which = np.minimum((uniform * bins).astype(np.int64), bins - 1)
    sizes = np.bincount(which, minlength=bins)
    sums = np.array([np.bincount(which, row, bins) for row in outputs])
    between, used = (sums**2 / np.maximum(sizes, 1)).sum(axis=1) / count, np.count_nonzero(sizes)
    within = np.mean(outputs**2, axis=1) - between
    return np.asarray(between - within * (used - 1) / max(count - used, 1))


def sensitivity(problem: Problem, draws: Draws) -> dict[str, Sensitivity]:
    """By limit state, leaving out any that nearly all locations reach at one age or never."""
    chosen = problem.case.local_states
    own, rng = own_draws(problem, draws), np.random.default_rng([problem.case.sampling.seed, 23])
    stride = math.ceil(draw_count(own) / (_MOST_DRAWS if problem.scattering else _SIZE)) | 1
    theta = {name: values[::stride, None] for name, values in own.items()}
    count = draw_count(theta)
    width = _SIZE // count if problem.scattering else 1
    site = problem.site(theta)
    for name in problem.scattering:
        site.place(name, rng.standard_normal((count, width)))

    kept, rows, never = [], [], []
    for state, times in zip(chosen, failure_times(problem, site.values, chosen), strict=True):
        times = np.broadcast_to(times, (count, width)).ravel()
        if np.count_nonzero(times != np.median(times)) >= min(_LEAST_DIFFERENT, len(times) / 4):
            ranks = _ranks(times)
            kept.append(state.name)
            rows.append((ranks - ranks.mean()) / ranks.std())
            never.append(float(np.isinf(times).mean()))
    if not kept:
        return {}
    outputs = np.array(rows)
    by_draw = outputs.reshape(len(kept), count, width)
    means = by_draw.mean(axis=2)
    within = by_draw.var(axis=2, ddof=1).mean(axis=1) if width > 1 else np.zeros(len(kept))
    reducible = np.clip(1 - within, 0, 1) * (count > 1)
    wide = {name: _explained(_ranks(values[:, 0]), means) for name, values in theta.items()}
    local = {name: _explained(special.ndtr(z.ravel()), outputs) for name, z in site.scores.items()}

    def shares(found: Mapping[str, Vector], i: int, most: float) -> dict[str, float]:
        """Noise can take an estimate just outside what is possible."""
        clipped = {name: float(np.clip(values[i], 0, most)) for name, values in found.items()}
        return dict(sorted(clipped.items(), key=lambda pair: -pair[1]))

    return {
        name: Sensitivity(
            reducible=float(reducible[i]),
            parameters=shares(wide, i, reducible[i]),
            local=shares(local, i, 1 - reducible[i]),
            never=never[i],
        )
        for i, name in enumerate(kept)
    }
