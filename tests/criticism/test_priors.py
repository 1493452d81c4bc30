"""Sensitivity to the priors, on exact draws from a conjugate posterior."""

import re

import builders
import numpy as np
import pytest
from scipy import stats

import rcbayes
from rcbayes import assessment
from rcbayes.analyses import checks, prior_sensitivity, visits
from rcbayes.criticism import influence, priors
from rcbayes.errors import Notice
from rcbayes.progress import Progress
from rcbayes.reliability import prior_draws
from rcbayes.report.sections.priors import point
from rcbayes.results.draft import Draft

CHANGES = [{"power": 0.5}, {"power": 2}, {"shift": -1}, {"shift": 1}]


def drafted(case, draws):
    study = rcbayes.check(case)
    draft = Draft(study, {"prior": prior_draws(study.problem), "posterior": draws})
    assessment._predict(draft)
    return draft


def analysed(wall, count, extra=(), **keys):
    depths = wall.depths(builders.sample({"k": (4, wall.SCATTER)}, count)["k"], 20)
    logs = wall.logs(depths)
    draft = drafted(wall.case([depths], **keys), wall.draws(logs) | dict(extra))
    prior_sensitivity.run(draft, Progress())
    return logs, draft


@pytest.mark.boundary
def test_changed_priors_move_the_life_as_the_closed_form_does(wall):
    logs, draft = analysed(wall, 2)
    found = draft.summary["prior_sensitivity"]
    changed = [wall.posterior(logs, **change) for change in CHANGES]
    lives, medians = [wall.life(*each) for each in changed], np.exp([mean for mean, _ in changed])
    effect, k = found["limit_states"]["initiation"]["priors"]["k"], found["parameters"]["k"]
    assert [effect["life_low"], effect["life_high"]] == pytest.approx(
        [min(lives), max(lives)], 0.01
    )
    pf = [stats.norm.sf(np.log(40 / 50**0.5), m, np.hypot(s, wall.SIGMA)) for m, s in changed]
    assert [effect["pf_low"], effect["pf_high"]] == pytest.approx([min(pf), max(pf)], 0.02)
    assert [k["median_low"], k["median_high"]] == pytest.approx([min(medians), max(medians)], 0.005)
    assert k["prior_share"] == pytest.approx((wall.posterior(logs)[1] / wall.TAU) ** 2, 0.01)
    assert found["limit_states"]["initiation"]["rests_on"] == ["k"]
    assert "assumed for k" in point(draft.finish({}), "initiation")["Rests on the prior"]


@pytest.mark.boundary
def test_the_sensitivity_is_the_distance_between_the_closed_forms(wall):
    logs = np.log([6.0, 7.0])
    x = np.sort(np.log(wall.draws(logs, 4000)["k"]))
    z, grid = (x - np.log(wall.MEDIAN)) / wall.TAU, np.linspace(x[0], x[-1], 4001)

    def distance(power, side):
        p, q = (side(grid, *wall.posterior(logs, power=each)) for each in (1, power))
        gaps = p * np.log2(2 * p / (p + q)) + q * np.log2(2 * q / (p + q))
        return np.sqrt(gaps.sum() / (p + q).sum())

    exact = max(distance(1.01, side) for side in (stats.norm.cdf, stats.norm.sf)) / np.log2(1.01)
    assert influence.sensitivity(z, np.array([x, 0 * x])) == pytest.approx([exact, 0], rel=0.03)


def test_many_readings_free_the_verdict_from_the_prior(wall):
    _, draft = analysed(wall, 200)
    found = draft.summary["prior_sensitivity"]
    assert found["parameters"]["k"]["rests_on"] == "readings"
    assert found["limit_states"]["initiation"]["rests_on"] == []


def test_a_uniform_prior_that_no_reading_touches_is_seen(wall):
    cover = {"prior": {"dist": "uniform", "lower": 25, "upper": 55}, "scatter": 0}
    draws = {"cover": 25 + 30 * (np.random.default_rng(1).permutation(2000) + 0.5) / 2000}
    _, draft = analysed(wall, 200, draws, variables={"cover": cover})
    found = draft.summary["prior_sensitivity"]
    assert found["parameters"]["cover"]["rests_on"] == "prior alone"
    assert found["parameters"]["cover"]["median_high"] == pytest.approx(25 + 30 * 0.8413, rel=0.01)
    assert found["limit_states"]["initiation"]["rests_on"] == ["cover"]
    said = point(draft.finish({}), "initiation")["Rests on the prior"]
    assert "No reading bears on cover" in said


def test_the_analyses_can_be_turned_off_and_two_skip_a_pooled_posterior(wall):
    assert (
        "prior_sensitivity"
        not in analysed(wall, 5, analysis={"prior_sensitivity": False})[1].summary
    )
    readings = [wall.depths(np.array([3.0, 4.0]), age) for age in (10, 20)]
    draft = drafted(wall.case(readings), wall.draws([1.0], 64))
    draft.pooled = True
    for module in (checks, visits):
        module.run(draft, Progress())
    assert "visits" not in draft.summary
    assert sum("pools this structure" in sentence for sentence in draft.assumptions) == 2
    draft = drafted(wall.case(readings, analysis={"visits": False}), wall.draws([1.0], 64))
    visits.run(draft, Progress())
    assert "visits" not in draft.summary


@pytest.mark.parametrize(
    ("scatter", "name", "advice"),
    [
        (None, "k", "widen the prior"),
        (None, "k_scatter", "That prior is the default"),
        (builders.lognormal(0.1, 0.2), "k_scatter", "widen the prior"),
        (None, "carbonation_depth_error", "state error in the inspection"),
    ],
)
def test_a_conflict_with_a_default_prior_names_what_the_user_can_change(scatter, name, advice):
    depths = builders.inspection("carbonation_depth", [9, 12, 15], age=20)
    variables, models = {"k": builders.prior(3, 0.5, scatter)}, {"initiation": "sqrt-time"}
    study = rcbayes.check(builders.case(variables, [depths], models=models))
    (own,) = (p for p in (*study.problem.parameters, *study.evidence.parameters) if p.name == name)
    (notice,) = priors.conflicts([own], {name: own.prior.value(np.linspace(3.9, 4.1, 50))})
    assert advice in notice.message
    assert "the readings alone point above" in notice.message


def test_a_verdict_gives_the_priors_figures_and_does_not_reassure_beside_a_conflict(wall):
    _, draft = analysed(wall, 200)
    said = point(draft.finish({}), "initiation")["Priors"]
    assert re.fullmatch(r"Moving any one prior by one sd, .* gives [\d to]+ years\.", said)
    draft.warnings.append(Notice("prior_data_conflict", ""))
    assert "may move this further" in point(draft.finish({}), "initiation")["Priors"]


def test_a_prior_that_takes_the_life_across_today_is_decisive(wall):
    _, draft = analysed(wall, 12)
    assert draft.summary["prior_sensitivity"]["limit_states"]["initiation"]["rests_on"] == []
    life = draft.summary["limit_states"]["initiation"]["posterior"]["service_life"]
    draft.summary["structure"]["age"] = life
    prior_sensitivity.run(draft, Progress())
    said = point(draft.finish({}), "initiation")["Rests on the prior"]
    assert "Whether the limit is already reached turns on k." in said
    assert "design life is met" not in said


def test_readings_reach_a_prior_through_its_correlation_with_a_scatter(wall):
    variables = {"k": builders.prior(3, 0.5), "cover": builders.prior(40, 0.2, 0.1)}
    link = {"between": ["k_scatter", "cover"], "rho": 0.6}
    for links, expected in (([], False), ([link], True)):
        depths = wall.depths(np.array([3.0, 4.0]), 20)
        study = rcbayes.check(wall.case([depths], variables, correlations=links))
        found = influence.beliefs(study.problem, study.evidence, prior_draws(study.problem))
        assert {b.variable: b.read for b in found} == {"k": True, "cover": expected}
