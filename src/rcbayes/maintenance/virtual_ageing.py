"""Imperfect repair by virtual ageing: Ahsana, Balaji Rao and Anoop (2015), eq. 10 to 17."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rcbayes.case.problem import Draws, Problem
from rcbayes.case.repair_plans import ImperfectRepair
from rcbayes.errors import InputError
from rcbayes.maintenance.damage_paths import damage_kind, damage_paths, local_state, years
from rcbayes.models import CRITERIA
from rcbayes.reliability import failure_times, fit_distributions, sample_locations
from rcbayes.reliability.curves import Vector

__all__ = ["free_ageing", "schedule_repairs"]

_LOCATIONS, _PATHS = 2**18, 2**13
"""Simulated locations behind the reliability, and behind the mean damage and the fits."""
_WEIBULL = "truncated-weibull"


@dataclass(frozen=True, kw_only=True, eq=False)
class Ageing:
    """How a structure degrades without repair."""

    age: Vector
    """Rising, from 0 to the horizon."""
    mean_damage: Vector
    reliability: Callable[[float], float]
    """At any age in that range."""
    locations: int = 0
    """How many simulated locations stand behind `reliability`; 0 if it is exact."""
    fits: pd.DataFrame | None = None
    """By the Weibull method, `weibull_reliability` at each age."""

    def age_at(self, damage: float) -> float:
        """The earliest age at which the mean damage is this large."""
        after = min(int(np.searchsorted(self.mean_damage, damage)), len(self.age) - 1)
        pair = slice(max(after - 1, 0), after + 1)
        return float(np.interp(damage, self.mean_damage[pair], self.age[pair]))


@dataclass(frozen=True, kw_only=True, eq=False)
class RepairSchedule:
    """Repairs to the horizon. An age that does not occur is NaN."""

    repairs: pd.DataFrame
    """`age`, `degree`, and `virtual_age` and `reliability` `_before` and `_after` each."""
    curve: pd.DataFrame
    """The saw-tooth: `age`, `virtual_age`, `mean_damage`, `reliability` and `unrepaired`.

    The age of a repair has two rows, for before and after it.
    """
    due: float
    """The first whole year, or today, at which the unrepaired structure is at the threshold."""
    overdue: bool
    exhausted: float
    """When a repair is needed and no degree is left."""
    ineffective: float
    """The first repair that fails to hold the threshold for a year."""

    @property
    def repair_ages(self) -> list[float]:
        return self.repairs["age"].tolist()


def weibull_reliability(damage: Vector, *, limit: float, fraction: bool) -> dict[str, float]:
    """Eq. 16 and 17 on a sample of damages: `reliability`, `hazard` at the limit, and `ks`.

    A loss is fitted as the ratio ψ = 1 − loss, cut at 0 and 1; a width as it is. The hazard is
    f/(1 − F) of that variable, and its integral has the closed form exp(−∫ hazard) = 1 − F.
    Undamaged and wholly lost locations are atoms. With too few others, the sample's share is used.
    """
    values, at, upper = (1 - damage, 1 - limit, 1.0) if fraction else (damage, limit, math.inf)
    fits = fit_distributions(np.clip(values, 0, upper), upper=upper, families=(_WEIBULL,))
    if not fits.fits:
        return {"reliability": float(np.mean(damage <= limit)), "hazard": math.nan, "ks": math.nan}
    between, below = 1 - fits.at_lower - fits.at_upper, float(fits.cdf(at, _WEIBULL))
    density = between * math.exp(fits[_WEIBULL].logpdf(at)) if at else math.nan
    return {
        "reliability": 1 - below if fraction else below,
        "hazard": density / (1 - below) if below < 1 else math.nan,
        "ks": between * fits[_WEIBULL].ks,
    }


def free_ageing(
    problem: Problem, draws: Draws, limit_state: str, *, method: str = "draws"
) -> Ageing:
    """Mean damage and reliability against a limit state, at locations nobody inspected."""
    if method not in ("draws", "weibull"):
        raise InputError(f"unknown method '{method}'", remedy="Choose draws or weibull.")
    state, age = local_state(problem, limit_state), years(problem)
    kind, samples = damage_kind(state), problem.case.sampling.samples
    random = bool(problem.scattering or problem.parameters)
    paths = damage_paths(problem, sample_locations(problem, draws, min(samples, _PATHS)), kind, age)
    if method == "weibull":
        fraction = CRITERIA[kind].limit_unit == "fraction"
        fits = pd.DataFrame(
            weibull_reliability(row, limit=state.limit or 0.0, fraction=fraction) for row in paths
        )
        return Ageing(
            age=age,
            mean_damage=paths.mean(axis=1),
            reliability=lambda at: float(np.interp(at, age, fits["reliability"])),
            locations=paths.shape[1] * random,
            fits=fits.assign(age=age),
        )
    v = sample_locations(problem, draws, min(samples, _LOCATIONS))
    times = np.sort(failure_times(problem, v, [state])[0], axis=None)
    return Ageing(
        age=age,
        mean_damage=paths.mean(axis=1),
        reliability=lambda at: 1 - int(np.searchsorted(times, at, side="right")) / len(times),
        locations=len(times) * random,
    )


def schedule_repairs(
    ageing: Ageing, *, degrees: Sequence[float], reliability: float, today: float = 0.0
) -> RepairSchedule:
    """Look each year, and repair if the reliability is at or below the threshold.

    A repair of degree z leaves 1 − z of the mean damage (eq. 14), and the structure goes on from
    the age at which it first had that much (eq. 15). Nothing is repaired before `today`.
    """
    ImperfectRepair(name="-", limit_state="", degrees=tuple(degrees), reliability=reliability)
    looks = np.union1d(ageing.age, [today] if today <= ageing.age[-1] else []).tolist()
    rows: list[tuple[float, ...]] = []
    repairs: list[tuple[float, ...]] = []
    setback, exhausted, ineffective = 0.0, math.nan, math.nan

    def look(age: float) -> tuple[float, float, float]:
        virtual = max(age - setback, 0.0)
        damage = float(np.interp(virtual, ageing.age, ageing.mean_damage))
        rows.append((age, virtual, damage, ageing.reliability(virtual), ageing.reliability(age)))
        return virtual, damage, rows[-1][3]

    for age in looks:
        virtual, damage, before = look(age)
        if before > reliability or age < today:
            continue
        if len(repairs) == len(degrees):
            exhausted = float(np.fmin(exhausted, age))
            continue
        degree = degrees[len(repairs)]
        setback = age - ageing.age_at((1 - degree) * damage)
        younger, _, after = look(age)
        repairs.append((age, degree, virtual, younger, before, after))
        if ageing.reliability(min(younger + 1, ageing.age[-1])) <= reliability:
            ineffective = float(np.fmin(ineffective, age))

    due = next((age for age in looks if ageing.reliability(age) <= reliability), math.nan)
    pairs = [f"{x}_{when}" for x in ("virtual_age", "reliability") for when in ("before", "after")]
    return RepairSchedule(
        repairs=pd.DataFrame(repairs, columns=["age", "degree", *pairs], dtype=float),
        curve=pd.DataFrame(
            rows, columns=["age", "virtual_age", "mean_damage", "reliability", "unrepaired"]
        ),
        due=due,
        overdue=today > 0 and due <= today,
        exhausted=exhausted,
        ineffective=ineffective,
    )
