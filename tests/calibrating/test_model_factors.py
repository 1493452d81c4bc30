"""A calibration as the model factor of an assessment. Data are synthetic unless cited."""

import json
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
from builders import case, codes, log_sd
from safety import beam_cases
from scipy import stats

import rcbayes
from rcbayes import InputError, cli, examples
from rcbayes.calibrating import calibrate, export_prior
from rcbayes.case.form import FormCheck
from rcbayes.case.problem import Problem
from rcbayes.case.quantities import Remarks
from rcbayes.reliability import predict, prior_draws
from rcbayes.reliability.beam.capacity import Capacity
from rcbayes.reliability.form import run_form

PSI = 1.5 * np.exp(0.25 * np.random.default_rng(0).standard_normal(12))
BAR = {"cover": {"unit": "mm", "value": 40}, "bar_diameter": {"unit": "mm", "value": 16}}
CRACKS = {"models": {"cracking": "rodriguez"}, "variables": BAR}
FIRST = (7.53 + 9.32 * 40 / 16) / 1000  # mm of penetration


def new_member(ratios):
    """Of the logarithm."""
    y, n = np.log(ratios), len(ratios)
    return stats.t(n - 1, y.mean(), y.std(ddof=1) * np.sqrt(1 + 1 / n))


def cracking_case(variables, **models):
    plain = case(
        {"Ti": {"value": 0}, "icorr": {"value": 0.2}, **BAR},
        models={"initiation": "given", "cracking": "rodriguez", **models},
        limit_states=[{"name": "it", "kind": "crack_width", "limit": 0.3}],
    )
    return plain.replace(variables=plain.variables | variables)


@pytest.fixture(scope="module")
def cracks():
    width = np.linspace(0.1, 0.8, 12)
    x = PSI * (FIRST + (width - 0.05) / 10)
    return calibrate(pd.DataFrame({"penetration (um)": 1000 * x, "width (mm)": width}), **CRACKS)


def test_tests_that_crack_late_delay_the_assessed_cracks_by_as_much(cracks):
    assert cracks.table["ratio"].to_numpy() == pytest.approx(PSI)
    problem = Problem.of(cracking_case(cracks.priors.variables))
    assert [p.name for p in problem.parameters] == ["cracking_factor", "cracking_factor_scatter"]
    curve, by_law = predict(problem, prior_draws(problem))["it"], (FIRST + 0.025) / (0.0116 * 0.2)
    assert curve.pf[1:] == pytest.approx(
        new_member(PSI).cdf(np.log(curve.age[1:] / by_law)), abs=0.01
    )


def test_a_factor_is_refused_for_another_law(cracks):
    with pytest.raises(InputError, match="its own model only"):
        Problem.of(cracking_case(cracks.priors.variables, cracking="webster-clark"))
    with pytest.raises(InputError, match="changes what the factor means"):
        Problem.of(cracking_case(cracks.priors.variables, corrosion="liu-weyers"))


@pytest.mark.parametrize(
    ("models", "column", "role"),
    [
        ({"cracking": "liu-weyers"}, "width (mm)", "cracking"),
        ({"cracking": "cohesive"}, "width (mm)", "cracking"),
        ({"section": "pit"}, "loss (fraction)", "section"),
        ({"bond": "cohesive"}, "loss (fraction)", "bond"),
        ({"resistance": "rectangular"}, "loss (fraction)", "resistance"),
    ],
)
def test_the_factor_that_made_a_damage_is_recovered(models, column, role):
    given = {"cover": 40, "bar_diameter": 16, "aggregate_size": 16, "section_width": 300}
    units = dict.fromkeys([*given, "effective_depth"], "mm") | {"icorr": "uA/cm2"}
    units |= dict.fromkeys(("ft", "fc", "fy", "Ec"), "MPa") | {"fracture_energy": "N/mm"}
    given |= {"effective_depth": 500, "ft": 3, "fc": 35, "fy": 500, "Ec": 30000, "icorr": 2}
    given |= {
        "pitting_factor": 4,
        "bar_count": 3,
        "rust_volume_ratio": 2.5,
        "fracture_energy": 0.15,
    }
    chain = rcbayes.Models(**models).chain([*given, f"{role}_factor"])
    v = {name: spec.default for name, spec in rcbayes.models.VARIABLES.items()} | given
    v = {n: np.full(12, x, float) for n, x in v.items() if x is not None}
    v[f"{role}_factor"], years = PSI, np.linspace(12, 20, 12)
    damage = chain.law(role).damage(chain.corrosion.penetration(years, v), v)
    found = calibrate(
        pd.DataFrame({"time (years)": years, column: damage}),
        models=models,
        variables={name: {"value": x, "unit": units.get(name)} for name, x in given.items()},
    )
    assert found.summary["factor"] == f"{role}_factor"
    assert found.table["ratio"].to_numpy() == pytest.approx(PSI, rel=0.01)
    assert "ratio_trend" not in codes(found)


def test_uncracked_tests_are_run_outs_and_sound_ones_are_listed():
    tests = pd.DataFrame(
        {
            "mass loss (%)": [0, 1, 2, 3, 4, 5, 6],
            "width (mm)": [0, 0, "< 0.1", 0.5, 0.9, 1.2, "> 1"],
            "cover (cm)": 4,
        }
    )
    found = calibrate(
        tests, models=CRACKS["models"], variables={"bar_diameter": BAR["bar_diameter"]}
    )
    assert found.table["bound"].tolist() == ["at least", "at least", "", "", "", "at most"]
    assert found.table["lower"][0] == pytest.approx(8 * (1 - 0.99**0.5) / FIRST)
    assert found.summary["left_out"][0]["places"] == ["index 0"]
    assert "outside_validity" in codes(found)
    assert "at most" in found.report()


def test_a_law_predicts_a_moment():
    sizes = {"bar_diameter": 20, "section_width": 300, "effective_depth": 500}
    variables = {name: {"unit": "mm", "value": x} for name, x in sizes.items()}
    variables |= {"fy": {"unit": "MPa", "value": 500}, "fc": {"unit": "MPa", "value": 30}}
    variables |= {"bar_count": {"value": 3}, "pitting_factor": {"value": 2}}
    loss = np.array([0, 0.05, 0.1, 0.2])
    force = 3 * np.pi * 100 * (1 - loss) * 500
    moment = PSI[:4] * force * (500 - force / (1.7 * 30 * 300)) / 1e6
    tests = pd.DataFrame({"mass loss (fraction)": loss, "moment (kNm)": moment})
    found = calibrate(tests, models={"resistance": "rectangular"}, variables=variables)
    assert found.summary["capacity"]
    assert found.table["ratio"].to_numpy() == pytest.approx(PSI[:4])


@pytest.fixture(scope="module")
def capacity(tmp_path_factory):
    folder = tmp_path_factory.mktemp("capacity")
    tests = pd.DataFrame({"observed (kN)": 80 * PSI**0.4, "predicted (kN)": 100})
    calibrate(tests, name="<b>beams</b>").priors.save(folder)
    return {"from": str(folder)}, new_member(0.8 * PSI**0.4)


def test_a_member_takes_the_predictive_distribution(capacity):
    taken, exact = capacity
    built = rcbayes.Case(**beam_cases.real({"member.strength.flexure": taken}))
    problem = Problem.of(rcbayes.Case(**built.model_dump(mode="json", exclude_unset=True)))
    found = Capacity.of(problem, problem.case.member, ["flexure"], Remarks())
    z = np.array([-4, -3, -1, 0, 2])
    ratio = found.values({"flexure": z, "fc": z})["flexure"]
    assert stats.norm.ppf(exact.cdf(np.log(ratio))) == pytest.approx(z, abs=0.05)
    assert any("'<b>beams</b>'" in sentence for sentence in problem.assumptions)


def test_form_takes_the_predictive_distribution(capacity):
    taken, exact = capacity
    check = FormCheck(name="it", g="model_factor - 0.65", variables={"model_factor": taken})
    beta = run_form(check, ages=[0]).at(0).beta
    assert beta == pytest.approx(-stats.norm.ppf(exact.cdf(np.log(0.65))), abs=0.03)


def test_a_girders_factor_multiplies_its_resistance():
    girder = {"nominal_moment": 3885, "dead_to_live": 1}
    cov = np.sqrt(np.expm1(log_sd(0.13) ** 2 + log_sd(0.1) ** 2))
    study = rcbayes.load_case(beam_cases.STUDIES / "saket-beams")
    apart, merged = (
        run_form(FormCheck(name="it", girder=girder | keys), case=study, ages=[0]).at(0).beta
        for keys in (
            {"model_factor": {"dist": "lognormal", "mean": 0.9, "cov": 0.1}},
            {"resistance": {"bias": 0.9 * 1.14, "cov": float(cov)}},
        )
    )
    assert apart == pytest.approx(merged, abs=0.002)


def test_a_ratio_cannot_stand_for_a_factor_nor_a_factor_for_a_ratio(capacity, cracks, tmp_path):
    cracks.priors.save(tmp_path)
    with pytest.raises(InputError, match="has no ratio of test to model"):
        rcbayes.Case(**beam_cases.real({"member.strength.flexure": {"from": tmp_path}}))
    (tmp_path / "case.toml").write_text(
        f"[variables]\nresistance_factor = {{ from = '{capacity[0]['from']}' }}"
    )
    with pytest.raises(InputError, match="has no resistance_factor"):
        rcbayes.load_case(tmp_path)


def test_the_study_runs_from_the_command_line_and_its_priors_are_current(
    tmp_path, monkeypatch, capsys
):
    examples.copy("saket-beams", tmp_path)
    out = tmp_path / "out"
    for words in (
        ["calibrate", tmp_path, "--out", out],
        ["export-prior", out, "-o", tmp_path / "a"],
    ):
        monkeypatch.setattr(sys, "argv", ["rcbayes", *map(str, words)])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        assert not stopped.value.code
    assert "ratio_trend" in capsys.readouterr().out
    assert (tmp_path / "a/priors.toml").read_text("utf-8") == export_prior(out).text
    assert json.loads((out / "calibration.json").read_text("utf-8"))["tests"] == 9
    assert (out / "calibration.html").read_text("utf-8").count("<img") == 2
    fresh, shipped = (
        rcbayes.Distribution(**keys["new_member"]).at_score([-4, -2, 0, 2])
        for folder in (out, tmp_path)
        for keys in [tomllib.loads((folder / "priors.toml").read_text("utf-8"))]
        if keys["new_member"].pop("source")
    )
    assert fresh == pytest.approx(shipped, rel=0.005)
