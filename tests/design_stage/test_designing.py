import json
import math

import numpy as np
import pandas as pd
import pytest
from design_stage.carbonation_cases import K, case, cover, k, lognormal
from scipy import integrate, stats
from typer.testing import CliRunner

import rcbayes
from rcbayes.basis import Basis
from rcbayes.case.problem import Problem
from rcbayes.cli import app
from rcbayes.designing import compare, design
from rcbayes.designing.covers import covers_of
from rcbayes.errors import InputError
from rcbayes.reliability import prior_draws, sample_locations

SURVEY = [{"kind": "carbonation_depth", "age": 25, "summary": {"n": 75, "mean": 10.2, "cov": 0.2}}]
FILE = """
[structure]
name = "wall"
design_life = 50
[models]
initiation = "sqrt-time"
[variables]
k = { unit = "mm/year^0.5", prior = { dist = "lognormal", mean = 4, cov = 0.3 }, scatter = 0.2 }
cover = { unit = "mm", varies = { dist = "normal", mean = 40, sd = 6 } }
[[limit_states]]
name = "start"
kind = "depassivation"
target_beta = 1.3
[[alternatives]]
name = "=<b>more"
variables.cover = { unit = "mm", value = 70 }
[sampling]
samples = 4096
"""


def alternative(name, **variables):
    return {"name": name, "variables": variables}


def beta(median_cover, sigma, median_k=4.0, age=100):
    return math.log(median_cover / (median_k * math.sqrt(age))) / sigma


@pytest.fixture
def posterior(monkeypatch):
    """Stands in for the sampler: k is known to be 2."""
    found = Basis(posterior={"k": np.full(64, 2.0)})
    monkeypatch.setattr(Basis, "of", lambda study, progress: found)
    return found


def test_alternatives_against_the_closed_form():
    others = [alternative("deep", cover=cover(0.1, 70)), alternative("dense", k=k(0, 0.2, 3))]
    found = compare(case(k(0.3, 0.2), cover(0.1), alternatives=others))
    sigma = math.hypot(0.3, 0.2, 0.1)
    expected = [beta(40, sigma), beta(70, sigma), beta(40, math.hypot(0.2, 0.1), 3)]
    assert list(found.table["beta"]) == pytest.approx(expected, abs=0.01)
    assert list(found.table["met"]) == [False, True, False]
    assert "Every target is met by: deep." in repr(found)


@pytest.mark.parametrize("method", ["sobol", "latin-hypercube", "monte-carlo"])
def test_random_numbers_are_common_even_if_the_random_variables_differ(method):
    same = alternative("same", cover={"unit": "mm", "prior": lognormal(40, 2e-6), "scatter": 1e-6})
    found = compare(case(k(0.3, 0.2), cover(), alternatives=[same], samples=2000, method=method))
    pf = found.tables["comparison-curves"].pivot(index="age", columns="option", values="pf")
    assert (pf["wall"] - pf["same"]).abs().max() < 0.0006  # one location


@pytest.mark.parametrize("command", [compare, design])
def test_a_form_check_is_not_dropped_silently(command):
    form = [{"name": "front", "g": "cover - k * sqrt(age)", "target_beta": 3}]
    others = [alternative("deep", cover=cover(0.1, 70))]
    found = command(case(k(0.3, 0.2), cover(0.1), form=form, alternatives=others, samples=2048))
    assert [w.code for w in found.warnings if "front" in w.message] == ["left_out"]


def test_several_cases_share_the_first_seed():
    one, two = (case(k(0, 0.3), cover(), seed=seed, samples=1000) for seed in (1, 2))
    table = compare(one, two).table
    assert list(table["option"]) == ["wall (1)", "wall (2)"]
    assert table["pf"].nunique() == 1


def test_a_bound_below_the_target_is_not_a_pass():
    deep = alternative("deep", cover=cover(median=200))
    found = compare(case(k(0, 0.1), cover(), target=4, samples=1000, alternatives=[deep]))
    assert found.summary["options"][1]["met"] is None
    assert "over 2.7" in repr(found) and "not judged" in repr(found)


def test_alternatives_keep_the_posterior_of_what_they_leave(posterior):
    others = [alternative("thin", cover=cover(median=25)), alternative("new", k=k(0.3, 0.2))]
    posterior.posterior["k"] = np.full(1024, 2.0)
    table = compare(case(k(0.3, 0.2), cover(median=30), alternatives=others)).table
    expected = [beta(30, 0.2, 2), beta(25, 0.2, 2), beta(30, math.hypot(0.3, 0.2))]
    assert list(table["beta"]) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"name": "a"}, "changes nothing"),
        (alternative("a", covr=cover()), "Did you mean 'cover'"),
        (
            alternative("a", cover={"unit": "MPa", "value": 3}),
            r"alternatives\[1\], variables.cover",
        ),
        (alternative("a", fc={"unit": "MPa", "value": 30}), "depends on fc"),
        ({"name": "a", "models": {"initiation": "fick"}}, r"alternatives\[1\], variables: missing"),
    ],
)
def test_bad_alternatives_are_refused_by_check(entry, message):
    with pytest.raises(InputError, match=message):
        rcbayes.check(case(k(0.3, 0.2), cover(), alternatives=[entry]))


def test_a_posterior_is_not_carried_past_a_correlated_prior():
    unknown = {"unit": "mm", "prior": lognormal(40, 0.2), "scatter": 0}
    tables = {
        "inspections": SURVEY,
        "correlations": [{"between": ["k", "cover"], "rho": 0.5}],
        "alternatives": [alternative("a", k=k(0.2, 0.2))],
    }
    with pytest.raises(InputError, match="Compare two case files"):
        rcbayes.check(case(k(0.3, 0.2), unknown, **tables))


def test_least_cover_with_the_cov_held():
    states = [
        {"name": name, "kind": "depassivation", "target_beta": target}
        for name, target in (("mild", 0.5), ("strict", 2.0), ("open", None))
    ]
    found = design(case(k(0.3, 0.2), cover(0.1), limit_states=states), hold="cov")
    exact = [40 * math.exp(target * math.hypot(0.3, 0.2, 0.1) + 0.005) for target in (0.5, 2.0)]
    assert list(found.table["cover"]) == [math.ceil(cover) for cover in exact]
    assert (found.cover, found.summary["governing"]) == (math.ceil(exact[1]), ["strict"])
    assert "COV of cover is held" in repr(found)


def test_least_cover_with_the_sd_held_in_other_units():
    given = {"unit": "cm", "varies": {"dist": "normal", "mean": 4, "cov": 0.2}}
    found = design(case(k(scatter=0.2), given), lowest=52, highest=60)

    def pf(mean):
        front, density = stats.lognorm(0.2, scale=40), stats.norm(mean, 8)
        return integrate.quad(lambda x: front.sf(x) * density.pdf(x), 0, 150)[0]

    assert pf(found.cover) < stats.norm.cdf(-1.3) < pf(found.cover - 1)
    assert "standard deviation of cover is held" in repr(found)


@pytest.mark.parametrize("hold", ["sd", "cov"])
@pytest.mark.parametrize(
    "varies",
    [
        {"dist": "uniform", "lower": 30, "upper": 50},
        {"dist": "uniform", "mean": 40, "sd": 5},
        {"dist": "beta", "mean": 40, "sd": 5, "lower": 20, "upper": 80},
        {"dist": "gumbel", "mean": 40, "cov": 0.1},
        {"dist": "weibull", "mean": 40, "sd": 5},
    ],
)
def test_every_family_moves_as_stated(varies, hold):
    problem = Problem.of(case({"unit": K, "value": 4}, {"unit": "mm", "varies": varies}))
    moved = covers_of(problem, prior_draws(problem), hold).at(60)
    before, after = (sample_locations(p, {}, 2**13)["cover"] for p in (problem, moved))
    assert after.mean() == pytest.approx(60, rel=0.001)
    assert after.std() == pytest.approx(before.std() * (1.5 if hold == "cov" else 1), rel=0.005)


def test_cover_with_a_prior_is_scaled():
    unknown = {"unit": "mm", "prior": lognormal(30, 0.15), "scatter": 0}
    found = design(case(k(scatter=0.2), unknown, target=2.0))
    assert found.cover == math.ceil(40 * math.exp(2.0 * 0.25 + 0.15**2 / 2))


def test_ends_of_the_range():
    wall = case(k(scatter=0.2), cover(), samples=2**12)  # it needs 52 mm
    none, least = design(wall, highest=45), design(wall, lowest=60)
    assert none.cover is None and "No mean cover from 10 to 45 mm" in none.report()
    assert least.cover == 60 and "60 or less" in repr(least)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"target": None}, {}, "target_beta"),
        ({"target": 4.5}, {}, "too few samples"),
        ({}, {"lowest": 50, "highest": 40}, "range of covers"),
        ({}, {"hold": "variance"}, "sd or cov"),
        ({}, {"hold": "sd"}, "its sd cannot be held"),
    ],
)
def test_bad_designs(changes, options, message):
    unknown = {"unit": "mm", "prior": lognormal(30, 0.15), "scatter": 0.1}
    with pytest.raises(InputError, match=message):
        design(case(k(scatter=0.2), unknown, **changes), **options)


@pytest.mark.parametrize(("command", "name"), [("compare", "comparison"), ("design", "design")])
@pytest.mark.parametrize("converged", [True, False])
def test_commands(tmp_path, posterior, command, name, converged):
    posterior.converged = converged
    (tmp_path / "case.toml").write_text(FILE)
    done = CliRunner().invoke(app, [command, str(tmp_path), "--out", str(tmp_path / "out")])
    assert done.exit_code == (0 if converged else 3)
    assert ("UNFIT FOR USE" if not converged else "Target β") in done.stdout
    page = (tmp_path / "out" / f"{name}.html").read_text(encoding="utf-8")
    assert "<b>" not in page and ("Unfit for use" in page) != converged
    assert json.loads((tmp_path / "out" / f"{name}.json").read_text())["converged"] == converged
    assert ("unfit_for_use" in pd.read_csv(tmp_path / "out" / f"{name}.csv")) != converged


@pytest.mark.sampler
def test_design_from_readings(monkeypatch):
    monkeypatch.setattr("rcbayes.analyses.run", lambda *_: pytest.fail("only draws are needed"))
    found = design(case(k(0.5, 0.2), cover(), inspections=SURVEY))
    # The readings put the median k at 10.2 / √25 / √1.04 = 2, so cover is 20 exp(1.3 × 0.2).
    assert found.converged and found.summary["stage"] == "posterior"
    assert found.cover in (26, 27)
