"""Runs the calibration. The exit status is 1 if any quantity misses a check."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path

from sbc import page
from sbc.running import descriptions, kept, run

ROOT = Path(__file__).parents[1]
TRIALS = 300


def main() -> int:
    known = list(descriptions())
    parser = argparse.ArgumentParser("python -m sbc", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(known)}; by default all")
    parser.add_argument("--trials", type=int, default=TRIALS, help="for each survey")
    parser.add_argument("--first", type=int, default=1, help="a later trial gives fresh seeds")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--keep", type=Path, default=ROOT / "out" / "sbc", help="folder for trials")
    parser.add_argument("--resume", action="store_true", help="build on the trials kept there")
    given = parser.parse_args()
    if unknown := set(given.names) - set(known):
        parser.error(f"no survey is named {', '.join(sorted(unknown))}")
    if min(given.trials, given.first) < 1:
        parser.error("--trials and --first count from 1")
    names = list(dict.fromkeys(given.names or known))
    numbers = range(given.first, given.first + given.trials)
    for name in () if given.resume else names:
        (given.keep / f"{name}.jsonl").unlink(missing_ok=True)
    run(names, numbers, given.keep, given.workers)
    found = {name: [r for r in kept(given.keep, name) if r["trial"] in numbers] for name in names}
    print(page.markdown(found))
    if list(found) == known and given.first == 1 and given.trials >= page.LEAST_TRIALS:
        page.write(found, ROOT / "docs")
    return int(any(page.misses(name, records) for name, records in found.items()))


if __name__ == "__main__":
    sys.exit(main())
