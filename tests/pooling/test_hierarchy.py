"""The joint prior, against closed forms and without a sampler."""

import numpy as np
import pytest
from builders import log_sd, lognormal, prior
from scipy import optimize, stats

import rcbayes
from rcbayes.case.problem import Problem
from rcbayes.pooling.overview import criticise
from rcbayes.pooling.priors import marginal_case
from rcbayes.updating.hierarchy import Guide, Node, guide_of

COUNTS = {("A", "deck"): 3, ("A", "pier"): 2, ("B", "deck"): 4}
COLUMNS = {"structure_column": "bridge", "zone_column": "part"}
KNOWN = {"between_structures": {"k": 0.5}, "between_zones": {"k": 0.2}}


def simulated(hierarchy, guides=None, size=100_000):
    rng = np.random.default_rng(0)
    return hierarchy.unfold(lambda mean=0, sd=1: mean + sd * rng.standard_normal(size), guides)


def own_problem(hierarchy, index):
    return Problem.of(marginal_case(hierarchy, hierarchy.parts[index]))


@pytest.mark.parametrize("guides", [None, {("A / deck", "k"): Guide(2.0, 40.0)}])
def test_members_covary_by_what_they_share_whatever_the_guides(stock, depths, guides):
    hierarchy = rcbayes.check(stock(depths(COUNTS), COLUMNS | KNOWN)).hierarchy
    logs = np.log([theta["k"] for theta in simulated(hierarchy, guides).members.values()])
    structure = np.array([0, 0, 1, 2])
    expected = log_sd(0.6) ** 2 + log_sd(0.5) ** 2 * (structure[:, None] == structure)
    assert np.cov(logs) == pytest.approx(expected + log_sd(0.2) ** 2 * np.eye(4), abs=0.01)
    assert logs.mean(axis=1) == pytest.approx(np.log(3), abs=0.01)


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_scatters_are_partly_common_and_keep_their_prior(stock, depths, share):
    variables = {"k": prior(3, 0.6, lognormal(0.3, 0.4)), "cover": prior(30, 0.2)}
    given = stock(depths(COUNTS), COLUMNS | {"common_share": share}, variables)
    one, other, *_ = simulated(rcbayes.check(given).hierarchy).members.values()
    assert np.log(one["k_scatter"]).std() == pytest.approx(log_sd(0.4), rel=0.01)
    for name, rho in {"k_scatter": share, "cover": 0, "cover_scatter": 0}.items():
        assert np.corrcoef(np.log([one[name], other[name]]))[0, 1] == pytest.approx(rho, abs=0.015)


def test_a_members_prior_mixes_over_the_spread_and_the_slope(stock, depths):
    pooling = {
        "structure_column": "bridge",
        "between_structures": {"k": lognormal(0.5, 0.8)},
        "covariates": {"w_c": {"reference": 0.5, "slopes": {"k": {"mean": 2, "sd": 3}}}},
        "members": [
            {"structure": s, "covariates": {"w_c": x}} for s, x in (("A", 0.6), ("B", 0.5))
        ],
    }
    found = own_problem(rcbayes.check(stock(depths(COUNTS), pooling)).hierarchy, 0)
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    sd = np.sqrt(log_sd(0.6) ** 2 + 0.3**2 + log_sd(0.5 * np.exp(log_sd(0.8) * z)) ** 2)

    def excess(log, score):
        mixed = np.average(stats.norm.cdf(log, np.log(3) + 0.2, sd), weights=weights)
        return mixed - stats.norm.cdf(score)

    for score in (-2.5, -1.645, 0.0, 1.645, 2.5):
        exact = np.exp(optimize.brentq(excess, -10, 10, args=(score,)))
        assert found.parameters[0].prior.value(np.float64(score)) == pytest.approx(exact, rel=0.02)


def test_effects_weaken_a_correlation_of_priors_and_leave_a_local_one(stock, depths):
    linked = [{"between": ["k", "cover"], "rho": 0.8}]
    given = stock(depths(COUNTS), COLUMNS | KNOWN, {"cover": prior(30, 0.2)}, correlations=linked)
    found = own_problem(rcbayes.check(given).hierarchy, 0)
    kept = log_sd(0.6) / np.linalg.norm(log_sd(np.array([0.6, 0.5, 0.2])))
    assert list(found.prior_copula.pairs.values()) == pytest.approx([0.8 * kept], abs=0.005)
    assert list(found.local_copula.pairs.values()) == [0.8]


def test_a_bounded_variable_stays_below_its_bound(stock, depths):
    exponent = {"prior": {"dist": "uniform", "lower": 0.3, "upper": 0.9}, "scatter": 0}
    pooling = {"variables": ["carbonation_exponent"], "structure_column": "bridge"}
    pooling["between_structures"] = {"carbonation_exponent": 1.0}
    given = stock(depths(COUNTS), pooling, {"carbonation_exponent": exponent})
    hierarchy = rcbayes.check(given).hierarchy
    draws = simulated(hierarchy).members["A"]["carbonation_exponent"]
    assert 0.95 < draws.max() < 1
    own = own_problem(hierarchy, 0).quantities["carbonation_exponent"].median.prior
    assert own.value(np.float64(1.645)) == pytest.approx(np.quantile(draws, 0.95), rel=0.01)


def test_a_guide_recovers_the_likelihood_behind_a_posterior():
    rng = np.random.default_rng(0)
    mean, sd = rng.normal(1, 0.2, 4000), rng.lognormal(-1, 0.4, 4000)
    variance = 1 / (sd**-2 + 25)
    value = rng.normal(variance * (mean / sd**2 + 25 * 1.7), np.sqrt(variance))
    assert guide_of(Node(value, mean, sd)) == pytest.approx((1.7, 25), rel=0.06)
    assert guide_of(Node(rng.normal(mean, 1.1 * sd), mean, sd)) is None


def test_a_member_far_from_the_others_is_named(stock, depths):
    hierarchy = rcbayes.check(stock(depths(COUNTS), COLUMNS | KNOWN)).hierarchy
    state = simulated(hierarchy, size=2000)
    assert list(criticise(hierarchy, state)) == []
    node = state.leaves["A / pier", "k"]
    state.leaves["A / pier", "k"] = node._replace(value=node.mean + 4 * node.sd)
    (notice,) = criticise(hierarchy, state)
    assert notice.code == "unlike_the_others"
    assert "far higher in 'A / pier'" in notice.message
