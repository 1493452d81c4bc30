"""A posterior is kept for as long as it is the right one, and no longer."""

import copy
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from builders import INITIATION, case, inspection, lognormal, prior

import rcbayes
from rcbayes import cache, examples, identity
from rcbayes.models import LAWS
from rcbayes.updating import relevance
from rcbayes.updating.state import State

DEPTHS = [8.0, 11, 12, 15, 21]
VARIABLES = {
    "k": prior(3, 0.5, 0.3),
    "cover": prior(30, 0.2, 0.1),
    "icorr": prior(0.3, 0.5, 0.3),
    "bar_diameter": {"value": 16},
    "pitting_factor": {"value": 2},
}
CRACKS = {"name": "cracks", "kind": "cracking", "target_beta": 1.0}


def wall(variables=(), depths=DEPTHS, keys=(), law="sqrt-time", **others):
    read = inspection("carbonation_depth", depths, **{"age": 25, **dict(keys)})
    models = {"initiation": law, "cracking": "rodriguez"}
    others = {"limit_states": [INITIATION], **others}
    return case(VARIABLES | dict(variables), [read], models=models, **others)


def key(the_case):
    study = rcbayes.check(the_case)
    inputs = relevance.inputs(relevance.measured(study.problem, study.evidence), study.evidence)
    return inputs and identity.digest(identity.parts(inputs))


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("RCBAYES_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.parametrize(
    "changes",
    [
        {"variables": {"k": prior(3.0000001, 0.5, 0.3)}},
        {"variables": {"k": prior(3, 0.5, 0.31)}},
        {"variables": {"k": prior(3, 0.5, 0.3) | {"unit": "cm/year^0.5"}}},
        {"variables": {"carbonation_exponent": {"value": 0.4}}},
        {"variables": {"carbonation_factor": {"varies": lognormal(1, 0.1)}}},
        {"depths": [*DEPTHS[:-1], 21.0000001]},
        {"depths": [*DEPTHS[:-1], "<21"]},
        {"keys": {"age": 26}},
        {"keys": {"resolution": 1}},
        {"keys": {"error": {"sd": 1}}},
        {"sampling": {"seed": 2}},
        {"sampling": {"draws": 999}},
    ],
    ids=str,
)
def test_what_shapes_the_posterior_changes_its_key(changes):
    assert key(wall(**changes)) != key(wall())


def test_so_do_the_priors_on_instruments_that_a_left_out_fit_keeps():
    study = rcbayes.check(wall())
    keys = {
        identity.digest(identity.parts(relevance.inputs(study.problem, evidence)))
        for evidence in (study.evidence, replace(study.evidence, parameters=()))
    }
    assert len(keys) == 2


@pytest.mark.parametrize(
    "changes",
    [
        {"limit_states": [INITIATION, CRACKS]},
        {"limit_states": []},
        {"structure": {"horizon": 80, "design_life": 60, "name": "Other"}},
        {"variables": {"cover": {"value": 40}}},
        {"sampling": {"samples": 1000}},
    ],
    ids=str,
)
def test_what_is_only_asked_of_the_posterior_does_not(changes):
    assert key(wall(**changes)) == key(wall())


def test_a_law_of_the_users_own_is_never_kept_even_if_its_class_is_ours():
    law = copy.copy(LAWS["initiation"]["sqrt-time"])
    law.name = "own"
    rcbayes.register(law)
    try:
        assert key(wall(law="own")) is None
    finally:
        del LAWS["initiation"]["own"]


def test_a_parameter_that_no_reading_touches_follows_its_prior_given_the_others():
    link = [{"between": ["k", "cover"], "rho": 0.6, "level": "prior"}]
    problem = rcbayes.check(wall(correlations=link)).problem
    k, cover = (problem.quantities[name].median.prior for name in ("k", "cover"))
    given = State({"k": np.full(20_000, k.value(2.0))}, {})
    state = relevance.completed(problem, problem.parameters, given, np.random.default_rng(0))
    scores = cover.score(state.theta["cover"])
    assert (scores.mean(), scores.std()) == pytest.approx((1.2, 0.8), abs=0.02)


@pytest.mark.sampler
@pytest.mark.boundary
def test_new_limit_states_reuse_the_posterior_and_give_what_a_fresh_run_does(home, monkeypatch):
    assert "sample" in rcbayes.assess(wall()).provenance["seconds"]
    wider = wall(limit_states=[INITIATION, CRACKS])
    reused = rcbayes.assess(wider)
    assert "sample" not in reused.provenance["seconds"]
    monkeypatch.setenv("RCBAYES_CACHE", "off")
    fresh = rcbayes.assess(wider)
    assert "sample" in fresh.provenance["seconds"]
    assert fresh.summary == reused.summary


@pytest.mark.sampler
def test_a_second_run_and_the_report_do_not_import_pymc(home, tmp_path):
    examples.copy("cooling-tower", tmp_path / "case")
    rcbayes.assess(tmp_path / "case")
    script = (
        "import sys; from rcbayes.cli import app\n"
        "for words in (['assess', 'case', '-o', 'out'], ['report', 'out']):\n"
        "    app(words, standalone_mode=False)\n"
        "print({'pymc', 'pytensor', 'nutpie'} & sys.modules.keys())"
    )
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.endswith("set()\n")


def test_another_version_does_not_see_an_entry(home, monkeypatch):
    assert [cache.remembered("a", lambda n=n: n) for n in (1, 2)] == [1, 1]
    monkeypatch.setattr(identity, "version", lambda: "next")
    assert cache.remembered("a", lambda: 3) == 3
    monkeypatch.setattr(cache.metadata, "version", lambda library: "next")
    assert cache.remembered("a", lambda: 4) == 4


@pytest.mark.parametrize(
    "spoil", [lambda b: b"", lambda b: b[:-1], lambda b: b.replace(b"first", b"fIrst")]
)
def test_a_damaged_entry_is_made_again(home, spoil):
    cache.remembered("a", lambda: "first")
    (entry,) = home.iterdir()
    entry.write_bytes(spoil(entry.read_bytes()))
    assert [cache.remembered("a", lambda w=w: w) for w in ("second", "third")] == ["second"] * 2


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_an_entry_that_others_could_write_is_not_opened(home):
    cache.remembered("a", lambda: 1)
    next(home.iterdir()).chmod(0o666)
    assert cache.remembered("a", lambda: 2) == 2


def test_a_folder_that_cannot_be_written_costs_only_time(home):
    home.write_text("a file is in the way")
    assert [cache.remembered("a", lambda n=n: n) for n in (1, 2)] == [1, 2]
    assert home.read_text() == "a file is in the way"


def test_runs_at_once_each_get_a_whole_entry_of_their_own_inputs(home, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 2_000_000)  # so that they also prune each other's

    def ask(number):
        found = cache.remembered(number % 4, lambda: np.full(100_000, number % 4))
        return bool((found == number % 4).all())

    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(ask, range(80)))
    assert {file.suffix for file in home.iterdir()} == {".rcbayes"}


def test_the_longest_unused_entries_go_first_and_no_other_file_does(home, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 2500)
    home.mkdir()
    (home / "notes.txt").write_bytes(bytes(9000))
    for name in "abac":
        for file in home.iterdir():
            os.utime(file, (0, file.stat().st_mtime - 10))
        cache.remembered(name, lambda: bytes(1000))
    assert [bool(cache.remembered(name, bytes)) for name in "acb"] == [True, True, False]
    assert (home / "notes.txt").exists()
