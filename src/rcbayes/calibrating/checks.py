"""Whether one lognormal ratio describes the tests: trends, outliers, series and copies."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from rcbayes.calibrating.grid import Vector, log_mass
from rcbayes.calibrating.ratios import Ratios
from rcbayes.case.quantities import Remarks
from rcbayes.errors import listing

LEVEL = 0.05
"""The chance that each of the three kinds of check raises a warning on sound tests."""
PREDICTION = "the prediction"
Entry = dict[str, Any]


def residuals(table: pd.DataFrame, *, mu: float, sigma: float) -> Vector:
    """Standard scores of ln(ratio). A bounded result has the score expected within its bounds."""
    with np.errstate(divide="ignore"):
        low, high = ((np.log(table[key].to_numpy()) - mu) / sigma for key in ("lower", "upper"))
    found, open_ = low.copy(), low < high
    low, high = low[open_], high[open_]
    mass = log_mass(low, high) + math.log(2 * math.pi) / 2
    found[open_] = np.exp(-(low**2) / 2 - mass) - np.exp(-(high**2) / 2 - mass)
    return found


def names(table: pd.DataFrame) -> list[str]:
    return [test or place for test, place in zip(table["test"], table["place"], strict=True)]


def _line(x: Vector, y: Vector) -> tuple[float, float] | None:
    """The slope of y on x, and the chance of one as steep if there is none."""
    x, y = x[np.isfinite(x)], y[np.isfinite(x)]
    if len(x) < 4 or np.ptp(x) <= 1e-9 * np.abs(x).max() or np.ptp(y) == 0:
        return None
    r = float(np.clip(np.corrcoef(x, y)[0, 1], -1 + 1e-12, 1 - 1e-12))
    t = abs(r) * math.sqrt((len(x) - 2) / (1 - r * r))
    return r * y.std() / x.std(), 2 * float(special.stdtr(len(x) - 2, -t))


def trends(ratios: Ratios, z: Vector, sigma: float, remarks: Remarks) -> list[Entry]:
    """Regressions of ln(ratio) on ln(prediction) and on each input, with Bonferroni's rule."""
    table = ratios.table
    found: list[Entry] = []
    for name, x in {PREDICTION: np.log(table["predicted"].to_numpy()), **ratios.inputs}.items():
        if (line := _line(x, sigma * z)) is None:
            continue
        slope, p = line
        if name == PREDICTION and ratios.inverted:
            # Scatter alone makes the ratio follow whichever side was measured and not chosen.
            other = _line(np.log(table["observed"].to_numpy()), z)
            p = max(p, other[1]) if other else 1.0
        change = math.exp(slope * (np.nanmax(x) - np.nanmin(x))) - 1
        found.append({"against": name, "slope": slope, "change": change, "p": p})
    for entry in found:
        entry["significant"] = entry["p"] < LEVEL / len(found)
    if steep := [entry for entry in found if entry["significant"]]:
        parts = [
            f"{'rises' if e['change'] > 0 else 'falls'} by {100 * abs(e['change']):.0f} % over the "
            f"range of {e['against']} (p = {e['p']:.2g})"
            for e in steep
        ]
        remarks.warn(
            "ratio_trend",
            f"The ratio {listing(parts)}. One factor then errs on the unsafe side at one end, and "
            "more so beyond the tests. Improve the model, or use where to keep the tests that "
            "are like your member.",
        )
    return found


def outliers(table: pd.DataFrame, z: Vector, remarks: Remarks) -> list[Entry]:
    """Grubbs's test: each result against the mean and sd of the others."""
    n = len(z)
    if n < 4 or np.ptp(z) == 0:
        return []
    away = z - z.mean()
    rest = np.maximum(np.sum(away**2) - away**2 * n / (n - 1), 1e-12) / (n - 2)
    p = 2 * n * special.stdtr(n - 2, -np.abs(away) * np.sqrt(n / (n - 1) / rest))
    found = [
        {"test": name, "ratio": ratio, "p": chance}
        for name, ratio, chance in zip(names(table), table["ratio"], p, strict=True)
        if chance < LEVEL
    ]
    if found:
        which = listing(f"{entry['test']} (ratio {entry['ratio']:.3g})" for entry in found)
        remarks.warn(
            "outlying_test",
            f"Far from the other tests: {which}. Every test was kept. Check the figures, and "
            "leave one out with where only if something went wrong in it.",
        )
    return found


def series(table: pd.DataFrame, z: Vector, sigma: float, remarks: Remarks) -> Entry | None:
    """A one-way analysis of variance. A test without a series is a series of its own."""
    labels = table["series"].str.casefold().where(table["series"] != "", "\n" + table["place"])
    group, _ = pd.factorize(labels)
    sizes, n = np.bincount(group), len(z)
    if not 1 < len(sizes) < n or np.ptp(z) == 0:
        remarks.assume(
            "The tests are taken as independent. That could not be checked: it takes a column "
            "'series' (batch, laboratory) with two or more series, and repeats within them."
        )
        return None
    means = np.bincount(group, z) / sizes
    between = sizes @ (means - z.mean()) ** 2 / (len(sizes) - 1)
    within = max(np.sum((z - means[group]) ** 2) / (n - len(sizes)), 1e-12)
    p = float(special.fdtrc(len(sizes) - 1, n - len(sizes), between / within))
    shared = max(float(between - within), 0.0) * (len(sizes) - 1) / (n - sizes @ sizes / n)
    correlation = shared / (shared + within)
    worth = n / (1 + (sizes @ sizes / n - 1) * correlation)
    widen = math.sqrt(math.expm1(sigma**2 * max(1 / worth - 1 / n, 0.0)))
    if p < LEVEL:
        remarks.warn(
            "series_differ",
            f"Tests of one series are more alike than chance allows (correlation "
            f"{correlation:.2f}, p = {p:.2g}), so the {n} tests are worth about {worth:.0f} "
            f"independent ones, and the ranges given are too narrow: the median is uncertain by a "
            f"further COV of about {widen:.2g}. Add other series, or use one test from each.",
        )
    return {
        "count": len(sizes),
        "correlation": correlation,
        "effective_tests": worth,
        "further_cov": widen,
        "p": p,
        "significant": p < LEVEL,
    }


def copies(table: pd.DataFrame, remarks: Remarks) -> None:
    named = table[table["test"] != ""]
    if again := list(dict.fromkeys(named["test"][named.duplicated(["test", "series"])])):
        remarks.warn(
            "counted_twice",
            f"More than one row is named {listing(again)}. Each row counts as a test of its own, "
            "which overstates the evidence if they are of one specimen. Keep one row for each.",
        )
