"""What a reader must know before relying on a ranking."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from rcbayes.errors import Notice, listing
from rcbayes.results.draft import Draft

if TYPE_CHECKING:
    from rcbayes.ranking.leaving_out import LeftOut

Entry = Mapping[str, Any]

FEW = 20
_LIFE_GAP, _PF_GAP = 1.1, 1.5
"""Forecasts differ if service lives, or the odds of failure at the design life, do so by these."""


def labelled(texts: Mapping[str, Sequence[str]]) -> list[str]:
    """Each text once, after the names of the rivals that it is true of unless it is of all."""
    found = []
    for text in dict.fromkeys(text for own in texts.values() for text in own):
        names = [f"'{name}'" for name, own in texts.items() if text in own]
        found.append(text if len(names) == len(texts) else f"With {listing(names)}: {text}")
    return found


def own_warnings(drafts: Mapping[str, Draft]) -> Iterator[Notice]:
    used = {name for draft in drafts.values() for name in draft.study.problem.quantities}
    given = dict.fromkeys(name for draft in drafts.values() for name in draft.study.case.variables)
    if idle := [name for name in given if name not in used]:
        yield Notice("unused_variable", f"No rival depends on {listing(idle)}.")
    for code in dict.fromkeys(w.code for draft in drafts.values() for w in draft.warnings):
        if code != "unused_variable":  # what one rival does not use, another may
            own = {n: [w.message for w in d.warnings if w.code == code] for n, d in drafts.items()}
            yield from (Notice(code, text) for text in labelled(own))


def unreliable(left: Mapping[str, LeftOut], refits: int) -> Iterator[Notice]:
    from rcbayes.ranking.leaving_out import ROUGH

    for name, own in left.items():
        bad = own.table[own.table["reliable"] == 0]
        rough = bad["noise"] > ROUGH
        if len(high := bad["location"][~rough]):
            remedy = f"Allow {len(high)} refits (--refits)"
            if len(high) <= refits:
                remedy = "The fit without them did not converge, so raise tune and draws"
            yield Notice(
                "ranking_unreliable",
                f"'{name}' leans so hard on {listing(high)} that leaving them out cannot be "
                f"estimated from its draws (Pareto k is too high). {remedy}, and check them "
                "for errors.",
            )
        if rough.any():
            yield Notice(
                "ranking_unreliable",
                f"Under '{name}', the chance of the readings at {listing(bad['location'][rough])} "
                "could be computed only roughly, as happens where a model can hardly produce "
                "them. Check them for errors, or allow more reading error.",
            )


def few(worth: float) -> Iterator[Notice]:
    if worth < FEW:
        yield Notice(
            "few_readings",
            f"The ranking stands on only {worth:.0f} independent locations. With fewer than {FEW}, "
            "its standard errors are themselves rough, and tend to be too small.",
        )


def _disagree(one: Entry, other: Entry) -> bool:
    lives = [np.nan_to_num(each["service_life"], nan=each["age"][-1]) for each in (one, other)]
    pf = np.clip([each["design_life"]["pf"] for each in (one, other)], 1e-4, 1 - 1e-2)
    odds = pf / (1 - pf)
    return bool(max(lives) > _LIFE_GAP * min(lives) or odds.max() > _PF_GAP * odds.min())


def undecided(entries: Sequence[Entry], states: Mapping[str, Entry]) -> Iterator[Notice]:
    best = entries[0]["name"]
    for entry in entries[1:]:
        pair = f"'{best}' from '{entry['name']}'"
        if entry["ageing_untested"]:
            yield Notice(
                "not_identified",
                f"Readings of one age say nothing of how ingress slows, so they cannot tell {pair} "
                "on that. A gap between their scores comes from their priors and scatters, and "
                "is no evidence for either forecast. Take readings at a second age.",
            )
    open_ = [entry["name"] for entry in entries if entry["standing"] in ("best", "tied", "unclear")]
    for one, other in combinations(open_, 2):
        apart = [
            f"'{name}'"
            for name, state in states.items()
            if _disagree(state["rivals"][one], state["rivals"][other])
        ]
        if apart:
            yield Notice(
                "rivals_disagree",
                f"The readings cannot tell '{one}' from '{other}', yet their forecasts of "
                f"{listing(apart)} differ. Plan for the worse of the two, or settle it by "
                "readings of another age or kind.",
            )
