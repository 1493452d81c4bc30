"""Ranking six campaigns for marine-pier, against one assessment of it. The target is at most 3.

Usage: python benchmarks/planning.py [--warm]

Each command runs in a process of its own and writes its files. A first, untimed assessment fills
the compiler's caches, unless they are `--warm`. `plan` is timed with its own sampling, and on the
saved assessment.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CASE = Path(__file__).parents[1] / "inference/marine-pier"


def cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(command: str, *options: str) -> tuple[float, float]:
    start = time.perf_counter(), cpu()
    words = [sys.executable, "-m", "rcbayes", command, str(CASE), "--quiet", *options]
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start[0], cpu() - start[1]


def main() -> None:
    os.environ["RCBAYES_CACHE"] = "off"
    with tempfile.TemporaryDirectory() as out:
        if "--warm" not in sys.argv:
            timed("assess", "--out", out)
        base = timed("assess", "--out", out)
        print(f"assess: {base[0]:.0f} s, {base[1]:.0f} s of CPU", flush=True)
        for name, options in (("plan", ()), ("plan --results", ("--results", out))):
            wall, used = timed("plan", "--out", out, *options)
            ratios = f"{wall / base[0]:.2f} assessments, {used / base[1]:.2f} by CPU"
            print(f"{name}: {wall:.0f} s, {used:.0f} s of CPU: {ratios}", flush=True)


if __name__ == "__main__":
    main()
