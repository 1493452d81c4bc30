import json

import numpy as np
import pandas as pd
import pytest
from builders import INITIATION, case, inspection, log_sd, prior
from scipy import stats
from typer.testing import CliRunner

import rcbayes
from rcbayes.cli import app
from sbc import page, running

CASE = """
[structure]
name = "Wall"
design_life = 50
age = 25
[models]
initiation = "sqrt-time"
[variables]
k = { unit = "mm/year^0.5", prior = { dist = "lognormal", mean = 4, cov = 0.5 }, scatter = 0.3 }
cover = { unit = "mm", value = 30 }
[[limit_states]]
name = "initiation"
kind = "depassivation"
target_beta = 1.3
[[campaigns]]
name = "depths"
kind = "carbonation_depth"
count = 16
cost = 0
error = { sd = 0 }
"""
CAMPAIGN = {"name": "more", "kind": "carbonation_depth", "count": 30, "cost": 0, "error": {"sd": 0}}


def wall(inspections=(), campaigns=(CAMPAIGN,)):
    variables = {"k": prior(4, 0.5, 0.3), "cover": {"value": 30}}
    keys = {"models": {"initiation": "sqrt-time"}, "limit_states": [INITIATION]}
    return case(variables, inspections, campaigns=campaigns, structure={"age": 25}, **keys)


def log_width(readings):
    """Of the 90 % interval of the normal-normal posterior."""
    return 2 * 1.645 / np.sqrt(1 / log_sd(0.5) ** 2 + readings / log_sd(0.3) ** 2)


@pytest.mark.sampler
@pytest.mark.boundary
def test_the_command_recovers_a_chosen_truth_and_writes_a_table_that_can_be_assessed(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    words = [
        "simulate",
        str(tmp_path),
        "--trials",
        "2",
        "--truth",
        "k=5",
        "-o",
        str(tmp_path / "o"),
    ]
    done = CliRunner().invoke(app, words, catch_exceptions=False)
    assert done.exit_code == 0
    assert "halve, or better, the range of k" in done.stdout
    trials = pd.read_csv(tmp_path / "o/simulation-trials.csv").query("quantity == 'k'")
    assert list(trials["truth"]) == [5, 5]
    assert np.log(trials["q95"] / trials["q05"]).to_numpy() == pytest.approx(log_width(16), rel=0.1)
    assert json.loads((tmp_path / "o/simulation.json").read_text())["truth"] == {"k": 5}
    table = {"kind": "carbonation_depth", "file": tmp_path / "o/synthetic-1-carbonation-depth.csv"}
    assert rcbayes.check(wall([table])).surveys[0].count == 16


@pytest.mark.sampler
def test_a_campaign_adds_to_the_real_readings():
    depths = 10 * np.exp(log_sd(0.3) * stats.norm.ppf((np.arange(20) + 0.5) / 20))
    real = inspection("carbonation_depth", depths, age=25, error={"sd": 0})
    found = rcbayes.simulate(wall([real]), campaigns=["more"], trials=2)
    trials = found.tables["simulation-trials"].query("quantity == 'k'")
    assert np.log(trials["q95"] / trials["q05"]).to_numpy() == pytest.approx(log_width(50), rel=0.1)
    assert trials["truth"].between(1.6, 2.6).all()
    assert found.summary["stage"] == "posterior"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"campaigns": ["mor"]}, "no campaign is named 'mor'"),
        ({"trials": 0}, "trials is 0"),
        ({"truth": {"D": 3}}, "'D' is not an unknown"),
        ({"truth": {"k": -1}}, "rules out -1"),
        ({"truth": {"k": float("nan")}}, "rules out nan"),
    ],
)
def test_bad_requests_are_named(keys, cause):
    with pytest.raises(rcbayes.InputError, match=cause):
        rcbayes.simulate(wall(), **keys)


def test_a_case_without_a_survey_is_refused():
    with pytest.raises(rcbayes.InputError, match="no survey to simulate"):
        rcbayes.simulate(wall(campaigns=()))


@pytest.mark.sampler
def test_a_small_calibration():
    """Too few trials to bound one quantity's coverage, so all of them are counted together."""
    counts = {"carbonation_depth": 12, "corrosion_state": 12, "chloride_profile": 6, "mixed": 1}
    records = [running.trial(name, n + 1) for name, count in counts.items() for n in range(count)]
    trials = page.trials_of(records)
    assert trials["converged"].all()
    assert 0.8 <= trials["rank"].between(0.05, 0.95).mean() <= 0.98
    one_each = trials[trials["quantity"] == "initiation: share at 25 years"]
    assert stats.kstest(one_each["rank"], "uniform").pvalue > 0.01


@pytest.mark.parametrize(("shift", "stretch"), [(0, 1), (0.4, 1), (0, 1.4), (0, 0.6)])
def test_the_checks_catch_a_posterior_that_is_shifted_or_of_the_wrong_width(shift, stretch):
    ranks = stats.norm.cdf(shift + stretch * np.random.default_rng(0).standard_normal(400))
    row = {"quantity": "D", "unit": "", "truth": 1, "q05": 0, "q50": 1, "q95": 2}
    records = [{"rows": [row | {"rank": rank}]} for rank in ranks]
    assert bool(page.misses("test", records)) == ((shift, stretch) != (0, 1))


def test_a_table_of_readings_is_not_overwritten(tmp_path):
    table = tmp_path / "synthetic-1-carbonation-depth.csv"
    table.write_text("depth (mm)\n12\n15\n")
    read = f'[[inspections]]\nkind = "carbonation_depth"\nfile = "{table.name}"\nage = 25\n'
    (tmp_path / "case.toml").write_text(CASE + read)
    with pytest.raises(rcbayes.InputError, match="overwrite this table"):
        app(["simulate", str(tmp_path), "-o", str(tmp_path)], standalone_mode=False)
