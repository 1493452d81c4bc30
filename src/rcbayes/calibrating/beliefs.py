"""A calibration's prior: as stated, from an earlier calibration, or uninformative."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from rcbayes.calibrating.grid import SIGMA_RANGE, Grid, Prior
from rcbayes.calibrating.ratios import Ratios
from rcbayes.calibrating.request import Request
from rcbayes.case import Distribution, fingerprints, reuse
from rcbayes.case.marginals import Marginal
from rcbayes.case.quantities import Remarks, widened_prior
from rcbayes.case.sources import Source
from rcbayes.case.unit_words import normalise, ratio
from rcbayes.criticism.priors import in_conflict
from rcbayes.errors import InputError

TEST = "test"
"""The kind of reading that a test's result is, among fingerprints."""


def prior_for(request: Request, tests: Ratios, remarks: Remarks) -> tuple[Prior, dict[str, str]]:
    """The prior, and each of its parts in words."""
    belief = request.ratio
    median, kept = widened_prior(belief.prior, belief.widen) if belief.prior else (None, 0.0)
    words = {"median": belief.prior.describe() if belief.prior else "flat in its logarithm"}
    scatter: Marginal | float | None
    if isinstance(belief.scatter, Distribution):
        scatter, share = widened_prior(belief.scatter, belief.widen)
        words["scatter"] = belief.scatter.describe()
    else:
        scatter, share = belief.scatter, 0.0
        words["scatter"] = "flat in ln σ, from σ = {:g} to {:g}".format(*SIGMA_RANGE)
        words["scatter"] = words["scatter"] if scatter is None else f"known, {scatter:g}"
    if median is None and scatter is None:
        remarks.assume("Nothing is assumed of the ratio beforehand, as in EN 1990 Annex D.")
    remarks.assume("The ratio is lognormal, with one median and one scatter for all tests.")
    rho = 0.0
    if source := belief.source:
        _compare(source, tests, remarks)
        rho = kept * share * sum(link.rho for link in source.correlations[:1])
        words = {part: f"{text} (from {source.describe()})" for part, text in words.items()}
    if belief.widen:
        remarks.assume(f"The prior is widened by a COV of {belief.widen:g}.")
    prior = Prior(median=median, scatter=scatter, rho=rho)
    _require_enough(tests.table, prior)
    return prior, words


def _require_enough(table: pd.DataFrame, prior: Prior) -> None:
    bounded = (table["lower"] > 0) & np.isfinite(table["upper"])
    least = 3 if prior.scatter is None else int(prior.median is None)
    if bounded.sum() < least:
        raise InputError(
            f"{bounded.sum()} tests have more than a bound for a result, and {least} are needed",
            remedy="Add tests, or state prior and scatter under [ratio].",
        )
    if prior.scatter is None and math.log(table["lower"].max() / table["upper"].min()) < 1e-3:
        raise InputError(
            "one ratio fits every test, so they show no scatter",
            remedy="Check that the predictions were not fitted to each test, or state scatter "
            "under [ratio].",
        )


def readings(tests: Ratios) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """What is fingerprinted: its kind, its unit and its table."""
    table = tests.table[["place"]].assign(location=tests.table["test"])
    if tests.measured:
        kind, unit, values = tests.measured
        yield kind, unit, table.assign(value=values)
    else:
        values = tests.table["ratio" if tests.inverted else "observed"]
        yield TEST, "-" if tests.inverted else tests.unit, table.assign(value=values)


def _compare(source: Source, tests: Ratios, remarks: Remarks) -> None:
    then = (dict(source.models), source.capacity, source.time_power)
    if then != (dict(tests.models), tests.capacity, tests.time_power):
        raise InputError(
            f"{source.describe()} is of another model or quantity",
            where="ratio",
            remedy="A ratio holds for its own model only. State prior and scatter instead.",
        )
    reuse.pass_on_cautions(source, remarks)
    for kind, unit, table in readings(tests):
        for earlier in (one for one in source.readings if one.kind == kind):
            scale = 1.0 if normalise(unit) == normalise(earlier.unit) else ratio(unit, earlier.unit)
            converted = table.assign(value=table["value"] * (scale or 1.0))
            fingerprints.refuse_repeats(
                source, earlier, converted, same_structure=True, remarks=remarks
            )


def question(grid: Grid, prior: Prior, remarks: Remarks) -> None:
    """Warn of a prior that the tests contradict. The grid's axes are prior scores."""
    a, b = grid.axes
    for name, z in (("median", a), ("scatter", b[:, None])):
        if isinstance(getattr(prior, name), Marginal):
            mean = np.sum(grid.weights * z)
            if in_conflict(mean=mean, variance=np.sum(grid.weights * (z - mean) ** 2)):
                remarks.warn(
                    "prior_data_conflict",
                    f"The tests pull the {name} far from its prior, and the result is a compromise "
                    "that may suit neither. Check units and predictions, then widen the prior.",
                )
