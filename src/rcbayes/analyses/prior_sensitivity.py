"""Whether the parameters, and each limit state's own figures, rest on a prior."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from rcbayes.analyses.defaults import skipped
from rcbayes.criticism import importance, influence
from rcbayes.models import CRITERIA
from rcbayes.reliability.curves import Vector, reliability_index
from rcbayes.reliability.prediction import tally
from rcbayes.updating.state import State

if TYPE_CHECKING:
    from rcbayes.progress import Progress
    from rcbayes.reliability.tallies import Band
    from rcbayes.results.draft import Draft
    from rcbayes.study import Study

LIFE_CHANGE, BETA_CHANGE = 0.1, 0.2
"""A verdict rests on a prior that moves its service life by this share, or β at the design life
by this much, or the service life across the design life or today's age. The rules are our own."""
_LEAST_CHANGE = 0.02
_DRAWS, _SAMPLES = 2048, 2**19
_LEAST_FAILURES, _LEAST_DRAWS = 100, 20

Entry = dict[str, Any]


def validate(study: Study) -> None:
    """Any case with readings will do."""


def run(draft: Draft, progress: Progress) -> None:
    asked = draft.study.surveys and draft.study.case.analysis.prior_sensitivity
    if asked and not skipped(draft, "The sensitivity to the priors is"):
        with progress.phase("Varying the priors"):
            _analyse(draft)


def _analyse(draft: Draft) -> None:
    problem, evidence = draft.study.problem, draft.study.evidence
    draws = State(draft.draws["posterior"], {}).thinned(_DRAWS).theta
    samples = min(_SAMPLES, max(problem.case.sampling.samples, _SAMPLES // 4))
    verdicts = {
        name: _Verdict.of(band, draft.summary["limit_states"][name], draft.summary["structure"])
        for name, (_, band) in tally(problem, draws, samples).items()
    }
    untouched, parameters = influence.untouched(problem, evidence), {}
    effects: dict[str, dict[str, Entry]] = {name: {} for name in verdicts}
    for parameter in (*problem.parameters, *evidence.parameters):
        name, values = parameter.name, draws[parameter.name]
        z = parameter.prior.score(values)
        rows = [z, *(row for verdict in verdicts.values() for row in verdict.by_draw)]
        (itself, *others), changed = influence.sensitivity(z, np.array(rows)), influence.reweight(z)
        medians = [
            np.quantile(values, 0.5, weights=weights, method="inverted_cdf")
            for weights in changed.weights.values()
        ]
        parameters[name] = {
            "sensitivity": itself,
            "prior_share": 1.0 if name in untouched else min(z.var(), 1.0),
            "rests_on": "prior alone" if name in untouched else influence.basis(z, itself),
            "median_low": min(medians),
            "median_high": max(medians),
            "pareto_k": changed.pareto_k,
            "rough": changed.pareto_k > importance.pareto_limit(len(z)),
        }
        for (state, verdict), pair in zip(
            verdicts.items(), np.reshape(others, (-1, 2)), strict=True
        ):
            if verdict.judged and (name not in untouched or verdict.uses(draft, name)):
                sensitivities = dict(zip(("pf_sensitivity", "life_sensitivity"), pair, strict=True))
                effects[state][name] = verdict.effect(changed) | sensitivities

    states: dict[str, Entry] = {}
    for state, found in effects.items():
        ranked = dict(sorted(found.items(), key=lambda item: -item[1]["effect"]))
        rests = [name for name, entry in ranked.items() if entry["decisive"]]
        states[state] = {"judged": verdicts[state].judged, "rests_on": rests, "priors": ranked}
    draft.summary["prior_sensitivity"] = {"parameters": parameters, "limit_states": states}
    draft.tables["prior_sensitivity"] = pd.DataFrame(
        {"limit_state": state, "prior": name}
        | {key: int(x) if isinstance(x, bool) else x for key, x in entry.items()}
        for state, found in states.items()
        for name, entry in found["priors"].items()
    )


@dataclass(frozen=True)
class _Verdict:
    """One limit state's figures as the report gives them, and for each draw."""

    kind: str
    shares: Vector
    """The share of the surface failed: a row a draw, a column a year."""
    by_draw: tuple[Vector, Vector]
    """The share at the design life, and the logarithm of the service life."""
    life: float
    pf: float
    target: float | None
    age: float
    """The design life, or the horizon if that is sooner."""
    today: float
    least_pf: float
    """Below this, too few locations or draws fail for a change to be seen."""
    plain: Vector

    @classmethod
    def of(cls, band: Band, entry: Entry, structure: Entry) -> _Verdict:
        found, shares = entry["posterior"], band.shares()
        age = min(structure["design_life"], band.years)
        life = np.zeros(len(shares))
        if band.level is not None:
            life = np.log(np.clip(band.life(), 0.1, 3 * band.years))
        width = band.yearly[0].sum()
        return cls(
            kind=entry["kind"],
            shares=shares,
            by_draw=(shares[:, round(age)], life),
            life=found["service_life"],
            pf=float(np.interp(age, found["age"], found["pf"])),
            target=entry["target_pf"],
            age=age,
            today=structure["age"],
            least_pf=(_LEAST_FAILURES / width if width > 1 else _LEAST_DRAWS) / len(shares),
            plain=shares.mean(axis=0),
        )

    def uses(self, draft: Draft, parameter: str) -> bool:
        problem = draft.study.problem
        names = CRITERIA[self.kind].variables(problem.chain)
        return any(p.name == parameter for n in names for p in problem.quantities[n].parameters)

    @property
    def judged(self) -> bool:
        if self.target is None:
            return self.least_pf <= self.pf <= 1 - self.least_pf
        return self.target >= self.least_pf

    def _figures(self, curve: Vector) -> tuple[float, float]:
        """Pf at the design life, and the service life, which is taken to end at the horizon."""
        years = np.arange(len(curve))
        life = math.nan
        if self.target is not None:
            after = int(np.searchsorted(curve, self.target))
            near = slice(max(after - 1, 0), after + 1)
            life = float(np.interp(self.target, curve[near], years[near]))
        return float(np.interp(self.age, years, curve)), life

    def effect(self, changed: influence.Reweighting) -> Entry:
        """The least and the greatest of each figure as one prior is changed.

        The changes are found in a small simulation, and applied to the report's own figures.
        """
        horizon, (pf, life) = len(self.plain) - 1, self._figures(self.plain)
        pfs, lives = np.transpose(
            [self._figures(w @ self.shares) for w in changed.weights.values()]
        )
        found: Entry = dict.fromkeys(("pf_low", "pf_high", "life_low", "life_high"), math.nan)
        moves = np.zeros(1)
        if self.least_pf <= pf <= 1 - self.least_pf:
            moves = reliability_index(np.clip(pfs, 1e-12, 1 - 1e-12)) - reliability_index(pf)
            ends = reliability_index(self.pf) + np.array([max(*moves, 0), min(*moves, 0)])
            found["pf_low"], found["pf_high"] = special.ndtr(-ends)
        effect = float(np.abs(moves).max() / BETA_CHANGE)
        if self.target is None:
            return found | {"effect": effect, "overturns": False, "decisive": effect >= 1}
        stated = horizon if math.isnan(self.life) else self.life
        moved = np.where(lives < horizon, lives * (stated / life if life else 1.0), horizon)
        low, high = min(*moved, stated), min(max(*moved, stated), horizon)
        found["life_low"], found["life_high"] = (
            x if x < horizon else math.nan for x in (low, high)
        )
        change = max(stated - low, high - stated) / max(stated, 1.0)
        crosses = low < self.age <= high or (self.today > 0 and low <= self.today < high)
        overturns = bool(crosses and change >= _LEAST_CHANGE)
        effect = max(effect, change / LIFE_CHANGE)
        decisive = bool(effect >= 1 or overturns)
        return found | {"effect": effect, "overturns": overturns, "decisive": decisive}
