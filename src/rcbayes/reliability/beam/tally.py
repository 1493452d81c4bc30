"""Weighted sums over simulated beams, and the probabilities and errors that follow from them."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from rcbayes.physics.section import pit_loss
from rcbayes.reliability.beam.beams import Outcome, element_slices, series_of
from rcbayes.reliability.beam.model import Beam
from rcbayes.reliability.curves import Vector

PERIODS = ("cumulative", "yearly", "given_survival")

FLOOR = 1e-9
"""The least Pf that the simulation sets out to resolve."""
_LEAST_SURVIVAL = 0.01
"""A chance that is conditional on anything rarer than this is not given."""


@dataclass(frozen=True)
class Tally:
    """With w a beam's weight and p its chance of failing. Arrays end in [kind, behaviour, age]."""

    count: int
    weight: float
    weight_squares: float
    failed: Vector
    """Σ w p."""
    cross: Vector
    """Σ w² p."""
    squares: Vector
    """Σ (w p)², for the chance of failing in each of `PERIODS`."""

    @classmethod
    def of(cls, pf: Vector, weight: Vector, today: int) -> Tally:
        y = pf * weight[:, None]
        parts = y, np.diff(y, prepend=0.0), y - y[..., today, None]
        return cls(
            count=len(weight),
            weight=float(weight.sum()),
            weight_squares=float(np.sum(weight**2)),
            failed=y.sum(axis=2),
            cross=np.einsum("kbnt,n->kbt", y, weight),
            squares=np.array([np.einsum("kbnt,kbnt->kbt", part, part) for part in parts]),
        )

    def __add__(self, other: Tally) -> Tally:
        return Tally(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    def cumulative(self) -> Vector:
        """Pf by each age."""
        return blended(self.failed, count=self.count, weight=self.weight)

    def errors(self, today: int) -> Vector:
        """The standard errors of `by_period`, to first order."""
        pf, count = self.cumulative(), self.count
        mean = self.failed / count
        means = np.array([mean, np.diff(mean, prepend=0.0), mean - mean[..., today, None]])
        variance = self.squares / count - means**2
        weight = self.weight / count
        variance[0] += pf**4 * (self.weight_squares / count - weight**2)
        variance[0] -= 2 * pf**2 * (self.cross / count - mean * weight)
        errors = np.sqrt(np.maximum(variance, 0.0) / count) / _survival(pf, today)
        errors[0, pf == 1] = 0.0
        return np.where(np.isnan(by_period(pf, today)), np.nan, errors)


def blended(failed: Vector, *, count: int, weight: float | Vector) -> Vector:
    """Pf from Σ w p, the number of beams and Σ w.

    The plain mean of w p is best for small Pf, and its ratio to the mean of w near 1. Odds with the
    first above and the complement of the second below have the merits of both.
    """
    plain, left = failed / count, 1 - failed / weight
    left = np.where(left < 1e-12, 0.0, left)
    return np.asarray(plain / (plain + left))


def _survival(pf: Vector, today: int) -> Vector:
    """The chance of what each period takes as given; NaN where that is too rare."""
    before = np.concatenate([np.zeros_like(pf[..., :1]), pf[..., :-1]], axis=-1)
    given = 1 - np.array(np.broadcast_arrays(0.0, before, pf[..., today, None]))
    return np.where(given < _LEAST_SURVIVAL, np.nan, given)


def by_period(pf: Vector, today: int) -> Vector:
    """Cumulative Pf, then Pf in the year up to each age for a member that stood at its start,
    then Pf since today for one that stands today. Ages are the last axis."""
    since = pf - pf[..., today, None]
    since[..., :today] = np.nan
    return np.asarray(np.array([pf, np.diff(pf, prepend=0.0), since]) / _survival(pf, today))


def _mirrored(by_element: Vector) -> Vector:
    """The beam is symmetric, so this halves the noise and splits ties between its halves."""
    return (by_element + by_element[:, ::-1]) / 2


def failures(beam: Beam, outcome: Outcome, weight: Vector) -> Vector:
    """The weight of failures, and that times the mean loss of section in the failed element.

    The result is [these two, kind, ductile or brittle, year, element].
    """
    slices, years = element_slices(beam), beam.years
    found = np.zeros((2, len(beam.kinds), 2, years, slices[-1].stop))
    beams, year = np.arange(len(weight))[:, None], np.arange(years)
    table = pit_loss(attack=np.linspace(0, 1, 4097), diameter=1.0)
    for b in (1, 2):
        steps = np.diff(outcome.pf[:, b]) * weight[:, None]
        for i, (series, part) in enumerate(zip(beam.series, slices, strict=True)):
            element, attack = outcome.elements[i][b], outcome.attacks[i]
            depth = attack[beams, element if attack.shape[1] > 1 else 0, year]
            loss = np.zeros_like(depth)
            for pits in np.moveaxis(outcome.pits[i], 2, 0):
                step = np.minimum(depth * pits[beams, element], 1.0) * (len(table) - 1)
                loss += table[(step + 0.5).astype(np.intp)] / series.bars
            cell = (year * series.elements + element).ravel()
            for k, kind in enumerate(beam.kinds):
                rivals = series_of(beam, kind)
                if i in rivals:
                    governs = np.argmin([outcome.loads[j][b] for j in rivals], axis=0)
                    mass = steps[k] * (governs == rivals.index(i))
                    for row, values in enumerate((mass, mass * loss)):
                        sums = np.bincount(cell, values.ravel(), years * series.elements)
                        found[row, k, b - 1, :, part] = _mirrored(sums.reshape(years, -1))
    return found
