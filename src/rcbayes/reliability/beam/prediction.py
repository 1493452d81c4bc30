"""From draws of the structure-wide parameters to a member's chance of failing."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from rcbayes.case import LimitState
from rcbayes.case.problem import Draws, Problem
from rcbayes.errors import InputError
from rcbayes.physics.section import pit_attack, pit_loss
from rcbayes.reliability.beam.band import LEVELS, Band, credible_band
from rcbayes.reliability.beam.beams import BEHAVIOURS, Scores, bars, force_table
from rcbayes.reliability.beam.curves import Conditional, MemberCurve, Place, life
from rcbayes.reliability.beam.model import Beam, modes_of
from rcbayes.reliability.beam.simulation import Estimate, Simulation
from rcbayes.reliability.beam.tally import FLOOR, PERIODS, Tally, by_period
from rcbayes.reliability.curves import Vector
from rcbayes.threads import thread_count

_CONDITION_SAMPLES = 16_384


def member_states(problem: Problem) -> list[LimitState]:
    return [state for state in problem.case.limit_states if state.of_member]


def whole_years(beam: Beam, today: float) -> int:
    """The years of load that a member of this age has survived."""
    if not 0 <= today < beam.years:
        raise InputError(
            f"today's age is {today:g} years, but the member's predictions end at {beam.years}",
            where="structure.horizon",
            remedy="Set a horizon beyond today.",
        )
    return int(today)


def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(min(thread_count(), 8))


@dataclass(frozen=True)
class _Question:
    """One limit state, as positions in the simulation's arrays."""

    state: LimitState
    period: int
    kind: int
    behaviour: int
    today: int

    @classmethod
    def of(cls, state: LimitState, beam: Beam, today: int) -> _Question:
        period = PERIODS.index(state.period or "cumulative")
        behaviour = BEHAVIOURS.index(state.behaviour or "brittle")
        return cls(state, period, beam.kinds.index(state.kind), behaviour, today)

    def own(self, values: Vector) -> Vector:
        return values[..., self.kind, self.behaviour, :]

    def cov(self, tally: Tally) -> float:
        pf = self.own(by_period(tally.cumulative(), self.today))
        covs = self.own(tally.errors(self.today)) / np.maximum(pf, FLOOR)
        # A yearly Pf is of no interest once the member has more likely failed than not.
        judged = covs[self.period, pf[0] < 0.5] if self.period else ()
        return float(np.nanmax([*covs[0], *judged]))

    def life(self, pf: Vector) -> float:
        assert self.state.target_beta is not None
        level = float(special.ndtr(-self.state.target_beta))
        return life(pf, level, since=self.today if self.period else 0)

    def credible_lives(self, band: Band, design_life: float) -> dict[str, float]:
        """Nothing if there is no target, or if the band is not resolved where it meets it."""
        if self.state.target_beta is None:
            return {}
        lives = np.array([self.life(pf) for pf in self.own(band.by_draw)[self.period]])
        low, high = np.quantile(lives, LEVELS, method="inverted_cdf")
        ends = self.own(band.ends)[self.period]
        for age, end in ((low, ends[1]), (high, ends[0])):
            if np.isnan(end[int(min(age + 1, len(end) - 1))]):
                return {}
        return {
            "service_life_q05": _within_horizon(low),
            "service_life_q95": _within_horizon(high),
            "chance_met": float(np.mean(lives > design_life)),
        }

    def resolved(self, band: Band, design_life: float) -> bool:
        ends = self.own(band.ends)[0]
        wanted = ends[:, [self.today, min(math.ceil(design_life), ends.shape[1] - 1)]]
        aimless = self.state.target_beta is None
        return not np.isnan(wanted).any() and bool(
            aimless or self.credible_lives(band, design_life)
        )


def _within_horizon(age: float) -> float:
    return float(age) if math.isfinite(age) else math.nan


def predict_member(
    problem: Problem,
    draws: Draws,
    states: Sequence[LimitState] | None = None,
    *,
    today: float | None = None,
    band: bool = True,
    progress: Callable[[float], None] | None = None,
) -> dict[str, MemberCurve]:
    """A curve for each of the member's limit states, by name; by default for those of the case.

    `today` is the age until which the member is known to have stood: by default the structure's
    `age`, or else 0. Without `band`, which takes most of the time, credible bounds are NaN.
    The results do not depend on the number of threads.
    """
    chosen = member_states(problem) if states is None else states
    if not chosen:
        return {}
    beam, structure = Beam.of(problem, chosen), problem.case.structure
    survived = whole_years(beam, (structure.age or 0.0) if today is None else today)
    questions = [_Question.of(state, beam, survived) for state in chosen]
    with _pool() as pool:
        simulation = Simulation(beam, draws, survived, pool)
        mixture = simulation.fit()
        estimate = simulation.run(
            mixture,
            lambda tally: max(q.cov(tally) for q in questions),
            progress or (lambda _: None),
        )
        pf, spread = estimate.tally.cumulative(), None
        if band or simulation.count == 1:
            spread = credible_band(
                simulation,
                mixture,
                pf,
                lambda found: all(q.resolved(found, structure.design_life) for q in questions),
            )
    return {q.state.name: _curve(q, simulation, estimate, spread) for q in questions}


def reweighted_member(
    problem: Problem, draws: Draws, weights: Vector, *, today: float, beams: int
) -> dict[str, tuple[Vector, Vector]]:
    """By limit state, Pf at the design life and the service life, for each row of `weights`.

    A row weighs the draws and adds up to 1. A life is inf beyond the horizon, or without a target.
    """
    beam = Beam.of(problem, states := member_states(problem))
    survived, design_life = whole_years(beam, today), problem.case.structure.design_life
    with _pool() as pool:
        simulation = Simulation(beam, draws, survived, pool)
        periods = by_period(simulation.reweighted(simulation.fit(), weights, beams), survived)
    found, ages = {}, np.arange(beam.years + 1)
    for state in states:
        question, aimless = _Question.of(state, beam, survived), state.target_beta is None
        own = question.own(periods)
        found[state.name] = (
            np.array([np.interp(design_life, ages, pf) for pf in own[0]]),
            np.array([math.inf if aimless else question.life(pf) for pf in own[question.period]]),
        )
    return found


def _curve(
    question: _Question, simulation: Simulation, estimate: Estimate, band: Band | None
) -> MemberCurve:
    beam, tally, today = simulation.beam, estimate.tally, simulation.today
    design_life = beam.problem.case.structure.design_life
    cumulative = tally.cumulative()
    pf, errors = question.own(by_period(cumulative, today)), question.own(tally.errors(today))
    ends = question.own(band.ends) if band else np.full((len(PERIODS), 2, beam.years + 1), np.nan)
    periods = [
        {"pf": pf[i], "pf_q05": ends[i, 0], "pf_q95": ends[i, 1], "pf_se": errors[i]}
        for i in range(len(PERIODS))
    ]
    lives: dict[str, Any] = question.credible_lives(band, design_life) if band else {}
    if question.state.target_beta is not None:
        lives["service_life"] = _within_horizon(question.life(pf[question.period]))

    mass, loss = estimate.failures[:, question.kind, question.behaviour - 1]
    with np.errstate(invalid="ignore"):
        by_age = np.append(np.nan, loss.sum(axis=1) / mass.sum(axis=1))
        mass, loss = (values[: math.ceil(design_life)].sum(axis=0) for values in (mass, loss))
        figures = zip(mass / mass.sum(), loss / mass, strict=True)
    elements = [(s.mode, beam.member.span.mm * at) for s in beam.series for at in s.positions]
    return MemberCurve(
        age=np.arange(beam.years + 1),
        **periods[0],
        samples=tally.count,
        draws=simulation.count,
        **lives,
        yearly=Conditional(**periods[1]),
        given_survival=Conditional(**periods[2]),
        **{f"pf_{name}": cumulative[question.kind, i] for i, name in enumerate(BEHAVIOURS)},
        cov=question.cov(tally),
        draw_cov=float(estimate.draw_cov[question.kind, question.behaviour]),
        loss_at_failure=by_age,
        places=tuple(
            Place(mode=mode, position=float(at), share=float(share), loss=float(lost))
            for (mode, at), (share, lost) in zip(elements, figures, strict=True)
            if mode in modes_of(question.state.kind)
        ),
    )


def bar_condition(problem: Problem, draws: Draws) -> pd.DataFrame:
    """The state of a member's steel, whatever its loads: a row for each mode and age.

    `mean_loss` is the mean share of section lost at a bar's deepest pit in an element.
    `force_ductile` and `force_brittle` are the mean shares of an element's yield force that are
    left. `brittle_in_element` and `brittle_in_member` are the chances that some bar has lost more
    than `brittle_loss`, in one given element (Stewart 2008, eq. 26) and in any.
    """
    from rcbayes.reliability.beam import kernels

    if not (states := member_states(problem)):
        return pd.DataFrame()
    beam = Beam.of(problem, states)
    depth, years = float(pit_attack(beam.member.brittle_loss)), beam.years

    def reached(ages: Vector) -> Vector:
        year = np.ceil(np.minimum(ages, years + 1)).astype(int).ravel()
        return np.bincount(year, minlength=years + 2)[:-1].cumsum() / year.size

    def means(scores: Scores) -> list[list[Vector]]:
        rows = []
        for own in bars(beam, simulation.theta(scores), scores):
            attack = np.pad(own.attack()[:, 0], ((0, 0), (1, 0)))
            pits, ages = np.ascontiguousarray(own.pits[:, 0]), own.age_at(depth)
            force = kernels.shares(attack, pits, force_table(beam.member.yield_reduction)).mean(
                axis=1
            )
            loss = pit_loss(attack=attack[..., None] * pits[:, None], diameter=1.0).mean((0, 2))
            rows.append([loss, *force, reached(ages), reached(ages.min(axis=1))])
        return rows

    with _pool() as pool:
        simulation = Simulation(beam, draws, 0, pool)
        found = np.mean(list(simulation.untilted(means, _CONDITION_SAMPLES)), axis=0)
    names = "mean_loss", "force_ductile", "force_brittle", "brittle_in_element", "brittle_in_member"
    tables = [
        pd.DataFrame(
            {"mode": series.mode, "age": np.arange(years + 1), **dict(zip(names, own, strict=True))}
        )
        for series, own in zip(beam.series, found, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)
