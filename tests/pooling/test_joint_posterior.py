"""Joint posteriors against a closed form, a grid and a known truth; and the command."""

import json
import sys

import numpy as np
import pytest
from builders import INITIATION, case, codes, known, log_sd, lognormal, prior, profiles
from scipy import stats

import rcbayes
from rcbayes import cli
from rcbayes.pooling import pool
from rcbayes.pooling.members import averaged
from rcbayes.progress import Progress
from rcbayes.updating import joint
from rcbayes.updating.joint import update_jointly

pytestmark = pytest.mark.sampler
QUICK = {"chains": 2, "draws": 1000, "tune": 250, "samples": 2**15}
PLAIN = {"sensitivity": False}
COUNTS = {("A", "deck"): 12, ("A", "<b>pier"): 1, ("B", "deck"): 3}
RATIOS = [0.45, 0.6, 0.5, 0.55, 0.4]


def conditioned(mean, covariance, logs):
    """Normal log medians, given the logarithms of k read in the first few; and their evidence."""
    read, seen = len(logs), np.array([own.mean() for own in logs])
    total = covariance[:read, :read] + np.diag([log_sd(0.3) ** 2 / len(own) for own in logs])
    gain = np.linalg.solve(total, covariance[:read]).T
    sd = np.sqrt(np.diag(covariance - gain @ covariance[:read]))
    evidence = stats.multivariate_normal(mean[:read], total).pdf(seen)
    return mean + gain @ (seen - mean[:read]), sd, evidence


def logs_of(table):
    return [
        np.log(own / 5) for _, own in table.groupby(["bridge", "part"], sort=False)["depth (mm)"]
    ]


def assert_matches(draws, mean, sd):
    """Within about four Monte Carlo errors of 1000 effective draws."""
    assert (draws.mean(), draws.std()) == (
        pytest.approx(mean, abs=0.13 * sd),
        pytest.approx(sd, rel=0.1),
    )


@pytest.fixture(scope="module")
def two_levels(stock, depths):
    table = depths(COUNTS, {("A", "deck"): 2, ("A", "<b>pier"): 5, ("B", "deck"): 4})
    names = [*COUNTS, ("A", "wing"), ("C", None)]
    pooling = {
        "structure_column": "bridge",
        "zone_column": "part",
        "between_structures": {"k": 0.4},
        "between_zones": {"k": 0.2},
        "covariates": {"w_c": {"reference": 0.5, "slopes": {"k": {"mean": 1, "sd": 3}}}},
        "members": [
            {"structure": s, "zone": z, "new": (s, z) not in COUNTS, "covariates": {"w_c": x}}
            for (s, z), x in zip(names, RATIOS, strict=True)
        ],
    }
    return table, pool(stock(table, pooling, sampling=QUICK, analysis=PLAIN))


def test_two_levels_and_a_slope_match_the_closed_form(two_levels):
    table, pooled = two_levels
    assert pooled.converged
    structure, x = np.array([0, 0, 1, 0, 2]), np.array(RATIOS) - 0.5
    covariance = log_sd(0.6) ** 2 + log_sd(0.4) ** 2 * (structure[:, None] == structure)
    covariance += log_sd(0.2) ** 2 * np.eye(5) + 9 * np.outer(x, x)
    mean, sd, _ = conditioned(np.log(3) + x, covariance, logs_of(table))
    for i, results in enumerate(pooled.members.values()):
        assert_matches(np.log(results.draws()["k"]), mean[i], sd[i])
        stages = {"prior": (np.log(3) + x[i], covariance[i, i]), "posterior": (mean[i], sd[i] ** 2)}
        q95 = np.exp(stages["prior"][0] + 1.645 * np.sqrt(stages["prior"][1]))
        assert results.summary["parameters"]["k"]["prior"]["q95"] == pytest.approx(q95, rel=0.01)
        for stage, (centre, variance) in stages.items():
            spread = np.sqrt(variance + log_sd(0.3) ** 2 + log_sd(0.2) ** 2)
            pf = stats.norm.cdf(centre + np.log(50) / 2, np.log(30), spread)
            found = results.summary["limit_states"]["initiation"][stage]["pf"][50]
            assert found == pytest.approx(pf, abs=0.025)

    own = pooled.summary["members"]["A / deck"]["medians"]["k"]["own_readings"]
    alone = stats.norm(logs_of(table)[0].mean(), log_sd(0.3) / np.sqrt(12))
    assert np.log(list(own.values())) == pytest.approx(alone.ppf([0.05, 0.5, 0.95]), abs=0.03)


def test_moving_the_stocks_prior_moves_a_new_member_as_the_closed_form_does(two_levels):
    table, pooled = two_levels
    structure, x = np.array([0, 0, 1, 0, 2]), np.array(RATIOS) - 0.5
    rest = log_sd(0.4) ** 2 * (structure[:, None] == structure) + log_sd(0.2) ** 2 * np.eye(5)
    lives = []
    for shift, variance in ((0, 1), (-1, 1), (1, 1), (0, 2), (0, 0.5)):
        covariance = variance * log_sd(0.6) ** 2 + rest + 9 * np.outer(x, x)
        mean, sd, _ = conditioned(np.log(3) + x + shift * log_sd(0.6), covariance, logs_of(table))
        spread = np.sqrt(sd[4] ** 2 + log_sd(0.3) ** 2 + log_sd(0.2) ** 2)
        lives.append((30 / np.exp(mean[4] + 1.3 * spread)) ** 2)
    summary = pooled.members["C"].summary
    found = summary["prior_sensitivity"]["limit_states"]["initiation"]
    assert found["priors"].keys() == {"k_stock", "k_slope_w_c"}
    life, effect = summary["limit_states"]["initiation"]["posterior"], found["priors"]["k_stock"]
    moved = np.array([effect["life_low"], effect["life_high"]]) / life["service_life"]
    assert moved == pytest.approx(np.array([min(lives), max(lives)]) / lives[0], rel=0.05)
    assert "k_stock" in pooled.summary["members"]["C"]["limit_states"]["initiation"]["rests_on"]
    assert "the stock&#39;s median of k" in pooled.members["C"].report()


def test_the_posterior_is_kept_until_something_that_it_depends_on_changes(
    stock, depths, tmp_path, monkeypatch
):
    monkeypatch.setenv("RCBAYES_CACHE", str(tmp_path))
    table, pooling = depths(COUNTS), {"structure_column": "bridge"}

    def hierarchy(table=table, pooling=pooling, **keys):
        given = stock(table, pooling, **{"sampling": QUICK} | keys)
        return rcbayes.check(given).hierarchy, given.sampling

    first = update_jointly(*hierarchy(), Progress())
    monkeypatch.setattr(joint, "piloted", None)  # so that sampling fails
    again = update_jointly(*hierarchy(structure={"horizon": 90}), Progress())
    assert np.array_equal(first.state.members["B"].theta["k"], again.state.members["B"].theta["k"])
    for change in (
        {"table": table.assign(bridge=table["bridge"].to_numpy()[::-1])},
        {"pooling": pooling | {"between_structures": {"k": 0.3}}},
        {"pooling": pooling | {"common_share": 0.2}},
        {"variables": {"k": prior(3.1, 0.6, 0.3)}},
        {"sampling": QUICK | {"seed": 2}},
    ):
        with pytest.raises(TypeError, match="not callable"):
            update_jointly(*hierarchy(**change), Progress())


def test_saved_results_open_and_replace_an_earlier_run(two_levels, tmp_path):
    pooled = two_levels[1]
    (tmp_path / "members/old").mkdir(parents=True)
    (tmp_path / "members/old/summary.json").write_text("{}")
    (tmp_path / "pooling.json").write_text('{"members": {"Old": {"folder": "members/old"}}}')
    pooled.save(tmp_path)
    summary = json.loads((tmp_path / "pooling.json").read_text())
    assert summary == pooled.summary
    folders = {tmp_path / member["folder"] for member in summary["members"].values()}
    assert set((tmp_path / "members").iterdir()) == folders
    new = rcbayes.load_results(tmp_path / summary["members"]["C"]["folder"])
    assert new.summary == pooled.members["C"].summary
    assert "extrapolation" in codes(new)
    page = (tmp_path / "pooling.html").read_text("utf-8")
    assert "&lt;b&gt;pier" in page
    assert "<b>" not in page
    assert list(pooled.table["member"]) == list(pooled.members)


@pytest.mark.parametrize("spread", [0.0, 0.7])
def test_a_learnt_spread_matches_a_grid_at_either_end_of_the_funnel(stock, depths, spread):
    rng = np.random.default_rng(1)
    counts = {(f"S{i}", ""): count for i, count in enumerate([30, 30, 8, 3, 1, 1])}
    table = depths(counts, {name: 3 * rng.lognormal(0, spread) for name in counts})
    pooling = {"structure_column": "bridge", "between_structures": {"k": lognormal(0.3, 1.0)}}
    given = stock(table, pooling, sampling=QUICK)
    found = update_jointly(rcbayes.check(given).hierarchy, given.sampling, Progress())
    assert found.diagnostics.faults == []

    z = np.linspace(-5, 5, 101)
    covs = 0.3 * np.exp(log_sd(1.0) * z)
    covariances = (log_sd(0.6) ** 2 + log_sd(cov) ** 2 * np.eye(7) for cov in covs)
    fits = [conditioned(np.full(7, np.log(3)), each, logs_of(table)) for each in covariances]
    means, sds, evidence = map(np.array, zip(*fits, strict=True))
    weights = evidence * stats.norm.pdf(z) / (evidence @ stats.norm.pdf(z))
    centre = weights @ np.log(covs)
    width = np.sqrt(weights @ (np.log(covs) - centre) ** 2)
    assert_matches(np.log(found.state.shared["k_between_structures"]), centre, width)
    mean = weights @ means
    sd = np.sqrt(weights @ (sds**2 + (means - mean) ** 2))
    for i, state in enumerate(found.state.members.values()):
        assert_matches(np.log(state.theta["k"]), mean[i], sd[i])


def test_cores_at_their_own_elevations_give_back_the_truth():
    rng, members, truths = np.random.default_rng(2), [], {"north": (15, 3.0), "south": (45, 2.0)}
    for seed, (zone, (D, Cs)) in enumerate(truths.items()):
        height = rng.uniform(0, 6, 6).round(1)
        v = {"D": D * rng.lognormal(0, 0.2, 6), "C0": 0.0}
        v["Cs"] = Cs * np.exp(-0.3 * (height - 1)) * rng.lognormal(0, 0.1, 6)
        read = profiles(v, 20, [5, 15, 25, 40], seed=seed, error={"sd": 0.01, "cov": 0.05})
        read["data"]["elevation (m)"] = np.repeat(height, 4)
        members.append({"zone": zone, "inspections": [read], "covariates": {"elevation": 1}})
    elevation = {"unit": "m", "reference": 3, "column": "elevation", "slopes": {"Cs": {"sd": 0.4}}}
    fixed = known({"cover": (50, 0.1), "Ccr": (0.6, 0.2), "C0": (0, 0)})
    pooled = pool(
        case(
            {"D": prior(30, 0.8, 0.2), "Cs": prior(2, 0.6, 0.1), **fixed},
            models={"initiation": "fick"},
            limit_states=[INITIATION],
            pooling={
                "variables": ["D", "Cs"],
                "members": members,
                "covariates": {"elevation": elevation},
            },
            sampling=QUICK,
            analysis=PLAIN,
        )
    )
    assert pooled.converged
    slope = pooled.tables["pooling-draws"]["Cs_slope_elevation"]
    assert slope.std() < 0.03
    assert abs(slope.mean() + 0.3) < 3 * slope.std()
    for zone, truth in truths.items():
        logs = np.log([pooled.members[zone].draws()[name] for name in ("D", "Cs")])
        assert np.all(logs.std(axis=1) < 0.12)
        assert np.all(np.abs(logs.mean(axis=1) - np.log(truth)) < 3 * logs.std(axis=1))
        # Cs differs fivefold between the cores, but elevation explains it.
        assert "poor_fit" not in codes(pooled.members[zone])


@pytest.mark.parametrize(
    ("slope", "stated", "doubted"),
    [
        ((-0.3, 0.02), {}, True),
        ((-0.3, 0.02), {"elevation": 3}, False),
        ((-0.3, 0.3), {}, False),
        ((-0.01, 0.001), {}, False),
    ],
)
def test_a_verdict_at_the_average_core_is_doubted_if_the_slope_matters(slope, stated, doubted):
    read = profiles(
        {"D": np.array([20.0, 25]), "Cs": np.array([3.0, 1]), "C0": 0.0}, 20, [5, 15, 25]
    )
    read["data"]["elevation (m)"] = np.repeat([1, 5], 3)
    elevation = {"unit": "m", "reference": 3, "column": "elevation", "slopes": {"Cs": {"sd": 0.4}}}
    member = {"zone": "pier", "inspections": [read], "covariates": stated}
    given = case(
        {"D": prior(30, 0.8, 0.2), "Cs": prior(2, 0.6, 0.1)},
        models={"initiation": "fick"},
        pooling={"members": [member], "covariates": {"elevation": elevation}},
    )
    hierarchy = rcbayes.check(given).hierarchy
    shared = {"Cs_slope_elevation": stats.norm.ppf(np.linspace(0.01, 0.99, 99), *slope)}
    found = [notice.message for notice in averaged(hierarchy, hierarchy.parts[0], shared)]
    assert len(found) == doubted
    assert all("at 1 m, Cs is about 82 % higher" in text for text in found)  # e^0.6


CASE = """
structure = { name = "Pair", design_life = 50 }
models = { initiation = "sqrt-time" }
inspections = [{ kind = "carbonation_depth", file = "depths.csv", age = 25 }]
sampling = { chains = 2, draws = 20, tune = 40, samples = 4096 }
pooling = { variables = ["k"], zone_column = "part" }
[variables]
k = { unit = "mm/year^0.5", prior = { dist = "lognormal", mean = 3, cov = 0.5 } }
"""


def test_a_run_that_fails_twice_is_marked_everywhere(depths, tmp_path, monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["rcbayes", *map(str, words)])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return stopped.value.code or 0, capsys.readouterr().out

    (tmp_path / "case.toml").write_text(CASE)
    depths({("A", "deck"): 4, ("A", "pier"): 3}).to_csv(tmp_path / "depths.csv", index=False)
    status, said = run("check", tmp_path)
    assert (status, "Member 'pier'" in said, "few_members" in said) == (0, True, True)
    out = tmp_path / "out"
    status, said = run("pool", tmp_path, "--out", out)
    assert (status, "UNFIT FOR USE" in said) == (3, True)
    member = rcbayes.load_results(out / "members/pier")
    assert (member.converged, member.summary["diagnostics"]["attempts"]) == (False, 2)
    assert "unfit_for_use" in (out / "pooling-medians.csv").read_text("utf-8")
    (out / "pooling.html").unlink()
    assert run("report", out)[0] == 3
    assert "Unfit for use" in (out / "pooling.html").read_text("utf-8")
