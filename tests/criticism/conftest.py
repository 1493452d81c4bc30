"""A closed form: log depth is normal about log(k √age), and log k has a normal prior."""

import builders
import numpy as np
import pytest
from scipy import stats

import rcbayes


class Wall:
    """Carbonation depths with lognormal scatter and lognormal reading error."""

    MEDIAN, COV, SCATTER, ERROR, COVER = 3.0, 0.5, 0.3, 0.05, 40.0
    TAU, SIGMA = builders.log_sd(COV), builders.log_sd(SCATTER)
    SD = np.hypot(SIGMA, ERROR)

    def depths(self, k, age, *, seed=0, **keys):
        noise = self.ERROR * np.random.default_rng(seed).standard_normal(len(k))
        values = k * np.sqrt(age) * np.exp(noise)
        error = {"log_sd": self.ERROR}
        return builders.inspection("carbonation_depth", values, age=age, error=error, **keys)

    def logs(self, inspection):
        return np.log(inspection["data"]["depth (mm)"].to_numpy() / np.sqrt(inspection["age"]))

    def case(self, inspections, variables=(), **keys):
        k = builders.prior(self.MEDIAN, self.COV, self.SCATTER)
        return builders.case(
            {"k": k, "cover": {"value": self.COVER}, **dict(variables)},
            inspections,
            models={"initiation": "sqrt-time"},
            limit_states=[builders.INITIATION],
            structure={"horizon": 200},
            **{"sampling": {"chains": 2, "draws": 1000, "tune": 200, "samples": 2**16}, **keys},
        )

    def posterior(self, logs, *, power=1.0, shift=0.0):
        """The mean and sd of log k."""
        precision = power / self.TAU**2 + len(logs) / self.SD**2
        centre = np.log(self.MEDIAN) + shift * self.TAU
        mean = (power * centre / self.TAU**2 + np.sum(logs) / self.SD**2) / precision
        return mean, precision**-0.5

    def life(self, mean, sd):
        return (self.COVER / np.exp(mean + 1.3 * np.hypot(sd, self.SIGMA))) ** 2

    def draws(self, logs, count=2000):
        mean, sd = self.posterior(logs)
        z = stats.norm.ppf((np.random.default_rng(0).permutation(count) + 0.5) / count)
        return {"k": np.exp(mean + sd * z)}


@pytest.fixture(scope="session")
def wall():
    return Wall()


@pytest.fixture(scope="session")
def two_visits(wall):
    """Twelve spots read at 10 and at 30 years, and ten more at 30 only; and their assessment."""
    k, names = builders.sample({"k": (4, wall.SCATTER)}, 22)["k"], [f"S{i}" for i in range(22)]
    readings = [
        wall.depths(k[:12], 10, location=names[:12], name="first"),
        wall.depths(k[:12], 30, location=names[:12], name="again", seed=1),
        wall.depths(k[12:], 30, name="elsewhere", seed=2),
    ]
    return readings, rcbayes.assess(wall.case(readings, analysis={"log_likelihood": True}))
