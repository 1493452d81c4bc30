"""What rests on the priors."""

from __future__ import annotations

import math

from rcbayes.errors import listing
from rcbayes.report import odds, words
from rcbayes.report.templating import fill
from rcbayes.report.words import Entry
from rcbayes.results import Results

TITLE = "What rests on the priors"
_CONFLICT = (
    "The readings conflict with a prior, so run again with a wider one: it may move this further "
    "than the changes tested."
)


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def _lives(effect: Entry, horizon: int) -> str:
    return _span(*(words.years(effect[end], horizon) for end in ("life_low", "life_high")))


def _shares(effect: Entry, state: Entry) -> str:
    """Of the surface; or for a whole member, its chance of failure."""
    ends = effect["pf_low"], effect["pf_high"]
    if "period" in state and (ends[1] or 0) < odds.PERCENT_FROM:
        return _span(*(odds.probability(end, state["posterior"]["pf_bound"]) for end in ends))
    return _span(*(words.share(end, 1e-6) for end in ends))


def _subject(state: Entry) -> str:
    return "chance of failure by" if "period" in state else "share affected at"


def point(results: Results, name: str) -> dict[str, str]:
    """What a limit state's verdict says of the priors, under its label."""
    summary = results.summary
    if "prior_sensitivity" not in summary:
        return {}
    found, state = summary["prior_sensitivity"]["limit_states"][name], summary["limit_states"][name]
    if not found["judged"]:
        return {"Priors": "Whether this rests on them is not tested: the chance is too extreme."}
    conflict = any(notice.code == "prior_data_conflict" for notice in results.warnings)
    if found["rests_on"]:
        label, text = "Rests on the prior", _dependence(summary, found, state)
    else:
        label, text = "Priors", _reach(found["priors"], summary["structure"], state)
    return {label: f"{_CONFLICT} {text}" if conflict else text}


def _reach(effects: Entry, structure: Entry, state: Entry) -> str:
    """The figures over all changes to all priors."""
    if not effects:
        return "None of them bears on this."
    timed = state["target_beta"] is not None
    figure = "life" if timed else "pf"
    whole = {
        key: pick((e[key] for e in effects.values()), key=lambda x: math.inf if x is None else x)
        for key, pick in ((f"{figure}_low", min), (f"{figure}_high", max))
    }
    found = (
        f"{_lives(whole, structure['horizon'])} years"
        if timed
        else f"{_shares(whole, state)} as the {_subject(state)} the design life"
    )
    return f"Moving any one prior by one sd, or halving or doubling its weight, gives {found}."


def _dependence(summary: Entry, found: Entry, state: Entry) -> str:
    def said(names: list[str]) -> str:
        # Medians first, since "the COV of k and k" would be read as one thing.
        ordered = sorted(names, key=lambda name: name not in summary["parameters"])
        return listing(words.parameter(summary, name, "the") for name in ordered)

    structure, parameters = summary["structure"], summary["prior_sensitivity"]["parameters"]
    named, effects, horizon = found["rests_on"], found["priors"], structure["horizon"]
    most = effects[named[0]]
    moved = [f"the age {_lives(most, horizon)} years"] * (state["target_beta"] is not None)
    if most["pf_low"] is not None:
        moved.append(f"the {_subject(state)} the design life {_shares(most, state)}")
    text = (
        f"This depends on what was assumed for {said(named)}. A somewhat different prior for "
        f"{said(named[:1])} would make {' and '.join(moved)}."
    )
    spans = {
        prior: (effect["life_low"], effect["life_high"] or horizon)
        for prior, effect in effects.items()
        if effect["overturns"]
    }
    today, design = structure["age"], min(structure["design_life"], horizon)
    if turning := [p for p, (low, high) in spans.items() if today and low <= today < high]:
        text += f" Whether the limit is already reached turns on {said(turning)}."
    if turning := [p for p, (low, high) in spans.items() if low < design <= high]:
        text += f" Whether the design life is met turns on {said(turning)}."
    if blind := [prior for prior in named if parameters[prior]["rests_on"] == "prior alone"]:
        text += f" No reading bears on {said(blind)}."
    return text


def html(results: Results) -> str:
    summary = results.summary
    if not (found := summary.get("prior_sensitivity")):
        return ""
    horizon, effects = summary["structure"]["horizon"], []
    for name, state in found["limit_states"].items():
        timed = summary["limit_states"][name]["target_beta"] is not None
        shown = state["rests_on"] or list(state["priors"])[:1]
        for index, prior in enumerate(shown):
            effect = state["priors"][prior]
            life = _lives(effect, horizon) if timed else words.MISSING
            share = _shares(effect, summary["limit_states"][name])
            effects.append((name * (index == 0), prior, effect["decisive"], life, share))
    described = {**summary["parameters"], **summary["scatter"], **summary["instruments"]}
    described |= summary.get("pooling", {}).get("priors", {})
    return fill(
        "priors.html",
        summary=summary,
        parameters=found["parameters"],
        described=described,
        effects=effects,
        members=any("period" in state for state in summary["limit_states"].values()),
    )


def lines(results: Results) -> list[str]:
    """The verdicts say it."""
    return []
