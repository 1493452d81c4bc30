"""Lifetime distributions draw by draw, with or without a gamma process around the damage."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rcbayes.case.problem import Draws, Problem, draw_count
from rcbayes.errors import InputError
from rcbayes.maintenance.damage_paths import damage_kind, damage_paths, local_state, years
from rcbayes.reliability import failure_times
from rcbayes.reliability.curves import Vector
from rcbayes.reliability.simulation import REPLICATES, Simulation, own_draws
from rcbayes.reliability.streams import PriorDraws

__all__ = ["gamma_pf", "lifetimes"]

_DRAWS, _LOCATIONS = 512, 2**16
_DRAWS_WITHOUT_SCATTER, _LOCATIONS_OF_ONE_DRAW = 2**13, 2**14


@dataclass(frozen=True, kw_only=True, eq=False)
class Lifetimes:
    """The chance that an uninspected location has reached a limit state, by whole years."""

    age: Vector
    by_draw: Vector
    """Pf, with a row for each draw of the structure-wide parameters and of λ."""
    locations: int
    """How many simulated locations stand behind `pf`; 0 if it is exact."""

    @property
    def pf(self) -> Vector:
        return self.by_draw.mean(axis=0)

    def quantile(self, share: float) -> float:
        """The age at which Pf reaches a share, between whole years; NaN beyond the horizon."""
        pf = self.pf
        if (after := int(np.searchsorted(pf, share))) == len(pf):
            return np.nan
        pair = slice(max(after - 1, 0), after + 1)
        return float(np.interp(share, pf[pair], self.age[pair]))


def gamma_pf(mean_damage: ArrayLike, *, limit: float, rate: ArrayLike) -> Vector:
    """Pf = Q(λ J, λ limit), for a damage with mean J and variance J/λ. Nepal (2015), eq. 6.5.

    `limit` is in the unit of J, and the rate λ in its reciprocal. The arrays broadcast.
    """
    mean, rates = np.asarray(mean_damage, dtype=float), np.asarray(rate, dtype=float)
    for name, valid, wanted in (
        ("mean_damage", np.isfinite(mean) & (mean >= 0), "0 or more"),
        ("rate", np.isfinite(rates) & (rates > 0), "above 0"),
        ("limit", 0 < limit < np.inf, "above 0"),
    ):
        if not np.all(valid):
            raise InputError(f"must be finite and {wanted}", where=name, remedy="Correct it.")
    return np.asarray(special.gammaincc(rates * mean, rates * limit))


def lifetimes(
    problem: Problem, draws: Draws, limit_state: str, *, rate: ArrayLike | None = None
) -> Lifetimes:
    """Pf against a limit state of the case, for each of an even selection of the draws.

    `rate` is λ, or draws of it, which are taken as independent of `draws`. The gamma process is
    then around each location's own physical damage. Without it, that damage is certain.
    """
    state, age = local_state(problem, limit_state), years(problem)
    kind = None if rate is None else damage_kind(state, limited=True)
    rates, own = np.ravel(1.0 if rate is None else rate), own_draws(problem, draws)
    count = 1
    if own or len(rates) > 1:
        most = _DRAWS if problem.scattering else _DRAWS_WITHOUT_SCATTER
        count = min(max(draw_count(own), len(rates)), most)
    size = draw_count(own)
    # The start of a Sobol sequence is balanced; a chain is best thinned.
    first = isinstance(draws, PriorDraws) and count <= size
    pick = np.arange(count) if first else _spaced(size, count)
    rng = np.random.default_rng([problem.case.sampling.seed, 61])
    rates = rng.permutation(np.sort(rates)[_spaced(len(rates), count)])
    # The extra entry sets the number of draws where λ alone is uncertain.
    chosen = {name: values[pick] for name, values in own.items()} | {"": rates}
    wanted = _LOCATIONS if count > 1 else _LOCATIONS_OF_ONE_DRAW
    plan = Simulation(problem, chosen, min(wanted, max(problem.case.sampling.samples, 16 * count)))

    failed, tried = np.zeros((count, len(age))), np.zeros((count, 1))
    for replicate in range(REPLICATES):
        for index, width, v in plan.blocks(replicate):
            v = {name: np.broadcast_to(value, (len(index), width)) for name, value in v.items()}
            reached: np.ndarray
            if kind is None:
                reached = failure_times(problem, v, [state])[0] <= age[:, None, None]
            else:
                mean = damage_paths(problem, v, kind, age)
                reached = gamma_pf(mean, limit=state.limit or 0.0, rate=rates[index, None])
            failed[index] += reached.sum(axis=-1).T
            tried[index] += width
    random = bool(own or problem.scattering)
    by_draw = np.maximum.accumulate(failed / tried, axis=1)
    return Lifetimes(age=age, by_draw=by_draw, locations=int(tried.sum()) * random)


def _spaced(size: int, count: int) -> np.ndarray:
    return ((np.arange(count) + 0.5) * size / count).astype(int)
