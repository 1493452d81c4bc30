"""Whether the parameters, and each limit state's own figures, rest on a prior."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from rcbayes.analyses.defaults import skipped
from rcbayes.analyses.prior_effects import Entry, Response, responses
from rcbayes.criticism import importance, influence
from rcbayes.criticism.influence import Belief
from rcbayes.models import CRITERIA
from rcbayes.updating.state import State

if TYPE_CHECKING:
    from rcbayes.progress import Progress
    from rcbayes.results.draft import Draft
    from rcbayes.study import Study

_DRAWS = 2048


def validate(study: Study) -> None:
    """Any case with readings will do."""


def run(draft: Draft, progress: Progress) -> None:
    study, draws = draft.study, draft.draws.get("posterior")
    if draws is None or not study.case.analysis.prior_sensitivity:
        return
    if not skipped(draft, "The sensitivity to the priors is", needs_own_posterior=False):
        with progress.phase("Varying the priors"):
            _analyse(
                draft, draft.beliefs or influence.beliefs(study.problem, study.evidence, draws)
            )


def _analyse(draft: Draft, beliefs: Sequence[Belief]) -> None:
    every = {**draft.draws["posterior"], **{b.parameter.name: b.draws for b in beliefs}}
    draws = State(every, {}).thinned(_DRAWS).theta
    scores = [b.parameter.prior.score(draws[b.parameter.name]) for b in beliefs]
    changes = [influence.reweight(z) for z in scores]
    weights = np.array([row for changed in changes for row in changed.weights.values()])
    verdicts, parameters = responses(draft, draws, weights), {}
    effects: dict[str, dict[str, Entry]] = {name: {} for name in verdicts}
    for number, (belief, z, changed) in enumerate(zip(beliefs, scores, changes, strict=True)):
        name, count = belief.parameter.name, len(changed.weights)
        rows = [z, *(row for verdict in verdicts.values() for row in verdict.by_draw)]
        sensitivities = iter(influence.sensitivity(z, np.array(rows)))
        itself = next(sensitivities)
        medians = [
            np.quantile(draws[name], 0.5, weights=own, method="inverted_cdf")
            for own in changed.weights.values()
        ]
        parameters[name] = {
            "sensitivity": itself,
            "prior_share": min(z.var(), 1.0) if belief.read else 1.0,
            "rests_on": influence.basis(z, itself) if belief.read else "prior alone",
            "median_low": min(medians),
            "median_high": max(medians),
            "pareto_k": changed.pareto_k,
            "rough": changed.pareto_k > importance.pareto_limit(len(z)),
        }
        for state, verdict in verdicts.items():
            pf, life = [next(sensitivities) for _ in verdict.by_draw] or (math.nan, math.nan)
            if verdict.judged and (belief.read or _uses(draft, verdict, belief)):
                effect = verdict.effect(slice(number * count, (number + 1) * count))
                effects[state][name] = effect | {"pf_sensitivity": pf, "life_sensitivity": life}

    states: dict[str, Entry] = {}
    for state, found in effects.items():
        ranked = dict(sorted(found.items(), key=lambda item: -item[1]["effect"]))
        rests = [name for name, entry in ranked.items() if entry["decisive"]]
        states[state] = {"judged": verdicts[state].judged, "rests_on": rests, "priors": ranked}
    draft.summary["prior_sensitivity"] = {"parameters": parameters, "limit_states": states}
    draft.tables["prior_sensitivity"] = pd.DataFrame(
        {"limit_state": state, "prior": name}
        | {key: int(x) if isinstance(x, bool) else x for key, x in entry.items()}
        for state, found in states.items()
        for name, entry in found["priors"].items()
    )


def _uses(draft: Draft, verdict: Response, belief: Belief) -> bool:
    return belief.variable in CRITERIA[verdict.entry["kind"]].variables(draft.study.problem.chain)
