import builders
import numpy as np
import pytest
from builders import PIER, known, prior, profiles, sample
from scipy import stats

import rcbayes
from rcbayes.criticism import predictive


def checked(case, theta):
    study, draws = rcbayes.check(case), {name: np.full(8, x) for name, x in theta.items()}
    return predictive.check(study.problem, study.evidence, study.surveys[0], draws, draws)


def test_the_tail_of_the_largest_reading_is_the_closed_form(wall):
    depths = wall.depths(sample({"k": (4, wall.SCATTER)}, 20)["k"], 20)
    test = checked(wall.case([depths]), {"k": 4.0}).figures["tests"]["largest reading"]
    below = stats.norm.cdf(wall.logs(depths).max(), np.log(4), wall.SD) ** 20
    assert test["tail"] == pytest.approx(min(below, 1 - below), abs=0.045)  # three errors


@pytest.mark.parametrize(("scatter", "misfit"), [(0.25, False), (0.9, True)])
def test_profiles_are_held_against_new_cores(scatter, misfit):
    v = sample(PIER | {"Cs": (3, scatter)}, 20)
    cores = profiles(v, 25, [5, 15, 25, 40], error={"sd": 0.01, "cov": 0.05})
    found = checked(builders.case(known(PIER) | {"D": prior(30, 0.5, 0.4)}, [cores]), {"D": 30.0})
    assert found.figures["tests"]["spread between cores"]["misfit"] == misfit
    assert [notice.code for notice in found.warnings] == ["poor_fit"] * misfit


@pytest.mark.sampler
@pytest.mark.boundary
def test_arviz_plots_the_repeats_and_scores_the_locations(two_visits):
    import arviz as az
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    data = two_visits[1].idata
    repeats, seen = data["posterior_predictive"]["value"], data["observed_data"]["value"]
    for rows in (slice(0, 12), slice(12, 34)):
        assert repeats[..., rows].mean().item() == pytest.approx(seen[rows].mean().item(), rel=0.1)
    first = {"var_names": ["value"], "coords": {"row": list(range(12))}}
    if az.__version__.startswith("0."):
        data = az.from_datatree(data)
        az.plot_ppc(data, num_pp_samples=5, **first)
    else:
        az.plot_ppc_dist(data, num_samples=5, backend="matplotlib", **first)
    found = az.loo(data, pointwise=True)
    az.plot_khat(found)
    plt.close("all")
    assert found.pareto_k.shape == (22,) and found.pareto_k.max() < 0.7
