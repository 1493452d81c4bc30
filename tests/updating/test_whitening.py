"""The change of variables for large models, against normal distributions."""

import os
import subprocess
import sys

import numpy as np
import pymc as pm
import pytest

from rcbayes.case.schema import Sampling
from rcbayes.updating import sampler
from rcbayes.updating.whitening import Whitening


def test_a_normal_becomes_a_standard_one():
    mean, covariance = np.array([1.0, -2, 30]), np.array([[1, 1.8, 0], [1.8, 4, 3], [0, 3, 100]])
    precision = np.linalg.inv(covariance)

    def density(x):
        return -(x - mean) @ precision @ (x - mean) / 2, precision @ (mean - x)

    change = Whitening.of(
        density, np.random.default_rng(0).multivariate_normal(mean, covariance, 20)
    )
    assert change.matrix @ change.matrix.T == pytest.approx(covariance, abs=1e-8)
    y = np.array([0.5, -1, 2])
    value, gradient = change.density(density)(change.whitened(mean) + y)
    assert [value, *gradient] == pytest.approx([-y @ y / 2, *-y])


def test_a_stuck_chain_or_an_undefined_gradient_gives_none():
    assert Whitening.of(lambda x: (0.0, -x), np.ones((20, 2))) is None
    assert Whitening.of(lambda x: (0.0, x * np.nan), np.eye(2)) is None


IN_A_THREAD = """
import threading
import numpy as np
from rcbayes.updating.whitening import Whitening

x = np.random.default_rng(0).standard_normal((20, 200))
change = Whitening.of(lambda x: (0.0, -x), x)
threading.stack_size(2**21)
threading.Thread(
    target=lambda: print(abs(change.unknowns(change.whitened(x[0])) - x[0]).max())
).start()
"""


def test_a_starting_point_is_found_on_a_stack_as_small_as_the_samplers():
    env = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    error = subprocess.check_output([sys.executable, "-c", IN_A_THREAD], env=env, text=True)
    assert float(error) < 1e-10


@pytest.mark.sampler
def test_a_large_model_is_sampled_rightly_in_fewer_steps(monkeypatch):
    with pm.Model(coords={"pair": range(50)}) as model:
        pm.Normal("b", pm.Normal("a", 3, 2, dims="pair"), 0.3, dims="pair")
    prepared = sampler.prepare(model, lambda rng: rng.standard_normal(100))
    settings = Sampling(chains=2, draws=500, tune=200)
    found = sampler.run(prepared, settings, lambda _: None)
    a, b = (found["posterior"][name].to_numpy() for name in "ab")
    assert [a.mean(), a.std(), (b - a).std()] == pytest.approx([3, 2, 0.3], rel=0.02)
    monkeypatch.setattr(sampler, "_WHITENED_MOST", 0)
    plain = sampler.run(prepared, settings, lambda _: None)
    assert found["sample_stats"]["n_steps"].mean() < plain["sample_stats"]["n_steps"].mean() / 2
