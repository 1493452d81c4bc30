"""Posteriors as priors, and readings that would count twice. All data are synthetic."""

import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from builders import INITIATION, case, codes, inspection, log_sd, prior
from scipy import stats

import rcbayes
from rcbayes import Distribution, InputError
from rcbayes.calibrating import export_prior, joints, load_priors, shapes
from rcbayes.case import fingerprints
from rcbayes.case.problem import Problem
from rcbayes.case.quantities import Remarks
from rcbayes.inspections import read_surveys
from rcbayes.progress import Progress
from rcbayes.reliability import prior_draws
from rcbayes.results.draft import Draft
from rcbayes.results.storage import write_netcdf

N = 4000
DEPTHS = np.round(15 * np.exp(0.35 * np.random.default_rng(0).standard_normal(40)), 1)
CASE = """
[structure]
name = "{name}"
design_life = 50
[models]
initiation = "sqrt-time"
[[limit_states]]
name = "it"
kind = "depassivation"
[variables]
"""


def carbonation(depths, variables=None, *, name="Test", **keys):
    survey = inspection("carbonation_depth", depths, **{"age": 25, "error": {"sd": 0}} | keys)
    return case(
        {"cover": prior(30, 0.2, 0.1), "k": prior(4, 0.6)},
        [survey],
        models={"initiation": "sqrt-time"},
        limit_states=[INITIATION],
        structure={"name": name},
        sampling={"samples": 2**14, "chains": 2, "draws": 2000, "tune": 200},
    ).replace(**({"variables": variables} if variables else {}))


def results_of(the_case, draws):
    """Results whose posterior is built by hand."""
    study = rcbayes.check(the_case)
    found = Draft(study, {"prior": prior_draws(study.problem)}).finish({})
    posterior = {name: (("chain", "draw"), values[None]) for name, values in draws.items()}
    found.idata["posterior"] = xr.Dataset(posterior)
    return found


def correlated():
    matrix = [[1, -0.7, 0], [-0.7, 1, 0.5], [0, 0.5, 1]]
    z = np.random.default_rng(1).multivariate_normal([0, 0, 0], matrix, N).T
    humps = np.where(z[2] < -0.5, 0.1, 0.4) * np.exp(0.1 * z[2])
    return {"cover": 30 * np.exp(0.1 * z[0]), "k": 3 * np.exp(0.2 * z[1]), "k_scatter": humps}


@pytest.fixture(scope="module")
def priors():
    return export_prior(results_of(carbonation(DEPTHS[:20]), correlated()))


def counted(the_case):
    """The codes of the warnings about readings that may count twice."""
    remarks = Remarks()
    fingerprints.refuse_counted(Problem.of(the_case), read_surveys(the_case), remarks)
    return codes(remarks)


@pytest.mark.parametrize("way", ["all", "each", "pasted"])
def test_a_case_takes_up_shapes_and_correlations_and_needs_the_file_no_more(priors, way, tmp_path):
    priors.save(tmp_path / "old")
    taken = {
        "all": 'from = "old/priors.toml"',
        "each": 'k = { from = "old" }\ncover = { from = "old/priors.toml" }',
        "pasted": priors.text,
    }
    (tmp_path / "case.toml").write_text(CASE.format(name="Test") + taken[way], encoding="utf-8")
    loaded = rcbayes.load_case(tmp_path)
    (tmp_path / "old/priors.toml").unlink()
    problem = Problem.of(rcbayes.Case(**loaded.model_dump(mode="json", exclude_unset=True)))
    ours, theirs = (
        pd.DataFrame(dict(d))[list(correlated())] for d in (prior_draws(problem), correlated())
    )
    assert max(stats.ks_2samp(ours[name], theirs[name]).statistic for name in ours) < 0.025
    assert ours.corr("spearman").to_numpy() == pytest.approx(theirs.corr("spearman"), abs=0.03)
    assert "the assessment 'Test'" in problem.quantities["k"].statement
    assert any("not the same structure" in sentence for sentence in problem.assumptions)
    assert not problem.warnings


def test_a_from_that_supplies_nothing_is_refused(priors, tmp_path):
    priors.save(tmp_path / "old")
    own = "".join(f'{name} = {{ unit = "mm", value = 4 }}\n' for name in ("k", "cover"))
    (tmp_path / "case.toml").write_text(CASE.format(name="Test") + own + 'from = "old"')
    with pytest.raises(InputError, match="nothing is taken from old"):
        rcbayes.load_case(tmp_path)


def test_a_family_is_used_only_where_it_fits(priors):
    keys = tomllib.loads(priors.text)["variables"]
    assert (keys["k"]["prior"]["dist"], keys["k"]["scatter"]["dist"]) == ("lognormal", "quantiles")
    assert not priors.warnings
    piled = 6 - 2 * np.random.default_rng(0).random(N) ** 3
    found = shapes.fitted(piled, lower=4, upper=6, effective=N)
    assert found.support() == (4, 6)
    assert stats.kstest(piled, found.parent().cdf).statistic < 0.02


def test_a_shape_that_the_copula_loses_is_reported_here_and_in_the_next_case():
    z = np.random.default_rng(2).standard_normal((3, N))
    banana = {"cover": 30 * np.exp(0.1 * z[0]), "k": 3 * np.exp(0.1 * z[0] ** 2 + 0.02 * z[1])}
    found = export_prior(results_of(carbonation(DEPTHS), banana | {"k_scatter": np.exp(z[2] - 2)}))
    assert codes(found) == {"prior_unfaithful"}
    assert "WARNING" in found.text
    assert "doubtful_source" in codes(Problem.of(carbonation([9.0], found.variables)))


@pytest.mark.parametrize(("count", "expected"), [(6, {"prior_unfaithful"}), (40, set())])
def test_the_funnel_of_few_readings_is_reported(count, expected):
    rng = np.random.default_rng(4)
    sigma, z = 0.3 * np.sqrt(count / rng.chisquare(count - 1, N)), rng.standard_normal((2, N))
    draws = {"cover": 30 * np.exp(0.1 * z[0]), "k": 3 * np.exp(sigma * z[1] / np.sqrt(count))}
    assert (
        codes(export_prior(results_of(carbonation(DEPTHS), draws | {"k_scatter": sigma})))
        == expected
    )


@pytest.mark.parametrize("spread", [0.01, 0.03, 0.1])
def test_a_curved_ridge_keeps_its_width_and_its_error_is_measured(spread):
    rng = np.random.default_rng(5)
    pitting = rng.uniform(2, 8, N)
    draws = {"icorr": np.exp(spread * rng.standard_normal(N)) / pitting, "pitting_factor": pitting}
    marginals = joints.marginals(draws, {"icorr": (0, np.inf), "pitting_factor": (2, 8)}, N)
    matrix, error, _ = joints.copula(draws, marginals, N)
    copy = joints.simulated(marginals, matrix)
    product = np.log(copy["icorr"] * copy["pitting_factor"])
    true = stats.kstest(product, stats.norm(0, spread).cdf).statistic
    assert error == pytest.approx(true, abs=0.02)
    assert spread < 0.02 or product.std() == pytest.approx(spread, rel=0.05)


def test_widening_adds_an_independent_lognormal_factor(priors):
    problem = Problem.of(carbonation([9.0], priors.widened(0.3), name="Another"))
    logs = np.log(pd.DataFrame(dict(prior_draws(problem))))
    before = np.log(pd.DataFrame(correlated()))
    assert logs["k"].var() == pytest.approx(before["k"].var() + log_sd(0.3) ** 2, rel=0.02)
    assert logs.cov()["k"]["cover"] == pytest.approx(before.cov()["k"]["cover"], rel=0.05)
    assert not problem.warnings


def test_another_structure_and_a_split_pair_are_questioned(priors):
    assert codes(Problem.of(carbonation([9.0], priors.variables, name="B"))) == {"other_structure"}
    alone = {"k": priors.variables["k"], "cover": {"unit": "mm", "value": 30}}
    assert codes(Problem.of(carbonation([9.0], alone))) == {"prior_split"}


@pytest.mark.parametrize(
    "depths",
    [DEPTHS[:20], DEPTHS, DEPTHS[::-1], np.sort(DEPTHS), DEPTHS[5:11], DEPTHS[10:]],
    ids=["same", "longer", "reversed", "sorted", "a part", "overlapping"],
)
@pytest.mark.parametrize("name", ["Test", "Renamed"])
def test_readings_behind_a_prior_are_refused(priors, depths, name):
    with pytest.raises(InputError, match="count twice"):
        counted(carbonation(depths, priors.variables, name=name))


def test_so_are_they_in_another_unit_and_through_a_chain(priors, tmp_path):
    second = carbonation(DEPTHS[20:], priors.variables)
    assert counted(second) == set()
    export_prior(results_of(second, correlated())).save(tmp_path)
    inches = pd.DataFrame({"depth (in)": np.round(DEPTHS[:20] / 25.4, 7)})
    with pytest.raises(InputError, match="count twice"):
        counted(carbonation([1.0], load_priors(tmp_path).variables, data=inches))
    assert counted(carbonation(DEPTHS[:20], priors.variables, age=30)) == set()


def test_a_pooled_member_carries_the_readings_of_the_others(tmp_path):
    for name, depths in (("A", DEPTHS[:20]), ("B", DEPTHS[20:])):
        member = results_of(carbonation(depths, name=name), correlated())
        member.summary["pooling"] = {"name": name, "stock": "S", "member": name}
        (tmp_path / "members" / name).mkdir(parents=True)
        write_netcdf(member, tmp_path / "members" / name / "results.nc")
    assert codes(export_prior(member)) == {"readings_reused"}
    with pytest.raises(InputError, match="of 'A'"):
        counted(carbonation(DEPTHS[:20], export_prior(tmp_path / "members/B").variables))


def test_a_named_spot_counts_once_and_its_revisit_is_questioned():
    names = [f"P{number}" for number in range(20)]
    old = export_prior(results_of(carbonation(DEPTHS[:20], location=names), correlated())).variables
    with pytest.raises(InputError, match="index 1 repeat"):
        counted(carbonation([7.0, DEPTHS[3]], old, location=["Q", "p3"]))
    assert counted(carbonation([22.0], old, location=["P3"], age=35)) == {"readings_reused"}
    assert counted(carbonation([7.0, DEPTHS[3]], old, location=["Q", "P3"], name="B")) == set()


def test_a_summary_counts_once():
    def summed(mean, variables=None):
        survey = {"kind": "carbonation_depth", "age": 25}
        summary = {"n": 75, "mean": mean, "cov": 0.4}
        return carbonation([1.0], variables).replace(inspections=[survey | {"summary": summary}])

    old = export_prior(results_of(summed(14.9), correlated())).variables
    assert counted(summed(12.0, old)) == set()
    with pytest.raises(InputError, match="count twice"):
        counted(summed(14.9, old))


@pytest.mark.parametrize(("step", "zeros"), [(0.01, 0), (1, 0), (5, 0), (1, 0.7)])
def test_unrelated_coarse_readings_are_not_taken_for_copies(step, zeros):
    rng = np.random.default_rng(3)

    def survey(count, named):
        values = np.round(rng.lognormal(2.7, 0.35, count) / step) * step
        names = [f"P{number}" * named for number in range(count)]
        return pd.DataFrame(
            {"value": values * (rng.random(count) > zeros), "location": names, "place": "row"}
        )

    for trial in range(60):
        old, new = (survey(rng.choice([6, 15, 60, 200]), trial % 2) for _ in range(2))
        (earlier,) = fingerprints.record(old, name="a", structure="b", kind="cover", unit="mm")
        assert fingerprints.repeated(earlier, new, same_structure=False)[0] != "copy"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('k = { from = "absent.toml" }', "no such file"),
        ('D = { from = "old" }', "has no D. It holds cover and k"),
        ('k = { from = "case.toml" }', "not a priors file"),
        ('k = { from = "old", unit = "in/year^0.5" }', "unit cannot be changed"),
        ('k = { from = "old", widen = 30 }', "widen"),
        ("k = { from = 3 }", "not a path"),
        ('k = { value = 1, source = "s1" }', r"no \[sources.s1\]"),
    ],
)
def test_bad_references_are_refused(priors, line, words, tmp_path):
    priors.save(tmp_path / "old")
    (tmp_path / "case.toml").write_text(CASE.format(name="Test") + line)
    with pytest.raises(InputError, match=words):
        rcbayes.load_case(tmp_path)


@pytest.mark.parametrize(
    "keys",
    [
        {"probabilities": [0.1, 0.5], "values": [1, 2]},
        {"probabilities": [0, 0.5, 1], "values": [1, 2, 3]},
        {"probabilities": [0.1, 0.5, 0.9], "values": [1, 3, 2]},
        {"probabilities": [0.1, 0.5, 0.9], "values": [1, 2, 3], "upper": 3},
        {"probabilities": [0.1, 0.5, 0.9], "values": [1, 2, 3], "mean": 2},
    ],
)
def test_bad_quantiles_are_refused(keys):
    with pytest.raises(InputError):
        Distribution(dist="quantiles", **keys)


def test_unfit_results_are_not_exported():
    found = results_of(carbonation(DEPTHS), correlated())
    found.summary["converged"] = False
    with pytest.raises(InputError, match="unfit"):
        export_prior(found)


@pytest.mark.sampler
def test_two_steps_through_an_exported_prior_agree_with_one(tmp_path):
    from rcbayes.updating import posterior

    def updated(the_case):
        study = rcbayes.check(the_case)
        return posterior.update(study.problem, study.evidence, Progress()).state.theta

    first = carbonation(DEPTHS[:20])
    export_prior(results_of(first, updated(first))).save(tmp_path)
    second = carbonation(DEPTHS[20:], load_priors(tmp_path).variables)
    twice, once = updated(second), updated(carbonation(DEPTHS))
    for name in ("k", "k_scatter"):
        ours, theirs = (np.quantile(draws[name], [0.05, 0.5, 0.95]) for draws in (twice, once))
        assert ours == pytest.approx(theirs, abs=0.1 * np.ptp(theirs))


@pytest.mark.sampler
def test_a_tabulated_prior_runs_in_the_interpreter(priors):
    from rcbayes.updating import sampler

    assert priors.variables["k"].scatter.dist == "quantiles"
    density = sampler.tapes(rcbayes.build_model(carbonation(DEPTHS[20:], priors.variables)))[0]
    assert np.isfinite(density.differentiator()(np.zeros(3))[1]).all()


def test_a_prior_is_not_used_under_another_exponent_in_silence():
    steep = {"carbonation_exponent": {"value": 0.6}}
    first = carbonation(DEPTHS[:20])
    found = export_prior(results_of(first.replace(variables=first.variables | steep), correlated()))

    def warned(**exponent):
        return codes(rcbayes.check(carbonation(DEPTHS[20:], found.variables | exponent)))

    with pytest.raises(InputError, match=r"carbonation_exponent = 0\.6, and the case leaves"):
        warned()
    assert "other_model" in warned(carbonation_exponent={"value": 0.5})
    assert "other_model" not in warned(**steep)


def test_correlations_from_place_to_place_travel_with_the_prior():
    link = [{"between": ["k", "cover"], "rho": -0.7, "level": "local"}]
    found = export_prior(
        results_of(carbonation(DEPTHS[:20]).replace(correlations=link), correlated())
    )
    problem = Problem.of(carbonation(DEPTHS[20:], found.variables))
    assert problem.local_copula.pairs == {frozenset(("k", "cover")): -0.7}
