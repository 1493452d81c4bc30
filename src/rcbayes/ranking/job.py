"""From a case and its rivals to their ranking and their stacked prediction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from rcbayes.assessment import updated
from rcbayes.basis import left_out, reaching_design_life
from rcbayes.case.problem import draw_count
from rcbayes.criticism import pointwise
from rcbayes.errors import InputError, Notice, listing
from rcbayes.progress import Listener, Progress
from rcbayes.ranking import remarks, stacking
from rcbayes.ranking.rivals import STACKED, alike_but_for_ageing, differ_in_ageing, rivals
from rcbayes.reliability.mixtures import mix
from rcbayes.reliability.prediction import tally
from rcbayes.results import describe, outcome
from rcbayes.results.draft import Draft
from rcbayes.study import CaseLike, as_case

if TYPE_CHECKING:
    from rcbayes.ranking.leaving_out import LeftOut

Entry = dict[str, Any]

FEWEST = 3
_BAND_WIDTH = 512


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Ranking(outcome.Outcome):
    """What `rank` returns. `table` has a row for each rival, from the best."""

    idata: Mapping[str, xr.DataTree]
    """For each rival, the groups `posterior` and `log_likelihood`, for ArviZ."""
    name: ClassVar[str] = "ranking"

    def report(self) -> str:
        from rcbayes.report import ranking

        return ranking.render(self)

    def __repr__(self) -> str:
        from rcbayes.report import ranking

        return ranking.as_text(self)


def rank(
    case: CaseLike,
    *,
    laws: Sequence[str] = (),
    refits: int = 4,
    progress: Listener | None = None,
) -> Ranking:
    """Rank a case against its rivals by PSIS-LOO over whole locations, and stack them.

    The rivals are the case with each of `laws`, or else its `[[alternatives]]`. Up to `refits`
    locations a rival, whose Pareto k is too high, are left out by fitting again. Raises
    `InputError` for bad input.
    """
    if type(refits) is not int or refits < 0:
        raise InputError(f"{refits!r} is not a count", where="refits", remedy="Give 0 or more.")
    clock = Progress(progress)
    with clock.phase("read"):
        case = reaching_design_life(as_case(case))
        studies = rivals(case, [laws] if isinstance(laws, str) else laws)
        places = {name: pointwise.places(s.problem, s.evidence) for name, s in studies.items()}
        _require_enough(list(places.values()))
    from rcbayes.ranking.leaving_out import leave_out

    drafts, left = {}, {}
    for name, study in studies.items():
        with clock.phase(f"Fitting {name}"):
            drafts[name] = updated(study, Progress())
        posterior = drafts[name].posterior
        assert posterior is not None
        left[name] = leave_out(posterior, places[name], refits=refits, name=name, progress=clock)
    entries = _scored(drafts, left)
    with clock.phase("predict"):
        states, curves = _predictions(drafts, entries)

    base, converged = next(iter(studies.values())), all(entry["converged"] for entry in entries)
    worth = float(next(iter(left.values())).table["weight"].sum())
    doubts = [
        *remarks.unreliable(left, refits),
        *remarks.undecided(entries, states),
        *remarks.few(worth),
    ]
    warnings = [*remarks.own_warnings(drafts), *doubts, *left_out(case)]
    warnings.sort(key=lambda notice: notice.code != "not_converged")
    notes = remarks.labelled({name: draft.assumptions for name, draft in drafts.items()})
    if laws and case.alternatives:
        notes.append("The case's alternatives are not ranked, because laws were named.")
    elif options := [f"'{one.name}'" for one in case.alternatives if one.name not in studies]:
        message = (
            f"Not ranked, as design options: {listing(options)}. 'rcbayes compare' sets them side "
            "by side. Give rival = true to one that describes the structure that was read."
        )
        warnings.append(Notice("left_out", message))
    content = {
        "structure": next(iter(drafts.values())).summary["structure"],
        "locations": len(next(iter(places.values()))),
        "readings": sum(survey.count for survey in base.surveys),
        "reliable": converged and not any(entry["unreliable"] for entry in entries),
        "rivals": entries,
        "limit_states": states,
    }
    tables = {
        "ranking": pd.DataFrame(entries).drop(columns=["models", "diagnostics"]),
        "ranking-locations": pd.concat(
            {name: own.table for name, own in left.items()}, names=["rival"]
        )
        .reset_index(level="rival")
        .reset_index(drop=True),
    }
    return Ranking(
        summary=outcome.summary(content, converged, warnings, notes),
        tables=tables
        | ({"ranking-curves": pd.concat(curves, ignore_index=True)} if curves else {}),
        idata={name: own.idata for name, own in left.items()},
    )


def _require_enough(places: Sequence[Sequence[pointwise.Place]]) -> None:
    assert len({tuple((p.label, p.weight) for p in own) for own in places}) == 1
    if len(places[0]) < FEWEST:
        raise InputError(
            f"leaving out one location at a time needs at least {FEWEST}, and the case has "
            f"{len(places[0])}",
            where="inspections",
            remedy="Give the readings of more locations. A summary counts as one.",
        )


def _scored(drafts: Mapping[str, Draft], left: Mapping[str, LeftOut]) -> list[Entry]:
    """An entry for each rival, from the best. If any fit is unconverged, none has a rank."""
    weights = next(iter(left.values())).table["weight"].to_numpy()
    scores = {name: own.table["elpd"].to_numpy() for name, own in left.items()}
    order = sorted(scores, key=lambda name: -weights @ scores[name])
    shares = stacking.stack(np.column_stack([scores[name] for name in order]), weights)
    converged, entries = all(draft.summary["converged"] for draft in drafts.values()), []
    for place, (name, share) in enumerate(zip(order, shares, strict=True), 1):
        table, summary = left[name].table, drafts[name].summary
        elpd, error = stacking.total(scores[name], weights)
        gap = stacking.total(scores[name] - scores[order[0]], weights)
        standing = "best" if place == 1 else stacking.standing(*gap)
        pair = drafts[name].study, drafts[order[0]].study
        untested = differ_in_ageing(*pair)
        if untested and (standing == "unclear" or alike_but_for_ageing(*pair)):
            standing = "tied"
        entries.append(
            {
                "rank": place if converged else None,
                "name": name,
                "standing": standing if converged else "not ranked",
                "elpd": elpd,
                "se": error,
                "elpd_diff": gap[0],
                "diff_se": gap[1],
                "p_loo": weights @ table["fitted"] - elpd,
                "stacking_weight": share,
                "weight": share,
                "pareto_k_max": table["pareto_k"].max(),
                "refitted": int((table["method"] == "refit").sum()),
                "unreliable": int((table["reliable"] == 0).sum()),
                "ageing_untested": untested,
                "converged": summary["converged"],
                "models": {role: law["name"] for role, law in summary["models"].items()},
                "diagnostics": summary["diagnostics"],
            }
        )
    if converged:
        tied = np.array([entry["standing"] in ("best", "tied") for entry in entries])
        for entry, share in zip(entries, stacking.evened(shares, tied), strict=True):
            entry["weight"] = share
    return entries


def _predictions(
    drafts: Mapping[str, Draft], entries: Sequence[Entry]
) -> tuple[dict[str, Entry], list[pd.DataFrame]]:
    tallies = {}
    for entry in entries:
        problem, draws = (
            drafts[entry["name"]].study.problem,
            drafts[entry["name"]].draws["posterior"],
        )
        samples = max(problem.case.sampling.samples, _BAND_WIDTH * draw_count(draws))
        tallies[entry["name"]] = tally(problem, draws, samples)
    base, states, curves = next(iter(drafts.values())), {}, []
    for state in base.study.case.local_states:
        found = states[state.name] = describe.limit_state(state)
        parts = {name: own[state.name] for name, own in tallies.items()}
        each = {name: mix([part], [1.0], found["target_pf"]) for name, part in parts.items()}
        weights = [entry["weight"] for entry in entries]
        each[STACKED] = mix(list(parts.values()), weights, found["target_pf"])
        figures = {
            name: describe.curve(curve, base.study.today, base.study.case.structure.design_life)
            for name, curve in each.items()
        }
        found |= {STACKED: figures.pop(STACKED), "rivals": figures}
        base.warnings += describe.coarseness(state, each[STACKED])
        curves += [
            describe.curve_table(curve, state.name, name).rename(columns={"stage": "rival"})
            for name, curve in each.items()
        ]
    return states, curves
