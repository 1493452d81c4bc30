"""The chance of one location's readings, against counting it among simulated locations."""

import numpy as np
import pytest
from builders import (
    PIER,
    attack,
    case,
    inspection,
    known,
    likelihood,
    prior,
    rounded,
    sample,
    start,
    width,
)
from scipy import stats

from rcbayes.updating.integration import Integrand

COUNT = 1_500_000
EXACT = {"resolution": 0.05, "error": {"sd": 0}}


def at(kind, value, age=25, **keys):
    return inspection(kind, [value], location="A", age=age, **keys)


def chance(inspections, truth=PIER, cores=None, theta=None, **keys):
    variables = known(truth) | {"D": prior(truth["D"][0], 0.5, truth["D"][1])}
    theta = {"D": truth["D"][0], **(theta or {})}
    found = likelihood(case(variables, inspections, **keys), theta, cores)
    cores = {name: np.array(values) for name, values in (cores or {}).items()}
    return np.exp(found.integrated(theta, cores)), found.batches[0].scheme


def agrees(found, hits):
    """Within 2 %, plus three standard errors of the count."""
    expected, error = np.mean(hits), np.std(hits) / np.sqrt(np.size(hits))
    assert error < 0.05 * expected
    assert found == pytest.approx(expected, abs=0.02 * expected + 3 * error)


def between(low, high, true, sd):
    return stats.norm.cdf(high, true, sd) - stats.norm.cdf(low, true, sd)


@pytest.fixture(scope="module")
def v():
    return sample(PIER, COUNT)


@pytest.mark.parametrize("read", [0.0, 0.05, 0.3, 1.5])
def test_a_rounded_crack(v, read):
    agrees(chance([at("crack_width", read, **EXACT)])[0], rounded(width(v, 25), 0.05) == read)


@pytest.mark.parametrize(
    ("changes", "mode", "pivot"),
    [
        ({"icorr": (0.15, 0)}, "time", "D"),
        ({"icorr": (0.15, 0), "D": (30, 0), "Cs": (3, 0)}, "time", "Ccr"),
        ({"icorr": (0.15, 0), "D": (30, 0), "Ccr": (0.7, 0)}, "time", "Cs"),
        ({"icorr": (0.15, 0), "pitting_factor": (5, 0.3)}, "rate", "D"),
        ({"D": (30, 0), "Cs": (3, 0), "Ccr": (0.7, 0)}, "rate", "cover"),
        ({"D": (42, 0), "Cs": (3, 0), "Ccr": (0.7, 0), "cover": (48, 0)}, "rate", None),
        ({"D": (42, 0.03), "Cs": (3, 0), "Ccr": (0.7, 0), "cover": (48, 0)}, "rate", "D"),
        ({"D": (60, 0), "Cs": (3, 0), "Ccr": (0.7, 0), "icorr": (0.15, 0)}, "rate", "cover"),
        ({"C0": (0.45, 0.3)}, "rate", "Ccr"),
        ({"Cs": (0.9, 0.3), "D": (300, 0.4)}, "rate", "any"),
    ],
)
@pytest.mark.parametrize("read", [0.0, 0.3])
def test_whatever_scatters(changes, mode, pivot, read):
    truth = PIER | changes
    found, scheme = chance([at("crack_width", read, **EXACT)], truth)
    agrees(found, rounded(width(sample(truth, COUNT // 2), 25), 0.05) == read)
    assert scheme.mode == mode
    if pivot != "any":
        assert (scheme.onset and scheme.onset.name) == pivot


@pytest.mark.parametrize("read", [0.0, 0.05, 0.4])
def test_reading_error(v, read):
    true = width(v, 25)
    inside = between(
        read - 0.025 if read else -np.inf, read + 0.025, true, np.hypot(0.04, 0.1 * true)
    )
    found, _ = chance([at("crack_width", read, resolution=0.05, error={"sd": 0.04, "cov": 0.1})])
    agrees(found, np.where(true > 0, inside, read == 0))


def test_learnt_error_is_heavy_tailed_and_scaled(v):
    true = width(v, 25)
    error = stats.t(4, true, 2 * np.hypot(0.02, 0.05 * true) / np.sqrt(2))
    found, _ = chance([at("crack_width", 0.06)], theta={"crack_width_error": 2.0})
    agrees(found, np.where(true > 0, error.cdf(0.065) - error.cdf(0.055), 0))


@pytest.mark.parametrize(("read", "anchored"), [(0.01, False), (0.1, False), (0.3, True)])
def test_a_pit_no_deeper_than_its_error_is_compared(v, read, anchored):
    true = attack(v, 40)
    error = stats.t(4, true, np.hypot(0.03, 0.05 * true) / np.sqrt(2))
    found, scheme = chance([at("pit_depth", read, age=40)], theta={"pit_depth_error": 1.0})
    assert (scheme.anchor is not None) == anchored
    agrees(found, np.where(true > 0, error.cdf(read + 0.005) - error.cdf(read - 0.005), 0))


def test_censored_readings(v):
    agrees(chance([at("crack_width", "> 1", error={"sd": 0})])[0], width(v, 25) > 1)
    agrees(chance([at("pit_depth", "< 0.05", error={"sd": 0})])[0], attack(v, 25) < 0.05)


def test_section_loss(v):
    loss = 1 - (1 - attack(v, 40) / 20) ** 2
    found, _ = chance([at("section_loss", 0.02, 40, resolution=0.005, error={"sd": 0})])
    agrees(found, rounded(loss, 0.005) == 0.02)


def test_selected_readings_are_conditional_on_damage(v):
    depth = rounded(attack(v, 25), 0.05)
    found, _ = chance([at("pit_depth", 0.1, selection="damaged", **EXACT)])
    agrees(found, depth[depth > 0] == 0.1)


@pytest.mark.parametrize(("first", "second"), [(0.0, 0.0), (0.0, 0.2), (0.2, 0.6), (0.5, 0.7)])
def test_a_crack_at_two_visits(v, first, second):
    def seen(read, age):
        true = width(v, age)
        inside = between(read - 0.025 if read else -np.inf, read + 0.025, true, 0.03)
        return np.where(true > 0, inside, read == 0)

    keys = {"resolution": 0.05, "error": {"sd": 0.03}}
    found, _ = chance([at("crack_width", first, 20, **keys), at("crack_width", second, 25, **keys)])
    agrees(found, seen(first, 20) * seen(second, 25))


def test_two_visits_without_error(v):
    both = (rounded(width(v, 22), 0.1) == 0.2) & (rounded(width(v, 25), 0.1) == 0.5)
    keys = {"resolution": 0.1, "error": {"sd": 0}}
    agrees(chance([at("crack_width", 0.2, 22, **keys), at("crack_width", 0.5, **keys)])[0], both)


def test_the_same_exact_reading_twice_is_one_reading():
    once, _ = chance([at("crack_width", 0.3, **EXACT)])
    twice, _ = chance([inspection("crack_width", [0.3, 0.3], location="A", age=25, **EXACT)])
    assert twice == once


@pytest.mark.parametrize("read", [0.0, 0.3])
@pytest.mark.parametrize("log_sd", [0.4, 0.05])
def test_a_crack_with_its_corrosion_rate(v, read, log_sd):
    rate = between(np.log(0.195), np.log(0.205), np.log(v["icorr"]), log_sd)
    meter = at("corrosion_rate", 0.2, resolution=0.01, error={"log_sd": log_sd})
    found, _ = chance([at("crack_width", read, **EXACT), meter])
    agrees(found, rate * (rounded(width(v, 25), 0.05) == read))


def test_a_crack_with_its_cover_and_pit(v):
    cover = between(39.5, 40.5, v["cover"], 2)
    pit = np.where(attack(v, 25) > 0, between(0.055, 0.065, attack(v, 25), 0.02), 0)
    readings = [
        at("crack_width", 0.3, **EXACT),
        at("cover", 40, resolution=1, error={"sd": 2}),
        at("pit_depth", 0.06, resolution=0.01, error={"sd": 0.02}),
    ]
    agrees(chance(readings)[0], cover * pit * (rounded(width(v, 25), 0.05) == 0.3))


def test_findings_at_two_visits_bracket_initiation(v):
    found, _ = chance([at("corrosion_state", False, 15), at("corrosion_state", True, 25)])
    agrees(found, (start(v) > 15) & (start(v) <= 25))


def test_corroding_but_uncracked(v):
    found, _ = chance([at("corrosion_state", True), at("crack_width", 0.0, **EXACT)])
    agrees(found, (start(v) <= 25) & (width(v, 25) == 0))


def test_a_fallible_finding_and_a_potential(v):
    populations = {"active": {"mean": -380, "sd": 70}, "passive": {"mean": -180, "sd": 50}}
    found, _ = chance(
        [at("corrosion_state", True, misread=0.1), at("half_cell", -290, **populations)]
    )
    densities = 0.9 * stats.norm.pdf(-290, -380, 70), 0.1 * stats.norm.pdf(-290, -180, 50)
    agrees(found, np.where(start(v) <= 25, *densities))


@pytest.mark.parametrize("corroding", [True, False])
def test_a_core_with_its_cover_and_bar_condition(corroding):
    own = sample(PIER | {"D": (45, 0), "Cs": (2.5, 0)}, COUNT // 2)
    depths = {"depth (mm)": [10, 30]}
    readings = [
        inspection("chloride_profile", [2.0, 1.3], location="A", columns=depths, age=25),
        at("cover", 50, resolution=1, error={"sd": 1.5}),
        at("corrosion_state", corroding),
    ]
    errors = {"chloride_profile_error_sd": 0.02, "chloride_profile_error_cov": 0.1}
    found, scheme = chance(readings, cores={"Cs": [2.5], "D": [45.0]}, theta=errors)
    agrees(found, between(49.5, 50.5, own["cover"], 1.5) * ((start(own) <= 25) == corroding))
    assert scheme.onset.name == "Ccr"


def test_correlated_variables():
    z = np.random.default_rng(1).standard_normal((2, COUNT))
    own = sample(PIER, COUNT)
    own["D"] = 30 * np.exp(np.sqrt(np.log(1.16)) * z[0])
    own["icorr"] = 0.15 * np.exp(np.sqrt(np.log(1.16)) * (0.8 * z[0] + 0.6 * z[1]))
    linked = [{"between": ["D", "icorr"], "rho": 0.8}]
    found, _ = chance([at("crack_width", 1.2, **EXACT)], correlations=linked)
    agrees(found, rounded(width(own, 25), 0.05) == 1.2)


def test_carbonation_at_two_visits():
    k = sample({"k": (3, 0.4)}, COUNT)["k"]
    keys = {"resolution": 1, "error": {"sd": 1}}
    visits = [at("carbonation_depth", 10, 10, **keys), at("carbonation_depth", 17, 25, **keys)]
    the_case = case({"k": prior(3, 0.5, 0.4)}, visits, models={"initiation": "sqrt-time"})
    found = np.exp(likelihood(the_case, {"k": 3})({"k": 3.0}, {}))
    agrees(found, between(9.5, 10.5, k * np.sqrt(10), 1) * between(16.5, 17.5, k * 5, 1))


def test_many_widths_share_pooled_nodes(v):
    reads = [0.05, 0.1, 0.2, 0.3, 0.5, 0.8, 1.2, 2.0]
    variables = known(PIER) | {"D": prior(30, 0.5, 0.4)}
    survey = inspection("crack_width", reads, age=25, **EXACT)
    found = likelihood(case(variables, [survey]), {"D": 30}, refine=2)
    (batch,) = found.batches
    assert batch.pool is not None
    chances = np.exp(Integrand(found.problem, batch, {"D": 30.0}, {}).log_likelihood())
    true = rounded(width(v, 25), 0.05)
    for read, own in zip(reads, chances.ravel(), strict=True):
        agrees(own, true == read)
