"""A member's sensitivity to a prior, against simulations under the changed priors themselves."""

import numpy as np
import pytest
from builders import inspection, log_sd
from safety import beam_cases
from scipy import stats

import rcbayes
from rcbayes.analyses import prior_sensitivity, safety
from rcbayes.progress import Progress
from rcbayes.report.sections.priors import point
from rcbayes.results.draft import Draft

Z = stats.norm.ppf((np.random.default_rng(0).permutation(2048) + 0.5) / 2048)


def draws(z):
    return {"w_c": 0.45 * np.exp(log_sd(0.1) * z), "cover": np.full(len(z), 25.0) + z[::-1] / 10}


@pytest.mark.parametrize(("period", "target"), [("cumulative", 1.5), ("given_survival", 1.7)])
def test_weighted_draws_give_what_the_changed_priors_give(period, target):
    changes = {
        "variables.w_c": {
            "prior": beam_cases.lognormal(0.45, 0.1),
            "scatter": 0,
        },
        "variables.cover": {"unit": "mm", "prior": beam_cases.lognormal(25, 0.2), "scatter": 0.15},
        "inspections": [inspection("cover", [24.0, 27.0], error={"sd": 1})],
    }
    study = rcbayes.check(
        rcbayes.Case(**beam_cases.real(changes, period=period, target_beta=target))
    )
    draft = Draft(study, {"prior": draws(Z), "posterior": draws(Z)})
    for analysis in (safety, prior_sensitivity):
        analysis.run(draft, Progress())
    effect = draft.summary["prior_sensitivity"]["limit_states"]["it"]["priors"]["w_c"]
    exact = [
        beam_cases.predict_member(study.problem, draws(z), band=False)["it"]
        for z in (Z - 1, Z + 1, Z * 2**0.5, Z / 2**0.5)
    ]
    pfs, lives = [one.pf[30] for one in exact], [one.service_life for one in exact]
    # Each simulation has a COV of 3 %.
    assert [effect["pf_low"], effect["pf_high"]] == pytest.approx([min(pfs), max(pfs)], rel=0.1)
    assert [effect["life_low"], effect["life_high"]] == pytest.approx(
        [min(lives), max(lives)], rel=0.03
    )
    said = point(draft.finish({}), "it")["Rests on the prior"]
    assert "chance of failure by the design life" in said
    assert "No reading bears on w_c" in said
