"""Runs the calibration. The exit status is 1 if any quantity misses a check."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path

from sbc import page
from sbc.running import descriptions, kept, run

ROOT = Path(__file__).parents[1]
QUICK, DEAR = 300, 200
DEAR_SURVEYS = (
    *("crack_width", "pit_depth", "section_loss", "revisits"),
    *("shared_spots", "mixed", "gamma"),
)


def main() -> int:
    known = list(descriptions())
    parser = argparse.ArgumentParser("python -m sbc", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(known)}; by default all")
    parser.add_argument("--trials", type=int, help=f"by default {QUICK}, or {DEAR} if slow")
    parser.add_argument("--first", type=int, default=1, help="a later trial gives fresh seeds")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--keep", type=Path, default=ROOT / "out" / "sbc", help="folder for trials")
    parser.add_argument("--resume", action="store_true", help="build on the trials kept there")
    given = parser.parse_args()
    if unknown := set(given.names) - set(known):
        parser.error(f"no survey is named {', '.join(sorted(unknown))}")
    if any(number is not None and number < 1 for number in (given.trials, given.first)):
        parser.error("--trials and --first count from 1")
    counts = {
        n: given.trials or (DEAR if n in DEAR_SURVEYS else QUICK) for n in given.names or known
    }
    wanted = {name: range(given.first, given.first + count) for name, count in counts.items()}
    for name in () if given.resume else wanted:
        (given.keep / f"{name}.jsonl").unlink(missing_ok=True)
    run(wanted, given.keep, given.workers)
    found = {n: [r for r in kept(given.keep, n) if r["trial"] in wanted[n]] for n in wanted}
    print(page.markdown(found))
    if list(found) == known and given.first == 1 and min(counts.values()) >= page.LEAST_TRIALS:
        page.write(found, ROOT / "docs")
    return int(any(page.misses(name, records) for name, records in found.items()))


if __name__ == "__main__":
    sys.exit(main())
