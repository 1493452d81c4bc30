"""The stated error, the credible band, threads, and the ends of the range of Pf."""

import math
from dataclasses import asdict

import numpy as np
import pytest
from safety.beam_cases import KNOWN_RATE, curve, lognormal, stewart
from scipy import stats

from rcbayes.reliability.beam.curves import life

RATES = {"icorr": stats.norm(1, 0.25).ppf((np.arange(400) + 0.5) / 400)}


def test_threads_change_nothing(monkeypatch):
    case, draws = stewart({"structure.design_life": 30}, target_beta=3.5), {"icorr": [0.5, 1, 2]}
    found = []
    for count in ("1", "3"):
        monkeypatch.setenv("RCBAYES_THREADS", count)
        found.append(asdict(curve(case, draws)))
    np.testing.assert_equal(*found)


def test_the_stated_error_is_the_spread_between_seeds():
    rate = {"variables.icorr": {"unit": "uA/cm2", "varies": lognormal(0.3, 0.8)}}
    short = rate | {"structure.design_life": 16, "member.pf_cov": 0.1}
    runs = [curve(stewart(short | {"sampling.seed": seed})) for seed in range(12)]
    for age in (1, 16):
        spread = np.std([run.pf[age] for run in runs], ddof=1)
        assert 0.5 < spread / np.mean([run.pf_se[age] for run in runs]) < 1.6


def test_the_band_is_pf_given_the_parameters():
    found = curve(stewart({"structure.design_life": 40}, target_beta=3.2), RATES)
    for end, level in (("q05", 0.05), ("q95", 0.95)):
        rate = {"variables.icorr": {"unit": "uA/cm2", "value": stats.norm(1, 0.25).ppf(level)}}
        known = curve(stewart(rate | {"structure.design_life": 40}, target_beta=3.2))
        assert getattr(found, f"pf_{end}")[1:] == pytest.approx(known.pf[1:], rel=0.3)
        assert np.array_equal(known.pf_q05, known.pf)
    assert found.service_life_q05 == pytest.approx(known.service_life, abs=1)
    assert math.isnan(found.service_life_q95)
    assert found.pf_q95[40] > 50 * found.pf_q05[40]


def test_a_parameter_without_effect_leaves_no_band():
    case = stewart({"variables.Ti.value": 500, "structure.design_life": 10})
    found = curve(case, {"icorr": RATES["icorr"][::20]})
    assert found.pf_q05 == pytest.approx(found.pf, rel=1e-9)
    assert found.pf_q95 == pytest.approx(found.pf, rel=1e-9)


def test_one_extreme_draw_is_found_and_owned_up_to():
    rates = np.append(np.full(999, 0.01), 20.0)
    found = curve(stewart({"structure.design_life": 10}), {"icorr": rates}, band=False)
    assert found.pf[10] == pytest.approx(0.001 + found.pf_intact[10], rel=0.15)
    assert found.draw_cov == pytest.approx(0.95, abs=0.1)
    assert np.isnan(found.pf_q95).all()


def test_certain_failure():
    fast = {"variables.icorr": {"unit": "uA/cm2", "value": 50}, "structure.design_life": 20}
    found = curve(stewart(fast, target_beta=3, period="given_survival"), today=10)
    assert (found.pf[10:] == 1).all() and (found.pf_se[10:] == 0).all()
    assert (np.diff(found.pf) >= 0).all()
    assert np.isnan(found.given_survival.pf).all() and np.isnan(found.yearly.pf[11:]).all()
    assert found.service_life == 10


def test_impossible_failure():
    strong = {"member.design.phi_flexure": 0.05, "member.strength.flexure": lognormal(1, 0.05)}
    found = curve(stewart(KNOWN_RATE | strong | {"structure.design_life": 5}, target_beta=4))
    assert (found.pf == 0).all() and found.cov == 0
    assert math.isnan(found.service_life)


@pytest.mark.parametrize(
    ("pf", "since", "age"),
    [
        ([0, 1e-5, 1e-3], 0, 1.5),
        ([0, 1e-5, 2e-5], 0, math.inf),
        ([0, 1e-3, 1e-2], 0, 0),
        ([0, 1e-3, 1e-5, 1e-5, 1e-3], 2, 3.5),  # an excess that has passed does not count
        ([0, 1e-5, 1e-3, 1e-3, 1e-3], 3, 1.5),  # one that has lasted does
        ([np.nan, np.nan, 0, 1e-5, 1e-3], 2, 3.5),
        ([0, 1e-5, np.nan], 0, 1),
    ],
)
def test_service_life(pf, since, age):
    assert life(np.array(pf), 1e-4, since=since) == pytest.approx(age)
