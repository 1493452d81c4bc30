"""What rests on the priors."""

from __future__ import annotations

from rcbayes.errors import listing
from rcbayes.report import words
from rcbayes.report.templating import fill
from rcbayes.report.words import Entry
from rcbayes.results import Results

TITLE = "What rests on the priors"


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def _lives(effect: Entry, horizon: int) -> str:
    return _span(*(words.years(effect[end], horizon) for end in ("life_low", "life_high")))


def _shares(effect: Entry) -> str:
    return _span(*(words.share(effect[end], 1e-6) for end in ("pf_low", "pf_high")))


def point(results: Results, name: str) -> dict[str, str]:
    """What a limit state's verdict says of the priors, under its label."""
    summary = results.summary
    if "prior_sensitivity" not in summary:
        return {}
    found = summary["prior_sensitivity"]["limit_states"].get(name)
    if found is None:
        return {"Priors": "Whether this rests on them is not tested for a whole member."}
    if not found["judged"]:
        return {"Priors": "Whether this rests on them is not tested: the chance is too extreme."}
    if not found["rests_on"]:
        return {"Priors": "Widening, narrowing or moving any one of them changes this little."}
    parameters, horizon = (
        summary["prior_sensitivity"]["parameters"],
        summary["structure"]["horizon"],
    )
    timed = summary["limit_states"][name]["target_beta"] is not None
    named, effects = found["rests_on"], found["priors"]
    most = effects[named[0]]
    moved = [f"the age {_lives(most, horizon)} years"] * timed
    if most["pf_low"] is not None:
        moved.append(f"the share affected at the design life {_shares(most)}")
    text = (
        f"This depends on what was assumed for {listing(named)}. A somewhat different prior for "
        f"{named[0]} would make {' and '.join(moved)}."
    )
    if turning := [prior for prior in named if effects[prior]["overturns"]]:
        text += f" Whether the design life is met turns on {listing(turning)}."
    if blind := [prior for prior in named if parameters[prior]["rests_on"] == "prior alone"]:
        text += f" No reading bears on {listing(blind)}."
    return {"Rests on the prior": text}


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
            effects.append((name * (index == 0), prior, effect["decisive"], life, _shares(effect)))
    described = {**summary["parameters"], **summary["scatter"], **summary["instruments"]}
    return fill("priors.html", parameters=found["parameters"], described=described, effects=effects)


def lines(results: Results) -> list[str]:
    """The verdicts say it."""
    return []
