"""Finds the best strategy of each kind, and the cheapest of those that meet the target."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rcbayes.maintenance.decision import Decision
from rcbayes.maintenance.strategy_costs import Ledger, Outcomes, Schedules
from rcbayes.reliability.curves import Vector, reliability_index

_MOST_YEARS = 300
"""Over a longer plan, fixed ages are tried in steps of more than a year."""


@dataclass(frozen=True, kw_only=True)
class Choice:
    """The strategies compared for one set of draws."""

    summary: dict[str, Any]
    schedules: dict[str, Schedules]
    """The best of each kind."""
    options: pd.DataFrame
    """The mean cost and Pf for each first repair age, and for each threshold."""
    paths: pd.DataFrame
    """The share damaged by age, under the best of each kind."""
    costs: pd.DataFrame
    """The mean costs of the year that starts at each age, under the best of each kind."""


def _best(cost: Vector, pf: Vector, met: NDArray[np.bool_]) -> int:
    """The first of the cheapest that meet the target; if none does, of the safest."""
    allowed = met if met.any() else pf <= pf.min() * (1 + 1e-9)
    least = cost[allowed].min()
    return int(np.argmax(allowed & (cost <= least * (1 + 1e-9))))


def _means(outcomes: Outcomes) -> tuple[Vector, Vector]:
    return outcomes.cost.mean(axis=0), outcomes.peak.mean(axis=0)


def choose(decision: Decision, ledger: Ledger) -> Choice:
    level, today, thresholds = decision.level, decision.today, decision.thresholds
    fixed = ledger.fixed(math.ceil(ledger.years / _MOST_YEARS))
    cost, pf = _means(ledger.mean().outcomes(fixed))
    met = pf <= level
    by_first = []
    for first in np.unique(fixed.first[0, 1:]):
        (own,) = np.nonzero(fixed.first[0] == first)
        by_first.append(own[_best(cost[own], pf[own], met[own])])
    rows = np.array(by_first)
    figures = {"cost": cost[rows], "pf": pf[rows], "meets_target": met[rows]}
    options = [
        pd.DataFrame({"strategy": "fixed_age", "age": today + fixed.first[0, rows], **figures})
    ]
    schedules = {
        "do_nothing": fixed.columns([0]),
        "fixed_age": fixed.columns([rows[_best(*figures.values())]]),
    }
    entries = {kind: _entry(decision, ledger, own) for kind, own in schedules.items()}

    if len(thresholds):
        watching = ledger.on_threshold(thresholds)
        cost, pf = _means(ledger.outcomes(watching))
        # Whoever waits for a share above the target's would watch the target being missed.
        met = (pf <= level) & (thresholds <= level)
        figures = {"cost": cost, "pf": pf, "meets_target": met}
        options.append(pd.DataFrame({"strategy": "threshold", "threshold": thresholds, **figures}))
        best = _best(cost, pf, met)
        schedules["threshold"] = watching.columns([best])
        entries["threshold"] = _entry(decision, ledger, schedules["threshold"]) | {
            "threshold": thresholds[best],
            "meets_target": bool(met[best]),
        }

    compared = [[e["cost"]["mean"], e["pf"], e["meets_target"]] for e in entries.values()]
    cost, pf, met = np.array(compared).T
    kind = list(entries)[_best(cost, pf, met > 0)]
    now, aimed = ledger.unrepaired.mean(axis=0), decision.target_beta is not None
    summary = {
        "recommended": kind,
        "repair_ages": entries[kind]["repair_ages"],
        "repair_needed": not entries["do_nothing"]["meets_target"]
        if aimed
        else kind != "do_nothing",
        "overdue": bool(now[0] > level),
        "meets_target": entries[kind]["meets_target"],
        "share_today": now[0],
        "strategies": entries,
    }
    paths = [_path(today, ledger, own).assign(strategy=kind) for kind, own in schedules.items()]
    costs = [
        pd.DataFrame(
            {"strategy": kind, "age": today + np.arange(ledger.years), **ledger.by_year(own)}
        )
        for kind, own in schedules.items()
    ]
    columns = ["strategy", "age", "threshold", "cost", "pf", "meets_target"]
    return Choice(
        summary=summary,
        schedules=schedules,
        options=pd.concat(options, ignore_index=True).reindex(columns=columns),
        paths=pd.concat(paths, ignore_index=True),
        costs=pd.concat(costs, ignore_index=True),
    )


def _entry(decision: Decision, ledger: Ledger, schedule: Schedules) -> dict[str, Any]:
    cost, peak = (values[:, 0] for values in ledger.outcomes(schedule))
    first = np.quantile(schedule.first, [0.05, 0.5, 0.95], method="inverted_cdf").astype(int)
    interval = int(np.quantile(schedule.interval, 0.5, method="inverted_cdf"))
    low, middle, high = np.quantile(cost, [0.05, 0.5, 0.95])
    ages = np.where(first < ledger.years, decision.today + first, np.nan)
    return {
        "repair_ages": decision.today + np.arange(first[1], ledger.years, interval),
        "first_repair_q05": ages[0],
        "first_repair_q95": ages[2],
        "chance_repair_now": np.mean(schedule.first == 0),
        "repairs": ledger.repair_counts(schedule).mean(),
        "cost": {"mean": cost.mean(), "sd": cost.std(), "q05": low, "q50": middle, "q95": high},
        "pf": peak.mean(),
        "beta": reliability_index(peak.mean()),
        "meets_target": bool(peak.mean() <= decision.level),
    }


def _path(today: float, ledger: Ledger, schedule: Schedules) -> pd.DataFrame:
    before, after = ledger.shares(schedule)
    low, high = np.quantile(before, [0.05, 0.95], axis=0)
    columns = {"share": before.mean(axis=0), "share_q05": low, "share_q95": high}
    age = today + np.arange(ledger.years + 1)
    return pd.DataFrame({"age": age, **columns, "share_after_repair": after.mean(axis=0)})
