"""The summary and the tables of a pooled case as a whole."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from rcbayes.case.quantities import Parameter
from rcbayes.criticism import priors
from rcbayes.errors import Notice
from rcbayes.results import Results, describe
from rcbayes.results.describe import LEVELS, Entry
from rcbayes.study import PooledStudy
from rcbayes.updating.hierarchy import Hierarchy, Node, Part, from_log, guide_of
from rcbayes.updating.joint import JointState

_LEAST_WEIGHT = 0.2
"""With less weight, what a member's own readings say is too vague to recover from the draws."""
_RESERVED = re.compile(r"con|prn|aux|nul|(?:com|lpt)\d")


def criticise(hierarchy: Hierarchy, state: JointState) -> Iterator[Notice]:
    """Priors of the stock that the readings contradict, and members that do not belong."""
    for notice in priors.conflicts(hierarchy.medians, state.shared):
        yield Notice(notice.code, f"For the stock as a whole: {notice.message}")
    for parameter in hierarchy.parameters[len(hierarchy.medians) :]:
        z = parameter.prior.score(state.shared[parameter.name])
        if priors.in_conflict(mean=z.mean(), variance=z.var()):
            yield Notice(
                "prior_data_conflict",
                f"The readings pull the {parameter.description} to "
                f"{np.median(state.shared[parameter.name]):.3g}, far from its prior. "
                "Check the readings and units, then state a wider prior under [pooling].",
            )
    for (member, name), node in (*state.structures.items(), *state.leaves.items()):
        z = (node.value - node.mean) / node.sd
        if priors.in_conflict(mean=z.mean(), variance=z.var()):
            yield Notice(
                "unlike_the_others",
                f"{name} is far {'higher' if z.mean() > 0 else 'lower'} in '{member}' than the "
                "other members allow, and pooling pulls it towards them. Assess it alone too, or "
                "add the covariate that explains it.",
            )


def content(study: PooledStudy, state: JointState, members: Mapping[str, Results]) -> Entry:
    hierarchy, folders = study.hierarchy, _folders(members)

    def described(parameter: Parameter | float) -> Entry:
        if isinstance(parameter, Parameter):
            return describe.parameter(parameter, state.shared)
        return {"value": parameter}

    structures: dict[str, Entry] = {}
    inspected = {part.entry.structure for part in hierarchy.parts if not part.entry.new}
    for (structure, name), node in state.structures.items():
        if structure in inspected:
            medians = from_log(hierarchy.pooled[name], node.value)
            structures.setdefault(structure, {})[name] = describe.moments(medians)
    covariates = hierarchy.pooling.covariates
    return {
        "name": study.case.structure.name,
        "levels": hierarchy.levels,
        "diagnostics": next(iter(members.values())).summary["diagnostics"],
        "stock": {parameter.name: described(parameter) for parameter in hierarchy.medians},
        "spreads": [
            {"variable": name, "between": level, **described(spread)}
            for (name, level), spread in hierarchy.spreads.items()
        ],
        "covariates": {
            name: given.model_dump(include={"unit", "reference", "log_offset"})
            for name, given in covariates.items()
        },
        "slopes": [
            {
                "variable": name,
                "covariate": covariate,
                **described(slope),
                "chance_positive": np.mean(state.shared[slope.name] > 0),
            }
            for (name, covariate), slope in hierarchy.slopes.items()
        ],
        "structures": structures,
        "members": {
            part.name: _member(study, part, state, members[part.name])
            | {"folder": folders[part.name]}
            for part in hierarchy.parts
        },
    }


def _member(study: PooledStudy, part: Part, state: JointState, results: Results) -> Entry:
    from rcbayes.report.verdict import verdicts

    summary, hierarchy = results.summary, study.hierarchy
    medians = {}
    for name in (name for name in hierarchy.pooling.linked if name in summary["parameters"]):
        medians[name] = {
            key: summary["parameters"][name][key] for key in ("unit", "prior", "posterior")
        }
        node = state.leaves.get((part.name, name))
        medians[name] |= _alone(hierarchy, part, name, node if part.is_read(name) else None, state)
    states, tested = {}, summary.get("prior_sensitivity", {}).get("limit_states", {})
    for verdict in verdicts(results):
        found = summary["limit_states"].get(verdict.name, {}).get("posterior", {})
        states[verdict.name] = {
            "status": verdict.status,
            "headline": verdict.headline,
            **{
                key: found.get(key)
                for key in ("service_life", "service_life_q05", "service_life_q95")
            },
            "pf_today": (found.get("today") or {}).get("pf"),
            "rests_on": tested.get(verdict.name, {}).get("rests_on", []),
        }
    return {
        "structure": part.entry.structure,
        "zone": part.entry.zone,
        "new": part.entry.new,
        "readings": sum(survey.count for survey in part.evidence.surveys),
        "age": summary["structure"]["age"],
        "design_life": summary["structure"]["design_life"],
        "horizon": summary["structure"]["horizon"],
        "covariates": dict(part.at),
        "conditions": hierarchy.conditions(part),
        "medians": medians,
        "limit_states": states,
        "warnings": [asdict(notice) for notice in results.warnings],
    }


def _alone(
    hierarchy: Hierarchy, part: Part, name: str, node: Node | None, state: JointState
) -> Entry:
    """About what the member's own readings say, and their weight against the level above."""
    if node is None or (guide := guide_of(node)) is None:
        return {"own_weight": None, "own_readings": None}
    weight = float(np.mean(guide.precision / (guide.precision + node.sd**-2.0)))
    move = np.asarray(hierarchy.move(part, state.shared, name))
    sd = np.sqrt(1 / guide.precision + move.var())
    logs = {key: guide.mean + move.mean() + sd * special.ndtri(p) for key, p in LEVELS.items()}
    own = {key: from_log(hierarchy.pooled[name], log) for key, log in logs.items()}
    return {"own_weight": weight, "own_readings": own if weight >= _LEAST_WEIGHT else None}


def _folders(members: Mapping[str, Results]) -> dict[str, str]:
    """A folder for each member, which is safe and distinct on any file system."""
    found: dict[str, str] = {}
    for name in members:
        stem = "-".join(re.findall(r"\w+", name.casefold()))[:50] or "member"
        folder, copy = f"members/{stem}{'-1' * bool(_RESERVED.fullmatch(stem))}", 1
        while folder in found.values():
            copy += 1
            folder = f"members/{stem}-{copy}"
        found[name] = folder
    return found


def tables(summary: Mapping[str, Any], state: JointState) -> dict[str, pd.DataFrame]:
    lives: list[Entry] = []
    medians = []
    for member, entry in summary["members"].items():
        who = {"member": member, **{key: entry[key] for key in ("structure", "zone", "new")}}
        about = who | {key: entry[key] for key in ("readings", "age", "conditions")}
        states = entry["limit_states"].items()
        lives += [
            about | {"limit_state": name, **found, "rests_on": " ".join(found["rests_on"])}
            for name, found in states
        ] or [about]
        medians += [
            who | {"variable": name, "unit": found["unit"], "stage": stage, **found[stage]}
            for name, found in entry["medians"].items()
            for stage in ("prior", "own_readings", "posterior")
            if found[stage]
        ]
    medians += [
        {"structure": structure, "variable": name, "unit": summary["stock"][name]["unit"]}
        | {"stage": "posterior", **found}
        for structure, own in summary["structures"].items()
        for name, found in own.items()
    ]
    learnt = [*summary["stock"].values(), *summary["spreads"], *summary["slopes"]]
    stock = [
        {"name": name, "unit": entry["unit"], "stage": stage, **entry[stage]}
        for name, entry in zip(state.shared, (e for e in learnt if "prior" in e), strict=True)
        for stage in ("prior", "posterior")
    ]
    return {
        "pooling": pd.DataFrame(lives),
        "pooling-medians": pd.DataFrame(medians),
        "pooling-stock": pd.DataFrame(stock),
        "pooling-draws": pd.DataFrame(dict(state.shared)),
    }
