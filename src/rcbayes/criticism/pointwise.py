"""The log-likelihood of each location's readings, with all of its own values integrated out.

That is what leaving out a whole location needs. The sampler's likelihood will not do, since it is
conditional on each core's own D and Cs, which only that core's readings inform.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import special

from rcbayes.case.problem import Draws, Problem, draw_count
from rcbayes.case.quantities import Remarks
from rcbayes.criticism import new_core
from rcbayes.errors import InputError
from rcbayes.inspections.survey import Survey
from rcbayes.updating import summaries
from rcbayes.updating.evidence import (
    Evidence,
    History,
    Reading,
    by_location,
    selection_event,
    with_intervals,
    without_copies,
)
from rcbayes.updating.instruments import Gauge
from rcbayes.updating.integration import Integrand
from rcbayes.updating.likelihood import Likelihood
from rcbayes.updating.state import State

Array = NDArray[np.float64]

MOST_PLACES = 10_000
"""Bounds the memory, since a figure is held for every location and draw."""
_COPIES = 16
"""Values of a core over which its other readings are averaged, for each draw."""
_REFINE, _FINE, _FINE_DRAWS = 2, 32, 12


@dataclass(frozen=True)
class Place:
    """What is left out together: a named location, a reading without a name, or a summary."""

    label: str
    rows: Mapping[str, Sequence[int]]
    """Its rows in each survey's table; none for a summary."""
    core: int | None = None
    readings: tuple[Reading, ...] = ()
    """Those other than its chloride profile."""
    selected: Reading | None = None
    weight: float = 1.0
    """The share of an independent finding that it is worth."""
    summary: Survey | None = None


@dataclass(frozen=True)
class Scores:
    log_likelihood: Array
    """A row a draw and a column a place. The places' weights are not applied."""
    noise: Array
    """For each place, the standard error that the integration leaves in an entry."""


def places(problem: Problem, evidence: Evidence) -> list[Place]:
    """In an order that follows from the readings alone, and so is the same for every model."""
    others = [s for s in evidence.surveys if s.kind.name != "chloride_profile"]
    tables = {
        s.name: with_intervals(s, evidence.instruments[s.name], Remarks()).assign(
            timed=s.kind.timed(problem.chain), place=np.arange(len(s.table))
        )
        for s in others
    }
    found: dict[str | tuple[str, int], Place] = {}
    for core, name in enumerate(evidence.cores):
        found[name] = Place(name, {}, core)
    for survey in evidence.surveys:
        if survey not in others:
            for name, index in survey.table.groupby("location").indices.items():
                found[name] = replace(found[name], rows={**found[name].rows, survey.name: index})
    for name, own in by_location(others, tables, evidence.instruments):
        survey, row = own[0].survey, int(own[0].place)
        label = name or f"{survey.name}, {survey.table['place'].iloc[row]}"
        place, rows = found.get(name, Place(label, {})), dict[str, list[int]]()
        for each in own:
            rows.setdefault(each.survey.name, []).append(int(each.place))
        weight = max(evidence.weights[each.survey.name] for each in own)
        found[name or (survey.name, row)] = replace(
            place,
            rows={**place.rows, **rows},
            readings=tuple(sorted(without_copies(name, own), key=_order)),
            selected=selection_event(own),
            weight=weight if place.core is None else 1.0,
        )
    whole = [Place(f"{s.name} (summary)", {}, summary=s) for s in evidence.surveys if s.summary]
    if len(found) > MOST_PLACES:
        raise InputError(
            f"there are {len(found):,} locations, and at most {MOST_PLACES:,} can each be scored",
            where="inspections",
            remedy="Thin out the largest survey.",
        )
    return [*found.values(), *whole]


def _order(reading: Reading) -> tuple[object, ...]:
    return reading.instrument.kind, *reading[1:]


def without(problem: Problem, evidence: Evidence, place: Place) -> Evidence:
    """The evidence less one place, with the same priors on the instruments."""
    left = [
        replace(s, table=s.table.drop(index=place.rows.get(s.name, [])).reset_index(drop=True))
        for s in evidence.surveys
        if s is not place.summary
    ]
    # Half-cell parameters are named by their survey's number, so those surveys must all stay.
    left = [survey for survey in left if survey.count or survey.kind.name == "half_cell"]
    return replace(Evidence.of(problem, left), parameters=evidence.parameters)


def score(
    problem: Problem,
    evidence: Evidence,
    chosen: Sequence[Place],
    state: State,
    advance: Callable[[float], None] = lambda done: None,
) -> Scores:
    """At each of `state.theta`. Its cores only start a search, and may be from other draws."""
    theta, copies = state.theta, _COPIES if state.cores else 1
    total, variance = np.zeros((draw_count(theta), len(chosen))), np.zeros(len(chosen))
    cores: dict[str, list[Array]] = {name: [] for name in state.cores}
    for column, place in enumerate(chosen):
        if place.summary:
            total[:, column] = _summary(problem, evidence, place.summary, theta)
        elif place.core is not None:
            start = {name: values[:, place.core] for name, values in state.cores.items()}
            found = new_core.integrate(
                problem, evidence, place.core, theta, start=start, keep=copies
            )
            total[:, column], variance[column] = found.log_chance, found.noise**2
            for name in cores if place.readings else ():
                cores[name].append(found.values[name])
    if any(place.readings for place in chosen):
        own = State(theta, {name: np.hstack(parts) for name, parts in cores.items() if parts})
        rest = _Histories(problem, evidence, chosen, copies)
        coarse, spread = rest.evaluate(own, _REFINE, advance)
        # The nodes' error changes little between draws, so a few draws with many nodes remove it.
        few = np.unique(np.linspace(0, own.count - 1, _FINE_DRAWS).astype(int))
        gap = rest.evaluate(own.thinned(_FINE_DRAWS), _FINE, lambda done: None)[0] - coarse[few]
        total += coarse + np.median(gap, axis=0)
        variance += spread + gap.var(axis=0)
    return Scores(total, np.sqrt(variance))


def _summary(problem: Problem, evidence: Evidence, survey: Survey, theta: Draws) -> Array:
    gauge = evidence.instruments[survey.name]
    assert isinstance(gauge, Gauge)
    each = State(theta, {}).each()
    return np.array([summaries.log_likelihood(problem, survey, gauge, at) for at, _ in each])


class _Histories:
    """The readings other than profiles. Those at a core stand once for each copy of its values."""

    def __init__(
        self, problem: Problem, evidence: Evidence, chosen: Sequence[Place], copies: int
    ) -> None:
        known: dict[tuple[tuple[Reading, ...], int | None, float], int] = {}

        def index(readings: tuple[Reading, ...], core: int | None, sign: float = 1.0) -> int:
            return known.setdefault((readings, core, sign), len(known))

        self.terms: dict[int, tuple[list[int], int | None]] = {}
        cores = 0
        for column, place in enumerate(chosen):
            if not place.readings:
                continue
            if place.core is None:
                rows = [index(place.readings, None)]
            else:
                rows = [index(place.readings, cores + copy) for copy in range(copies)]
                cores += copies
            self.terms[column] = (
                rows,
                index((place.selected,), None, -1.0) if place.selected else None,
            )
        histories = tuple(History(readings, core, weight=sign) for readings, core, sign in known)
        self.problem, self.evidence = problem, replace(evidence, histories=histories)
        self.width = len(chosen)

    def evaluate(
        self, state: State, refine: int, advance: Callable[[float], None]
    ) -> tuple[Array, Array]:
        """Each place's log-likelihoods, and their variance from having few copies of a core."""
        plan = Likelihood.plan(self.problem, self.evidence, state, refine=refine, seed=refine)
        position = {id(history): i for i, history in enumerate(self.evidence.histories)}
        columns = [[position[id(h)] for h in batch.histories] for batch in plan.batches]
        each = np.empty((state.count, len(position)))
        for draw, (theta, cores) in enumerate(state.each()):
            for batch, own in zip(plan.batches, columns, strict=True):
                integrand = Integrand(self.problem, batch, theta, cores)
                each[draw, own] = np.ravel(integrand.log_likelihood())
            advance((draw + 1) / state.count)
        found, variance = np.zeros((state.count, self.width)), np.zeros(self.width)
        for column, (rows, selected) in self.terms.items():
            mean = special.logsumexp(each[:, rows], axis=1, b=1 / len(rows))
            variance[column] = np.exp(each[:, rows] - mean[:, None]).var(axis=1).mean() / len(rows)
            found[:, column] = mean if selected is None else mean - each[:, selected]
        return found, variance


def as_group(values: Array, chosen: Sequence[Place], posterior: xr.Dataset) -> xr.Dataset:
    """ArviZ's `log_likelihood` group for these draws, with the places' weights applied."""
    weighted = values * [place.weight for place in chosen]
    coords = {"chain": posterior["chain"], "draw": posterior["draw"]}
    shape = (posterior.sizes["chain"], posterior.sizes["draw"], len(chosen))
    return xr.Dataset(
        {"readings": (("chain", "draw", "location"), weighted.reshape(shape))},
        coords=coords | {"location": [place.label for place in chosen]},
    )
