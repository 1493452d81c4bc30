"""The little that the overview needs of one structure's results. All of it is in ages."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from rcbayes.maintenance.renewal_years import renewals_by_year
from rcbayes.results import Results
from rcbayes.results.describe import plain

if TYPE_CHECKING:
    from rcbayes.case import Case
    from rcbayes.pooling import PooledResults

Entry = Mapping[str, Any]
COSTS = ("repairs", "monitoring", "damage")
_YEAR = 365.25


def findings(results: Results) -> dict[str, Any]:
    summary = results.summary
    found = {
        "member": "",
        "imagined": False,
        "report": "report.html",
        "structure": summary["structure"]["name"],
        "converged": results.converged,
        "stage": results.stage,
        "age": summary["structure"]["age"],
        "horizon": summary["structure"]["horizon"],
        "origin": _origin(results),
        "warnings": summary["warnings"],
        "lives": _lives(results),
        "plans": [
            _plan(results, name, plan)
            for name, plan in summary["maintenance"].items()
            if plan[results.stage].get("status") != "no_threshold"
        ],
    }
    return dict(plain(found))


def pooled_findings(pooled: PooledResults, case: Case) -> list[dict[str, Any]]:
    """A member with no readings that the case does not list only stands for one more like them."""
    listed = {member.name for member in case.pooling.members} if case.pooling else set()
    return [
        findings(results)
        | {
            "member": name,
            "converged": pooled.converged,
            "imagined": name not in listed and not results.summary["inspections"],
            "report": f"{pooled.summary['members'][name]['folder']}/report.html",
        }
        for name, results in pooled.members.items()
    ]


def _origin(results: Results) -> float | None:
    """When the structure was new, as a year and its fraction. A bare year means its middle."""
    case = results.provenance["case"]
    if isinstance(built := case["structure"].get("built"), int):
        return built + 0.5
    dated = [(built, 0.0)] if built else []
    dated += sorted(
        (
            (e["date"], e["age"])
            for e in case.get("inspections", ())
            if e.get("date") and e.get("age")
        ),
        reverse=True,
    )
    if not dated:
        return None
    day, age = datetime.date.fromisoformat(dated[0][0]), dated[0][1]
    return float(day.year + (day.timetuple().tm_yday - 1) / _YEAR - age)


def _lives(results: Results) -> list[Entry]:
    """Each limit state and FORM check that has a target. None is an age beyond the horizon."""
    found: list[Entry] = []
    for name, entry in results.summary["limit_states"].items():
        if entry["target_beta"] is not None:
            own = entry[results.stage]
            found.append(
                {
                    "name": name,
                    "safety": "period" in entry,
                    "life": own["service_life"],
                    "ranged": own["chance_met"] is not None and own["draws"] > 1,
                    "q05": own["service_life_q05"],
                    "q95": own["service_life_q95"],
                }
            )
    for name, entry in results.summary.get("form", {}).items():
        if entry["target_beta"] is not None:
            ages = (entry[results.stage][key] for key in ("service_life", "service_life_sampled"))
            life = min((age for age in ages if age is not None), default=None)
            found.append({"name": name, "safety": True, "life": life, "ranged": False})
    return found


def _plan(results: Results, name: str, plan: Entry) -> Entry:
    own, structure = plan[results.stage], results.summary["structure"]
    found = {
        "name": name,
        "next": next(iter(own["repair_ages"]), None),
        "until": plan.get("until", structure["horizon"]),
        "overdue": bool(own.get("overdue")) or own.get("status") == "overdue",
        "on_threshold": own.get("recommended") == "threshold",
        "currency": plan.get("currency", "").strip(),
        "costs": None,
        "approximate": False,
    }
    if plan["kind"] == "strategies":
        table = results.tables["strategy_costs"]
        chosen = table[["plan", "stage", "strategy"]] == [name, results.stage, own["recommended"]]
        found["costs"] = table.loc[chosen.all(axis=1), list(COSTS)].to_dict("list")
    elif plan["kind"] == "renewal":
        planned, forced = renewals_by_year(
            own["pf"], interval=own["optimal_age"], today=structure["age"]
        )
        amounts = plan["preventive_cost"] * planned, 0 * planned, plan["failure_cost"] * forced
        found["costs"] = dict(zip(COSTS, amounts, strict=True))
        found["approximate"] = not np.allclose(own["pf_q05"], own["pf_q95"])
    return found
