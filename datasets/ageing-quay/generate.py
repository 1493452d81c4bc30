"""Writes the SYNTHETIC chloride profiles into this folder: python generate.py"""

from pathlib import Path

import numpy as np
from scipy.special import erfc

AGES, CORES, DEPTHS = (3, 10, 24), 8, np.array([3, 8, 15, 25, 38])  # years; a visit; mm
D, D_COV = 110.0, 0.25  # the median in mm²/year at 28 days, and its scatter
CS, CS_COV, C0 = 3.0, 0.2, 0.05  # % cement
EXPONENT, REFERENCE_AGE = 0.45, 0.0767
ERROR_SD, ERROR_COV = 0.02, 0.05

if __name__ == "__main__":
    rng, rows = np.random.default_rng(1), []
    for visit, age in zip("ABC", AGES, strict=True):
        for core in range(1, CORES + 1):
            d, cs = np.array([D, CS]) * rng.lognormal(
                0, np.log1p(np.square([D_COV, CS_COV])) ** 0.5
            )
            spread = d * (REFERENCE_AGE / age) ** EXPONENT * age
            true = C0 + (cs - C0) * erfc(DEPTHS / (2 * np.sqrt(spread)))
            read = true + np.hypot(ERROR_SD, ERROR_COV * true) * rng.standard_normal(len(DEPTHS))
            rows += [
                f"{visit}{core},{age},{depth},{max(value, 0):.2f}\n"
                for depth, value in zip(DEPTHS, read, strict=True)
            ]
    header = "location,age,depth (mm),chloride (% cement)\n"
    Path(__file__).with_name("cores.csv").write_text(header + "".join(rows))
