import builders
import numpy as np
import pandas as pd
import pytest
from builders import PIER, inspection, known, prior, sample
from safety import beam_cases
from scipy import stats

import rcbayes
from rcbayes.analyses.visits import refitted
from rcbayes.criticism import foresight, visits
from rcbayes.reliability import prior_draws
from rcbayes.updating.evidence import Evidence
from rcbayes.updating.state import State


@pytest.mark.sampler
def test_each_stage_is_the_posterior_of_the_readings_so_far(wall, two_visits):
    (first, _, _), results = two_visits
    stages = results.summary["visits"]["stages"]
    assert [(stage["age"], stage["readings"]) for stage in stages] == [
        (None, 0),
        (10, 12),
        (30, 34),
    ]
    lives = [stage["limit_states"]["initiation"]["service_life"] for stage in stages]
    exact = [wall.life(*wall.posterior(logs)) for logs in ([], wall.logs(first))]
    assert lives[:2] == pytest.approx(exact, rel=0.025)
    assert lives[2] == results.summary["limit_states"]["initiation"]["posterior"]["service_life"]


@pytest.mark.sampler
def test_a_spot_read_before_is_forecast_from_its_own_reading(wall, two_visits):
    (first, _, _), results = two_visits
    logs, table = wall.logs(first), results.tables["forecasts"].set_index("inspection")
    mean, sd = wall.posterior(logs)
    own, z = (wall.SIGMA / wall.SD) ** 2, stats.norm.ppf(0.95)
    spread = np.sqrt(own * wall.ERROR**2 + ((1 - own) * sd) ** 2 + wall.ERROR**2)
    upper = 30**0.5 * np.exp(own * logs + (1 - own) * mean + z * spread)
    assert table.loc["again", "q95"].to_numpy() == pytest.approx(upper, rel=0.02)
    upper = 30**0.5 * np.exp(mean + z * np.hypot(sd, wall.SD))
    assert table.loc["elsewhere", "q95"].mean() == pytest.approx(upper, rel=0.03)
    again, elsewhere = results.summary["visits"]["stages"][2]["foreseen"]
    assert (again["read_before"], elsewhere["read_before"]) == (12, 0)
    assert again["crps"] < again["crps_prior"] / 3
    assert "not_foreseen" not in builders.codes(results)


@pytest.mark.sampler
def test_the_report_is_made_again_from_saved_results(two_visits, tmp_path):
    two_visits[1].save(tmp_path)
    page = rcbayes.load_results(tmp_path).report()
    assert page == (tmp_path / "report.html").read_text("utf-8")
    for words in ("How well each visit foresaw", "What rests on the priors", "Repeats as extreme"):
        assert words in page


@pytest.mark.sampler
def test_the_safety_of_a_member_is_followed_too(wall):
    k = sample({"k": (8, wall.SCATTER)}, 12)["k"]
    readings = [wall.depths(k[:6], 5), wall.depths(k[6:], 15, seed=1)]
    changes = {
        "variables.k": {"unit": "mm/year^0.5", **prior(wall.MEDIAN, wall.COV, wall.SCATTER)},
        "inspections": readings,
        "sampling": {"chains": 2, "tune": 200},
        "analysis": {"prior_sensitivity": False},
    }
    study = rcbayes.check(
        rcbayes.Case(**beam_cases.real(changes, period="yearly", target_beta=2.3))
    )
    results = rcbayes.assess(study.case)
    exact = beam_cases.predict_member(study.problem, wall.draws(wall.logs(readings[0])), band=False)
    first = results.summary["visits"]["stages"][1]["limit_states"]["it"]
    # Each simulation has a COV of 3 %.
    assert first["design_life"]["pf"] == pytest.approx(exact["it"].pf[30], rel=0.1)
    assert first["service_life"] == pytest.approx(exact["it"].service_life, rel=0.03)
    curve = results.tables["visits"].query("readings_up_to == 5").set_index("age")
    assert curve["pf"][25] == pytest.approx(exact["it"].yearly.pf[25], rel=0.1)
    assert "<strong>it</strong>: chance of failure by 30 years" in results.report()


def foreseen(case, theta, age, cores=()):
    study = rcbayes.check(case)
    problem, surveys = study.problem, study.surveys
    found = foresight.foresee(
        problem,
        whole=study.evidence,
        prior=prior_draws(problem, study.evidence.parameters),
        earlier=Evidence.of(problem, visits.between(surveys, -1, age)),
        state=State(theta, dict(cores)),
        new=visits.between(surveys, age, 1000),
    )
    return [figures for figures, _ in found]


def test_cracks_that_follow_the_model_are_covered_zeros_and_all():
    v, names = sample(PIER, 150), [f"S{i}" for i in range(150)]
    readings = [
        inspection(
            "crack_width",
            builders.rounded(builders.width(v, age), 0.05),
            location=names,
            age=age,
            error={"sd": 0},
        )
        for age in (20, 32)
    ]
    case = builders.case(known(PIER) | {"D": prior(30, 0.5, 0.4)}, readings)
    (found,) = foreseen(case, {"D": np.full(100, 30.0)}, 20)
    assert found["coverage"] == pytest.approx(0.9, abs=0.05)  # twice the binomial error
    assert found["tail"] > foresight.SURPRISE and found["read_before"] == 150


def test_a_change_of_pace_is_not_foreseen(wall):
    k = sample({"k": (4, wall.SCATTER)}, 30)["k"]
    readings = [wall.depths(k, 10), wall.depths(2 * k, 30, seed=1)]
    (found,) = foreseen(wall.case(readings), wall.draws(wall.logs(readings[0])), 10)
    assert found["above"] > 0.5 and found["tail"] < foresight.SURPRISE


def test_the_score_is_that_of_a_normal_forecast():
    forecast, y = stats.norm.ppf((np.arange(2000) + 0.5) / 2000), 0.7
    exact = y * (2 * stats.norm.cdf(y) - 1) + 2 * stats.norm.pdf(y) - np.pi**-0.5
    assert foresight.crps(forecast, y) == pytest.approx(exact, abs=1e-3)


def test_near_ages_are_one_visit_and_refits_are_bounded(wall):
    ages = [10, 10.2, 10.4, 10.6, 20]
    surveys = rcbayes.check(wall.case([wall.depths(np.array([3.0]), a) for a in ages])).surveys
    assert visits.ends(surveys) == [10.4, 10.6, 20]
    assert refitted([10.4, 10.6, 20]) == [10.4, 10.6]
    assert refitted(list(range(1, 11))) == [1, 5, 9]


OLD, NEW = (builders.rounded(sample({"k": (15, 0.3)}, 12, seed)["k"], 0.1) for seed in (0, 1))
NAMES = [f"S{i}" for i in range(12)]


def depths(values, names=None, **keys):
    return inspection("carbonation_depth", values, location=names, **keys)


@pytest.mark.parametrize("names", [NAMES, None])
def test_a_cumulative_table_that_repeats_an_older_one_is_refused(wall, names):
    both = depths(np.r_[OLD, NEW], names and 2 * names, columns={"age": [10.1] * 12 + [20] * 12})
    with pytest.raises(rcbayes.InputError, match="would count twice"):
        rcbayes.check(wall.case([depths(OLD, names, age=10), both]))


def test_the_same_file_listed_twice_is_refused(wall, tmp_path):
    pd.DataFrame({"depth (mm)": OLD}).to_csv(tmp_path / "d.csv", index=False)
    entries = [
        {"kind": "carbonation_depth", "file": tmp_path / "d.csv", "age": a} for a in (10, 20)
    ]
    with pytest.raises(rcbayes.InputError, match="would count twice"):
        rcbayes.check(wall.case(entries))


@pytest.mark.parametrize(
    ("readings", "doubted"),
    [
        ([depths(OLD, NAMES, age=10), depths(np.r_[OLD[:-1], 9], NAMES, age=10)], True),
        ([depths(OLD, age=10), depths(np.r_[OLD, NEW], age=20)], True),
        ([depths(np.r_[OLD, OLD], 2 * NAMES, age=10)], True),
        ([depths(OLD, NAMES, age=10), depths(NEW, NAMES, age=10)], False),
        ([depths(OLD.round(), age=10), depths(np.tile(np.arange(1, 40), 3), age=10)], False),
    ],
    ids=["one corrected", "old rows under a new age", "pasted twice", "read again", "by chance"],
)
def test_likely_copies_are_warned_of(wall, readings, doubted):
    assert ("counted_twice" in builders.codes(rcbayes.check(wall.case(readings)))) == doubted


def test_every_kind_of_later_reading_is_forecast_at_an_earlier_core():
    v, names = sample(PIER, 6), [f"C{i}" for i in range(6)]
    error = {"sd": 0.01, "cov": 0.05}
    readings = [
        builders.profiles(v, 15, [5, 15, 30], error=error),
        inspection("half_cell", [-200, -190, -380], age=15),
        builders.profiles(v, 30, [5, 15, 30], error=error, seed=1),
        inspection("half_cell", [-210, -390, -370], age=30),
        inspection("corrosion_state", builders.start(v) < 30, location=names, age=30, misread=0.05),
        inspection("pit_depth", [0.1], location=["C0"], age=30, selection="damaged"),
        {"kind": "cover", "summary": {"n": 20, "mean": 49, "cov": 0.14}, "age": 30},
    ]
    case = builders.case(known(PIER) | {"D": prior(30, 0.5, 0.4)}, readings)
    theta = {"D": 30.0, "half_cell_middle": -280, "half_cell_gap": 180, "half_cell_sd": 30}
    found = foreseen(
        case,
        {name: np.full(50, x) for name, x in (theta | {"half_cell_sd_ratio": 1.0}).items()},
        15,
        {name: np.tile(v[name], (50, 1)) for name in ("Cs", "D")},
    )
    assert [entry["read_before"] for entry in found] == [18, 0, 6, 1, 0]
    assert found[0]["crps"] < found[0]["crps_prior"] / 3
    assert found[-1]["coverage"] == 1
