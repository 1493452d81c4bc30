"""The cost of renewing at a fixed age or on failure, for ever: Nepal (2015), eq. 6.9 to 6.11."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rcbayes.case.repair_plans import Renewal
from rcbayes.errors import InputError
from rcbayes.reliability.curves import Vector

__all__ = ["renewal_costs"]

_LEAST_SAVING = 1e-4
"""A minimum that is lower than the cost at the last age by less than this share is none."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RenewalCosts:
    """Expected cost against the age of preventive renewal."""

    age: Vector
    """Whole years from 1."""
    by_draw: Vector
    """A present value, or without discounting a cost per year; a row for each draw."""

    @property
    def cost(self) -> Vector:
        return self.by_draw.mean(axis=0)

    @property
    def optimal_age(self) -> float:
        """NaN if no earlier age costs less than the last, so that there is no optimum in range."""
        cost = self.cost
        best = int(np.argmin(cost))
        return float(self.age[best]) if cost[best] < cost[-1] * (1 - _LEAST_SAVING) else math.nan

    def near_optimal(self, tolerance: float = 0.05) -> tuple[float, float]:
        """The ends of the unbroken run of ages that cost at most that share over the least."""
        cost = self.cost
        best, dear = int(np.argmin(cost)), np.flatnonzero(cost > cost.min() * (1 + tolerance))
        first, last = dear[dear < best].max(initial=-1), dear[dear > best].min(initial=len(cost))
        return float(self.age[first + 1]), float(self.age[last - 1])


def renewal_costs(
    pf: ArrayLike, *, preventive_cost: float, failure_cost: float, discount_rate: float
) -> RenewalCosts:
    """Costs from Pf at each whole year from 0; a row for each draw, if it is uncertain.

    A failure is found and paid for at the end of its year, and each renewal is as good as new.
    What is unknown about a structure stays so from one renewal to the next, so costs are averaged
    over the rows: the cost of the mean Pf would be another, wrong, figure.
    """
    Renewal(
        name="-",
        limit_state="",
        preventive_cost=preventive_cost,
        failure_cost=failure_cost,
        discount_rate=discount_rate,
    )
    given = np.atleast_2d(np.asarray(pf, dtype=float))
    rising = given.ndim == 2 and given.shape[1] > 1 and np.all(np.diff(given) >= -1e-12)
    if not (rising and np.all((given >= 0) & (given <= 1))):
        raise InputError(
            "must be probabilities that never fall, at two or more ages",
            where="pf",
            remedy="Give the cumulative Pf at ages 0, 1, 2 and so on.",
        )
    failed, age = given[:, 1:], np.arange(1.0, given.shape[1])
    in_year, sound = np.diff(failed, prepend=0.0), 1 - failed
    discount = (1 + discount_rate) ** -age
    spent = (
        np.cumsum(discount * in_year, axis=1) * failure_cost + discount * sound * preventive_cost
    )
    # What a cycle that ends at each age uses up: 1 − vⁿ of all future value, or n years.
    span = -np.expm1(-age * math.log1p(discount_rate)) if discount_rate else age
    return RenewalCosts(age=age, by_draw=spent / (np.cumsum(span * in_year, axis=1) + span * sound))
