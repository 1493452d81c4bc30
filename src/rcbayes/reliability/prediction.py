"""Simulates uninspected locations and counts when each reaches each limit state."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rcbayes.case.limit_state import LimitState
from rcbayes.case.problem import Draws, Problem, draw_count
from rcbayes.errors import InputError
from rcbayes.models import CRITERIA
from rcbayes.models.laws import Values
from rcbayes.reliability.curves import STEPS, Curve, Vector, crossing
from rcbayes.reliability.simulation import (
    REPLICATES,
    PriorSimulation,
    Simulation,
    own_draws,
    simulation,
)
from rcbayes.reliability.tallies import BAND_DRAWS, Band, Counts, Earliest
from rcbayes.threads import thread_count

_BAND_WIDTH = 512
"""With fewer locations a draw, their own randomness would widen the credible band."""
_LEAST_FAILURES = 8
_LEAST_BAND_DRAWS = 100

Figures = dict[str, Any]


def failure_times(problem: Problem, v: Values, states: Sequence[LimitState]) -> list[Vector]:
    """The age at which locations with these values reach each limit state; inf for never."""
    start = problem.chain.initiation.initiation_time(v)
    delays = (CRITERIA[s.kind].delay(s.limit or 0.0, v, problem.chain) for s in states)
    with np.errstate(invalid="ignore"):
        times = [np.where(d < 0, 0.0, start + d) if np.any(d < 0) else start + d for d in delays]
    for state, time in zip(states, times, strict=True):
        if np.isnan(time).any():
            raise InputError(
                "the models give no answer for some values of the variables",
                where=f"limit state '{state.name}'",
                remedy="Bound their distributions with lower and upper.",
            )
    return times


def predict(
    problem: Problem,
    draws: Draws,
    states: Sequence[LimitState] | None = None,
    *,
    samples: int | None = None,
    among: Sequence[Problem] = (),
    bands: bool = True,
) -> dict[str, Curve]:
    """A curve for each limit state, by name; by default for those of the case.

    `samples` replaces the case's. Problems that are each predicted `among` the same ones get
    common random numbers. Without `bands`, the credible figures are NaN.
    """
    case, structure = problem.case, problem.case.structure
    chosen = case.local_states if states is None else states
    if not chosen:
        return {}
    plan = simulation(problem, draws, samples or case.sampling.samples, among)
    given, years = not isinstance(plan, PriorSimulation), structure.last_year
    nested = bool(problem.scattering) and plan.count > 1
    counts = [Counts(years, structure.design_life) for _ in chosen]
    earliest = [Earliest() for _ in chosen] if nested and given and plan.shared else []
    at_once = {
        i: Band(years, _level(state), plan.count)
        for i, state in enumerate(chosen)
        if bands and nested and given and plan.width >= _band_width(state) / 2
    }

    def count(replicate: int, i: int, index: NDArray[np.int64], times: Vector) -> None:
        counts[i].add(replicate, times)
        if earliest:
            earliest[i].add(index, times)
        if i in at_once:
            at_once[i].add(index, times)

    _run(plan, chosen, count)
    credible = {chosen[i].name: band.figures(structure.design_life) for i, band in at_once.items()}
    if bands and nested:
        credible |= _bands(plan, [state for state in chosen if state.name not in credible])

    curves = {}
    for i, state in enumerate(chosen):
        fine, level, total = counts[i].fine_pf(), _level(state), counts[i].samples
        figures: Figures = dict.fromkeys(("pf_q05", "pf_q95"), np.full(years + 1, np.nan))
        if bands:
            figures |= credible[state.name] if nested else _single_level(plan, counts[i], level)
        trials = total if given and not plan.shared else plan.count
        if not (problem.scattering or problem.parameters):
            trials = case.sampling.samples  # nothing is random, so one location stands for all
        curves[state.name] = Curve(
            age=np.arange(years + 1),
            pf=fine[::STEPS].copy(),
            pf_se=counts[i].error(),
            samples=total,
            independent=round(trials / earliest[i].share()) if earliest else trials,
            draws=draw_count(own_draws(problem, draws)) if problem.scattering else plan.count,
            service_life=math.nan if level is None else crossing(fine, level),
            **figures,
        )
    return curves


def tally(problem: Problem, draws: Draws, samples: int) -> dict[str, tuple[Counts, Band]]:
    """For each limit state, the failures of all draws together and those of each.

    A band has no `level` where a draw has too few locations to place its own service life.
    """
    states, structure = problem.case.local_states, problem.case.structure
    plan, years = Simulation(problem, own_draws(problem, draws), samples), structure.last_year
    found = []
    for state in states:
        placed = not problem.scattering or plan.width >= _band_width(state) / 4
        band = Band(years, _level(state) if placed else None, plan.count)
        found.append((Counts(years, structure.design_life), band))

    def count(replicate: int, i: int, index: NDArray[np.int64], times: Vector) -> None:
        found[i][0].add(replicate, times)
        found[i][1].add(index, times)

    if states:
        _run(plan, states, count)
    return {state.name: pair for state, pair in zip(states, found, strict=True)}


def _level(state: LimitState) -> float | None:
    return None if state.target_beta is None else float(special.ndtr(-state.target_beta))


def _band_width(state: LimitState) -> int:
    """Locations a draw that place its own service life; a rare target needs more."""
    rarity = special.ndtr(-abs(state.target_beta or 0.0))
    return max(_BAND_WIDTH, int(2 ** math.ceil(math.log2(_LEAST_FAILURES / rarity))))


def _run(
    plan: Simulation,
    states: Sequence[LimitState],
    count: Callable[[int, int, NDArray[np.int64], Vector], None],
) -> None:
    def run(replicate: int) -> None:
        for index, width, values in plan.blocks(replicate):
            for i, times in enumerate(failure_times(plan.problem, values, states)):
                count(replicate, i, index, np.broadcast_to(times, (len(index), width)))

    with ThreadPoolExecutor(min(thread_count(), 8)) as pool:
        list(pool.map(run, range(REPLICATES)))


def _single_level(plan: Simulation, counts: Counts, level: float | None) -> Figures:
    """The credible figures where there is one draw, or no scatter: Pf then gives them."""
    fine = counts.fine_pf()
    pf, survivors = fine[::STEPS].copy(), counts.survivors / counts.samples
    if plan.problem.scattering:
        found: Figures = {"pf_q05": pf, "pf_q95": pf}
        ends, chance = (level, level), float(1 - survivors < (level or 0.0))
    else:  # the whole surface fails at once
        found = {"pf_q05": 1.0 * (pf >= 0.95), "pf_q95": 1.0 * (pf > 0.05)}
        ends, chance = (0.05, 0.95), survivors
    if level is not None:
        low, high = (crossing(fine, end or 0.0) for end in ends)
        found |= {"service_life_q05": low, "service_life_q95": high, "chance_met": chance}
    return found


def _bands(usual: Simulation, states: Sequence[LimitState]) -> dict[str, Figures]:
    """Credible figures from simulations of their own, with fewer draws and more locations each."""
    own = own_draws(usual.problem, usual.draws)
    available, groups = draw_count(own), dict[int, list[LimitState]]()
    affordable = max(4 * usual.samples, 2**20) / min(_LEAST_BAND_DRAWS, available)
    for state in states:
        width = _band_width(state)
        groups.setdefault(width if width <= affordable else _BAND_WIDTH, []).append(state)

    # The start of a Sobol sequence is evenly spread, so fewer of its draws will do.
    even = isinstance(usual, PriorSimulation) and usual.problem.case.sampling.method == "sobol"
    found: dict[str, Figures] = {}
    for width, group in groups.items():
        wanted = np.clip(usual.samples // 4 // width, 512 if even else 2048, BAND_DRAWS)
        count = min(int(wanted), available, max(4 * usual.samples, 2**20) // width)
        if even:
            pick = np.arange(count)
        else:
            pick = np.random.default_rng(0).choice(available, count, replace=False)
        few = {name: values[pick] for name, values in own.items()}
        # Too few draws to share are repeated in each replicate, which needs the whole width.
        samples = count * width * (1 if count >= REPLICATES else REPLICATES)
        found |= _band_figures(Simulation(usual.problem, few, samples, usual.among), group)
    return found


def _band_figures(plan: Simulation, states: Sequence[LimitState]) -> dict[str, Figures]:
    structure = plan.problem.case.structure
    levels = [_level(state) if _band_width(state) <= plan.width else None for state in states]
    bands = [Band(structure.last_year, level, plan.count) for level in levels]
    _run(plan, states, lambda _, i, index, times: bands[i].add(index, times))
    return {s.name: b.figures(structure.design_life) for s, b in zip(states, bands, strict=True)}
