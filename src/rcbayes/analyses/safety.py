"""The chance that the case's member fails in flexure or shear."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rcbayes.errors import Notice
from rcbayes.reliability.beam import bar_condition, predict_member
from rcbayes.reliability.beam.curves import Conditional, MemberCurve
from rcbayes.reliability.beam.model import Beam
from rcbayes.reliability.beam.prediction import member_states, whole_years
from rcbayes.reliability.curves import reliability_index

if TYPE_CHECKING:
    from rcbayes.case import LimitState
    from rcbayes.progress import Progress
    from rcbayes.results.draft import Draft
    from rcbayes.study import Study

_CONDITIONAL = ("yearly", "given_survival")
_MOST_DRAW_COV = 0.2


def validate(study: Study) -> None:
    if states := member_states(study.problem):
        whole_years(Beam.of(study.problem, states), study.today)


def run(draft: Draft, progress: Progress) -> None:
    from rcbayes.results import describe

    study = draft.study
    if not (states := member_states(study.problem)):
        if study.case.member:
            message = "No limit state uses [member]. Add one of kind flexure, shear or collapse."
            draft.warnings.append(Notice("unused_member", message))
        return
    beam = Beam.of(study.problem, states)
    curves, conditions = {}, []
    with progress.phase("safety") as done:
        for i, (stage, draws) in enumerate(draft.draws.items()):
            part = _part(done, i, len(draft.draws))
            curves[stage] = predict_member(study.problem, draws, today=study.today, progress=part)
            conditions.append(_labelled(bar_condition(study.problem, draws), stage=stage))

    design_life = study.case.structure.design_life
    rows: dict[str, list[pd.DataFrame]] = {"reliability": [], "member_reliability": []}
    rows |= {"member_failures": [], "member_condition": conditions}
    for state in states:
        entry = describe.limit_state(state)
        entry |= {"behaviour": state.behaviour or "brittle", "period": state.period or "cumulative"}
        for stage, found in curves.items():
            curve, labels = found[state.name], {"limit_state": state.name, "stage": stage}
            entry[stage] = describe.curve(curve, study.today, design_life)
            for key in _CONDITIONAL:
                entry[stage][key] |= _points(getattr(curve, key), study.today, design_life)
            places = pd.DataFrame(map(asdict, curve.places))
            rows["reliability"].append(describe.curve_table(curve, state.name, stage))
            rows["member_reliability"].append(_labelled(_by_age(curve), **labels))
            rows["member_failures"].append(_labelled(places, **labels))
            draft.warnings += _doubts(beam, state, curve, stage, stage == draft.stage, study.today)
        draft.summary["limit_states"][state.name] = entry
        draft.assumptions += _defaults(state)
    for name, parts in rows.items():
        earlier = [draft.tables[name]] if name in draft.tables else []
        draft.tables[name] = pd.concat([*earlier, *parts], ignore_index=True)
    draft.summary["member"] = _member(beam, draft.tables["member_condition"])
    draft.warnings += beam.remarks.warnings
    draft.assumptions += beam.remarks.assumptions
    draft.assumptions.append(
        "The member is simply supported under uniform loads. Corrosion takes only steel from it: "
        "loss of bond and anchorage, and spalling, are left out."
    )
    if study.today >= 1:
        draft.assumptions.append(
            f"Chances for a member that stands today take it to have borne the stated loads for "
            f"{int(study.today)} years. If it bore less, they are too low."
        )


def _part(done: Callable[[float], None], index: int, count: int) -> Callable[[float], None]:
    return lambda share: done((index + share) / count)


def _labelled(table: pd.DataFrame, **labels: str) -> pd.DataFrame:
    return table.assign(**labels)[[*labels, *table.columns]]


def _points(found: Conditional, today: float, design_life: float) -> dict[str, Any]:
    def at(age: int) -> dict[str, Any] | None:
        if age >= len(found.pf) or np.isnan(found.pf[age]):
            return None
        figures = {key: values[age] for key, values in asdict(found).items()}
        return {"age": age, **figures, "beta": reliability_index(figures["pf"])}

    return {
        "beta": reliability_index(found.pf),
        "next_year": at(int(today) + 1),
        "design_life": at(math.ceil(design_life)) if design_life > today else None,
    }


def _by_age(curve: MemberCurve) -> pd.DataFrame:
    own = ("age", "pf", "pf_ductile", "pf_brittle", "pf_intact", "loss_at_failure")
    columns = {key: getattr(curve, key) for key in own}
    for period in _CONDITIONAL:
        columns |= {f"{period}_{k}": values for k, values in asdict(getattr(curve, period)).items()}
    return pd.DataFrame(columns)


def _member(beam: Beam, condition: pd.DataFrame) -> dict[str, Any]:
    member = beam.member
    modes: dict[str, dict[str, Any]] = {
        series.mode: {"elements": series.elements, "bars": series.bars} for series in beam.series
    }
    for (mode, stage), rows in condition.groupby(["mode", "stage"], sort=False):
        modes[mode][stage] = rows.drop(columns=["mode", "stage"]).to_dict("list")
    return {
        "span": member.span.mm,
        "form": "design" if member.design else "section",
        "exposure": "element" if beam.separate else "member",
        "brittle_loss": member.brittle_loss,
        "pf_cov": member.pf_cov,
        "modes": modes,
    }


def _defaults(state: LimitState) -> list[str]:
    found = []
    if state.behaviour is None:
        found.append(f"For '{state.name}', corroded bars are brittle, which is the safe bound.")
    if state.period is None and state.target_beta is not None:
        found.append(
            f"The target of '{state.name}' is for the chance of failure since the start, which is "
            'the strictest reading. Set period = "yearly" for a one-year target.'
        )
    return found


def _doubts(
    beam: Beam, state: LimitState, curve: MemberCurve, stage: str, final: bool, today: float
) -> list[Notice]:
    found, what = [], f"'{state.name}'" + " before the inspection" * (not final)
    if curve.cov > beam.member.pf_cov:
        message = (
            f"After {curve.samples} simulated beams, the Pf of {what} has a COV of up to "
            f"{curve.cov:.2g}, not the {beam.member.pf_cov:g} asked for. Raise most_samples "
            "under [member]."
        )
        found.append(Notice("cov_not_reached", message))
    if curve.draw_cov > _MOST_DRAW_COV:
        remedy = "Raise draws under [sampling]" if stage == "posterior" else "Narrow the priors"
        message = (
            f"The Pf of {what} at the design life rests on a few extreme {stage} draws, which "
            f"adds a COV of about {curve.draw_cov:.1g} to its sampling error. {remedy}."
        )
        found.append(Notice("few_draws", message))
    if not final:
        return found
    gaps = np.isnan(curve.pf_q05) | np.isnan(curve.pf_q95)
    if gaps.any() or (state.target_beta is not None and math.isnan(curve.chance_met)):
        where = f"at {gaps.sum()} of the {len(gaps)} ages" if gaps.any() else "at its target"
        message = (
            f"The credible band of {what} could not be told from sampling noise {where}, and is "
            "left out there. Pf itself is not affected."
        )
        found.append(Notice("band_unresolved", message))
    if curve.pf[int(today)] > 0.5:
        message = (
            f"By '{state.name}', the member has more likely than not failed already. If it stands, "
            "its loads, strength or corrosion are misstated: check them and their units."
        )
        found.append(Notice("unlikely_survival", message))
    return found
