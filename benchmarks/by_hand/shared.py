"""What the hand-written scripts share. They use nothing of rcbayes, and take the draws a chain."""

import json
import sys
import time

import numpy as np
import pymc as pm


def log_sd(cov):
    return np.sqrt(np.log1p(cov**2))


def lognormal(name, *, mean, cov):
    return pm.LogNormal(name, np.log(mean) - log_sd(cov) ** 2 / 2, log_sd(cov))


def sample(model, names):
    """Sample with the chains and tuning of rcbayes, and print when that ended and what it gave."""
    import nutpie

    built = time.time()
    compiled = nutpie.compile_pymc_model(model)
    ready, draws = time.time(), int(sys.argv[1]) if sys.argv[1:] else 1000
    trace = nutpie.sample(compiled, chains=4, tune=400, draws=draws, seed=1, progress_bar=False)
    ended = time.time()

    import arviz as az

    ess = az.ess(trace, var_names=names)
    found = {"ended": ended, "compile": ready - built, "sample": ended - ready}
    found["ess"] = min(float(ess[name].min()) for name in names)
    single = [name for name in names if trace.posterior[name].ndim == 2]
    found["medians"] = {name: float(trace.posterior[name].median()) for name in single}
    print(json.dumps(found))
