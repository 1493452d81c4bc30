"""Each location's likelihood, against grids, brute force and the sampler's own."""

import builders
import numpy as np
import pytest
from builders import PIER, inspection, known, log_sd, prior, profiles, sample
from scipy import special, stats

import rcbayes
from rcbayes.criticism import pointwise
from rcbayes.updating.state import State

ERROR = {"sd": 0.02, "cov": 0.05}
DEPTHS = [5, 15, 25, 40]


def scored(case, theta, start=(), draws=32):
    study = rcbayes.check(case)
    places = pointwise.places(study.problem, study.evidence)
    cores = {name: np.full((1, len(study.evidence.cores)), x) for name, x in dict(start).items()}
    state = State({name: np.full(draws, float(x)) for name, x in theta.items()}, cores)
    return places, pointwise.score(study.problem, study.evidence, places, state)


def profile_chance(table, v, error):
    """Of the rounded readings of one core, for arrays of its values."""
    chance = 1.0
    for depth, read in zip(table["depth (mm)"], table.iloc[:, 0], strict=True):
        true = builders.content(v, depth, 25)
        sd = np.hypot(ERROR["sd"], ERROR["cov"] * true)
        below = error.cdf((read - 0.005 - true) / sd) if read else 0.0
        chance = chance * (error.cdf((read + 0.005 - true) / sd) - below)
    return chance


def cores(count, **keys):
    found = profiles(sample(PIER, count), 25, DEPTHS, resolution=0.01, **keys)
    found["data"].iloc[:, 0] = builders.rounded(found["data"].iloc[:, 0], 0.01)
    return found


def grid(medians):
    z = np.linspace(-6, 6, 241)
    v = {"C0": 0.05, "D": medians["D"] * np.exp(log_sd(0.4) * z)[:, None]}
    v["Cs"] = medians["Cs"] * np.exp(log_sd(0.25) * z)
    return v, np.outer(*[stats.norm.pdf(z) * (z[1] - z[0])] * 2)


@pytest.mark.parametrize("learnt", [False, True])
def test_a_core_is_integrated_as_a_fine_grid_does_it(learnt):
    readings = cores(3) if learnt else cores(3, error=ERROR)
    theta = {"D": 45, "chloride_profile_error_sd": 0.02, "chloride_profile_error_cov": 0.05}
    case = builders.case(known(PIER) | {"D": prior(30, 0.5, 0.4)}, [readings])
    _, found = scored(case, theta, start={"D": 20.0, "Cs": 2.0})
    v, mass = grid({"D": 45, "Cs": 3})
    error = stats.t(4, scale=0.5**0.5) if learnt else stats.norm
    exact = [
        np.log(np.sum(mass * profile_chance(table, v, error)))
        for _, table in readings["data"].groupby("location")
    ]
    assert found.log_likelihood.mean(axis=0) == pytest.approx(exact, abs=0.02)
    assert np.all(found.noise < 0.1)


def test_other_readings_at_a_core_are_integrated_with_its_profile():
    readings = cores(1, error=ERROR)
    state = inspection("corrosion_state", [True, False], location=["C0", "elsewhere"], age=25)
    truth = PIER | {"cover": (48, 0)}
    case = builders.case(known(truth) | {"D": prior(30, 0.5, 0.4)}, [readings, state])
    places, found = scored(case, {"D": 30}, start={"D": 30.0, "Cs": 3.0})
    v, mass = grid({"D": 30, "Cs": 3})
    corroding = special.ndtr(np.log(builders.content(v, 48, 25) / 0.7) / log_sd(0.25))
    together = np.sum(mass * corroding * profile_chance(readings["data"], v, stats.norm))
    assert [place.label for place in places] == ["C0", "elsewhere"]
    exact = np.log([together, 1 - np.sum(mass * corroding)])
    assert found.log_likelihood.mean(axis=0) == pytest.approx(exact, abs=0.03)


def test_locations_add_up_to_the_likelihood_with_selection_tempering_and_a_summary():
    populations = {"active": {"mean": -400, "sd": 60}, "passive": {"mean": -180, "sd": 60}}
    readings = [
        inspection("crack_width", [0, 0, 0.2, 0.2, 0.4], age=25, error={"sd": 0}),
        inspection("pit_depth", [0.05, 0.1], age=25, selection="damaged", error={"sd": 0.01}),
        inspection(
            "half_cell", [-420, -200, -150, -310], age=25, independent_readings=2, **populations
        ),
        {"kind": "cover", "summary": {"n": 20, "mean": 47, "cov": 0.14}, "error": {"sd": 1}},
    ]
    case = builders.case(known(PIER) | {"D": prior(30, 0.5, 0.4)}, readings)
    places, found = scored(case, {"D": 35}, draws=2)
    weights = [place.weight for place in places]
    assert weights == [1] * 7 + [0.5] * 4 + [1]
    whole = builders.likelihood(case, {"D": 35}, refine=32)({"D": 35.0}, {})
    assert found.log_likelihood[0] @ weights == pytest.approx(whole, abs=0.05)
    v = sample(PIER | {"D": (35, 0.4)}, 200_000)
    assert np.exp(found.log_likelihood[0, 0]) == pytest.approx(
        np.mean(builders.width(v, 25) == 0), abs=0.005
    )


def test_leaving_out_a_location_takes_all_its_readings_and_keeps_the_priors():
    depths = [
        inspection("carbonation_depth", [9, 12, 15], location=list("ABC"), age=age + 10)
        for age in (0, 5)
    ]
    case = builders.case({"k": prior(3, 0.5)}, depths, models={"initiation": "sqrt-time"})
    study = rcbayes.check(case)
    place = pointwise.places(study.problem, study.evidence)[1]
    rest = pointwise.without(study.problem, study.evidence, place)
    assert [list(survey.table["location"]) for survey in rest.surveys] == [["A", "C"]] * 2
    assert rest.parameters == study.evidence.parameters


def test_a_core_with_four_values_of_its_own_matches_plain_simulation():
    truth = PIER | {"C0": (0.05, 0.4), "ageing_exponent": (0.3, 0.15), "D": (170, 0.4)}
    v = sample(truth, 400_000, seed=5)
    v["D"] = v["D"] * (0.0767 / 25) ** v["ageing_exponent"]
    readings = cores(1, error=ERROR)
    readings["data"] = readings["data"][::2]
    variables, models = known(truth) | {"D": prior(170, 0.5, 0.4)}, {"initiation": "fick-ageing"}
    start = {name: truth[name][0] for name in ("Cs", "C0", "ageing_exponent", "D")}
    _, found = scored(builders.case(variables, [readings], models=models), {"D": 170}, start)
    exact = np.log(profile_chance(readings["data"], v, stats.norm).mean())
    assert found.log_likelihood.mean() == pytest.approx(exact, abs=0.03)
