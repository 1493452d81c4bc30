"""How far a limit state's own figures move when the posterior draws are weighted anew."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from rcbayes.case.problem import Draws
from rcbayes.reliability.beam.prediction import reweighted_member
from rcbayes.reliability.curves import Vector, reliability_index
from rcbayes.reliability.prediction import tally

if TYPE_CHECKING:
    from rcbayes.results.draft import Draft

LIFE_CHANGE, BETA_CHANGE = 0.1, 0.2
"""A verdict rests on a prior that moves its service life by this share, or β at the design life
by this much, or the service life across the design life or today's age. The rules are our own."""
_LEAST_CHANGE = 0.02
_SAMPLES, _LEAST_BEAMS = 2**19, 8192
_LEAST_FAILURES, _LEAST_DRAWS = 100, 20

Entry = dict[str, Any]


def responses(draft: Draft, draws: Draws, weights: Vector) -> dict[str, Response]:
    """By limit state, in the case's order. `weights` has a row a change, each adding up to 1."""
    weights = np.vstack([np.full(weights.shape[1], 1 / weights.shape[1]), weights])
    found = _of_surface(draft, draws, weights) | _of_member(draft, draws, weights)
    return {name: found[name] for name in draft.summary["limit_states"]}


def _of_surface(draft: Draft, draws: Draws, weights: Vector) -> dict[str, Response]:
    problem, found = draft.study.problem, {}
    samples = min(_SAMPLES, max(problem.case.sampling.samples, _SAMPLES // 4))
    for name, (_, band) in tally(problem, draws, samples).items():
        entry, shares = draft.summary["limit_states"][name], band.shares()
        age, target = min(problem.case.structure.design_life, band.years), entry["target_pf"]
        life, width = np.zeros(len(shares)), band.yearly[0].sum()
        if band.level is not None:
            life = np.log(np.clip(band.life(), 0.1, 3 * band.years))
        least = (_LEAST_FAILURES / width if width > 1 else _LEAST_DRAWS) / len(shares)
        curves, years = weights @ shares, np.arange(shares.shape[1])
        found[name] = Response(
            entry=entry,
            structure=draft.summary["structure"],
            pfs=np.array([np.interp(age, years, curve) for curve in curves]),
            lives=np.array([math.nan if target is None else _life(c, target) for c in curves]),
            least_pf=least,
            by_draw=(shares[:, round(age)], life),
        )
    return found


def _life(curve: Vector, target: float) -> float:
    after = int(np.searchsorted(curve, target))
    near = slice(max(after - 1, 0), after + 1)
    return float(np.interp(target, curve[near], np.arange(len(curve))[near]))


def _of_member(draft: Draft, draws: Draws, weights: Vector) -> dict[str, Response]:
    study, entries = draft.study, draft.summary["limit_states"]
    own = [entries[s.name]["posterior"] for s in study.case.limit_states if s.of_member]
    if not own:
        return {}
    beams = max(own[0]["samples"], _LEAST_BEAMS)
    found = reweighted_member(study.problem, draws, weights, today=study.today, beams=beams)
    return {
        name: Response(
            entry=entries[name],
            structure=draft.summary["structure"],
            pfs=pfs,
            lives=np.minimum(lives, study.case.structure.last_year),
            least_pf=own[0]["pf_bound"],
        )
        for name, (pfs, lives) in found.items()
    }


@dataclass(frozen=True, kw_only=True)
class Response:
    """One limit state in a small simulation: unchanged first, and then under each change."""

    entry: Entry
    structure: Entry
    """These two are parts of the summary."""
    pfs: Vector
    """At the design life, or at the horizon if that is sooner."""
    lives: Vector
    """They end at the horizon."""
    least_pf: float
    """Below this, too few locations or draws fail for a change to be seen."""
    by_draw: tuple[Vector, ...] = ()
    """The share at the design life, and the logarithm of the service life. A member has neither,
    since few beams fall on each draw."""

    @property
    def _age(self) -> float:
        return float(min(self.structure["design_life"], self.structure["horizon"]))

    @property
    def _stated_pf(self) -> float:
        found = self.entry["posterior"]
        return float(np.interp(self._age, found["age"], found["pf"]))

    def _resolves(self, pf: float) -> bool:
        return bool(self.least_pf <= pf <= 1 - self.least_pf)

    @property
    def judged(self) -> bool:
        if (target := self.entry["target_pf"]) is None:
            return self._resolves(self._stated_pf)
        return bool(target >= self.least_pf)

    def effect(self, changes: slice) -> Entry:
        """The least and the greatest of each figure over some changes.

        What they do in the small simulation is applied to the report's own figures.
        """
        pfs, lives = self.pfs[1:][changes], self.lives[1:][changes]
        pf, life, horizon = self.pfs[0], self.lives[0], self.structure["horizon"]
        found: Entry = dict.fromkeys(("pf_low", "pf_high", "life_low", "life_high"), math.nan)
        moves = np.zeros(1)
        if self._resolves(pf):
            moves = reliability_index(np.clip(pfs, 1e-12, 1 - 1e-12)) - reliability_index(pf)
            ends = reliability_index(self._stated_pf) + np.array([max(*moves, 0), min(*moves, 0)])
            found["pf_low"], found["pf_high"] = special.ndtr(-ends)
        effect = float(np.abs(moves).max() / BETA_CHANGE)
        if self.entry["target_pf"] is None:
            return found | {"effect": effect, "overturns": False, "decisive": effect >= 1}
        stated, today = self.entry["posterior"]["service_life"], self.structure["age"]
        stated = horizon if math.isnan(stated) else stated
        moved = np.where(lives < horizon, lives * (stated / life if life else 1.0), horizon)
        low, high = min(*moved, stated), min(max(*moved, stated), horizon)
        found["life_low"], found["life_high"] = (
            x if x < horizon else math.nan for x in (low, high)
        )
        change = max(stated - low, high - stated) / max(stated, 1.0)
        crosses = low < self._age <= high or (today > 0 and low <= today < high)
        overturns = bool(crosses and change >= _LEAST_CHANGE)
        effect = max(effect, change / LIFE_CHANGE)
        decisive = bool(effect >= 1 or overturns)
        return found | {"effect": effect, "overturns": overturns, "decisive": decisive}
