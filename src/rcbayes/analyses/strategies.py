"""Repair strategies compared by cost, for each plan of kind `strategies`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from rcbayes.case.strategy_plans import RepairStrategies
from rcbayes.errors import InputError, Notice
from rcbayes.maintenance.decision import Decision, futures
from rcbayes.maintenance.information_surveys import Candidate
from rcbayes.maintenance.strategies import Choice, choose

if TYPE_CHECKING:
    from rcbayes.case.problem import Draws
    from rcbayes.progress import Progress
    from rcbayes.results.draft import Draft
    from rcbayes.study import Study

CODES = (
    "rare_target",
    "condition_conflict",
    "no_strategy_meets_target",
    "unseen_threshold",
    "harmless_damage",
)
"""The warnings that a plan can raise."""
_SAMPLES, _EARLIER_SAMPLES = 2**22, 2**20
"""Locations behind the advice, and behind what it would have been before the inspection."""
_VISIBLE = ("cracking", "crack_width")
_COSTS = ("repair_cost", "extent_cost", "damage_cost", "failure_cost", "monitoring_cost")


def decisions(study: Study) -> list[Decision]:
    plans = [plan for plan in study.case.maintenance if isinstance(plan, RepairStrategies)]
    return [Decision.of(study.case, plan, study.today) for plan in plans]


def validate(study: Study) -> None:
    try:
        decisions(study)
        for campaign in study.case.campaigns:
            Candidate.of(study.problem, campaign, study.today)
    except InputError as error:
        raise (error.within(str(study.case.path)) if study.case.path else error) from None


def advise(
    study: Study, decision: Decision, draws: Draws, most: int = _SAMPLES
) -> tuple[Choice, list[Notice]]:
    found = futures(study.problem, decision, draws, samples=min(study.case.sampling.samples, most))
    choice = choose(decision, found.ledger)
    return choice, [*found.warnings, *_doubts(decision, choice)]


def run(draft: Draft, progress: Progress) -> None:
    study = draft.study
    tables: dict[str, list[pd.DataFrame]] = {}
    for decision in decisions(study):
        name, entry = decision.plan.name, terms(decision)
        for stage, draws in draft.draws.items():
            with progress.phase("predict"):
                most = _SAMPLES if stage == draft.stage else _EARLIER_SAMPLES
                choice, warnings = advise(study, decision, draws, most)
            entry[stage] = choice.summary
            own = {
                "strategies": _table(choice),
                "strategy_options": choice.options,
                "strategy_shares": choice.paths,
                "strategy_costs": choice.costs,
            }
            for key, table in own.items():
                labelled = table.assign(plan=name, stage=stage)
                columns = dict.fromkeys(["plan", "stage", "strategy", *table.columns])
                tables.setdefault(key, []).append(labelled[list(columns)])
            if stage == draft.stage:
                draft.warnings += warnings
        draft.summary["maintenance"][name] = entry
        draft.assumptions += assumptions(decision)
    draft.tables |= {key: pd.concat(parts, ignore_index=True) for key, parts in tables.items()}


def terms(decision: Decision) -> dict[str, Any]:
    """The plan's inputs, with its defaults filled in."""
    plan = decision.plan
    keys = ("kind", "limit_state", "currency", "discount_rate", *_COSTS)
    return {key: getattr(plan, key) for key in (*keys, "durability", "least_interval")} | {
        "description": decision.state.describe(),
        "age": decision.today,
        "until": decision.today + decision.years,
        "target_beta": decision.target_beta,
        "target_share": None if decision.target_beta is None else decision.level,
        "condition": plan.condition and plan.condition.model_dump(),
    }


def _table(choice: Choice) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "strategy": kind,
            "recommended": kind == choice.summary["recommended"],
            "threshold": entry.get("threshold", float("nan")),
            "repair_ages": " ".join(f"{age:g}" for age in entry["repair_ages"]),
            **{f"cost_{key}": float(value) for key, value in entry["cost"].items()},
            **{key: float(entry[key]) for key in ("repairs", "pf")},
            "meets_target": entry["meets_target"],
        }
        for kind, entry in choice.summary["strategies"].items()
    )


def assumptions(decision: Decision) -> list[str]:
    plan = decision.plan
    first, last = (round(age, 1) for age in (decision.today, decision.today + decision.years))
    times = f"{plan.durability:g} times " * (plan.durability != 1)
    found = [
        f"'{plan.name}' runs from {first:g} to {last:g} years "
        "in whole years. Nothing is charged or credited for the condition at the end.",
        f"In '{plan.name}', a repair renews the whole surface, which then lasts "
        f"{times}as long as the original (durability). Repairs are at least "
        f"{plan.least_interval} years apart (least_interval), and there has been none so far.",
    ]
    if len(decision.thresholds):
        found.append(
            f"A threshold in '{plan.name}' takes the damaged share to be seen without error every "
            f"year, at {plan.monitoring_cost:g} {plan.currency} a time (monitoring_cost)."
        )
    if plan.condition:
        found.append(f"The condition in '{plan.name}' repeats none of the inspections' readings.")
    return found


def _doubts(decision: Decision, choice: Choice) -> list[Notice]:
    found, plan, summary = [], decision.plan, choice.summary
    if not summary["meets_target"]:
        message = (
            f"No strategy of '{plan.name}' keeps β at {decision.target_beta:g} or more, even with "
            f"a repair every {plan.least_interval} years. It needs a more durable repair."
        )
        found.append(Notice("no_strategy_meets_target", message))
    hidden = decision.state.kind not in _VISIBLE
    if summary["recommended"] == "threshold" and hidden and not plan.monitoring_cost:
        message = (
            f"'{plan.name}' recommends watching for damage that cannot be seen from outside, at "
            "no cost. Give a monitoring_cost, or set thresholds = []."
        )
        found.append(Notice("unseen_threshold", message))
    if decision.target_beta is None and not (plan.damage_cost or plan.failure_cost):
        message = (
            f"In '{plan.name}', damage costs nothing and there is no target, so no repair can "
            "pay. Give a damage_cost, a failure_cost or a target_beta."
        )
        found.append(Notice("harmless_damage", message))
    return found
