"""β(t) of the girders over span, load ratio, cover, w/c and kind of corrosion.

    python inference/girder-uniform/sweep.py girders.csv [--full]

One thing changes at a time, with covers and w/c crossed. --full crosses everything.
"""

import argparse
import itertools
from pathlib import Path

import pandas as pd

import rcbayes
from rcbayes import FormCheck
from rcbayes.reliability.form import run_form

STUDIES = Path(__file__).parents[1]
SPANS = {13.72: (2278, 29), 18.29: (3885, 32), 22.86: (6572, 36)}
"""For each span in m: Mn in kN·m from the source, and an assumed bar diameter in mm."""
RATIOS = [0.5 + 0.25 * i for i in range(11)]
COVERS = (38, 50, 63)  # mm; assumed
W_C = (0.46, 0.50, 0.53)  # assumed to be the source's first three
AGES = (0, 25, 50, 75)


def girder(corrosion, span, ratio, cover, w_c):
    case = rcbayes.load_case(STUDIES / f"girder-{corrosion}")
    moment, diameter = SPANS[span]
    variables = case.variables | {
        "cover": {"unit": "mm", "varies": {"dist": "lognormal", "mean": cover, "cov": 0.15}},
        "bar_diameter": {"unit": "mm", "value": diameter},
        "w_c": {"value": w_c},
        "alpha1": {"varies": {"preset": f"alpha1/{w_c:.2f}"}},
        "Ccr": {"value": {"preset": f"Ccr/castaneda/{w_c:.2f}"}},
    }
    # The pitting factor stays that of the 32 mm bar: eq. 54 would move it by under 2 %.
    check = FormCheck(name="flexure", girder={"nominal_moment": moment, "dead_to_live": ratio})
    table = run_form(check, case=case.replace(variables=variables), ages=AGES).table()
    return table.assign(corrosion=corrosion, span=span, ratio=ratio, cover=cover, w_c=w_c)


def designs(full):
    if full:
        return list(itertools.product(SPANS, RATIOS, COVERS, W_C))
    chosen = [(span, 1.0, 50, 0.50) for span in SPANS]
    chosen += [(18.29, ratio, 50, 0.50) for ratio in RATIOS]
    chosen += [(18.29, 1.0, cover, w_c) for cover in COVERS for w_c in W_C]
    return list(dict.fromkeys(chosen))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv", type=Path)
    parser.add_argument("--full", action="store_true")
    options = parser.parse_args()
    kinds = ("uniform", "pitting")
    found = pd.concat(girder(kind, *design) for kind in kinds for design in designs(options.full))
    found.to_csv(options.csv, index=False, float_format="%.5g")
    last = found[found["age"] == AGES[-1]]
    keys = ["span", "ratio", "cover", "w_c"]
    print(last.pivot_table(["beta", "beta_sampled"], keys, "corrosion").round(2).to_string())
