"""With median cover 40 and k 4, log T is normal about log 100, with twice the inputs' log sd."""

import math
import tracemalloc

import numpy as np
import pytest
from design_stage.carbonation_cases import cover, k, problem
from scipy import stats
from scipy.special import ndtr, ndtri

from rcbayes.reliability import predict, prior_draws, sample_locations
from rcbayes.reliability.streams import Stream

METHODS = ("sobol", "latin-hypercube", "monte-carlo")


def exact(age, *sigmas):
    return ndtr(np.log(age / 100) / (2 * math.hypot(*sigmas)))


def curve(found, draws=None, **options):
    return predict(found, prior_draws(found) if draws is None else draws, **options)["start"]


def even_draws(count, sigma, median=4.0):
    z = ndtri((np.random.default_rng(1).permutation(count) + 0.5) / count)
    return {"k": median * np.exp(sigma * z)}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("prior", "scatter"), [(0, 0.3), (0.3, 0.2), (0.3, 0)])
def test_sampling_error_is_the_true_error(method, prior, scatter):
    spread = 0.15 * bool(scatter)
    errors, stated = [], []
    for seed in range(24):
        found = problem(k(prior, scatter), cover(spread), samples=4096, method=method, seed=seed)
        result = curve(found, bands=False)
        errors.append(result.pf[30::10] - exact(result.age[30::10], prior, scatter, spread))
        stated.append(result.pf_se[30::10])
    assert 0.7 < np.sqrt(np.mean(np.square(errors)) / np.mean(np.square(stated))) < 1.4


def test_error_allows_for_a_chain_that_moves_slowly():
    found, scores = problem(k(0.3, 0.2), cover(), samples=2**13), []
    for seed in range(24):
        z = np.repeat(np.random.default_rng(seed).standard_normal(128), 8)
        result = curve(found, {"k": 4 * np.exp(0.3 * z)}, bands=False)
        scores.append((result.pf[100] - 0.5) / result.pf_se[100])
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.5


@pytest.mark.parametrize("method", METHODS)
def test_curve_and_service_life(method):
    result = curve(problem(k(scatter=0.3), cover(0.15), samples=300_000, method=method))
    assert 300_000 <= result.samples < 340_000
    assert result.pf[1:] == pytest.approx(exact(result.age[1:], 0.3, 0.15), abs=0.003)
    life = 100 * math.exp(-1.3 * 2 * math.hypot(0.3, 0.15))
    assert result.service_life == pytest.approx(life, rel=0.006)
    assert result.service_life_q05 == result.service_life_q95 == result.service_life
    assert result.chance_met == 0


@pytest.mark.parametrize(
    ("samples", "target", "given"),
    [(2**20, 1.3, True), (2000, 1.3, True), (2**16, 1.3, False), (2**19, 3.0, False)],
)
def test_credible_figures(samples, target, given):
    structure = {"name": "wall", "design_life": 50, "horizon": 200}
    found = problem(k(0.2, 0.25), cover(), samples=samples, target=target, structure=structure)
    result = curve(found, even_draws(2000, 0.2) if given else None)
    ages, shift = result.age[1:], 1.645 * 0.4
    assert result.pf_q05[1:] == pytest.approx(exact(ages / math.exp(shift), 0.25), abs=0.04)
    assert result.pf_q95[1:] == pytest.approx(exact(ages * math.exp(shift), 0.25), abs=0.04)
    median = 100 * math.exp(-target * 0.5)
    assert result.service_life_q05 == pytest.approx(median / math.exp(shift), rel=0.06)
    assert result.service_life_q95 == pytest.approx(median * math.exp(shift), rel=0.06)
    assert result.chance_met == pytest.approx(ndtr(math.log(median / 50) / 0.4), abs=0.03)


def test_a_few_draws_are_an_exact_mixture():
    result = curve(problem(k(0.3, 0.2), cover()), {"k": np.array([2.0, 4.0, 8.0])})
    assert result.pf[80] == pytest.approx(exact(np.array([20, 80, 320]), 0.2).mean(), abs=1e-3)
    assert result.chance_met == pytest.approx(1 / 3)


def test_too_rare_a_target_has_no_credible_range():
    result = curve(problem(k(0.2, 0.25), cover(), target=4.5))
    assert math.isnan(result.service_life_q05) and math.isnan(result.chance_met)
    assert result.pf_q05[100] < 0.5 < result.pf_q95[100]


def test_priors_without_scatter_use_every_sample():
    result = curve(problem(k(prior=0.3), cover(), samples=2**20, life=150))
    assert result.samples == result.independent == 2**20
    assert result.pf[12] == pytest.approx(exact(12, 0.3), rel=0.04)
    assert result.service_life_q05 == pytest.approx(100 * math.exp(-1.645 * 0.6), rel=0.002)
    assert result.chance_met == pytest.approx(1 - exact(150, 0.3), abs=1e-4)
    assert (result.pf_q05[100], result.pf_q95[100]) == (0, 1)


def test_changed_prior_draws_are_taken_as_given():
    found = problem(k(prior=0.3), cover(), life=30, samples=1000)
    draws = prior_draws(found)
    draws["k"] = np.full(1000, 8.0)
    assert list(curve(found, draws).pf[[24, 26]]) == [0, 1]


def test_no_failure_gives_a_bound():
    result = curve(problem(k(scatter=0.1), cover(), life=5, samples=2**14))
    assert not result.pf.any() and math.isnan(result.service_life)
    assert (1 - result.pf_bound) ** 2**14 == pytest.approx(0.05)


def test_bound_counts_draws_where_they_decide_failure():
    by_draws = curve(problem(k(0.3, 1e-5), cover(), life=1), even_draws(256, 0.3), bands=False)
    by_scatter = curve(problem(k(0.3, 0.3), cover(), life=1), even_draws(256, 1e-5), bands=False)
    assert by_draws.pf_bound == pytest.approx(3 / 256, rel=0.01)
    assert by_scatter.pf_bound == pytest.approx(3 / 2**16, rel=0.01)


@pytest.mark.parametrize("rho", [0.0, 0.8])
@pytest.mark.parametrize("method", METHODS)
def test_uniform_variables_keep_their_distribution_and_correlation(method, rho):
    flat = {"unit": "cm", "varies": {"dist": "uniform", "lower": 2, "upper": 6}}
    links = [{"between": ["k", "cover"], "rho": rho}] * bool(rho)
    v = sample_locations(
        problem(k(scatter=0.3), flat, method=method, correlations=links), {}, 2**14
    )
    assert stats.kstest(v["cover"], stats.uniform(20, 40).cdf).statistic < 0.015
    assert stats.spearmanr(v["k"], v["cover"])[0] == pytest.approx(
        6 / math.pi * math.asin(rho / 2), abs=0.025
    )


@pytest.mark.parametrize("method", METHODS)
def test_named_streams_agree_on_shared_names(method):
    one, other = (Stream.named(method, n, [1], "abc").take(100) for n in ("ac", "cb"))
    assert np.array_equal(one[1], other[0]) and not np.array_equal(one[0], other[1])


def test_memory_is_bounded_at_ten_million_samples_and_a_long_horizon(monkeypatch):
    monkeypatch.setenv("RCBAYES_THREADS", "2")
    found = problem(k(0.3, 0.2), cover(), samples=10**7, life=1000)
    tracemalloc.start()
    result = curve(found)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.samples >= 10**7 and peak < 70e6  # one array of all the times would be 80 MB
    assert result.pf[500] == pytest.approx(exact(500, 0.3, 0.2), abs=1e-4)
