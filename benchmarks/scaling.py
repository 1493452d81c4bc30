"""The cost of ten times the readings: python benchmarks/scaling.py

Each size runs in its own process, on the synthetic pier's generator. Imports are not counted.
"""

import importlib.util
import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]


def measure(times: int) -> dict[str, float]:
    import rcbayes
    import rcbayes.assessment
    import rcbayes.updating.sampler

    spec = importlib.util.spec_from_file_location("pier", ROOT / "datasets/marine-pier/generate.py")
    pier = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(pier)
    surveys = [pier.tables(seed) for seed in range(1, times + 1)]
    case, inspections = rcbayes.load_case(ROOT / "inference/marine-pier"), []
    for inspection in case.inspections:
        parts = [survey[inspection.file.stem] for survey in surveys]
        rows = [(f"{row[0]}-{i}", *row[1:]) for i, part in enumerate(parts) for row in part[1:]]
        keys = inspection.model_dump(exclude_unset=True, exclude={"file"})
        inspections.append(keys | {"data": pd.DataFrame(rows, columns=parts[0][0])})
    base, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    results = rcbayes.assess(case.replace(inspections=inspections, maintenance=(), campaigns=()))
    results.report()
    return {
        "readings": len(results.tables["readings"]),
        "CPU seconds": round(time.process_time() - start, 1),
        "memory above imports": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - base,
        "attempts": results.summary["diagnostics"]["attempts"],
    }


def main() -> None:
    os.environ["RCBAYES_CACHE"] = "off"
    if len(sys.argv) > 1:
        print(json.dumps(measure(int(sys.argv[1]))))
        return
    small, large = (
        json.loads(subprocess.check_output([sys.executable, __file__, n])) for n in ("1", "10")
    )
    for key in small:
        print(f"{key:22}{small[key]:10}{large[key]:10}  × {large[key] / small[key]:.1f}")


if __name__ == "__main__":
    main()
