"""Real worker processes, and a real Dask cluster on loopback."""

import contextlib
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from portfolio import stock
from typer.testing import CliRunner

import rcbayes
from rcbayes import InputError, models
from rcbayes.cli import app
from rcbayes.portfolio import assess_portfolio, cluster, messages, processes

psutil = pytest.importorskip("psutil")
posix = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")

# A user's script, with a law of its own and no `if __name__ == "__main__"`.
SCRIPT = """
import os, pathlib, sys, time
sys.modules["distributed"] = sys.modules["dask"] = None
import rcbayes
from rcbayes.models import FrontLaw
from rcbayes.portfolio import assess_portfolio

class Endless(FrontLaw):
    name, source, variables, powers = "endless", "A test", ("k", "cover"), {"k": 1.0}

    def coefficient(self, v):
        pathlib.Path("reached").touch()
        time.sleep(300)

rcbayes.register(Endless())
assess_portfolio("cases", "out", workers=1)
"""


def register(monkeypatch, label, act):
    """A law that acts once, in the worker, whenever `act` says so."""

    class Law(models.FrontLaw):
        name, source, variables, powers = label, "A test", ("k", "cover"), {"k": 1.0}

        def coefficient(self, v):
            act()
            return v["k"]

    monkeypatch.setitem(models.LAWS["initiation"], label, Law())


def alive(found):
    def running(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return [process for process in found if running(process)]


def workers_of(pid=None):
    children = alive(psutil.Process(pid).children(recursive=True))
    return [child for child in children if "rcbayes.portfolio.worker" in child.cmdline()]


@pytest.mark.sampler
@pytest.mark.boundary
def test_results_are_those_of_assess_and_an_unconverged_case_is_not_ranked(tmp_path):
    cases, out = tmp_path / "cases", tmp_path / "out"
    stock.surveyed(cases / "hasty", "../depths.csv", draws=10)
    stock.surveyed(cases / "sound", "../depths.csv")
    for _ in range(2):  # the second run finds both finished, and says the same
        done = CliRunner().invoke(app, ["portfolio", str(cases), "-o", str(out), "--workers", "1"])
        assert done.exit_code == 3, done.output
        assert "Unfit for use: hasty" in done.stdout
    assert "Assessed in this run: 0" in done.stdout
    assert not workers_of()
    rcbayes.assess(cases / "sound").save(tmp_path / "alone")
    for file in (tmp_path / "alone").iterdir():
        sent = (out / "sound" / file.name).read_bytes()
        assert file.suffix in (".nc", ".html") or sent == file.read_bytes()
    assert rcbayes.load_results(out / "sound").converged
    sound, hasty = json.loads((out / "portfolio.json").read_text())["structures"]
    assert (sound["rank"], hasty["rank"], hasty["remaining_life"]) == (1, None, None)


def test_a_killed_worker_is_replaced_and_a_case_that_kills_is_named(tmp_path, monkeypatch):
    cases, out, mark = tmp_path / "cases", tmp_path / "out", tmp_path / "died"

    def once():
        print("noise where the replies go")
        if not mark.exists():
            mark.touch()
            os._exit(9)

    register(monkeypatch, "unlucky", once)
    register(monkeypatch, "fatal", lambda: os._exit(7))
    register(monkeypatch, "faulty", lambda: 1 / 0)
    for name in ("fatal", "faulty", "unlucky"):
        stock.write(cases / name, law=name)
    stock.write(cases / "plain")
    done = CliRunner().invoke(app, ["portfolio", str(cases), "-o", str(out), "--workers", "2"])
    assert done.exit_code == 1
    assert "Failed: fatal. Its worker died 3 times (exit status 7)" in done.stdout
    assert "Failed: faulty. ZeroDivisionError" in done.stdout
    assert mark.exists()
    assert sorted(file.parent.name for file in out.glob("*/report.html")) == ["plain", "unlucky"]
    assert not workers_of()


@posix
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_script_leaves_no_worker_and_resumes(tmp_path, request, how):
    cases, out, scratch = tmp_path / "cases", tmp_path / "out", tmp_path / "scratch"
    stock.write(cases / "a")
    stock.write(cases / "b", law="endless")
    scratch.mkdir()
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(scratch)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as parent:
        try:
            stock.until(
                lambda: (tmp_path / "reached").exists() and (out / "a/summary.json").exists()
            )
            (child,) = workers_of(parent.pid)
            with pytest.raises(InputError, match="another run"):
                assess_portfolio(cases, out)
            parent.send_signal(getattr(signal, how))
            assert parent.wait(60) != 0
        finally:
            parent.kill()
    stock.until(lambda: not alive([child]), 30)
    assert not list(scratch.iterdir())
    if how == "SIGINT":
        assert "Not assessed" in (out / "portfolio.html").read_text("utf-8")

    request.getfixturevalue("in_process")
    stock.write(cases / "b")
    assert assess_portfolio(cases, out).assessed == ("b",)


def test_a_process_with_other_code_refuses_the_case(tmp_path, monkeypatch):
    stock.write(tmp_path / "cases/a")
    monkeypatch.setattr(processes, "version", lambda: "0.0.1")
    with pytest.raises(InputError, match="refused"):
        assess_portfolio(tmp_path / "cases", tmp_path / "out")
    assert not (tmp_path / "out/a").exists()


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    stock.write(tmp_path / "cases/a")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{address}: no Dask scheduler answers"):
            assess_portfolio(tmp_path / "cases", tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()


class Dask:
    """A scheduler and workers, each a process, in a folder that has none of the cases."""

    def __init__(self, folder):
        self.folder, self.started = folder, []
        self.scheduler = self.start("scheduler", "--port", "0")
        self.address = self.logged(r"Scheduler at: +(\S+)")

    def start(self, role, *options, **settings):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self.log = self.folder / f"{len(self.started)}.log"
        with self.log.open("w") as log:
            env = os.environ | {"TMPDIR": str(self.folder)} | settings
            self.started.append(subprocess.Popen(command, cwd=self.folder, stderr=log, env=env))
        return self.started[-1]

    def logged(self, pattern):
        return stock.until(lambda: re.search(pattern, self.log.read_text()))[1]

    def worker(self, **settings):
        process = self.start("worker", self.address, "--nthreads", "1", "--no-nanny", **settings)
        self.logged("(Registered to)")
        return process


@pytest.fixture
def dask(tmp_path_factory):
    pytest.importorskip("distributed")
    own = Dask(tmp_path_factory.mktemp("cluster"))
    yield own
    for process in own.started:
        process.kill()
        process.wait()


@posix
@pytest.mark.sampler
@pytest.mark.boundary
def test_a_cluster(tmp_path, dask, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cases, out, mark = Path("own/cases"), tmp_path / "out", tmp_path / "died"
    stock.surveyed(cases / "surveyed", "../../data/depths.csv")
    stock.write(cases / "plain", more=stock.plan("EUR"))
    for name in ("surveyed", "plain"):
        rcbayes.assess(cases / name).save(tmp_path / name)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="has had no worker"):
        patch.setattr(cluster, "PATIENCE_SECONDS", 0.1)
        assess_portfolio(cases, out, scheduler=dask.address)

    def once():
        if not mark.exists():
            mark.touch()
            os.kill(os.getppid(), signal.SIGKILL)  # the Dask worker, which this test started
            os._exit(9)

    register(monkeypatch, "unlucky", once)
    stock.write(cases / "a", law="unlucky")
    workers, submit = [dask.worker(), dask.worker()], cluster.Cluster.submit
    held = []

    def without_files(self, packed):
        """The cases are gone from the disk before any worker has seen one."""
        held.append(Later(packed))
        if len(held) == 3:
            shutil.rmtree("own")
            for job in held:
                job.future = submit(self, job.packed)
        return held[-1]

    with monkeypatch.context() as patch:
        patch.setattr(cluster.Cluster, "submit", without_files)
        found = assess_portfolio(cases, out, scheduler=dask.address)
    assert (found.assessed, found.faults) == (("a", "plain", "surveyed"), {})
    assert sorted(worker.poll() or 0 for worker in workers) == [-signal.SIGKILL, 0]
    for name in ("surveyed", "plain"):
        assert (out / name / "summary.json").read_bytes() == Path(name, "summary.json").read_bytes()
    assert not workers_of()

    # Another release, as the worker's own metadata tell it.
    other = dask.folder / "other/rcbayes-0.0.1.dist-info"
    other.mkdir(parents=True)
    (other / "METADATA").write_text("Metadata-Version: 2.1\nName: rcbayes\nVersion: 0.0.1\n")
    dask.worker(PYTHONPATH=os.pathsep.join([str(other.parent), *sys.path]))
    stock.write(cases / "new")
    with pytest.raises(InputError, match=r"worker tcp://127.* has rcbayes 0\.0\.1") as refusal:
        assess_portfolio(cases, out, scheduler=dask.address)
    assert messages.version() in str(refusal.value)
    assert (out / "plain/summary.json").exists()


@posix
def test_a_scheduler_that_dies_is_named_and_finished_cases_are_kept(tmp_path, dask, monkeypatch):
    cases, out, submit = tmp_path / "cases", tmp_path / "out", cluster.Cluster.submit
    stock.write(cases / "first")
    assess_portfolio(cases, out, workers=1)
    stock.write(cases / "second")

    def and_die(self, packed):
        future = submit(self, packed)
        dask.scheduler.kill()
        return future

    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
    monkeypatch.setattr(cluster.Cluster, "submit", and_die)
    with pytest.raises(InputError, match="the scheduler no longer answers"):
        assess_portfolio(cases, out, scheduler=dask.address)
    rows = json.loads((out / "portfolio.json").read_text("utf-8"))["structures"]
    assert {row["name"]: row["status"] == "not_assessed" for row in rows} == {
        "first": False,
        "second": True,
    }


class Later:
    """A future that is submitted later."""

    def __init__(self, packed):
        self.packed, self.future = packed, None

    def __getattr__(self, name):
        return getattr(self.future, name)
