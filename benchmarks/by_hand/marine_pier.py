"""The posterior of `marine-pier` as a PyMC user would write it. It only samples.

Cores keep their own D and Cs. All other local values are integrated out by small fixed rules,
and equal readings share a term.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from numpy.polynomial.hermite_e import hermegauss
from shared import log_sd, lognormal, sample

AGE, C0, BAR = 25, 0.05, 20
DATA = Path(__file__).parents[2] / "datasets" / "marine-pier"
cores, cracks, rates, pits = (
    pd.read_csv(DATA / f"{name}.csv") for name in ("cores", "cracks", "rates", "pits")
)


def rule(count):
    z, weights = hermegauss(count)
    return z, weights / weights.sum()


def normal_cdf(z):
    return 0.5 * pt.erfc(-z / np.sqrt(2))


def intervals(readings, step):
    """The distinct edges, and each distinct reading's two edges and count."""
    values, counts = np.unique(readings, return_counts=True)
    ends = np.round([values - step / 2, values + step / 2], 6)
    edges, index = np.unique(ends, return_inverse=True)
    return edges, *index.reshape(2, -1), counts


with pm.Model() as model:
    D = lognormal("D", mean=40, cov=0.7)
    D_sd = pt.sqrt(pt.log1p(pm.LogNormal("D_scatter", np.log(0.45), 0.5) ** 2))
    Cs = lognormal("Cs", mean=2.5, cov=0.5)
    Ccr = pm.Deterministic("Ccr", 0.2 + 1.8 * pm.Beta("share", mu=0.4 / 1.8, sigma=0.15 / 1.8))
    icorr = lognormal("icorr", mean=0.5, cov=0.9)
    pitting = pm.Uniform("pitting_factor", 4, 8)

    core = pd.factorize(cores["location"])[0]
    own_D = pm.LogNormal("D_core", pt.log(D), D_sd, shape=len(set(core)))
    own_Cs = pm.LogNormal("Cs_core", pt.log(Cs), log_sd(0.25), shape=len(set(core)))
    reach = 2 * pt.sqrt(own_D[core] * AGE)
    content = C0 + (own_Cs[core] - C0) * pt.erfc(cores["depth (mm)"].to_numpy() / reach)
    sd = pm.LogNormal("chloride_profile_error_sd", np.log(0.02), 1.0)
    cov = pm.LogNormal("chloride_profile_error_cov", np.log(0.12), 0.7)
    scale = pt.sqrt((sd**2 + (cov * content) ** 2) / 2)
    pm.StudentT("chloride", nu=4, mu=content, sigma=scale, observed=cores.iloc[:, 2].to_numpy())

    z, w = rule(15)
    error = 0.35 * pm.LogNormal("corrosion_rate_error", 0, 0.1) / np.sqrt(2)
    each = pm.StudentT.dist(nu=4, mu=pt.log(icorr) + log_sd(0.4) * z, sigma=error)
    density = pt.exp(pm.logp(each, np.log(rates.iloc[:, [1]].to_numpy())))
    pm.Potential("rates", pt.log((density * w).sum(axis=1)).sum())

    # The chance that corrosion starts in each cell of time, for each cover. D is exact.
    z, w = rule(5)
    cover = 50 * np.exp(log_sd(0.15) * z - log_sd(0.15) ** 2 / 2)
    spread = np.exp(log_sd(0.25) * z)
    ratio = ((Ccr * spread[:, None] - C0) / (Cs * spread - C0)).ravel()
    front = 2 * pt.erfcinv(pt.clip(ratio, 1e-9, 1 - 1e-9))
    times = AGE * (1 - np.linspace(1, 0, 33) ** 2.5).clip(1e-6)
    score = pt.log(D * front**2) + np.log(times[:, None, None] / cover[:, None] ** 2)
    started = (normal_cdf(score / D_sd) * np.outer(w, w).ravel()).sum(axis=2) * w
    cells = started[1:] - started[:-1]
    attack = pt.log(pitting * 0.0116 * icorr) + np.log(AGE - (times[1:] + times[:-1]) / 2)

    edges, low, high, counts = intervals(cracks.iloc[:, 1], 0.05)
    needed = 7.53 + 9.32 * cover / BAR + np.maximum(edges[:, None, None] - 0.05, 0) / 0.01
    passed = normal_cdf((attack[:, None] - np.log(needed / 1000)) / log_sd(0.4))
    wider = pt.where(edges < 0, 1.0, (passed * cells).sum(axis=(1, 2)))
    pm.Potential("cracks", (counts * pt.log(wider[low] - wider[high])).sum())

    edges, low, high, counts = intervals(pits.iloc[:, 1], 0.01)
    passed = normal_cdf((attack - np.log(edges[:, None])) / log_sd(0.4))
    deeper = (passed * cells.sum(axis=1)).sum(axis=1)  # the first edge is the least that is found
    pm.Potential("pits", (counts * pt.log((deeper[low] - deeper[high]) / deeper[0])).sum())

errors = ["chloride_profile_error_sd", "chloride_profile_error_cov", "corrosion_rate_error"]
medians = ["D", "Cs", "Ccr", "icorr", "pitting_factor"]
sample(model, [*medians, "D_scatter", *errors, "D_core", "Cs_core"])
