"""How results display in a notebook."""

from dataclasses import replace
from html.parser import HTMLParser

import pandas as pd
import pytest

import rcbayes

HOSTILE = "<script>alert(1)</script> & co"
DOUBT = {"code": "poor_fit", "message": f"Look at {HOSTILE}\nand again."}
CASE = rcbayes.Case(
    structure={"name": HOSTILE, "design_life": 50, "built": 2000},
    models={"initiation": "sqrt-time"},
    variables={
        "cover": {"unit": "mm", "varies": {"dist": "lognormal", "mean": 30, "sd": 6}},
        "k": {"unit": "mm/year^0.5", "prior": {"dist": "lognormal", "mean": 3, "cov": 0.5}},
    },
    limit_states=[{"name": f"limit {HOSTILE}", "kind": "depassivation", "target_beta": 1.3}],
    alternatives=[{"name": "thicker", "variables": {"cover": {"unit": "mm", "value": 60}}}],
    sampling={"samples": 4096},
)
DEPTHS = pd.DataFrame({"face": [*"NNNSS"], "depth (mm)": [11, 14, "n/a", 16, 12]})  # synthetic
SURVEYED = CASE.replace(inspections=[{"kind": "carbonation_depth", "data": DEPTHS, "age": 20}])


class Cell(HTMLParser):
    """A result's text as a reader sees it. Its markup must stay within the cell."""

    def __init__(self, result):
        super().__init__()
        self.text, self.open, self.alerts = "", [], 0
        self.feed(result._repr_html_())
        assert self.open == []

    def handle_starttag(self, tag, attrs):
        assert tag in ("div", "strong", "details", "summary")
        self.open.append(tag)
        self.alerts += ("role", "alert") in attrs

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.text += data


def changed(result, **keys):
    return replace(result, summary={**result.summary, **keys})


@pytest.fixture(scope="module")
def found():
    tests = pd.DataFrame({"observed (kN)": [9, 12, 10, 11], "predicted (kN)": [10, 10, 11, 9]})
    return {
        "results": rcbayes.assess(CASE),
        "comparison": rcbayes.compare(CASE),
        "design": rcbayes.design(CASE),
        "calibration": rcbayes.calibrate(tests, name=HOSTILE),
    }


@pytest.mark.parametrize("name", ["results", "comparison", "design", "calibration"])
def test_a_cell_says_what_the_terminal_does_and_each_warning_once(found, name):
    result = changed(found[name], warnings=[DOUBT])
    cell = Cell(result)
    assert (cell.alerts, cell.text.count(DOUBT["message"])) == (0, 1)
    for line in repr(changed(result, warnings=[])).splitlines():
        assert all(part.strip() in cell.text for part in line.split(": "))


@pytest.mark.parametrize("name", ["results", "comparison", "design"])
def test_unfit_results_are_marked_and_show_no_figure(found, name):
    cell = Cell(changed(found[name], converged=False, warnings=[DOUBT]))
    assert (cell.alerts, cell.text.lower().count("unfit for use")) == (1, 1)
    assert DOUBT["message"] in cell.text
    assert not any(map(str.isdigit, cell.text.replace(HOSTILE, "")))


def test_priors_show_their_warnings(found):
    priors = changed(found["calibration"], warnings=[DOUBT]).priors
    text = Cell(priors).text
    assert (text.count(DOUBT["message"]), "ratio: " in text) == (1, True)


def test_a_study_shows_what_was_read_left_out_and_assumed():
    study = rcbayes.check(SURVEYED)
    text = Cell(study).text
    said = [*study.assumptions, *(notice.message for notice in study.warnings)]
    assert study.assumptions and study.warnings
    assert all(words in text for words in [HOSTILE, "4 readings", "Left out (1)", *said])
    assert repr(study) == f"Study({HOSTILE!r}, readings={{'carbonation_depth': 4}})"


def test_a_pooled_study_shows_its_members():
    study = rcbayes.check(SURVEYED.replace(pooling={"variables": ["k"], "zone_column": "face"}))
    text = Cell(study).text
    assert (text.count("2 readings"), "New zone" in text, "no readings" in text) == (2, True, True)
