"""From command to report, against a hand-written script that only samples.

    python benchmarks/speed.py [STUDY ...]

Each time is the wall time of a new process. Both sides start with empty caches of their own, and
warm times are the median of three. The script's draws are set to match our effective sample size.
"""

import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rcbayes

SCRIPTS = Path(__file__).parent / "by_hand"
EDITS = {
    "cooling-tower": {
        "prior": ("case.toml", "mean = 2.837", "mean = 2.9"),
        "reading": ("case.toml", "mean = 14.9", "mean = 15.1"),
        "horizon and target": ("case.toml", "horizon = 100", "horizon = 90", "= 1.3", "= 1.5"),
    },
    "marine-pier": {
        "prior": ("case.toml", "mean = 40, cov = 0.7", "mean = 45, cov = 0.7"),
        "reading": ("cracks.csv", "W01,0.00", "W01,0.15"),
        "limit, horizon and cost": (
            *("case.toml", "limit = 0.3", "limit = 0.4", "horizon = 100", "horizon = 90"),
            *("900_000", "800_000"),
        ),
    },
}


def caches(folder: Path) -> dict[str, str]:
    own = {
        name: str(folder / name) for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR", "RCBAYES_CACHE")
    }
    return os.environ | own | {"PYTENSOR_FLAGS": f"base_compiledir={folder / 'pytensor'}"}


def python(*words: object, env: dict[str, str]) -> tuple[float, float, str]:
    """When it started and ended, and what it printed."""
    start, command = time.time(), [sys.executable, *map(str, words)]
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
    return start, time.time(), done.stdout


def measure(study: str, folder: Path) -> None:
    ours, theirs, case = caches(folder / "ours"), caches(folder / "theirs"), folder / "case"
    python("-m", "rcbayes", "init", case, "--example", study, env=dict(os.environ))

    def assess(**changes: str) -> tuple[float, dict, bool]:
        words = ("-m", "rcbayes", "assess", case, "--out", folder / "out")
        start, end, _ = python(*words, env=ours | changes)
        summary = json.loads((folder / "out" / "summary.json").read_text("utf-8"))
        return end - start, summary, compiled(folder / "ours") > before

    def script(ess: float) -> dict:
        draws = round(1000 * ess / first["ess"]) if first else 1000
        start, _, printed = python(SCRIPTS / f"{study.replace('-', '_')}.py", draws, env=theirs)
        found = json.loads(printed.splitlines()[-1])
        return found | {"seconds": found["ended"] - start}

    def row(label: str, seconds: float, against: float, note: str = "") -> None:
        print(f"  {label:32}{seconds:6.1f} s /{against:6.1f} s = {seconds / against:.2f}  {note}")

    first, before = {}, 0
    first = script(0)
    cold, summary, _ = assess()
    ess, before = summary["diagnostics"]["ess_bulk_min"], compiled(folder / "ours")
    pairs = [(assess(RCBAYES_CACHE="off")[0], script(ess)) for _ in range(3)]
    warm = sorted((found for _, found in pairs), key=lambda found: found["seconds"])[1]
    print(f"{study}: ESS {ess:.0f}, script {warm['ess']:.0f}")
    print(
        f"  the script compiles for {warm['compile']:.1f} s and samples for {warm['sample']:.1f} s"
    )
    row("cold", cold, first["seconds"] - first["sample"] + warm["sample"])
    row("warm", statistics.median(seconds for seconds, _ in pairs), warm["seconds"])
    for label, (name, *swaps) in EDITS[study].items():
        text = (case / name).read_text("utf-8")
        edited = text
        for old, new in zip(swaps[::2], swaps[1::2], strict=True):
            assert old in edited, old
            edited = edited.replace(old, new)
        (case / name).write_text(edited, "utf-8")
        stored = len(list((folder / "ours" / "RCBAYES_CACHE").rglob("*")))
        seconds, _, recompiled = assess()
        sampled = len(list((folder / "ours" / "RCBAYES_CACHE").rglob("*"))) > stored
        row(f"edited {label}", seconds, warm["seconds"], f"{sampled = }, {recompiled = }")
        (case / name).write_text(text, "utf-8")
    entries = summary["parameters"] | summary["scatter"] | summary["instruments"]
    gap = max(
        abs(median - entries[name]["posterior"]["q50"]) / entries[name]["posterior"]["sd"]
        for name, median in warm["medians"].items()
    )
    print(f"  the two posteriors' medians differ by at most {gap:.2f} sd")


def compiled(folder: Path) -> int:
    """The files of machine code that Numba and PyTensor have written."""
    return sum(file.suffix in (".nbc", ".so") for file in folder.rglob("*"))


if __name__ == "__main__":
    # As pip does for the libraries, and for rcbayes unless it is installed as editable.
    compileall.compile_dir(Path(rcbayes.__file__).parent, quiet=1)
    for name in sys.argv[1:] or EDITS:
        with tempfile.TemporaryDirectory() as scratch:
            measure(name, Path(scratch))
