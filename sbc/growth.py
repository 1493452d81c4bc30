"""Trials for the gamma rate λ, which has a likelihood of its own."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from rcbayes.case.marginals import Lognormal
from rcbayes.case.quantities import Parameter
from rcbayes.case.schema import Sampling
from rcbayes.models import KINDS
from rcbayes.simulating.trials import DRAWS, Estimand, Trial, placed
from rcbayes.updating.equipment import LOOSE
from rcbayes.updating.evidence import Reading
from rcbayes.updating.gamma_process import infer_rate
from rcbayes.updating.gamma_table import SCATTER_LOG_SD, SCATTER_MEDIAN
from rcbayes.updating.instruments import FAR, Gauge
from sbc.surveys import SAMPLING

DESCRIPTION = "12 cracks that grow as a gamma process, read four times with a learnt error"
AGES, CRACKS, STEP = np.array([22.0, 24, 26, 28]), 12, 0.01
RATE = Parameter("rate", Lognormal(math.log(30), 1.0), "median", "gamma rate", "per mm")


def trial(number: int) -> Trial:
    rng, typical = np.random.default_rng([8, number]), KINDS["crack_width"].precision
    truth = {
        "rate": float(RATE.prior.value(rng.standard_normal())),
        "growth": rng.lognormal(math.log(0.04), 0.5),
        "growth_scatter": rng.lognormal(math.log(SCATTER_MEDIAN), SCATTER_LOG_SD),
        "error_factor": rng.lognormal(0, LOOSE),
    }
    log_sd = math.sqrt(math.log1p(truth["growth_scatter"] ** 2))
    speeds = truth["growth"] * rng.lognormal(0, log_sd, (CRACKS, 1))
    steps = rng.gamma(truth["rate"] * speeds * np.diff(AGES), 1 / truth["rate"])
    widths = np.c_[rng.uniform(0.3, 0.8, CRACKS), steps].cumsum(axis=1)
    gauge = Gauge(
        kind="crack_width", sd=typical.sd, cov=typical.cov, resolution=STEP, factor="error_factor"
    )
    tracks = [
        tuple(
            Reading(gauge, age, width, width - STEP / 2 if width else -FAR, width + STEP / 2)
            for age, width in zip(AGES, row, strict=True)
        )
        for row in gauge.read(widths, truth, rng)
    ]
    found = infer_rate(tracks, RATE, Sampling(seed=number, **SAMPLING))
    pick = np.linspace(0, len(found.draws["rate"]) - 1, DRAWS).astype(int)
    rows = [
        placed(Estimand(p.name, p.unit, np.r_[truth[p.name], found.draws[p.name][pick]]), rng)
        for p in found.parameters
    ]
    fault = "; ".join(found.diagnostics.faults)
    return Trial([], pd.DataFrame(rows).assign(trial=number, converged=not fault), fault)
