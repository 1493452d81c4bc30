"""Runs the simulation of a member until its Pf is as sharp as the case asks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rcbayes.case.problem import Draws, draw_count
from rcbayes.reliability.beam.beams import Scores, bars, complete, element_slices, simulate
from rcbayes.reliability.beam.model import Beam
from rcbayes.reliability.beam.proposal import Mixture
from rcbayes.reliability.beam.tally import FLOOR, Tally, blended, failures
from rcbayes.reliability.curves import Vector

T = TypeVar("T")

_PILOTS = (1024, 1024, 2048, 2048)
_LEAST_SAMPLES = 2048
_LARGEST_VARIANCE = 50.0
"""A pilot that shows more than this owes it to a few beams, and should not chase them."""
_CELLS = 2**20
"""Bounds the arrays of one batch, and so the memory."""
_SEVERE = 0.4
"""A pit depth over diameter that stands for serious damage, to rank draws and find directions."""
_RANKING, _DIRECTION, _FITTING, _MAIN, _BAND, _CONDITION = range(6)


@dataclass(frozen=True)
class Estimate:
    """Sums over the beams of the main run."""

    tally: Tally
    failures: Vector
    """As `tally.failures` gives them."""
    draw_cov: Vector
    """The COV of Pf at the design life that the number of draws leaves: [kind, behaviour]."""


class Simulation:
    """Every batch has its own seed and is added in order, so threads change only the speed."""

    def __init__(self, beam: Beam, draws: Draws, today: int, pool: Executor) -> None:
        self.beam, self.today, self.pool = beam, today, pool
        self.plain = Mixture.plain(beam)
        cells = sum(series.elements * max(beam.years, series.bars, 30) for series in beam.series)
        self.batch = 2 ** int(np.clip(math.log2(_CELLS / cells), 2, 9))
        own = {p.name: np.asarray(draws[p.name], dtype=float) for p in beam.problem.parameters}
        self.count = draw_count(own)
        self._order = np.argsort(self._severity(own), kind="stable")
        self.draws = {name: values[self._order] for name, values in own.items()}
        """From the mildest to the most severe."""

    def _rng(self, *key: int) -> np.random.Generator:
        return np.random.default_rng([self.beam.problem.case.sampling.seed, 5, *key])

    def _each(self, work: Callable[[int], T], indices: Iterable[int]) -> Iterator[T]:
        """A few batches at a time, so that memory stays flat and Ctrl-C is heard."""
        indices = list(indices)
        for first in range(0, len(indices), 16):
            yield from self.pool.map(work, indices[first : first + 16])

    def _picks(self, scores: Scores) -> NDArray[np.intp]:
        ranks = special.ndtr(scores.whole[:, 0]) * self.count
        return np.minimum(ranks.astype(np.intp), self.count - 1)

    def theta(self, scores: Scores) -> dict[str, Vector]:
        picks = self._picks(scores)
        return {name: values[picks] for name, values in self.draws.items()}

    def _severity(self, draws: Draws) -> Vector:
        """How soon each draw does serious damage, on the same few beams for all."""
        few = self.plain.sample(8 if self.beam.shared else 1, self._rng(_RANKING))
        found, size = np.zeros(self.count), 8 * self.batch
        for first in range(0, self.count, size):
            theta = {name: values[first : first + size] for name, values in draws.items()}
            for i in range(len(few.weight)):
                rows = np.full(draw_count(theta), i)
                pits = [z[rows, :, -1:] for z in few.pits]
                same = Scores(few.whole[[i]], few.local[[i]], pits, few.grids, few.weight)
                for own in bars(self.beam, theta, same):
                    found[first : first + size] += np.sum(own.age_at(_SEVERE) ** -2.0, axis=1)
        return found

    def _towards_corrosion(self) -> list[tuple[Vector, Vector]]:
        """For each series, the mean scores of the elements that are damaged soonest."""
        rng, beam = self._rng(_DIRECTION), self.beam
        usual = self.plain.sample(2 * self.batch, rng)
        # Spread out, so that corrosion is seen even where it seldom starts.
        wide = complete(beam, 1.5 * usual.whole, 1.5 * usual.local, usual.weight, rng)
        found = []
        for own, part in zip(bars(beam, self.theta(wide), wide), element_slices(beam), strict=True):
            ages = own.age_at(_SEVERE)
            soonest = np.argsort(ages, axis=None, kind="stable")[: max(ages.size // 8, 1)]
            rows, columns = np.unravel_index(soonest, ages.shape)
            far = wide.whole[rows].mean(axis=0)
            far[1 : len(far) - len(beam.shared)] = 0.0
            far[0] *= self.count > 1
            near = wide.local[:, part][rows, columns].mean(axis=0)
            size = math.sqrt(np.sum(far**2) + np.sum(near**2))
            found.append((far / size, near / size))
        return found

    def fit(self) -> Mixture:
        """A proposal that serves every curve at every age, from short pilot runs."""
        mixture = Mixture.ladder(self.beam, self._towards_corrosion())
        for round_ in range(len(_PILOTS)):
            mixture, variance = self._refit(mixture, round_)
            if variance < _LEAST_SAMPLES * self.beam.member.pf_cov**2:
                break
        return mixture

    def _refit(self, mixture: Mixture, round_: int) -> tuple[Mixture, float]:
        """A better mixture, and the largest squared COV that one beam of the old one gives."""
        ages = np.unique(np.ceil(self.beam.years * np.linspace(0.001, 1, 26)).astype(int))

        def run(index: int) -> tuple[Scores, Vector]:
            scores = mixture.sample(self.batch, self._rng(_FITTING, round_, index))
            return scores, simulate(self.beam, self.theta(scores), scores).pf[..., ages]

        parts = list(self._each(run, range(_PILOTS[round_] // self.batch)))
        whole, local, weight = (
            np.concatenate([getattr(scores, key) for scores, _ in parts])
            for key in ("whole", "local", "weight")
        )
        pf = np.concatenate([pf for _, pf in parts], axis=2)
        pf /= np.maximum(np.mean(pf * weight[:, None], axis=2, keepdims=True), FLOOR)
        variances = np.var(pf * weight[:, None], axis=2, keepdims=True)
        # This density makes a weighted sum of squared COVs least. The worst count the most.
        emphasis = np.minimum(variances, _LARGEST_VARIANCE) + 1
        importance = np.sqrt(np.sum(emphasis * pf**2, axis=(0, 1, 3)))
        return mixture.fitted(whole, local, weight * importance), float(variances.max())

    def run(
        self, mixture: Mixture, cov: Callable[[Tally], float], progress: Callable[[float], None]
    ) -> Estimate:
        """Simulates beams until `cov` of their tally is within the member's `pf_cov`."""
        beam, member = self.beam, self.beam.member
        age = min(math.ceil(beam.problem.case.structure.design_life), beam.years)

        def run(index: int) -> tuple[Tally, Vector, NDArray[np.intp], Vector]:
            scores = mixture.sample(self.batch, self._rng(_MAIN, index))
            outcome = simulate(beam, self.theta(scores), scores)
            return (
                Tally.of(outcome.pf, scores.weight, self.today),
                failures(beam, outcome, scores.weight),
                self._picks(scores),
                np.moveaxis(outcome.pf[..., age] * scores.weight, 2, 0),
            )

        most = max(member.most_samples // self.batch, 1)
        tally, where, *_ = first = run(0)
        by_draw = np.zeros((self.count, *first[3].shape[1:]))
        np.add.at(by_draw, *first[2:])
        done, wanted = 1, min(_LEAST_SAMPLES // self.batch, most)
        while done < wanted:
            for more, places, picks, failed in self._each(run, range(done, wanted)):
                tally, where = tally + more, where + places
                np.add.at(by_draw, picks, failed)
                progress(tally.count / self.batch / wanted)
            done = wanted
            if (excess := cov(tally) / member.pf_cov) > 1:
                wanted = min(math.ceil(done * min(1.1 * excess**2, 4)), most)

        # Products of different beams on one draw estimate the square of its Pf without bias.
        products = np.sum(by_draw**2, axis=0) - tally.squares[0, ..., age]
        spread = products / np.maximum(tally.failed[..., age], 1e-100) ** 2 - 1 / self.count
        return Estimate(tally, where, np.sqrt(np.maximum(spread, 0.0)) * (self.count > 1))

    def reweighted(self, mixture: Mixture, weights: Vector, beams: int) -> Vector:
        """Pf under each row of weights on the draws, as [row, kind, behaviour, age].

        All rows see the same beams, so that what differs between them is hardly sampling noise.
        """
        factors, batches = weights[:, self._order] * self.count, math.ceil(beams / self.batch)

        def run(index: int) -> tuple[Vector, Vector]:
            scores = mixture.sample(self.batch, self._rng(_MAIN, index))
            own = factors[:, self._picks(scores)] * scores.weight
            pf = simulate(self.beam, self.theta(scores), scores).pf
            return np.tensordot(own, pf, (1, 2)), own.sum(axis=1).reshape(-1, 1, 1, 1)

        failed, weight = np.zeros(()), np.zeros(())
        for more, heavier in self._each(run, range(batches)):
            failed, weight = failed + more, weight + heavier
        return blended(failed, count=batches * self.batch, weight=weight)

    def by_draw(self, mixture: Mixture, ranks: Iterable[int], batches: range) -> list[Tally]:
        """A tally for each of some draws. All see the same beams, so that what differs between
        them is not sampling noise."""
        given, ranks = mixture.for_one_draw(), list(ranks)
        totals: list[Tally] = []
        for index in batches:
            scores = given.sample(self.batch, self._rng(_BAND, index))

            def run(rank: int, scores: Scores = scores) -> Tally:
                theta = {name: values[rank] for name, values in self.draws.items()}
                return Tally.of(simulate(self.beam, theta, scores).pf, scores.weight, self.today)

            more = list(self._each(run, ranks))
            totals = [a + b for a, b in zip(totals, more, strict=True)] if totals else more
        return totals

    def untilted(self, work: Callable[[Scores], T], samples: int) -> Iterator[T]:
        """The results of `work` on batches of beams as they come."""

        def run(index: int) -> T:
            return work(self.plain.sample(self.batch, self._rng(_CONDITION, index)))

        return self._each(run, range(max(samples // self.batch, 1)))
