"""How the prediction moved from visit to visit."""

from __future__ import annotations

from itertools import pairwise

from rcbayes.report import odds, words
from rcbayes.report.templating import fill
from rcbayes.report.words import Entry
from rcbayes.results import Results

TITLE = "Over the years"


def _when(stage: Entry) -> str:
    return "before inspection" if stage["age"] is None else f"at {stage['age']:.3g} years"


def _moves(summary: Entry) -> list[str]:
    stages, horizon, found = summary["visits"]["stages"], summary["structure"]["horizon"], []
    for name in stages[0]["limit_states"]:
        if summary["limit_states"][name]["target_beta"] is not None:
            lives = (words.years(s["limit_states"][name]["service_life"], horizon) for s in stages)
            steps = (f"{life} ({_when(s)})" for life, s in zip(lives, stages, strict=True))
            found.append(f"{name}: the service life was put at {', then '.join(steps)}.")
    return found


def _foresight(summary: Entry) -> list[str]:
    found, stages = [], summary["visits"]["stages"]
    for earlier, later in pairwise(stages[1:]):
        count = sum(entry["scored"] for entry in later["foreseen"])
        inside = sum(entry["scored"] * entry["coverage"] for entry in later["foreseen"]) / count
        found.append(
            f"Of the readings added {_when(later).replace('at', 'by')}, {100 * inside:.0f} % lay "
            f"within the 90 % ranges foreseen {_when(earlier)}."
        )
    return found


def _failed(found: Entry) -> str:
    point = found["design_life"]
    return odds.banded(point, found["pf_bound"]) if point else words.MISSING


def html(results: Results) -> str:
    summary, tables = results.summary, results.tables
    if "visits" not in summary:
        return ""
    from rcbayes.report.figures import criticism as figures

    stages, structure = summary["visits"]["stages"], summary["structure"]
    curves = None
    if "visits" in tables:
        curves = figures.stages(tables["visits"], summary["limit_states"], structure)
    return fill(
        "visits.html",
        summary=summary,
        stages=stages,
        headings=[_when(stage).capitalize() for stage in stages],
        foresight=_foresight(summary),
        curves=curves,
        forecasts=figures.forecasts(
            tables["forecasts"], {e["name"]: e["kind"] for e in summary["inspections"]}
        ),
        life=words.life,
        affected=words.affected,
        failed=_failed,
    )


def lines(results: Results) -> list[str]:
    if "visits" not in results.summary:
        return []
    return [
        "",
        TITLE,
        *(f"  {x}" for x in (*_moves(results.summary), *_foresight(results.summary))),
    ]
