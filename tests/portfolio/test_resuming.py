"""What a second run does again, and where results go."""

import os
import shutil
import sys

import pytest
from portfolio import stock
from typer.testing import CliRunner

import rcbayes
from rcbayes import InputError
from rcbayes.cli import app
from rcbayes.portfolio import assess_portfolio, parcels
from rcbayes.portfolio.layout import find_cases
from rcbayes.portfolio.store import Store

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.fixture
def folders(tmp_path):
    for name in ("a", "b"):
        stock.write(tmp_path / "cases" / name)
    return tmp_path / "cases", tmp_path / "out"


def test_only_changes_of_content_are_assessed_again(folders, monkeypatch):
    cases, out = folders
    assert assess_portfolio(cases, out).assessed == ("a", "b")
    before = (out / "portfolio.json").read_bytes()
    moved = shutil.copytree(cases, cases.with_name("moved"), copy_function=shutil.copy)
    with (moved / "a/case.toml").open("a") as file:
        file.write("# a remark")
    assert assess_portfolio(moved, out).assessed == ()
    assert (out / "portfolio.json").read_bytes() == before

    stamp = (cases / "b/case.toml").stat().st_mtime_ns
    os.utime(stock.write(cases / "b", 5.0), ns=(stamp, stamp))
    found = assess_portfolio(cases, out)
    assert found.assessed == ("b",)
    assert stock.rows(found)["b"]["remaining_life"] == pytest.approx(stock.life(5.0), abs=0.1)
    monkeypatch.setattr(parcels.identity, "digest", lambda parts: "of another version")
    assert assess_portfolio(cases, out).assessed == ("a", "b")


def test_a_table_is_part_of_the_fingerprint(tmp_path):
    path = stock.surveyed(tmp_path / "a", "../depths.csv")
    before = parcels.Parcel.of(path).fingerprint()
    assert parcels.Parcel.of(path).fingerprint() == before
    (tmp_path / "depths.csv").write_text(stock.DEPTHS.replace("14", "15"))
    assert parcels.Parcel.of(path).fingerprint() != before


@pytest.mark.parametrize("absolute", [False, True])
def test_a_parcel_needs_none_of_its_files(tmp_path, absolute):
    file = (tmp_path / "own/depths.csv").as_posix() if absolute else "../../depths.csv"
    path = stock.surveyed(tmp_path / "own/cases/a", file)
    (expected,), packed = (
        rcbayes.check(path).surveys,
        parcels.Parcel.of(path).packed(parcels.library()),
    )
    shutil.rmtree(tmp_path / "own")
    (survey,) = rcbayes.check(parcels.unpack(packed, tmp_path)[0]).surveys
    assert (survey.source, survey.sha256) == (file, expected.sha256)
    assert survey.table.equals(expected.table)


@pytest.mark.parametrize("file", ["summary.json", "report.html", ".receipt.json"])
def test_damaged_results_are_made_again(folders, file):
    cases, out = folders
    assess_portfolio(cases, out)
    whole = (out / "a" / file).read_bytes()
    (out / "a" / file).write_bytes(whole.replace(b"r", b"s", 1).replace(b"100", b"900"))
    (out / "b" / file).unlink()
    assert assess_portfolio(cases, out).assessed == ("a", "b")
    assert (out / "a" / file).read_bytes() == whole


def test_results_of_broken_and_removed_cases_are_set_aside_but_not_lost(folders):
    cases, out = folders
    stock.write(cases / "c")
    assess_portfolio(cases, out)
    (out / "a/notes.txt").write_text("mine")
    (cases / "a/case.toml").write_text("[structure")
    shutil.rmtree(cases / "b")
    done = CliRunner().invoke(app, ["portfolio", str(cases), "--out", str(out)])
    assert done.exit_code == 2
    assert "Bad input: a." in done.stdout
    assert "no usable results for a" in done.stderr
    assert "[case_removed]" in done.stdout
    assert [file.name for file in (out / "a").iterdir()] == ["notes.txt"]
    assert not (out / "b").exists()
    assert "a/report.html" not in (out / "portfolio.html").read_text("utf-8")

    for name in ("a", "b"):
        stock.write(cases / name)
    found = assess_portfolio(cases, out)
    assert (found.assessed, found.faults, list(found.table["rank"])) == ((), {}, [1, 2, 3])
    assert (out / "b/report.html").exists()


def test_faults_name_the_users_own_files(folders):
    cases, out = folders
    stock.surveyed(cases / "a", "depths.csv")
    stock.surveyed(cases / "b", "../gone.csv")
    (cases / "a/depths.csv").write_text("depth (mm)\n12\ndeep\n")
    (cases / "gone.csv").unlink()
    faults = assess_portfolio(cases, out).faults
    with pytest.raises(InputError) as alone:
        rcbayes.check(cases / "a")
    assert faults["a"] == str(alone.value)
    assert "../gone.csv: there is no such file" in faults["b"]


def test_a_second_run_into_one_folder_is_refused(folders):
    cases, out = folders
    with Store(out).locked(), pytest.raises(InputError, match="another run"):
        assess_portfolio(cases, out)
    assert assess_portfolio(cases, out).assessed == ("a", "b")


def test_results_may_be_inside_the_cases_but_not_among_them(folders):
    cases, _ = folders
    stock.write(cases / "a/inner")
    assert assess_portfolio(cases, cases / "out").assessed == ("a", "a/inner", "b")
    stock.write(cases / "a", 5.0)
    assert assess_portfolio(cases, cases / "out").assessed == ("a",)
    for out in (cases, cases / "a"):
        with pytest.raises(InputError, match="mixed with the case"):
            assess_portfolio(cases, out)
    stock.surveyed(cases / "b", "../out/b/results-readings.csv")
    with pytest.raises(InputError, match="overwrite this table"):
        assess_portfolio(cases, cases / "out")


def test_names_stay_apart_on_any_disk(tmp_path):
    cases = tmp_path / "stock"
    for name in (".", "stock", "north/pier", "south/pier", "Quay", "quay", "portfolio.csv", ".git"):
        stock.write(cases / name)
    names = [entry.name for entry in find_cases(cases, tmp_path / "out")[0]]
    assert (
        len({name.casefold() for name in names})
        == len(names)
        == len([*cases.rglob("case.toml")]) - 1
    )
    assert {"north/pier", "south/pier", "portfolio.csv~"} < set(names)


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
def test_links_are_followed_and_no_case_counts_twice(folders):
    cases, out = folders
    (cases / "0 again").symlink_to(cases / "a")
    (cases / "b/loop").symlink_to(cases)
    (cases / "far").symlink_to(stock.write(out.with_name("elsewhere")).parent)
    entries, (notice,) = find_cases(cases, out)
    assert [entry.name for entry in entries] == ["a", "b", "far"]
    assert "0 again" in notice.message


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "workers: 0 is not"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "its own workers"),
        ({"scheduler": ""}, "not an address"),
        ({"scheduler": "tcp://127.0.0.1:1"}, r"rcbayes\[dask\]"),
        ({"year": 30}, "not a year"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(folders, monkeypatch, options, message):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=message):
        assess_portfolio(*folders, **options)
    assert not folders[1].exists()


def test_bad_folders_are_refused(folders):
    cases, out = folders
    (cases / "empty").mkdir()
    for own, target, message in (
        (cases / "empty", out, "no case.toml"),
        (cases / "none", out, "no such folder"),
        (cases, cases / "a/case.toml/out", "cannot write here"),
    ):
        with pytest.raises(InputError, match=message):
            assess_portfolio(own, target)
