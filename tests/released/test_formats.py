"""Files that a released version wrote must open, whole, in every later one."""

import json
from pathlib import Path

import pytest

import rcbayes
from rcbayes.results.record import FORMAT

FOLDERS = sorted(Path(__file__).parent.glob("format-*"))


def test_the_present_format_has_its_files():
    assert FOLDERS[-1].name == f"format-{FORMAT}"


@pytest.mark.boundary
@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_stored_files_open(folder):
    results = rcbayes.load_results(folder)
    stored = json.loads((folder / "summary.json").read_text("utf-8"))
    assert {key: results.summary[key] for key in stored} == stored
    assert sorted(results.tables) == stored["tables"]
    assert results.draws()["k"].size == 1600
    assert "Wall (synthetic)" in results.report()
    assert results.case.variables == rcbayes.load_case(folder).variables
    assert rcbayes.check(folder).surveys[0].count == 16
    median = rcbayes.load_priors(folder).variables["k"].prior.at_score(0.0)
    assert median == pytest.approx(stored["parameters"]["k"]["posterior"]["q50"], rel=0.01)
