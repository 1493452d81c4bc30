"""What a schedule of repairs costs, for each draw's own curve of the share damaged.

Time is in whole years from today. A schedule is the year of the first repair and the interval
between later ones. Nothing is repaired in the last year, so a first repair then means none.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcbayes.case.strategy_plans import RepairStrategies
from rcbayes.reliability.curves import Vector

Years = NDArray[np.int64]


class Schedules(NamedTuple):
    """A column for each strategy, and a row for each draw or one row for all."""

    first: Years
    interval: Years
    watched: Vector
    """The discounted number of yearly looks at the surface."""

    def columns(self, chosen: Years | list[int]) -> Schedules:
        return Schedules(self.first[:, chosen], self.interval[:, chosen], self.watched[:, chosen])


class Outcomes(NamedTuple):
    """A row for each draw and a column for each strategy."""

    cost: Vector
    """Discounted to today."""
    peak: Vector
    """The greatest share damaged from today on. A repair today comes first."""

    @classmethod
    def joined(cls, *parts: Outcomes) -> Outcomes:
        return cls(np.hstack([p.cost for p in parts]), np.hstack([p.peak for p in parts]))


def _at(table: Vector, years: Years) -> Vector:
    return table[:, years[0]] if len(years) == 1 else np.take_along_axis(table, years, axis=1)


@dataclass(frozen=True)
class Ledger:
    """The shares damaged have a row for each draw, and a column for each year from 0."""

    plan: RepairStrategies
    unrepaired: Vector
    """From today."""
    repaired: Vector
    """From a repair."""

    @property
    def years(self) -> int:
        return int(self.unrepaired.shape[1] - 1)

    def discount(self, years: Years | Vector | float) -> Vector:
        """(1 + r)^−t."""
        return np.asarray((1 + self.plan.discount_rate) ** -np.asarray(years, dtype=float))

    def looks(self, start: int, end: int) -> float:
        """The discounted number of yearly looks from `start` up to, but not in, `end`."""
        return float(self.discount(np.arange(start, end)).sum())

    def mean(self) -> Ledger:
        """Fixed schedules cost a linear function of the shares, so this gives their means."""
        return Ledger(self.plan, self.unrepaired.mean(0)[None], self.repaired.mean(0)[None])

    def fixed(self, step: int = 1) -> Schedules:
        """Doing nothing, then every distinct first year and interval on a grid."""
        years, least = self.years, self.plan.least_interval
        pairs = [(years, years)] + [
            (first, interval)
            for first in range(0, years, step)
            for interval in (years, *range(least, years - first, step))
        ]
        first, interval = np.array(pairs).T
        return Schedules(first[None], interval[None], np.zeros((1, len(pairs))))

    def on_threshold(self, thresholds: Vector, *, start: int = 0) -> Schedules:
        """Repair at the first yearly look, from `start`, that finds the threshold reached."""
        first, interval = (
            np.minimum((shares[:, :, None] < thresholds).sum(axis=1), self.years)
            for shares in (self.unrepaired, self.repaired)
        )
        return Schedules(
            np.maximum(first, start),
            np.clip(interval, min(self.plan.least_interval, self.years), None),
            np.full(first.shape, self.looks(start, self.years)),
        )

    def _damage(self, start: Vector, end: Vector) -> Vector:
        """The cost of a year in which the share goes from `start` to `end`."""
        return self.plan.damage_cost * (end + start) / 2 + self.plan.failure_cost * (end - start)

    def _stretch(self, shares: Vector) -> tuple[Vector, Vector]:
        """The cost of damage up to each year, and of a repair in it, discounted to year 0."""
        plan, years = self.plan, np.arange(self.years + 1)
        yearly = self._damage(shares[:, :-1], shares[:, 1:])
        damage = np.cumsum(yearly * self.discount(years[1:]) / self.discount(0.5), axis=1)
        repair = (plan.repair_cost + plan.extent_cost * shares) * self.discount(years)
        return np.pad(damage, ((0, 0), (1, 0))), repair

    def _later(self, schedules: Schedules) -> tuple[Years, Years]:
        """The number of repairs after the first, and the years from the last to the end."""
        left = self.years - schedules.first
        more = np.maximum(left - 1, 0) // schedules.interval
        return more, left - more * schedules.interval

    def outcomes(self, schedules: Schedules) -> Outcomes:
        first, interval, watched = schedules
        more, tail = self._later(schedules)
        repairs = first < self.years
        damage, repair = self._stretch(self.unrepaired)
        cost = _at(damage, first) + self.plan.monitoring_cost * watched

        damage, again = self._stretch(self.repaired)
        last = self.discount(more * interval)
        cycles = (1 - last) / (1 - self.discount(interval)) if self.plan.discount_rate else more
        after = cycles * _at(damage + again, interval) + last * _at(damage, tail)
        cost += repairs * (_at(repair, first) + self.discount(first) * after)
        peak = np.maximum(
            (first > 0) * _at(self.unrepaired, first),
            repairs * _at(self.repaired, np.where(more > 0, interval, tail)),
        )
        return Outcomes(cost, peak)

    def shares(self, schedule: Schedules) -> tuple[Vector, Vector]:
        """Under one strategy, the share in each year before any repair in it, and after."""
        year = np.arange(self.years + 1)[None]
        since = year - schedule.first
        clock = np.where(since > 0, (since - 1) % schedule.interval + 1, 0)
        before = np.where(since > 0, _at(self.repaired, clock), self.unrepaired)
        return before, np.where(self._due(schedule), self.repaired[:, :1], before)

    def _due(self, schedule: Schedules) -> NDArray[np.bool_]:
        year = np.arange(self.years + 1)[None]
        since = year - schedule.first
        return np.asarray((since >= 0) & (since % schedule.interval == 0) & (year < self.years))

    def by_year(self, schedule: Schedules) -> dict[str, Vector]:
        """Under one strategy that starts today, the mean costs of each year, at today's prices.

        Repairs and looks are paid at the start of a year, and damage in its middle, so that
        `discounted` sums to the strategy's mean cost.
        """
        plan, (before, after) = self.plan, self.shares(schedule)
        price = plan.repair_cost + plan.extent_cost * before
        repairs = (self._due(schedule) * price)[:, :-1].mean(axis=0)
        monitoring = np.full(self.years, plan.monitoring_cost * schedule.watched.any())
        damage = self._damage(after[:, :-1], before[:, 1:]).mean(axis=0)
        at_start = repairs + monitoring + damage * self.discount(0.5)
        return {
            "repairs": repairs,
            "monitoring": monitoring,
            "damage": damage,
            "cost": repairs + monitoring + damage,
            "discounted": at_start * self.discount(np.arange(self.years)),
        }

    def repair_counts(self, schedules: Schedules) -> Years:
        return np.asarray((schedules.first < self.years) + self._later(schedules)[0])
