"""The posterior of `cooling-tower` as a PyMC user would write it. It only samples."""

import numpy as np
import pymc as pm
from shared import lognormal, sample

COUNT, MEAN, COV, AGE = 75, 14.9, 0.56, 19.1

with pm.Model() as model:
    k = lognormal("k", mean=2.837, cov=0.21)
    scatter = pm.LogNormal("k_scatter", np.log(0.35), 0.5)
    error = 0.5 * pm.LogNormal("carbonation_depth_error", 0, 0.1)

    # Readings are lognormal with the model's mean and variance, and known by two statistics.
    mean = k * np.sqrt(AGE) * pm.math.sqrt(1 + scatter**2)
    variance = pm.math.log(1 + scatter**2 + (error / mean) ** 2)
    found = np.log1p(COV**2)
    centre = pm.math.log(mean) - variance / 2
    pm.Normal("centre", centre, pm.math.sqrt(variance / COUNT), observed=np.log(MEAN) - found / 2)
    pm.Gamma("spread", (COUNT - 1) / 2, (COUNT - 1) / 2 / variance, observed=found)

sample(model, ["k", "k_scatter", "carbonation_depth_error"])
