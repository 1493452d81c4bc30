"""Reads a planned survey off one imagined structure, by the laws alone and not the likelihood."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rcbayes.case.inspection import Summary
from rcbayes.case.problem import Problem
from rcbayes.inspections.survey import Survey
from rcbayes.models import DamageReading
from rcbayes.models.readings import StateReading
from rcbayes.updating import forward
from rcbayes.updating.instruments import Instrument

_TRIES, _ROUNDS = 256, 64
"""Spots that are tried, at once and in turn, for each reading that needs damage."""


def carry_out(
    problem: Problem,
    surveys: Sequence[Survey],
    instruments: Mapping[str, Instrument],
    theta: Mapping[str, float],
    rng: np.random.Generator,
) -> list[Survey]:
    """The same surveys with simulated readings. Rows that share a location name share a spot.

    A location that is read only for its damage is drawn again until it shows some. Readings that
    find nothing to measure are left out, and so is a survey that has no others.
    """
    tables = [_rows(survey) for survey in surveys]
    rows = pd.concat(
        [
            table[["location", "age"]].assign(sought=_sought(problem, s), telling=_telling(s))
            for s, table in zip(surveys, tables, strict=True)
        ],
        ignore_index=True,
    )
    unnamed = rows["location"] == ""
    spot = rows["spot"] = pd.factorize(rows["location"].mask(unnamed, rows.index.to_series()))[0]
    # Where a spot was also inspected at random, that reading decides if there is more to measure.
    at_random = (rows["telling"] & ~rows["sought"]).groupby(spot).transform("any")
    deciding = rows[rows["sought"] & ~at_random].sort_values("age").drop_duplicates("spot")
    parts = np.split(spot, np.cumsum([len(table) for table in tables])[:-1])

    def attempt(count: int) -> NDArray[np.float64]:
        z = rng.standard_normal((len(problem.scattering), count, spot.max() + 1))
        found = []
        for survey, table, own in zip(surveys, tables, parts, strict=True):
            true = forward.truth(problem, survey.kind, table, problem.locations(theta, z[..., own]))
            true = np.broadcast_to(true, (count, len(table)))
            found.append(instruments[survey.name].read(true, theta, rng))
        return np.concatenate(found, axis=1)

    values = attempt(1)[0]
    for _ in range(_ROUNDS):
        pending = deciding[values[deciding.index] == 0]
        if pending.empty:
            break
        tried = attempt(_TRIES)
        for row, own in pending["spot"].items():
            values[spot == own] = tried[np.argmax(tried[:, row] > 0), spot == own]
    values[rows["sought"].to_numpy() & (values == 0)] = np.nan
    read = np.split(values, np.cumsum([len(table) for table in tables])[:-1])
    return [_filled(s, own) for s, own in zip(surveys, read, strict=True) if np.isfinite(own).any()]


def _sought(problem: Problem, survey: Survey) -> bool:
    return survey.inspection.selection == "damaged" or survey.kind.timed(problem.chain)


def _telling(survey: Survey) -> bool:
    return isinstance(survey.kind, DamageReading | StateReading)


def _rows(survey: Survey) -> pd.DataFrame:
    if survey.summary is None:
        return survey.table
    return pd.DataFrame({"location": [""] * survey.summary.n, "age": survey.summary_age or 0.0})


def _filled(survey: Survey, values: NDArray[np.float64]) -> Survey:
    """Readings beyond a limit at which the plan's own are censored are censored there too."""
    if survey.summary is not None:
        mean = float(values.mean())
        summary = Summary(n=len(values), mean=mean, cov=float(values.std(ddof=1)) / mean)
        return replace(survey, summary=summary)
    table = survey.table
    least = table["upper"][np.isneginf(table["lower"])].max()  # NaN if there is none
    most = table["lower"][np.isposinf(table["upper"])].min()
    # A rounded reading stands for its whole step, so that is where the bound really lies.
    half = (survey.kind.resolution if survey.resolution is None else survey.resolution) / 2
    if half:
        least, most = (
            (np.ceil(least / half / 2) * 2 - 1) * half,
            (most // (2 * half) * 2 + 1) * half,
        )
    under, over = values < least, values > most
    value = np.select([under, over], [least, most], values)
    table = table.assign(
        value=value, lower=np.where(under, -np.inf, value), upper=np.where(over, np.inf, value)
    )
    return replace(survey, table=table[np.isfinite(values)].reset_index(drop=True))
