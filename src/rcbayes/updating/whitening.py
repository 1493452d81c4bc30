"""A linear change of a large model's unknowns that makes them nearly independent.

A profile ties each core's D to its Cs, which doubles the steps that a diagonal mass matrix needs.
The change is exact whatever its matrix, so a poor one costs time and not accuracy.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Density = Callable[[Vector], tuple[float, Vector]]
"""A log-density with its gradient."""

_POINTS, _STEP = 4, 0.05
_LEAST_CURVATURE = 0.02
"""In units of the draws' own sds. Heavy tails can make a curvature 0 or negative."""


@dataclass(frozen=True)
class Whitening:
    """The unknowns are `centre + matrix @ y`."""

    centre: Vector
    matrix: Vector
    inverse: Vector
    """Kept, since OpenBLAS's parallel solver overflows the 2 MB stacks of the sampler's threads."""

    @classmethod
    def of(cls, density: Density, draws: Vector) -> Whitening | None:
        """From the mean curvature at a few posterior draws; None if that cannot be found."""
        sd, points = draws.std(axis=0), draws[:: max(len(draws) // _POINTS, 1)]
        if not sd.all():
            return None
        curvature = np.zeros((len(sd), len(sd)))
        for x in points:
            moved = np.array([density(x + step)[1] for step in np.diag(_STEP * sd)])
            curvature += (density(x)[1] - moved) * sd / (_STEP * len(points))
        if not np.isfinite(curvature).all():
            return None
        values, axes = np.linalg.eigh((curvature + curvature.T) / 2)
        roots = np.sqrt(np.maximum(np.abs(values), _LEAST_CURVATURE))
        matrix, inverse = sd[:, None] * ((axes / roots) @ axes.T), (axes * roots) @ axes.T / sd
        return cls(draws.mean(axis=0), matrix, inverse)

    def unknowns(self, y: Vector) -> Vector:
        return self.centre + self.matrix @ y

    def whitened(self, x: Vector) -> Vector:
        return self.inverse @ (x - self.centre)

    def density(self, original: Density) -> Density:
        def of_whitened(y: Vector) -> tuple[float, Vector]:
            value, gradient = original(self.unknowns(y))
            return value, gradient @ self.matrix

        return of_whitened
