"""Where the time of an assessment goes: python benchmarks/phases.py [STUDY]"""

import os
import resource
import sys
import tempfile
import time
from pathlib import Path


def main() -> None:
    os.environ["RCBAYES_CACHE"] = "off"
    start = time.perf_counter()
    from rcbayes.assessment import assess

    loaded = time.perf_counter()
    study = sys.argv[1] if len(sys.argv) > 1 else "marine-pier"
    results = assess(Path(__file__).parents[1] / "inference" / study)
    seconds = dict(results.provenance["seconds"])
    seconds["import"] = seconds.get("import", 0.0) + loaded - start
    assessed = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        results.save(folder)
    seconds["report"] = time.perf_counter() - assessed
    total = time.perf_counter() - start
    seconds["other"] = total - sum(seconds.values())
    for phase, spent in seconds.items():
        print(f"{phase:14}{spent:6.1f} s{spent / total:6.0%}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 976.6)
    print(f"{'total':14}{total:6.1f} s, peak {megabytes:.0f} MB")
    print(results.summary["diagnostics"])


if __name__ == "__main__":
    main()
