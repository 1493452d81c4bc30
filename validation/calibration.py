"""Calibration against EN 1990 Annex D, and on the beam tests of Saket and Talvade."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import stats

from rcbayes.calibrating import calibrate
from validation import STUDIES, Row, Section

ORDER = 7
TABLE_D1 = {3: 3.37, 5: 2.33, 10: 1.92, 30: 1.73}
"""kn for the 5 % value with the COV unknown. Recalled, not confirmed."""
MEANS = {0: 92.87, 2.5: 87.12, 5: 84.91, 7.5: 72.38}


def _factor(count: int) -> float:
    """By how many sample sds the characteristic value lies below the mean, in logarithms."""
    z = np.linspace(-1, 1, count)
    tests = pd.DataFrame({"observed (-)": np.exp(0.05 * z / z.std(ddof=1)), "predicted (-)": 1.0})
    return -np.log(calibrate(tests).summary["new_member"]["characteristic"]) / 0.05


def sections() -> list[Section]:
    standard = [
        Row(
            figure=f"kn for {n} tests",
            ours=_factor(n),
            source=printed,
            check=stats.t.ppf(0.95, n - 1) * np.sqrt(1 + 1 / n),
            tolerance=0.005,
        )
        for n, printed in TABLE_D1.items()
    ]
    beams = pd.read_csv(STUDIES.parent / "datasets/saket-beams/beams.csv")
    means = beams.groupby("corrosion (%)")["ultimate load (kN)"].mean()
    rows = [
        Row(figure=f"Mean load at {loss:g} %, kN", ours=means[loss], source=mean, tolerance=1e-4)
        for loss, mean in MEANS.items()
    ]
    corroded = beams[beams["corrosion (%)"] > 0]
    y = np.log(corroded["ultimate load (kN)"] / corroded["predicted (kN)"])
    n, found = len(y), calibrate(STUDIES / "saket-beams").summary
    new = stats.t(n - 1, y.mean(), y.std() * np.sqrt(1 + 1 / n))
    variance = (n - 1) * y.var() / stats.chi2.median(n - 1)
    rows += [
        Row(figure=figure, ours=found[part][key], check=check, tolerance=0.002)
        for figure, part, key, check in (
            ("Median of test over model", "median", "q50", np.exp(y.mean())),
            ("Scatter (COV)", "scatter", "q50", np.sqrt(np.expm1(variance))),
            ("New member, 5 %", "new_member", "characteristic", np.exp(new.ppf(0.05))),
            ("New member, design", "new_member", "design", np.exp(new.ppf(stats.norm.cdf(-3.04)))),
        )
    ]
    return [
        Section(
            "Calibration by EN 1990 Annex D",
            "The check is Student's t times √(1 + 1/n). The source is the standard's Table D1, "
            "recalled and not confirmed.",
            standard,
        ),
        Section(
            "Corroded beams against a capacity model",
            "The study `saket-beams`. The source prints the mean loads and no calibration, so the "
            "check is the normal-inverse-gamma closed form.",
            rows,
        ),
    ]
