"""A portfolio of like structures against one run: python benchmarks/portfolio.py [COUNT [WORKERS]]

All readings are synthetic. Every run is the real command, with default sampling, warm caches of
compiled code, and no cache of posteriors. Needs psutil, from the extra `bench`.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

CASE = """
[structure]
name = "Synthetic facade {number}"
design_life = 100
built = {built}

[models]
initiation = "sqrt-time"

[variables]
cover = {{ unit = "mm", varies = {{ dist = "lognormal", mean = 35, sd = 8 }} }}
k = {{ unit = "mm/year^0.5", prior = {{ dist = "lognormal", mean = 3, cov = 0.4 }} }}

[[inspections]]
kind = "carbonation_depth"
file = "depths.csv"
age = {age}

[[limit_states]]
name = "initiation"
kind = "depassivation"
target_beta = 1.3

[[maintenance]]
name = "resurfacing"
kind = "strategies"
limit_state = "initiation"
currency = "EUR"
discount_rate = 0.03
repair_cost = 80_000
extent_cost = 400_000
monitoring_cost = 1_000
"""
COMMAND = [sys.executable, "-m", "rcbayes"]
AGAIN = """
import sys, time, rcbayes
for _ in range(2):
    start = time.perf_counter()
    rcbayes.assess(sys.argv[1]).save(sys.argv[2])
print(time.perf_counter() - start)
"""


def write_cases(folder: Path, count: int) -> None:
    rng = np.random.default_rng(1)
    for number in range(count):
        own, age = folder / f"{number:03}", int(rng.integers(15, 45))
        own.mkdir(parents=True)
        (own / "case.toml").write_text(CASE.format(number=number, age=age, built=2025 - age))
        depths = rng.lognormal(np.log(2.8), 0.25) * np.sqrt(age) * rng.lognormal(0, 0.25, 30)
        (own / "depths.csv").write_text("depth (mm)\n" + "".join(f"{d:.1f}\n" for d in depths))


def cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system


def single(case: Path, out: Path) -> tuple[float, float]:
    start, used = time.perf_counter(), cpu()
    subprocess.run([*COMMAND, "assess", case, "-q", "-o", out], check=True, capture_output=True)
    return time.perf_counter() - start, cpu() - used


def portfolio(cases: Path, out: Path, options: list[str]) -> tuple[float, float, np.ndarray]:
    """Wall and CPU seconds, and rows of: cases finished, MB in the parent, MB in any worker."""
    start, used, memory = time.perf_counter(), cpu(), []
    command = [*COMMAND, "portfolio", cases, "-q", "-o", out, *options]
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as parent:
        while parent.poll() is None:
            try:
                workers = [child.memory_info().rss for child in parent.children(recursive=True)]
                done = sum(1 for _ in out.glob("*/summary.json"))
                if workers:
                    memory.append((done, parent.memory_info().rss / 1e6, max(workers) / 1e6))
            except psutil.NoSuchProcess:
                pass
            time.sleep(0.2)
    if parent.returncode:
        sys.exit(f"The portfolio ended with status {parent.returncode}.")
    return time.perf_counter() - start, cpu() - used, np.array(memory)


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    options = ["--workers", sys.argv[2]] if len(sys.argv) > 2 else []
    os.environ["RCBAYES_CACHE"] = "off"
    with tempfile.TemporaryDirectory() as scratch:
        cases, out, alone = (Path(scratch, name) for name in ("cases", "out", "alone"))
        write_cases(cases, count)
        # This also warms the caches on disk for the runs that follow.
        script = [sys.executable, "-c", AGAIN, cases / "000", alone]
        in_process = float(subprocess.run(script, check=True, capture_output=True).stdout)
        runs = [single(cases / "000", alone) for _ in range(3 if count > 10 else 1)]
        one, one_cpu = map(statistics.median, zip(*runs, strict=True))
        wall, used, memory = portfolio(cases, out, options)
        resumed, _, _ = portfolio(cases, out, options)
        same = (out / "000/summary.json").read_bytes() == (alone / "summary.json").read_bytes()

    print(f"{count} structures on {os.cpu_count()} cores")
    print(f"warm `rcbayes assess`     {one:7.2f} s, CPU {one_cpu:.2f} s")
    print(f"portfolio, each           {wall / count:7.2f} s, CPU {used / count:.2f} s")
    print(
        f"ratio (target 0.33)       {wall / count / one:7.2f},   CPU {used / count / one_cpu:.2f}"
    )
    print(f"second assess() in Python {in_process:7.2f} s, ratio {wall / count / in_process:.2f}")
    print(f"again, with nothing to do {resumed:7.2f} s in all")
    print(f"summary.json is that of `assess`: {same}")
    print("cases finished   peak MB: parent   a worker")
    for part in np.array_split(np.arange(count), min(count, 5)):
        own = memory[np.isin(memory[:, 0], part)]
        if len(own):
            print(f"{part[0]:6} to {part[-1]:4}{own[:, 1].max():18.0f}{own[:, 2].max():11.0f}")


if __name__ == "__main__":
    main()
