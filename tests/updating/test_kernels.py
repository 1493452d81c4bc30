import numba
import numpy as np
import pytest
from scipy import special, stats

from rcbayes.updating import elementary, kernels
from rcbayes.updating.instruments import Gauge

INTERVALS = [
    (-1.0, 0.5),
    (0.3, 0.31),
    (2.0, 2.15),
    (-8.0, -7.0),
    (7.0, 1e4),
    (-1e4, 0.2),
    (-45.0, -44.0),
    (33.0, 33.001),
    (0.2, 0.2005),
    (-1e4, 1e4),
]


@pytest.mark.parametrize(("lo", "hi"), INTERVALS)
def test_normal_mass_matches_scipy(lo, hi):
    a, b = (-hi, -lo) if lo + hi > 0 else (lo, hi)
    expected = special.log_ndtr(b) + np.log(-np.expm1(special.log_ndtr(a) - special.log_ndtr(b)))
    assert kernels.evaluate("normal_mass", lo, hi)[0] == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize(("lo", "hi"), INTERVALS)
def test_heavy_mass_matches_scipy(lo, hi):
    t = stats.t(4, scale=np.sqrt(0.5))
    mass = t.sf(lo) - t.sf(hi) if lo > 0 else t.cdf(hi) - t.cdf(lo)
    assert kernels.evaluate("heavy_mass", lo, hi)[0] == pytest.approx(np.log(mass), abs=1e-8)


@pytest.mark.parametrize(("lo", "hi"), INTERVALS[:6])
@pytest.mark.parametrize("u", [0.004, 0.4, 0.996])
def test_draw_matches_scipy(lo, hi, u):
    found = kernels.evaluate("normal_draw", lo, hi, u)[0]
    assert found == pytest.approx(stats.truncnorm.ppf(u, lo, hi), abs=1e-5)


@pytest.mark.parametrize("name", kernels.KERNELS)
@pytest.mark.parametrize(("lo", "hi"), INTERVALS)
def test_derivatives_match_differences(name, lo, hi):
    h = 1e-7
    _, by_lo, by_hi = kernels.evaluate(name, lo, hi, 0.3)
    values = kernels.evaluate(
        name, lo + h * np.array([1, -1, 0, 0]), hi + h * np.array([0, 0, 1, -1]), 0.3
    )[0]
    assert [by_lo, by_hi] == pytest.approx(-np.diff(values)[::2] / (2 * h), rel=1e-4, abs=1e-5)


def mapped(function, x):
    return numba.njit(lambda x: np.array([function(each) for each in x]))(np.array(x, dtype=float))


def test_erfcinv_matches_scipy():
    x = [1e-100, 1e-9, 0.2, 0.9985, 1 - 1e-12, 1.7]
    assert mapped(kernels.erfcinv, x) == pytest.approx(special.erfcinv(x), rel=1e-7)


def test_elementary_functions_match_numpy_and_scipy():
    odd = [0, -1, np.inf, -np.inf, np.nan, 1e300, -1e300, 1e-320]
    x, z = np.r_[np.linspace(-707, 708, 20001), odd], np.r_[np.linspace(0, 40, 4001), 1e4, 1e12]
    with np.errstate(all="ignore"):
        y = np.r_[np.exp(x), np.linspace(0.5, 2, 1001), odd]
        np.testing.assert_allclose(mapped(elementary.exp, x), np.exp(x), rtol=1e-15)
        np.testing.assert_allclose(mapped(elementary.log, y), np.log(y), rtol=1e-15)
    expected = np.sqrt(np.pi / 2) * special.erfcx(z / np.sqrt(2))
    np.testing.assert_allclose(mapped(elementary.mills, z), expected, rtol=1e-13)


def test_true_value_is_the_root_of_the_error_model():
    gauge = Gauge(kind="crack_width", sd=0.02, cov=0.1)
    errors = np.array([-6.0, -1.0, 0.0, 2.0, 10.0, 14.0])
    true = gauge.truth_at(np.array(0.4), errors)
    assert true + errors * np.hypot(0.02, 0.1 * true) == pytest.approx(0.4)
    assert list(gauge.truth_at(np.array(0.4), np.array([-11.0, 21.0]))) == [np.inf, 0]
