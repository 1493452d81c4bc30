"""Costs by year, against the totals that are computed another way."""

import numpy as np
import pytest
from portfolio import stock

from rcbayes.case.strategy_plans import RepairStrategies
from rcbayes.maintenance.renewal import renewal_costs
from rcbayes.maintenance.renewal_years import renewals_by_year
from rcbayes.maintenance.strategy_costs import Ledger

PRICES = {"repair_cost": 1000, "extent_cost": 700, "damage_cost": 90, "failure_cost": 400}


def ledger(rate):
    plan = RepairStrategies(
        **{"name": "p", "limit_state": "s", "currency": "EUR", "least_interval": 3},
        **PRICES | {"discount_rate": rate, "monitoring_cost": 7},
    )
    return Ledger(plan, *np.sort(np.random.default_rng(0).uniform(size=(2, 4, 15)) ** 2))


@pytest.mark.parametrize("rate", [0.0, 0.05])
def test_the_years_of_every_strategy_sum_to_its_cost(rate):
    own = ledger(rate)
    for schedules in (own.fixed(), own.on_threshold(np.array([0.01, 0.3, 0.7, 0.999]))):
        for column, total in enumerate(own.outcomes(schedules).cost.mean(axis=0)):
            years = own.by_year(schedules.columns([column]))
            assert years["discounted"].sum() == pytest.approx(total)
            assert rate or years["cost"].sum() == pytest.approx(total)


def test_repairs_are_paid_in_their_own_years():
    own = ledger(0.05)
    fixed = own.fixed()
    (column,) = np.flatnonzero((fixed.first[0] == 2) & (fixed.interval[0] == 5))
    repairs = own.by_year(fixed.columns([column]))["repairs"]
    assert np.flatnonzero(repairs).tolist() == [2, 7, 12]
    assert repairs[2] == pytest.approx(1000 + 700 * own.unrepaired[:, 2].mean())
    assert repairs[7] == pytest.approx(1000 + 700 * own.repaired[:, 5].mean())


def test_yearly_renewals_discount_to_the_value_of_renewing_for_ever():
    pf = np.r_[0, stock.share(np.arange(1, 401), 5.0)]
    planned, forced = renewals_by_year(pf, interval=25, today=0)
    value = ((100 * planned + 900 * forced) * 1.06 ** -np.arange(400)).sum()
    exact = renewal_costs(pf, preventive_cost=100, failure_cost=900, discount_rate=0.06)
    assert value == pytest.approx(exact.cost[24], rel=1e-8)


def test_an_overdue_renewal_and_all_that_has_failed_are_paid_for_now():
    pf = np.minimum(np.arange(61) / 50, 1)
    planned, forced = renewals_by_year(pf, interval=10, today=20)
    assert (planned[0], forced[0]) == pytest.approx((0.6, 0.4))
    assert forced[1] == pytest.approx(0.02)
    planned, forced = renewals_by_year(pf, interval=None, today=20)
    assert not planned.any()
    assert forced[1] == pytest.approx(0.02 + 0.4 * 0.02)
