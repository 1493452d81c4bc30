"""The simulator against locations that are drawn without rcbayes."""

from dataclasses import replace

import numpy as np
import pytest
from builders import PIER, attack, case, inspection, known, log_sd, prior, sample, start
from scipy import stats

import rcbayes
from rcbayes.simulating.fieldwork import carry_out
from rcbayes.simulating.job import experiment
from rcbayes.simulating.trials import Estimand, placed

VARIABLES = known(PIER) | {"D": prior(30, 0.5, 0.4)}
EXACT = {"error": {"sd": 0}, "resolution": 0}
SPOTS = [f"S{number}" for number in range(1500)]


def simulated(*inspections, diffusion=30.0):
    study = rcbayes.check(case(VARIABLES, inspections))
    rng, instruments = np.random.default_rng(0), study.evidence.instruments
    return carry_out(study.problem, study.surveys, instruments, {"D": diffusion}, rng)


def test_readings_with_one_name_come_from_one_spot():
    covers, states = simulated(
        inspection("cover", [50] * 1500, location=SPOTS, **EXACT),
        inspection("corrosion_state", [True] * 1500, location=SPOTS, age=25),
    )
    v = sample(PIER, 200_000)
    corroding = start(v) <= 25
    found = states.table["value"] > 0
    assert found.mean() == pytest.approx(corroding.mean(), abs=0.04)
    assert stats.ks_2samp(covers.table["value"][found], v["cover"][corroding]).pvalue > 0.01
    assert stats.ks_2samp(covers.table["value"][found], v["cover"]).pvalue < 1e-6


def test_pits_that_are_sought_are_drawn_from_pitted_spots():
    (pits,) = simulated(inspection("pit_depth", [0.1] * 600, age=20, selection="damaged", **EXACT))
    depths = attack(sample(PIER, 200_000), 20)
    assert len(pits.table) == 600
    assert stats.ks_2samp(pits.table["value"], depths[depths > 0]).pvalue > 0.01


def test_a_spot_inspected_at_random_has_a_pit_reading_only_if_it_corrodes():
    states, pits = simulated(
        inspection("corrosion_state", [True] * 80, location=SPOTS[:80], age=25),
        inspection(
            "pit_depth", [0.1] * 80, location=SPOTS[:80], age=25, selection="damaged", **EXACT
        ),
    )
    assert list(pits.table["location"]) == list(states.table.query("value > 0")["location"])
    assert 0 < len(pits.table) < 80


def test_a_survey_that_finds_nothing_to_measure_is_left_out():
    pits = inspection("pit_depth", [0.1] * 3, age=25, selection="damaged", **EXACT)
    assert simulated(pits, diffusion=0.01) == []


def test_a_limit_of_detection_is_kept():
    covers, _ = simulated(
        inspection("cover", ["<45", *[50] * 999], **EXACT),
        inspection("corrosion_state", [True], age=25),
    )
    below = np.isinf(covers.table["lower"])
    assert below.mean() == pytest.approx((sample(PIER, 100_000)["cover"] < 45).mean(), abs=0.05)
    assert set(covers.table["upper"][below]) == {45}


def test_tied_ranks_are_uniform():
    rng = np.random.default_rng(0)
    ranks = [placed(Estimand("share", "%", np.zeros(20)), rng)["rank"] for _ in range(500)]
    assert stats.kstest(ranks, "uniform").pvalue > 0.01


def test_the_share_of_a_draw_matches_independent_locations():
    states = [{"name": "start", "kind": "depassivation", "target_beta": 1.3}]
    findings = inspection("corrosion_state", [True], age=25)
    design, _ = experiment(rcbayes.check(case(VARIABLES, [findings], limit_states=states)))
    found = {e.name: e.values[0] for e in design.estimands({"D": np.array([30.0])})}
    times = start(sample(PIER, 400_000))
    assert found["start: share at 25 years"] == pytest.approx(100 * (times <= 25).mean(), abs=0.5)
    assert found["start: service life"] == pytest.approx(np.quantile(times, 0.0968), rel=0.02)


def test_a_chosen_truth_moves_what_is_correlated_with_it():
    link = [{"between": ["D", "Cs"], "rho": -0.9, "level": "prior"}]
    findings = [inspection("corrosion_state", [True], age=25)]
    study = rcbayes.check(case(VARIABLES | {"Cs": prior(3, 0.3, 0.2)}, findings, correlations=link))
    design = replace(experiment(study)[0], fixed={"D": 30 * np.exp(2 * log_sd(0.5))})
    rng = np.random.default_rng(0)
    scores = np.log([design.truth(rng)["Cs"] / 3 for _ in range(400)]) / log_sd(0.3)
    assert scores.mean() == pytest.approx(-1.8, abs=0.07)
