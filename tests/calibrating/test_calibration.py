"""The fit of a ratio, against closed forms and by simulation. Data are synthetic unless cited."""

import numpy as np
import pandas as pd
import pytest
from builders import codes, log_sd, lognormal
from scipy import stats

from rcbayes import InputError
from rcbayes.calibrating import calibrate, checks
from rcbayes.calibrating.grid import Grid, Prior
from rcbayes.case.marginals import Lognormal
from rcbayes.case.quantities import Remarks
from validation import calibration

Z = np.array([-3.04, -1.645, 0, 1.645])


def table(ratios, predicted=100.0, **columns):
    observed = np.asarray(ratios) * predicted
    return pd.DataFrame({"observed (kN)": observed, "predicted (kN)": predicted, **columns})


def ratios(count, seed=0, sigma=0.1):
    return 0.9 * np.exp(sigma * np.random.default_rng(seed).standard_normal(count))


@pytest.mark.parametrize(("n", "sigma"), [(4, 0.01), (6, 0.15), (30, 0.6), (3000, 0.1)])
def test_the_grid_is_the_normal_inverse_gamma_posterior(n, sigma):
    r = ratios(n, sigma=sigma)
    mean, s, grid = np.log(r).mean(), np.log(r).std(ddof=1), Grid.fit(r, r, Prior())
    t = stats.t.ppf(stats.norm.cdf(Z), n - 1)
    close = {"rel": 0.004, "abs": 0.004}
    assert (np.log(grid.median(Z)) - mean) / s * np.sqrt(n) == pytest.approx(t, **close)
    assert (np.log(grid.new_member(Z)) - mean) / s / np.sqrt(1 + 1 / n) == pytest.approx(t, **close)
    chi = stats.chi2.isf(stats.norm.cdf(Z), n - 1)
    assert grid.log_scatter(Z) == pytest.approx(s * np.sqrt((n - 1) / chi), rel=0.004)


def test_a_known_scatter_and_a_lognormal_prior_give_the_normal_closed_form():
    r, sigma, tau = ratios(2), log_sd(0.12), log_sd(0.05)
    found = calibrate(table(r), ratio={"prior": lognormal(1.0, 0.05), "scatter": 0.12}).summary
    variance = 1 / (1 / tau**2 + 2 / sigma**2)
    new = stats.norm(variance * np.log(r).sum() / sigma**2, np.sqrt(variance + sigma**2))
    assert found["new_member"]["q05"] == pytest.approx(np.exp(new.ppf(0.05)), rel=1e-3)
    assert found["median"]["q95"] == pytest.approx(np.exp(new.mean() + 1.645 * variance**0.5), 1e-3)


def test_run_outs_agree_with_rejection_sampling():
    rng = np.random.default_rng(1)
    mu, cov = 0.3 * rng.standard_normal(10**6), 0.2 * np.exp(0.5 * rng.standard_normal(10**6))
    y = mu + log_sd(cov) * rng.standard_normal((4, 10**6))
    kept = (y[0] > 0.1) & (y[1] > 0.3) & (y[2] < 0.2) & (y[3] > 0) & (y[3] < 0.3)
    prior = Prior(median=Lognormal(0.0, 0.3), scatter=Lognormal(np.log(0.2), 0.5))
    grid = Grid.fit(np.exp([0.1, 0.3, -np.inf, 0]), np.exp([np.inf, np.inf, 0.2, 0.3]), prior)
    levels = stats.norm.cdf(Z[1:])
    assert np.log(grid.median(Z[1:])) == pytest.approx(np.quantile(mu[kept], levels), abs=0.008)
    assert grid.scatter(Z[1:]) == pytest.approx(np.quantile(cov[kept], levels), rel=0.04)


def test_intervals_cover_with_a_quarter_of_the_tests_run_out():
    rng, count, limit = np.random.default_rng(2), 200, np.exp(0.2 * 0.6745)
    hits = []
    for _ in range(count):
        r = np.exp(0.2 * rng.standard_normal(11))
        grid = Grid.fit(np.minimum(r[1:], limit), np.where(r[1:] > limit, np.inf, r[1:]), Prior())
        median, sigma = grid.median([-1.645, 1.645]), grid.log_scatter([-1.645, 1.645])
        new = grid.chance_below(r[:1])[0]
        hits.append([median[0] < 1 < median[1], sigma[0] < 0.2 < sigma[1], 0.05 < new < 0.95])
    assert np.mean(hits, axis=0) == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / count))


def test_a_run_out_is_a_bound_or_a_flag_and_raises_the_median():
    r = ratios(6).round(3)
    marked = table(r).astype(object)
    marked.iloc[0, 0] = f"> {100 * r[0]:.1f}"
    one, other = calibrate(marked), calibrate(table(r, run_out=["yes", "", "no", "", "", ""]))
    assert one.summary["new_member"] == pytest.approx(other.summary["new_member"])
    assert (one.summary["censored"], one.table["bound"][0]) == (1, "at least")
    assert one.summary["median"]["q50"] > np.exp(np.log(r).mean())


def test_published_figures():
    assert all(row.matches_check for section in calibration.sections() for row in section.rows)


def test_each_check_finds_its_fault_and_only_that():
    r, size = ratios(24, seed=5, sigma=0.05), np.linspace(50, 200, 24)
    batch = np.arange(24) % 4
    assert codes(calibrate(table(r, size, series=batch))) == set()
    assert codes(calibrate(table(r * (size / 100) ** 0.2, size))) == {"ratio_trend"}
    assert codes(calibrate(table(r * 1.1**batch, series=batch))) == {"series_differ"}
    depth = calibrate(table(r * (size / 100) ** 0.2, depth=size), trends=["depth"])
    assert [(t["against"], t["significant"]) for t in depth.summary["checks"]["trends"]] == [
        ("depth", True)
    ]
    r[5] *= 0.6
    (outlier,) = calibrate(table(r)).summary["checks"]["outliers"]
    assert outlier["test"] == "index 5"


def test_the_check_of_series_is_an_analysis_of_variance():
    z, group = np.log(ratios(11)), np.array(list("aaaabbbcccc"))
    tests = pd.DataFrame({"series": group, "place": "row"})
    expected = stats.f_oneway(*(z[group == name] for name in "abc")).pvalue
    assert checks.series(tests, z, 1.0, Remarks())["p"] == pytest.approx(expected)


def test_few_tests_and_contradicted_priors_are_questioned():
    assert "few_tests" in codes(calibrate(table(ratios(3))))
    stated = {"prior": lognormal(2.0, 0.05), "scatter": 0.1}
    assert "prior_data_conflict" in codes(calibrate(table(ratios(8)), ratio=stated))


def test_units_are_converted():
    kips = table(ratios(5)).rename(columns={"predicted (kN)": "predicted (kip)"})
    found = calibrate(kips).table["ratio"].to_numpy()
    assert found == pytest.approx(ratios(5) / 4.4482216)


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        (lambda t: t.set_axis(["observed", "predicted (kN)"], axis=1), {}, "has no unit"),
        (lambda t: t.set_axis(["observed (kN)", "predicted (mm)"], axis=1), {}, "do not convert"),
        (lambda t: t.set_axis(["load (kN)", "predicted (kN)"], axis=1), {}, "no column 'observed'"),
        (lambda t: t.iloc[:, :1], {}, "no column 'predicted'"),
        (lambda t: t.head(2), {}, "3 are needed"),
        (lambda t: t * 0 + 5, {}, "no scatter"),
        (lambda t: -t, {}, "above 0"),
        (lambda t: t.assign(**{"predicted (kN)": [1, 2, None, 4, 5]}), {}, "index 2"),
        (lambda t: t.assign(run_out="yes"), {}, "0 tests"),
        (lambda t: t, {"units": {"observed": "kip"}}, "the table says 'kN'"),
        (lambda t: t, {"factor": "cracking_factor"}, "acts on the corrosion needed"),
        (lambda t: t, {"columns": {"observd": "x"}}, "Did you mean 'observed'"),
        (lambda t: t, {"ratio": {"scatter": 15}}, "as a fraction"),
    ],
)
def test_bad_input_is_refused(change, keys, words):
    with pytest.raises(InputError, match=words):
        calibrate(change(table(ratios(5))), **keys)


def test_a_workbook_and_a_european_csv_read_alike(tmp_path):
    tests = table(ratios(6).round(4), test=list("abcdef"))
    tests.to_excel(tmp_path / "t.xlsx", index=False, startrow=2)
    tests.to_csv(tmp_path / "t.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    for name in ("t.xlsx", "t.csv"):
        assert calibrate(tmp_path / name).table["ratio"].to_numpy() == pytest.approx(
            ratios(6).round(4)
        )


def test_two_calibrations_in_turn_are_near_one_and_count_no_test_twice(tmp_path):
    r = ratios(24, seed=3)
    calibrate(table(r[:12])).priors.save(tmp_path)
    earlier = {"from": tmp_path}
    second, once = calibrate(table(r[12:]), ratio=earlier), calibrate(table(r))
    assert second.summary["new_member"] == pytest.approx(once.summary["new_member"], rel=0.02)
    second.priors.save(tmp_path)
    with pytest.raises(InputError, match="count twice"):
        calibrate(table(r[:12][::-1]), ratio=earlier)


@pytest.mark.parametrize(
    ("factor", "column", "fits"),
    [
        ("chloride_factor", "time (days)", True),
        ("chloride_factor", "depth (mm)", False),
        ("chloride_factor", "content (%)", False),
        ("carbonation_factor", "k (in/year^0.5)", True),
        ("carbonation_factor", "time (year)", False),
        ("corrosion_factor", "rate (uA/cm2)", True),
        ("corrosion_factor", "time (year)", False),
        ("bond_factor", "mass loss (%)", True),
        ("bond_factor", "loss (%)", False),
        ("cracking_factor", "penetration (um)", True),
        ("cracking_factor", "width (mm)", False),
    ],
)
def test_a_factor_is_calibrated_only_on_what_it_multiplies(factor, column, fits):
    name, unit = column.split(" (")
    tests = pd.DataFrame({column: 2 * ratios(6), f"predicted ({unit}": 2.0})
    if fits:
        assert (
            factor in calibrate(tests, factor=factor, columns={"observed": name}).priors.variables
        )
    else:
        with pytest.raises(InputError, match="acts on"):
            calibrate(tests, factor=factor, columns={"observed": name})


def test_a_total_loss_only_bounds_the_ratio():
    tests = pd.DataFrame(
        {"penetration (mm)": [1, 2, 3, 4, 12.0], "loss (%)": [20, 33, 55, 60, 100]}
    )
    bar = {"bar_diameter": {"unit": "mm", "value": 20}}
    found = calibrate(
        tests,
        models={"section": "reduced-diameter"},
        variables=bar | {"pitting_factor": {"value": 2}},
    ).table
    assert (found["lower"] == found["upper"]).tolist() == [True] * 4 + [False]
    assert found[["lower", "upper"]].iloc[-1].tolist() == pytest.approx([0, 1.2])


def test_a_slip_between_kip_and_kilonewtons_and_a_copied_row_are_doubted():
    assert "suspect_unit" in codes(calibrate(table(4.448 * ratios(20))))
    assert "suspect_unit" not in codes(calibrate(table(1.6 * ratios(20))))
    assert "counted_twice" in codes(calibrate(table(ratios(6), test=[*"ABCDEE"])))
