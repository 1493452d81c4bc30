"""One structure's row in the overview: its findings, brought from its own ages to a common year."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from rcbayes.errors import Notice, listing

Entry = Mapping[str, Any]

RANKED = ("past_target", "within_target")
ASIDE = ("pooled", "imagined")
"""Rows that are no further structure of the stock."""
FAULTS = ("bad_input", "failed", "not_converged", "not_assessed")


@dataclass(kw_only=True)
class Row:
    """docs/portfolio.md describes the fields."""

    rank: int | None = None
    name: str
    member: str = ""
    structure: str = ""
    status: str
    stage: str = ""
    limit_state: str = ""
    remaining_life: float | None = None
    remaining_life_q05: float | None = None
    remaining_life_q95: float | None = None
    years_to_horizon: float | None = None
    has_range: bool | None = None
    service_life: float | None = None
    target_year: int | None = None
    safety_target_missed: bool | None = None
    age: float | None = None
    assessed_age: float | None = None
    dated: bool | None = None
    repair: str = ""
    repair_plan: str = ""
    next_repair_age: float | None = None
    next_repair_year: int | None = None
    plan_ends: int | None = None
    cost_plan: str = ""
    currency: str = ""
    problem: str = ""
    report: str = ""
    warnings: list[dict[str, str]] = field(default_factory=list)

    def warn(self, notice: Notice) -> None:
        self.warnings.append(asdict(notice))

    @property
    def label(self) -> str:
        return f"{self.name}: {self.member}" if self.member else self.name

    @property
    def urgency(self) -> tuple[Any, ...]:
        """Life beyond the horizon counts as ending there, since no more is known."""
        if self.status not in RANKED:
            return (1, self.status not in FAULTS, self.name, self.member)
        life, early = (
            self.years_to_horizon if years is None else years
            for years in (self.remaining_life, self.remaining_life_q05)
        )
        return (0, life, self.remaining_life is None, early, self.name, self.member)


def assessed(
    name: str, found: Entry, year: int, pool: str | None = None
) -> tuple[Row, pd.DataFrame | None]:
    """The row, and the expected costs by calendar year if the structure has any.

    `pool` is the pooled case, if there is one with sound results, that has this one as a member.
    """
    row = Row(
        name=name,
        member=found["member"],
        structure=found["structure"],
        status="not_converged",
        stage=found["stage"],
        report=f"{name}/{found['report']}",
        warnings=list(found["warnings"]),
    )
    if not found["converged"]:
        row.problem = "Sampling did not converge, so its results are unfit for use."
        return row, None
    if pool:
        return as_member(row, pool), None
    if found["imagined"]:
        row.status, row.problem = "imagined", "It stands for any further member, not a real one."
        return row, None
    origin, age = _place(row, found, year)
    _life(row, found, origin, age)
    _repair(row, found["plans"], origin, year)
    return row, _costs(row, found, origin)


def as_member(row: Row, pool: str) -> Row:
    row.status, row.problem = "pooled", f"It is ranked and costed as a member of {pool}."
    return row


def _calendar(origin: float, age: float) -> int:
    return math.floor(origin + age + 1e-6)


def _place(row: Row, found: Entry, year: int) -> tuple[float, float]:
    """When the structure was new, and its age in the overview's year."""
    row.dated, row.assessed_age = found["origin"] is not None, found["age"]
    origin = found["origin"] if row.dated else year + 0.5 - found["age"]
    then = _calendar(origin, found["age"])
    age = row.age = round(max(year + 0.5 - origin, found["age"] if then == year else -math.inf), 6)
    if abs(age - found["age"]) > 1:
        message = (
            f"Its report counts from an age of {found['age']:.3g} years, which is in {then}. Here "
            f"life counts from {year}, with no repair or finding in between. Update the case's age."
        )
        row.warn(Notice("other_year", message))
    return origin, age


def _life(row: Row, found: Entry, origin: float, age: float) -> None:
    horizon, lives = found["horizon"], found["lives"]

    def order(value: float | None) -> float:
        return math.inf if value is None else value

    def left(value: float | None) -> float | None:
        return None if value is None else value - age

    if not lives:
        row.status, row.problem = "not_judged", "No limit state has a target_beta."
        return
    first = min(lives, key=lambda own: (order(own["life"]), order(own.get("q05"))))
    if first["life"] is None and horizon <= age:
        row.status = "not_judged"
        row.problem = f"Its predictions end at {horizon} years, which it has passed. Raise horizon."
        return
    row.status = "past_target" if order(first["life"]) <= age else "within_target"
    row.limit_state, row.service_life = first["name"], first["life"]
    row.remaining_life, row.years_to_horizon = left(first["life"]), horizon - age
    row.has_range = first["ranged"]
    if first["ranged"]:
        row.remaining_life_q05, row.remaining_life_q95 = left(first["q05"]), left(first["q95"])
    if first["life"] is not None:
        row.target_year = _calendar(origin, first["life"])
    row.safety_target_missed = any(own["safety"] and order(own["life"]) <= age for own in lives)
    earliest = order(first["q05"] if first["ranged"] else first["life"])
    if rivals := [own["name"] for own in lives if own["ranged"] and order(own["q05"]) < earliest]:
        message = f"The range of {listing(rivals)} starts before that of '{first['name']}'."
        row.warn(Notice("other_limit_state", message))


def _soonest(plans: list[Entry]) -> Entry:
    return min(plans, key=lambda plan: (plan["next"] is None, plan["next"], not plan["overdue"]))


def _repair(row: Row, plans: list[Entry], origin: float, year: int) -> None:
    if not plans:
        row.repair = "no_plan"
        return
    plan = _soonest(plans)
    row.repair_plan, row.plan_ends = plan["name"], _calendar(origin, plan["until"])
    if plan["next"] is None:
        row.repair = "none_planned" if row.plan_ends > year else "plan_ended"
        return
    row.next_repair_age, row.next_repair_year = plan["next"], _calendar(origin, plan["next"])
    late = row.next_repair_year < year or (plan["overdue"] and row.next_repair_year == year)
    row.repair = "overdue" if late else "on_threshold" if plan["on_threshold"] else "planned"


def _costs(row: Row, found: Entry, origin: float) -> pd.DataFrame | None:
    """Of one plan only: each of a case's plans looks after the whole surface by itself."""
    plans = found["plans"]
    if not (priced := [plan for plan in plans if plan["costs"] and plan["currency"]]):
        if unnamed := [plan["name"] for plan in plans if plan["costs"]]:
            message = f"{listing(unnamed)} cannot be added to any total. Give the plan a currency."
            row.warn(Notice("no_currency", message))
        return None
    plan = _soonest(priced)
    row.cost_plan, row.currency = plan["name"], plan["currency"]
    if others := [other["name"] for other in plans if other is not plan]:
        message = f"Costs are those of '{plan['name']}' alone, without {listing(others)}."
        row.warn(Notice("several_plans", message))
    if row.member:
        message = f"This member is costed at the whole prices of '{plan['name']}', not at a share."
        row.warn(Notice("member_costs", message))
    if plan["approximate"]:
        message = (
            f"The yearly costs of '{plan['name']}' come from the mean lifetime distribution, so "
            "those of second and later renewals are approximate."
        )
        row.warn(Notice("approximate_costs", message))
    table = pd.DataFrame(plan["costs"])
    return table.assign(year=_calendar(origin, found["age"]) + table.index)
