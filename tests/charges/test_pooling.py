from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.charges.pooling import Pool, PooledCost, billed_under_cap
from pipeline.money import Rounding
from pipeline.periods import Month

APRIL, MAY, JUNE, JULY, AUGUST = Month(2014, 4).through(Month(2014, 8))


def cost(month, usd, billable=None):
    return PooledCost(month, billable or month + 1, Fraction(usd))


def billed(costs, month):
    return billed_under_cap(costs, month, lambda _: Fraction(100))


@pytest.mark.parametrize(("usd", "carried"), [(99, {}), (100, {}), (101, {APRIL: 1})])
def test_only_the_excess_over_the_cap_is_carried(usd, carried):
    costs = [cost(APRIL, usd)]
    assert billed(costs, APRIL) == {}
    assert billed(costs, MAY) == {APRIL: min(usd, 100)}
    assert billed(costs, JUNE) == carried


def test_the_oldest_cost_is_recovered_first():
    costs = [cost(MAY, 80), cost(APRIL, 150)]
    assert billed(costs, JUNE) == {APRIL: 50, MAY: 50}
    assert billed(costs, JULY) == {MAY: 30}
    assert billed(costs, AUGUST) == {}


def test_a_cost_determined_late_and_a_refund():
    costs = [cost(APRIL, 150, JULY), cost(JUNE, -20)]
    assert billed(costs, JUNE) == {}
    assert billed(costs, JULY) == {APRIL: 120, JUNE: -20}


@given(st.lists(st.integers(-50, 300), min_size=1, max_size=4))
def test_all_is_recovered_and_no_month_is_over_the_cap(amounts):
    costs = [cost(APRIL + index, usd) for index, usd in enumerate(amounts)]
    totals = [sum(billed(costs, APRIL + step).values()) for step in range(18)]
    assert sum(totals) == sum(amounts)
    assert max(totals) <= 100


def test_shares_add_up_unless_only_the_total_is_posted():
    weights = dict.fromkeys("abc", Fraction(1))
    pool = Pool.among(Fraction(1), weights, Rounding.CENT)
    assert [100 * usd for usd in pool.shares_usd.values()] == [34, 33, 33]
    assert Pool.posted(Fraction(1), weights, Fraction(6)).shares_usd["a"] == Fraction(1, 6)
