"""What drives service life, fragility, the resistance ratio and fitted distributions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from rcbayes import limits
from rcbayes.models import VARIABLES
from rcbayes.report import words
from rcbayes.report.cautions import indicative
from rcbayes.report.templating import fill
from rcbayes.results import Results

TITLE = "Drivers and damage"
_MINOR = 0.01
_GROUPS = {
    "parameters": "Unknown about this structure: inspection could reduce it",
    "local": "From place to place: inspection cannot",
}


def _sensitivity(results: Results) -> dict[str, Any]:
    entries = results.summary.get("sensitivity", {})
    return {name: entry[results.stage] for name, entry in entries.items() if results.stage in entry}


def _label(summary: Mapping[str, Any], name: str) -> str:
    if name in summary["scatter"]:
        return f"How large the {words.parameter(summary, name)} is"
    return f"{name}, {summary['variables'][name]['description']}"


def _drivers(results: Results) -> dict[str, Any] | None:
    summary, states = results.summary, _sensitivity(results)
    if not states:
        return None
    groups, minor = [], []
    for key, title in _GROUPS.items():
        wide = key == "parameters"
        names = next(iter(states.values()))[key]
        shares = {name: [state[key][name] for state in states.values()] for name in names}
        rows = []
        for name in sorted(shares, key=lambda name: -max(shares[name])):
            if max(shares[name]) < _MINOR:
                minor.append(
                    f"{name} (typical value)"
                    if wide and name in VARIABLES
                    else words.parameter(summary, name)
                )
                continue
            hint = VARIABLES[name].measured_by if wide and name in VARIABLES else ""
            rows.append({"label": _label(summary, name), "hint": hint, "shares": shares[name]})
        total = [s["reducible"] if wide else 1 - s["reducible"] for s in states.values()]
        groups.append({"title": title, "total": total, "rows": rows})
    local = results.tables["reliability"]["limit_state"].unique()
    return {
        "states": list(states),
        "groups": groups,
        "minor": minor,
        "priors": bool(summary["parameters"]),
        "absent": [
            name for name in local if name not in states and name in summary["limit_states"]
        ],
    }


def _age(age: float | None) -> str:
    return words.years(None if age is None or age > limits.HORIZON else age, limits.HORIZON)


def html(results: Results) -> str:
    summary, stage, drivers = results.summary, results.stage, _drivers(results)
    fragility, ratio = summary.get("fragility"), summary.get("resistance_ratio")
    fits, images = summary.get("distribution_fits", []), dict[str, Any]()
    if not (drivers or fragility or ratio or fits):
        return ""
    from rcbayes.report.figures import design_stage as figures

    if fragility:
        images["fragility"] = figures.fragility(fragility["levels"], stage)
    if ratio:
        images["ratio"] = figures.ratio(ratio, stage)
    fitted = [entry for entry in fits if entry["fits"]]
    images["fits"] = [
        figures.fits(fitted[first : first + 6], results.tables["distribution_curves"])
        for first in range(0, len(fitted), 6)
    ]
    horizon, life = summary["structure"]["horizon"], math.ceil(summary["structure"]["design_life"])
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100, 200) if horizon <= 8 * step)
    return fill(
        "design_stage.html",
        stage=stage,
        indicative=indicative(results, ["resistance_loss"]),
        drivers=drivers,
        fragility=fragility,
        life=life if life <= horizon else None,
        age=_age,
        ratio=ratio and ratio[stage],
        ratio_ages=[*range(step, horizon, step), horizon],
        fits=fits,
        images=images,
    )


def lines(results: Results) -> list[str]:
    found = []
    for name, state in _sensitivity(results).items():
        shares = {
            f"the typical {n}"
            if n in VARIABLES
            else words.parameter(results.summary, n, "the unknown"): s
            for n, s in state["parameters"].items()
        }
        shares |= {
            f"how {n} varies from place to place": share for n, share in state["local"].items()
        }
        top = max(shares, key=lambda key: shares[key])
        line = f"  {name}: most depends on {top} ({100 * shares[top]:.0f} % of the variance)"
        reducible = f"; inspection could remove up to {100 * state['reducible']:.0f} %"
        found.append(line + reducible * bool(state["parameters"]))
    if found and results.summary["parameters"]:
        found.append(
            "  However small, the part that inspection could remove is the whole cause of the "
            "service life's range."
        )
    found = ["", "What drives service life", *found] if found else []
    if fitted := [e for e in results.summary.get("distribution_fits", []) if e["fits"]]:
        found += ["", "Closest distributions"]
        found += [
            f"  {e['label']}: {e['fits'][0]['family']} (K-S {e['fits'][0]['ks']:.3f})"
            for e in fitted
        ]
    return found
