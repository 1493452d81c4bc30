"""The FORM checks: a verdict, β over the years, the design point and importance factors."""

from __future__ import annotations

from typing import Any

from rcbayes.case.form import DERIVED
from rcbayes.report import dates, odds, words
from rcbayes.report.cautions import INDICATIVE, indicative
from rcbayes.report.templating import fill
from rcbayes.report.words import Entry
from rcbayes.results import Results

TITLE = "FORM checks"


_LEVELS = {"own": "this check", "structure": "structure-wide", "local": "at the spot"}
_SMALLEST_PF, _LEAST_SHOWN = 1e-15, 0.001


def verdicts(results: Results) -> list[dict[str, Any]]:
    """For each check, the fields of a `rcbayes.report.verdict.Verdict`."""
    structure, found = dates.dated(results.summary["structure"], results), []
    for name, entry in results.summary.get("form", {}).items():
        own = entry[results.stage]
        status, headline = _headline(own, entry["target_beta"], structure)
        points = {"Reliability": " ".join(map(_figure, _moments(own)))}
        if (last := _moments(own)[-1])["factors"]:
            leading = _ranked(last)[:3]
            points["Depends most on"] = (
                ", ".join(f"{_label(f)} ({words.share(f['importance'])})" for f in leading)
                + f", at {last['age']:g} years."
            )
        points["Cross-check"] = (
            "Sampling agrees with FORM to within 0.1 in β at every age."
            if own["accurate"]
            else "Sampling and FORM differ by over 0.1 in β at some ages. Trust the sampled β."
        )
        if indicative(results, entry["terms"]):
            points["Caution"] = INDICATIVE
        found.append(
            {"name": name, "status": status, "headline": headline, "points": points, "member": True}
        )
    return found


def _headline(found: Entry, target: float | None, structure: Entry) -> tuple[str, str]:
    """Judged by FORM or by sampling, whichever misses the target first."""
    if target is None:
        return "open", "no target is set"
    lives = [found[key] for key in ("service_life", "service_life_sampled")]
    life = min((age for age in lives if age is not None), default=None)
    lasting = "outlived" if structure["age"] >= structure["design_life"] else "met"
    if life is None:
        status = lasting if found["design_life"] else "open"
        return status, f"β stays above {target:g} for all {structure['horizon']} years"
    if life == 0:
        return "reached", f"β is below {target:g} from the start"
    status = lasting if life >= structure["design_life"] else "short"
    headline = f"β falls to {target:g} at about {words.years(life)} years"
    if year := dates.year(structure, life):
        headline += f", in {year}"
    return "reached" if life <= structure["age"] else status, headline


def _moments(found: Entry) -> list[Entry]:
    """Today and the design life, or the horizon if that comes first."""
    chosen = (found["today"], found["design_life"] or found["horizon"])
    return list({point["age"]: point for point in chosen if point}.values())


def _figure(point: Entry) -> str:
    when = f"At {point['age']:g} years" if point["age"] else "When new"
    if point["beta"] is None:
        return f"{when}, {'every' if point['pf'] else 'no'} point tried fails, so there is no β."
    beta, sampled = words.index(point["beta"]), words.index(point["beta_sampled"])
    pf = odds.probability(point["pf"], _SMALLEST_PF)
    return f"{when}, β = {beta} (Pf\u00a0{pf}); sampling gives {sampled}."


def _ranked(point: Entry) -> list[Entry]:
    factors = sorted(point["factors"], key=lambda factor: -factor["importance"])
    return [factor for factor in factors if factor["importance"] >= _LEAST_SHOWN]


def _label(factor: Entry) -> str:
    return factor["name"] + ("" if factor["level"] == "own" else f" {_LEVELS[factor['level']]}")


def html(results: Results) -> str:
    if not (checks := results.summary.get("form")):
        return ""
    from rcbayes.report.figures import form as figures

    stage, structure = results.stage, results.summary["structure"]
    table, parts = results.tables["form_design_points"], []
    for verdict, (name, entry) in zip(verdicts(results), checks.items(), strict=True):
        factors = table[(table["check"] == name) & (table["stage"] == stage)]
        point = _moments(entry[stage])[-1]
        parts.append(
            {
                "verdict": verdict,
                "entry": entry,
                "image": figures.history(entry, stage, factors, structure),
                "point": point,
                "factors": _ranked(point),
            }
        )
    return fill(
        "form.html",
        checks=parts,
        updated=stage == "posterior",
        levels=_LEVELS,
        units={name: unit for name, (unit, _) in DERIVED.items()},
    )


def lines(results: Results) -> list[str]:
    """Nothing more: `verdicts` already puts each check at the top."""
    return []
