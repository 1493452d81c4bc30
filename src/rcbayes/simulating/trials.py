"""One trial: draw a true structure, survey it, assess it, and see where the truth falls."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from rcbayes.case.problem import Draws, Problem, draw_count
from rcbayes.case.quantities import Parameter, Remarks
from rcbayes.errors import InputError
from rcbayes.inspections.survey import Survey
from rcbayes.progress import Progress
from rcbayes.reliability import failure_times
from rcbayes.reliability.streams import Stream
from rcbayes.simulating.fieldwork import carry_out
from rcbayes.updating.equipment import equip
from rcbayes.updating.evidence import Evidence
from rcbayes.updating.posterior import update
from rcbayes.updating.relevance import completed
from rcbayes.updating.state import State

DRAWS, LOCATIONS = 399, 4096
"""The draws among which a truth is ranked, and the locations behind each draw's shares."""
_TOGETHER = 16


class Estimand(NamedTuple):
    name: str
    unit: str
    values: NDArray[np.float64]


class Trial(NamedTuple):
    surveys: list[Survey]
    table: pd.DataFrame
    """A row a quantity: `truth`, `q05`, `q50`, `q95`, and the truth's `rank` from 0 to 1."""
    fault: str
    """Why the fit did not converge; or, with an empty table, why there is none."""


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Surveys to be simulated, on top of real ones whose posterior supplies the truths."""

    problem: Problem
    planned: Sequence[Survey]
    real: Sequence[Survey] = ()
    posterior: Draws | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)
    ages: Sequence[float]
    """At which the share of the surface past each limit state is followed."""

    @cached_property
    def _equipment(self) -> tuple[dict, list[Parameter]]:
        return equip(self.problem, [*self.real, *self.planned], Remarks())

    @property
    def unknowns(self) -> list[Parameter]:
        return [*self.problem.parameters, *self._equipment[1]]

    def beliefs(self, count: int, rng: np.random.Generator) -> dict[str, NDArray[np.float64]]:
        """Draws of every unknown, as known before the planned surveys."""
        drawn = self.problem.prior(self.unknowns, rng.standard_normal((len(self.unknowns), count)))
        pick = rng.integers(draw_count(self.posterior or {}), size=count)
        return drawn | {name: values[pick] for name, values in (self.posterior or {}).items()}

    def truth(self, rng: np.random.Generator) -> dict[str, float]:
        """One structure. What is not `fixed` is drawn given what is."""
        if not self.fixed:
            return {name: float(value[0]) for name, value in self.beliefs(1, rng).items()}
        given = State({name: np.array([value]) for name, value in self.fixed.items()}, {})
        drawn = completed(self.problem, self.unknowns, given, rng).theta
        return {name: float(value[0]) for name, value in drawn.items()}

    def estimands(self, draws: Draws) -> Iterator[Estimand]:
        """The parameters, and the shares and service lives that follow from each draw."""
        problem, states = self.problem, self.problem.case.local_states
        for unknown in problem.parameters if self.real else self.unknowns:
            if unknown.name in draws:  # an instrument that found nothing to read has no posterior
                yield Estimand(unknown.name, unknown.unit, draws[unknown.name])
        if not states:
            return
        z = Stream("sobol", len(problem.scattering), [0]).take(LOCATIONS)
        blocks = []
        for top in range(0, draw_count(draws), _TOGETHER):
            theta = {name: values[top : top + _TOGETHER, None] for name, values in draws.items()}
            times = failure_times(problem, problem.locations(theta, z), states)
            blocks.append([np.broadcast_to(t, (draw_count(theta), LOCATIONS)) for t in times])
        for state, times in zip(states, np.concatenate(blocks, axis=1), strict=True):
            for age in self.ages:
                share = 100 * (times <= age).mean(axis=1)
                yield Estimand(f"{state.name}: share at {age:.4g} years", "%", share)
            level = 0.0 if state.target_beta is None else special.ndtr(-state.target_beta)
            if (rank := int(level * LOCATIONS)) >= 8:
                life = np.partition(times, rank)[:, rank].clip(max=problem.case.structure.last_year)
                yield Estimand(f"{state.name}: service life", "years", life)

    def trial(self, number: int) -> Trial:
        """The same for the same number and the case's seed, whatever was run before."""
        case = self.problem.case
        rng = np.random.default_rng([case.sampling.seed, 7, number])
        truth = self.truth(rng)
        surveys = carry_out(self.problem, self.planned, self._equipment[0], truth, rng)
        settings = case.sampling.model_copy(update={"seed": int(rng.integers(2**31))})
        problem = replace(self.problem, case=case.model_copy(update={"sampling": settings}))
        draws, fault = self.beliefs(DRAWS, rng), ""
        if surveys:
            try:
                evidence = Evidence.of(problem, [*self.real, *surveys])
                found = update(problem, evidence, Progress(), keep=False)
            except InputError as error:
                return Trial(surveys, pd.DataFrame(), str(error))
            draws = dict(found.state.thinned(DRAWS).theta)
            fault = "; ".join(found.diagnostics.faults)
        both = {name: np.r_[truth[name], values] for name, values in draws.items() if name in truth}
        rows = [placed(estimand, rng) for estimand in self.estimands(both)]
        return Trial(surveys, pd.DataFrame(rows).assign(trial=number, converged=not fault), fault)


def placed(estimand: Estimand, rng: np.random.Generator) -> dict[str, str | float]:
    """Where the first value falls among the others. Ties are broken at random."""
    truth, draws = estimand.values[0], estimand.values[1:]
    rank = (draws < truth).sum() + rng.uniform() * ((draws == truth).sum() + 1)
    quantiles = zip(("q05", "q50", "q95"), np.quantile(draws, [0.05, 0.5, 0.95]), strict=True)
    return {
        "quantity": estimand.name,
        "unit": estimand.unit,
        "truth": truth,
        **dict(quantiles),
        "rank": rank / (len(draws) + 1),
    }


def tally(trials: pd.DataFrame) -> pd.DataFrame:
    """A row a quantity: the coverage of its 90 % intervals, and a test that ranks are uniform.

    `held` counts a truth that ties with its interval's end, as at the horizon; `coverage` does so
    only as often as the random tie-break allows, so that it is 90 % for a right posterior.
    """
    from scipy import stats

    return pd.DataFrame(
        {
            "quantity": name,
            "unit": own["unit"].iloc[0],
            "trials": len(own),
            "width": (own["q95"] - own["q05"]).mean(),
            "error": (own["q50"] - own["truth"]).abs().median(),
            "held": int(own["truth"].between(own["q05"], own["q95"]).sum()),
            "coverage": own["rank"].between(0.05, 0.95).mean(),
            "uniformity_p": stats.kstest(own["rank"], "uniform").pvalue,
        }
        for name, own in trials.groupby("quantity", sort=False)
    )
