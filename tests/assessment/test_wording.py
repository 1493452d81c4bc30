"""What the reports say, on hand-built figures."""

import datetime

import builders
import numpy as np
import pandas as pd
import pytest

import rcbayes
from rcbayes.case.member import Member
from rcbayes.criticism import predictive
from rcbayes.report import designing, odds, planning, simulating, strategy_words, verdict, words
from rcbayes.report.figures import design_stage, readings
from rcbayes.report.sections import safety

STRUCTURE = {"age": 37.2, "design_life": 50, "horizon": 50}


def assessed(k, **structure):
    case = builders.case(
        {"k": k, "cover": {"varies": builders.lognormal(30, 0.2)}},
        models={"initiation": "sqrt-time"},
        limit_states=[builders.INITIATION],
        structure=structure,
        sampling={"samples": 2**14},
    )
    return rcbayes.assess(case)


@pytest.mark.parametrize("built", [1990, datetime.date(1990, 7, 1)])
def test_the_verdict_says_when_today_is_and_gives_calendar_years(built):
    # The life is (30 exp(−1.3 × 0.198) / 4)² = 33.6 years, from the middle of 1990.
    results = assessed({"value": 4}, built=built, age=20)
    assert "reached at about 34 years, in 2024" in repr(results)
    assert "As at the age of 20 years (2010)" in repr(results)
    assert "As at the age of 20 years (2010)" in results.report()


def test_the_amber_box_quotes_the_serious_warnings():
    results = assessed({"value": 4}, age=20)
    results.summary["warnings"] += [
        {"code": "poor_fit", "message": "A <grave> doubt."},
        {"code": "left_out", "message": "A slight one."},
    ]
    head = results.report().split('<section id="reliability">')[0]
    assert "A &lt;grave&gt; doubt." in head
    assert "A slight one." not in head
    assert "14 years from now" in head


def test_an_open_range_and_a_likely_pass_that_falls_short_are_explained():
    found = {"service_life": 48, "service_life_q05": 32, "service_life_q95": None}
    text = verdict._confidence(found | {"chance_met": 0.75, "draws": 100}, STRUCTURE)
    assert "95 % sure to be at least 32 years, and may lie beyond the horizon of 50" in text
    assert "75 %, but the other cases miss by so much" in text


@pytest.mark.parametrize(
    ("narrowing", "median", "said"),
    [(0.02, 0.6, "little or none"), (0.02, 0.37, "moved, not narrowed"), (0.5, 0.37, "50 %")],
)
def test_a_parameter_that_moved_is_not_said_to_be_unchanged(narrowing, median, said):
    prior = {"q05": 0.38, "q50": 0.59, "q95": 0.87}
    entry = {"narrowing": narrowing, "prior": prior, "posterior": {"q50": median}}
    assert words.learnt(entry) == said


def test_numbers_and_units_are_printed_for_an_owner():
    assert words.number(5e-5, 1).split() == ["5", "×", "10⁻⁵"]
    assert words.unit("um/year") == "µm/year"
    assert odds.banded({"pf": 0.02, "pf_q05": 3.4e-4, "pf_q95": 0.09}, 1e-9) == (
        "2 % (0.034 % to 9 %)"
    )
    assert "%" not in odds.banded({"pf": 0.004, "pf_q05": 3.4e-4, "pf_q95": 0.02}, 1e-9)


def watching(ages, chance, *, overdue):
    own = {"repair_ages": ages, "threshold": 0.087, "chance_repair_now": chance}
    flags = {"overdue": overdue, "meets_target": True, "repair_needed": True}
    return {"recommended": "threshold", "strategies": {"threshold": own}, **flags}


def test_an_overdue_threshold_leads_with_the_repair_and_owns_to_free_looks():
    plan = {"age": 37.194, "until": 75.194, "monitoring_cost": 0}
    found = watching([37.194, 72.194], 0.9, overdue=True)
    said = strategy_words.headline(plan | {"built": datetime.date(1988, 7, 1)}, found)
    assert said.startswith("Repair now, unless a survey finds under 8.7 %")
    assert "at 72.2 years of age (2060)" in said
    assert "cost nothing" in strategy_words.free_looks(plan, found)
    assert not strategy_words.free_looks(plan | {"monitoring_cost": 500}, found)
    said = strategy_words.headline(plan, watching([], 0.22, overdue=False))
    assert "a 22 % chance that this is so already, but a better than even chance" in said


@pytest.mark.parametrize(("trials", "rough"), [(4, True), (20, False)])
def test_a_simulation_leads_with_the_life_and_doubts_few_trials(trials, rough):
    life = {"quantity": "start: service life", "width_before": 81.2, "width": 17.4}
    summary = {"quantities": [life], "surveys": [], "stage": "prior", "truth": {}}
    first, *_, last = simulating._sentences(summary | {"trials": trials})
    assert "would narrow from 81 to 17 years" in first
    assert ("rough" in last) == rough


def test_a_campaigns_amounts_add_up():
    cells = planning._amounts({"discounted_cost": 4464.6, "value": 14628.1, "value_se": 1945.0})
    assert ["".join(cell.split()) for cell in cells] == ["4460", "14600", "1900", "10140"]


def test_the_closest_of_failing_options_is_named():
    def option(name, *lives):
        states = {i: {"met": False, "service_life": life} for i, life in enumerate(lives)}
        return {"name": name, "design_life": 50, "limit_states": states}

    (said,) = designing._closest([option("thin", 8, 45), option("deep", 21, 30)])
    assert said == "The closest is 'deep', which first misses one at 21 years."


def test_a_long_predicted_tail_does_not_squeeze_the_readings():
    repeats = np.random.default_rng(0).lognormal(-4, 2, (200, 12))
    curve = predictive._curve(np.array([0, 0.1, 0.3]), repeats, repeats)
    assert curve["value"].max() == pytest.approx(0.45)


def test_a_members_inputs_are_all_shown():
    def mm(value):
        return {"unit": "mm", "value": value}

    load = {"dist": "normal", "mean": 20, "cov": 0.1}
    strengths = {"fc": {"unit": "MPa", "value": 30}, "fy": {"unit": "MPa", "varies": load}}
    member = Member(
        span=mm(8000),
        bars=6,
        effective_depth=mm(666.7),
        stirrups={"diameter": mm(10), "spacing": mm(300)},
        section={"width": mm(300), **strengths},
        loads={"unit": "kN/m", "dead": load, "extraordinary": load},
    )
    shown = dict(safety._inputs(member))
    assert (shown["Effective depth"], shown["Stirrups: spacing"]) == ("666.7 mm", "300 mm")
    assert (shown["Section: fc"], shown["Section: stirrup legs"]) == ("30 MPa", "2 (default)")
    assert shown["Section: fy"] == f"{shown['Loads: dead']} (MPa)"


@pytest.mark.parametrize(
    ("y", "as_sheet", "down"),
    [([0, 0, 2, 2], True, True), ([2, 2, 0, 0], True, False), ([0, 0, 2, 2], False, False)],
)
def test_a_grids_first_row_is_on_top(y, as_sheet, down):
    table = pd.DataFrame({"x": [0, 2, 0, 2], "y": y, "value": -200.0, "p_corroding": 0.1})
    figure = readings.potentials.__wrapped__(table, "m", as_sheet=as_sheet)
    assert figure.axes[0].yaxis_inverted() == down


@pytest.mark.parametrize(("sd", "panels"), [(0.0, 1), (0.1, 3)])
def test_a_ratio_without_scatter_has_no_empty_panels(sd, panels):
    found = {key: [1.0, 0.8] for key in ("mean", "q05", "q95", "skewness", "kurtosis")}
    stages = {"prior": found | {"age": [0, 50], "sd": [0, sd]}}
    assert len(design_stage.ratio.__wrapped__(stages, "prior").axes) == panels
