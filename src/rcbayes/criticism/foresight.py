"""How well an earlier posterior foresaw the readings of a later visit."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from rcbayes.case.problem import Draws, Problem, draw_count
from rcbayes.criticism import predictive
from rcbayes.criticism.new_core import pick
from rcbayes.inspections.survey import Survey
from rcbayes.updating.evidence import Evidence, History
from rcbayes.updating.forward import truth
from rcbayes.updating.instruments import Voltmeter
from rcbayes.updating.integration import Integrand
from rcbayes.updating.likelihood import Likelihood
from rcbayes.updating.state import State

Array = NDArray[np.float64]

TAIL = 0.05
"""Each tail outside a forecast's 90 % range."""
SURPRISE = 0.01
"""Fewer simulated visits than this share miss their own ranges as often as an unforeseen one."""
_DRAWS, _EACH, _LEAST_FORECASTS = 250, 4, 20


def foresee(
    problem: Problem,
    *,
    whole: Evidence,
    prior: Draws,
    earlier: Evidence,
    state: State,
    new: Sequence[Survey],
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """For each `new` survey, its figures and a row for each reading that was forecast.

    `state` is the posterior given `earlier`. `whole` and `prior` are those of the whole case.
    """
    rng, few = np.random.default_rng([problem.case.sampling.seed, 32]), state.thinned(_DRAWS)
    rows = np.repeat(np.arange(few.count), _EACH)
    before = {
        name: values[np.arange(len(rows)) % draw_count(prior)] for name, values in prior.items()
    }
    theta = before | {name: values[rows] for name, values in _renamed(few.theta, earlier, whole)}
    layouts = [predictive.layout(whole, survey) for survey in new]
    wanted = {name for layout in layouts for name in layout["location"]} - {""}
    known = _inspected(problem, earlier, few, wanted, rng)

    for survey, layout in zip(new, layouts, strict=True):
        blind, forecast = (
            predictive.repeats(problem, whole, survey, layout, source, rng)
            for source in (before, theta)
        )
        again = layout["location"].isin(list(known)).to_numpy()
        if again.any():
            own = [known[name] for name in layout["location"][again]]
            v = {name: np.column_stack([each[name] for each in own]) for name in own[0]}
            true = truth(problem, survey.kind, layout[again], v)
            columns = {name: values[:, None] for name, values in theta.items()}
            read = whole.instruments[survey.name].read(true, columns, rng)
            if survey.inspection.selection == "damaged" or survey.kind.timed(problem.chain):
                read = np.where(read > 0, read, np.nan)
            forecast[:, again] = read
        if survey.summary:
            blind, forecast = (x.mean(axis=1, keepdims=True) for x in (blind, forecast))
            mean = dict.fromkeys(("value", "lower", "upper"), survey.summary.mean)
            layout, again = layout[:1].assign(**mean), again[:1]
        figures, table = _judge(layout, forecast, blind, rng)
        head = {"inspection": survey.name, "label": survey.kind.label, "unit": survey.unit}
        counts = {"readings": survey.count, "scored": len(layout), "read_before": int(again.sum())}
        table = table.assign(read_before=again.astype(int))
        yield head | counts | figures, table.assign(inspection=survey.name, unit=survey.unit)


def _renamed(theta: Draws, earlier: Evidence, whole: Evidence) -> Iterator[tuple[str, Array]]:
    """Under the names that the whole case has, which numbers its half-cell surveys otherwise."""
    prefixes = {
        f"{then.prefix}_": f"{now.prefix}_"
        for name, then in earlier.instruments.items()
        if isinstance(now := whole.instruments[name], Voltmeter)
        and isinstance(then, Voltmeter)
        and then.prefix
    }
    for name, values in theta.items():
        old = next((prefix for prefix in prefixes if name.startswith(prefix)), "")
        yield prefixes.get(old, "") + name.removeprefix(old), values


def _inspected(
    problem: Problem,
    evidence: Evidence,
    state: State,
    wanted: Collection[str],
    rng: np.random.Generator,
) -> dict[str, dict[str, Array]]:
    """Local values at those wanted locations that have readings, given them: a few a draw."""
    histories = [h for h in evidence.histories if any(name in wanted for name in h.names)]
    surveyed = {history.core for history in histories}
    histories += [
        History((), core, weight=1.0, names=[name])
        for core, name in enumerate(evidence.cores)
        if name in wanted and core not in surveyed
    ]
    if not histories:
        return {}
    plan = Likelihood.plan(problem, replace(evidence, histories=tuple(histories)), state, refine=2)
    found = {}
    for batch in plan.batches:
        shape = (len(batch.members), batch.nodes if batch.nodes > 1 else 4 * _EACH)
        drawn: dict[str, list[Array]] = {name: [] for name in problem.quantities}
        for theta, cores in state.each():
            branches = Integrand(problem, batch, theta, cores, complete=True).branches()
            logs = np.hstack([np.broadcast_to(b.by_node + b.by_row, shape) for b in branches])
            chosen = pick(special.softmax(logs, axis=1), rng.uniform(size=(shape[0], _EACH)))
            for branch in branches:
                for name in branch.site.open(problem.scattering):
                    branch.site.place(name, rng.standard_normal(shape))
            for name, parts in drawn.items():
                values = np.hstack([np.broadcast_to(b.site.values[name], shape) for b in branches])
                parts.append(np.take_along_axis(values, chosen, axis=1))
        joined = {name: np.hstack(parts) for name, parts in drawn.items()}
        for row, history in enumerate(batch.histories):
            for place in history.names:
                found[place] = {name: values[row] for name, values in joined.items()}
    return found


def crps(forecast: Array, seen: float) -> float:
    """The continuous ranked probability score, E|X − y| − E|X − X′|/2, from sorted forecasts."""
    count = len(forecast)
    spread = (2 * np.arange(count) - count + 1) @ forecast / (count * (count - 1))
    return float(np.abs(forecast - seen).mean() - spread)


def _tails(first: float, last: float) -> tuple[float, float]:
    """The shares of a reading's span of ranks that lie in the lower and in the upper tail.

    A reading that many forecasts equal, such as 0, spans many ranks. Sharing it out so keeps
    the expected share outside the range at 10 %.
    """
    first, last = min(first, 1 - 1e-9), max(last, min(first, 1 - 1e-9) + 1e-9)
    low, high = np.clip(np.array([TAIL - first, last - (1 - TAIL)]) / (last - first), 0, 1)
    return float(low), float(high)


def _judge(
    layout: pd.DataFrame, forecast: Array, blind: Array, rng: np.random.Generator
) -> tuple[dict[str, Any], pd.DataFrame]:
    """The forecasts have a row for each simulated visit, and NaN where no damage was found."""
    ends, rows = predictive.reported_range(layout), []
    missed = np.full(forecast.shape, np.nan)
    for column, reading in enumerate(layout.itertuples()):
        valid = np.flatnonzero(~np.isnan(forecast[:, column]))
        if len(valid) < _LEAST_FORECASTS:  # damage where next to none was expected
            rows.append({"below": 0.0, "above": 1.0})
            missed[:, column] = 0.0
            continue
        valid = rng.permutation(valid)  # so that ties fall at random
        valid = valid[np.argsort(forecast[valid, column], kind="stable")]
        own, rank = forecast[valid, column], (np.arange(len(valid)) + 0.5) / len(valid)
        missed[valid, column] = np.abs(rank - 0.5) > 0.5 - TAIL
        span = np.searchsorted(own, [reading.lower - 1e-9, reading.upper + 1e-9]) / len(own)
        row = dict(zip(("below", "above"), _tails(*span), strict=True))
        row |= dict(
            zip(("q05", "q50", "q95"), np.quantile(own, [TAIL, 0.5, 1 - TAIL]), strict=True)
        )
        seen, other = np.clip(reading.value, *ends), np.sort(blind[:, column])
        if len(other := other[~np.isnan(other)]) >= _LEAST_FORECASTS:
            row["crps"], row["crps_prior"] = (crps(np.clip(x, *ends), seen) for x in (own, other))
        rows.append(row)
    table = pd.DataFrame(
        rows, columns=["q05", "q50", "q95", "below", "above", "crps", "crps_prior"]
    )
    means = table.mean()
    outside, counted = means["below"] + means["above"], (~np.isnan(missed)).sum(axis=1)
    simulated = np.nansum(missed, axis=1)[counted > 0] / counted[counted > 0]
    figures = {
        "coverage": 1 - outside,
        **{key: means[key] for key in ("below", "above", "crps", "crps_prior")},
        "tail": np.mean(simulated >= outside - 1e-9),
    }
    kept = [c for c in ("location", "age", "top", "bottom", "value") if c in layout]
    return figures, pd.concat([layout[kept].reset_index(drop=True), table], axis=1)
