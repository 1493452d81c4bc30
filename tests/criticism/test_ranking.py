import json

import builders
import numpy as np
import pytest
from builders import PIER, known, prior, sample
from scipy import stats
from typer.testing import CliRunner

import rcbayes
from rcbayes.cli import app
from rcbayes.criticism import importance, pointwise
from rcbayes.progress import Progress
from rcbayes.ranking import leaving_out, rank, stacking
from rcbayes.ranking.rivals import alike_but_for_ageing, differ_in_ageing, rivals
from rcbayes.reliability.mixtures import mix
from rcbayes.reliability.prediction import tally
from rcbayes.updating import posterior
from rcbayes.updating.instruments import EXACT

NARROW = {
    "name": "<b>narrow",
    "rival": True,
    "variables": {"k": {"unit": "mm/year^0.5", **prior(3, 0.5, 0.12)}},
}
THIN = {"name": "thin", "variables": {"cover": {"unit": "mm", "value": 25}}}
STEEP = {"name": "steep", "rival": True, "variables": {"carbonation_exponent": {"value": 0.95}}}


def left_out(wall, logs):
    """The exact chance of each reading, an interval of relative half-width EXACT."""
    found = [wall.posterior(np.delete(logs, i)) for i in range(len(logs))]
    mean, sd = np.transpose(found)
    return stats.norm.logpdf(logs, mean, np.hypot(sd, wall.SD)) + np.log(2 * EXACT)


@pytest.fixture(scope="module")
def ranked(wall):
    depths = wall.depths(sample({"k": (4, wall.SCATTER)}, 40)["k"], 20)
    case = wall.case([depths], alternatives=[NARROW, THIN, STEEP])
    return depths, rank(case, refits=0)


@pytest.mark.sampler
@pytest.mark.boundary
def test_psis_matches_the_closed_form_and_arviz_reads_the_groups(wall, ranked):
    import arviz as az

    depths, ranking = ranked
    own = ranking.tables["ranking-locations"].query("rival == 'the case'")
    assert own["elpd"].to_numpy() == pytest.approx(left_out(wall, wall.logs(depths)), abs=0.04)
    data = dict(ranking.idata)
    if az.__version__.startswith("0."):
        data = {name: az.from_datatree(tree) for name, tree in data.items()}
    del data["steep"]
    theirs = az.compare(data, **({} if az.__version__.startswith("0.") else {"round_to": "none"}))
    ours = ranking.table.set_index("name").loc[theirs.index]
    assert ours["elpd"].to_numpy() == pytest.approx(
        theirs.filter(regex="^elpd(_loo)?$").T.values[0], abs=0.1
    )
    assert ours["se"].to_numpy() == pytest.approx(theirs["se"].to_numpy(), rel=0.02)


@pytest.mark.sampler
def test_rivals_that_the_readings_cannot_tell_apart_share_the_forecast(wall, ranked):
    depths, ranking = ranked
    table, state = ranking.table.set_index("name"), ranking.summary["limit_states"]["initiation"]
    assert table.loc["<b>narrow", "standing"] == "worse"
    assert "thin" not in table.index and "design options" in repr(ranking)
    assert table.loc["steep", "weight"] == table.loc["the case", "weight"] > 0.3
    assert "rivals_disagree" in builders.codes(ranking)
    assert "cannot tell" in repr(ranking)
    assert f"that is {state['rivals']['steep']['service_life']:.0f} years, under 'steep'" in repr(
        ranking
    )
    mixed = sum(table.loc[n, "weight"] * np.array(c["pf"]) for n, c in state["rivals"].items())
    assert state["stacked"]["pf"] == pytest.approx(mixed, abs=1e-8)
    life = wall.life(*wall.posterior(wall.logs(depths)))
    assert state["rivals"]["the case"]["service_life"] == pytest.approx(life, rel=0.02)


@pytest.mark.sampler
def test_a_ranking_is_saved_with_names_escaped(ranked, tmp_path):
    ranked[1].save(tmp_path)
    page = (tmp_path / "ranking.html").read_text("utf-8")
    assert "&lt;b&gt;narrow" in page and "<b>narrow" not in page
    assert json.loads((tmp_path / "ranking.json").read_text("utf-8"))["locations"] == 40
    assert len(list(tmp_path.glob("*.csv"))) == 3


@pytest.mark.sampler
@pytest.mark.boundary
def test_a_location_with_a_high_pareto_k_is_refitted_or_marked(wall):
    depths = wall.depths(np.array([3.0, 3.3, 2.8, 24.0]), 20)
    study = rcbayes.check(wall.case([depths]))
    fit = posterior.update(study.problem, study.evidence, Progress())
    places = pointwise.places(study.problem, study.evidence)
    marked, refitted = (
        leaving_out.leave_out(fit, places, refits=n, name="", progress=Progress()).table
        for n in (0, 4)
    )
    assert marked["pareto_k"][3] > 0.7 and not marked["reliable"][3]
    assert refitted["method"][3] == "refit"
    exact = left_out(wall, wall.logs(depths))[3]
    assert refitted["elpd"][3] == pytest.approx(exact, abs=3 * refitted["noise"][3])


@pytest.mark.sampler
def test_an_unconverged_fit_is_not_ranked(tmp_path):
    (tmp_path / "d.csv").write_text("depth (mm)\n11\n14\n9\n17\n")
    (tmp_path / "case.toml").write_text(
        """
        structure = { name = "Wall", design_life = 50 }
        models = { initiation = "sqrt-time" }
        sampling = { chains = 2, draws = 20, tune = 30 }
        inspections = [{ kind = "carbonation_depth", file = "d.csv", age = 20 }]
        alternatives = [{ name = "slow", rival = true, variables.carbonation_exponent.value = 0.4 }]
        variables.k = { unit = "mm/year^0.5", prior = { dist = "lognormal", mean = 3, cov = 0.5 } }
        """
    )
    done = CliRunner().invoke(app, ["rank", str(tmp_path), "--out", str(tmp_path / "out"), "-q"])
    assert done.exit_code == 3 and done.stdout.startswith("UNFIT FOR USE")
    summary = json.loads((tmp_path / "out/ranking.json").read_text("utf-8"))
    assert [entry["rank"] for entry in summary["rivals"]] == [None, None]


@pytest.mark.boundary
def test_stacking_and_differences_agree_with_arviz():
    import arviz as az
    import xarray as xr

    rng = np.random.default_rng(0)
    seen = np.r_[rng.normal(-1, 1, 40), rng.normal(1.5, 1, 20)]
    logs = {
        name: stats.norm.logpdf(seen, centre + 0.1 * rng.standard_normal((2, 400, 1)))
        for name, centre in (("low", -1), ("high", 1.5))
    }
    old, data = az.__version__.startswith("0."), {}
    for name, values in logs.items():
        groups = {"posterior": values[..., :1], "log_likelihood": values}
        sets = {g: xr.Dataset({"x": (("chain", "draw", g[:3]), x)}) for g, x in groups.items()}
        data[name] = az.InferenceData(**sets) if old else xr.DataTree.from_dict(sets)
    theirs, ones = az.compare(data, **({} if old else {"round_to": "none"})), np.ones(60)
    ours = np.column_stack(
        [leaving_out.smoothed(logs[name].reshape(800, -1), ones)["elpd"] for name in theirs.index]
    )
    assert stacking.stack(ours, ones) == pytest.approx(theirs["weight"].to_numpy(), abs=0.005)
    gap, error = stacking.total(ours[:, 0] - ours[:, 1], ones)
    assert gap == pytest.approx(abs(theirs["elpd_diff"].iloc[1]), abs=0.05)
    assert error == pytest.approx(theirs["dse"].iloc[1], rel=0.01)


def test_readings_that_repeat_each_other_count_as_their_worth():
    scores = np.random.default_rng(0).normal(size=20)
    once = stacking.total(scores, np.ones(20))
    assert stacking.total(np.repeat(scores, 5), np.full(100, 0.2)) == pytest.approx(once)


@pytest.mark.boundary
def test_a_likelihood_that_no_parameter_moves_needs_no_smoothing():
    logs, k = importance.smoothed(np.full(500, 3.0))
    assert np.exp(logs) == pytest.approx(1 / 500) and k == 0


def test_a_mixture_has_the_life_and_the_band_of_its_parts_together(wall):
    problem = rcbayes.check(wall.case([])).problem
    parts = [tally(problem, {"k": np.full(64, k)}, 2**16)["initiation"] for k in (3.0, 5.0)]
    found = mix(parts, [0.7, 0.3], stats.norm.cdf(-1.3))

    def pf(age):
        return stats.norm.sf(np.log(wall.COVER / np.sqrt(age) / np.array([3, 5])) / wall.SIGMA)

    assert pf(found.service_life) @ [0.7, 0.3] == pytest.approx(stats.norm.cdf(-1.3), abs=5e-4)
    assert [found.pf_q05[80], found.pf_q95[80]] == pytest.approx(pf(80), abs=0.003)
    assert found.chance_met == pytest.approx(0.7)


def chloride(ages, **keys):
    readings = [builders.profiles(sample(PIER, 3, age), age, [5, 15, 30]) for age in ages]
    variables = known(PIER) | {"D": prior(30, 0.5), "ageing_exponent": {"value": 0.3}}
    return builders.case(variables, readings, limit_states=[builders.INITIATION], **keys)


def test_rivals_come_from_laws_or_alternatives_and_one_age_cannot_tell_ageing():
    named = rivals(chloride([20]), ["fick", "fick-ageing"])
    assert list(named) == ["fick", "fick-ageing"]
    assert differ_in_ageing(*named.values())
    case = chloride([5, 20], alternatives=[{"name": "a", "models": {"initiation": "fick-ageing"}}])
    assert not differ_in_ageing(*rivals(case, []).values())
    rcbayes.check(case)  # a case may hold a rival, which only `compare` refuses
    with pytest.raises(rcbayes.InputError, match="rcbayes rank"):
        rcbayes.compare(case)


def test_a_design_option_is_no_rival_even_if_the_readings_depend_on_it():
    mix = {"name": "mix", "variables": {"D": {"unit": "mm2/year", **prior(5, 0.3, 0.2)}}}
    ageing = {"name": "a", "models": {"initiation": "fick-ageing"}}
    options = [mix, ageing, ageing | {"name": "b", "rival": False}]
    assert list(rivals(chloride([20], alternatives=options), [])) == ["fick", "a"]
    with pytest.raises(rcbayes.InputError, match="Set rival = true"):
        rivals(chloride([20], alternatives=[THIN | ageing]), [])


@pytest.mark.sampler
def test_compare_passes_over_rivals_and_says_so(wall):
    depths = wall.depths(np.array([3.0, 3.3, 2.8]), 20)
    found = rcbayes.compare(wall.case([depths], alternatives=[THIN, STEEP]))
    assert list(found.table["option"]) == ["Test", "thin"]
    assert "as rival models: 'steep'" in repr(found)


@pytest.mark.parametrize(
    ("change", "alike"),
    [
        ({}, True),
        ({"C0": {"unit": "% cement", "value": 0.3}}, False),
        ({"Ccr": {"unit": "% cement", "value": 0.9}}, True),
        ({"chloride_factor": prior(1, 0.1, 0.3)}, False),
    ],
)
def test_only_ageing_and_what_was_not_read_may_differ_between_models_that_must_tie(change, alike):
    other = {"name": "a", "models": {"initiation": "fick-ageing"}, "variables": change}
    pair = rivals(chloride([20], alternatives=[other]), []).values()
    assert alike_but_for_ageing(*pair) is alike


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no rival"),
        ({"laws": ["fick"]}, "no rival"),
        ({"laws": ["fick-aging"]}, "Did you mean 'fick-ageing'"),
        ({"laws": ["vidal"]}, "nothing in the case needs a model of cracking"),
        ({"laws": ["sqrt-time"]}, "rival 'sqrt-time'.*does not predict"),
        ({"laws": ["start=fick"]}, "unknown role"),
        ({"laws": ["fick-ageing"], "refits": -1}, "not a count"),
    ],
)
def test_bad_rivals_are_refused_before_sampling(options, message):
    with pytest.raises(rcbayes.InputError, match=message):
        rank(chloride([20]), **options)


def test_too_few_locations_are_refused(wall):
    with pytest.raises(rcbayes.InputError, match="no readings"):
        rank(wall.case([], alternatives=[STEEP]))
    with pytest.raises(rcbayes.InputError, match="at least 3"):
        rank(wall.case([wall.depths(np.array([3.0, 4.0]), 20)], alternatives=[STEEP]))
