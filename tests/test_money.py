from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.money import Rounding, format_number, format_usd, round_half_away

amounts = st.fractions(-(10**9), 10**9, max_denominator=1000)


@pytest.mark.parametrize(
    ("value", "cents"),
    [
        ("2.664999", "2.66"),
        ("2.665", "2.67"),
        ("2.675", "2.68"),
        ("-2.665", "-2.67"),
        ("-0.004", "0.00"),
    ],
)
def test_halves_round_away_from_zero(value, cents):
    assert str(Rounding.CENT.apply(Fraction(value))) == cents


def test_dollars_are_rounded_once():
    assert Rounding.DOLLAR.apply(Fraction("2.495")) == 2
    assert Rounding.DOLLAR.apply(Fraction("-2.5")) == -3


def test_the_callers_decimal_context_does_not_matter():
    with localcontext(prec=3):
        assert round_half_away(Fraction("123456.785"), 2) == Decimal("123456.79")


def test_the_last_part_takes_the_remainder():
    assert Rounding.CENT.spread(200, 3) == [Fraction("66.67"), Fraction("66.67"), Fraction("66.66")]


def test_odd_cents_go_to_the_largest_remainders():
    weights = {"a": Fraction(1), "b": Fraction(2), "c": Fraction(4)}
    # 14.29, 28.57 and 57.14 dollars.
    assert Rounding.DOLLAR.share(100, weights) == {"a": 14, "b": 29, "c": 57}
    assert Rounding.DOLLAR.share(-100, weights) == {"a": -14, "b": -29, "c": -57}


@given(amounts, st.integers(1, 12), st.sampled_from(Rounding))
def test_parts_add_up_to_the_rounded_whole(usd, parts, rounding):
    assert sum(rounding.spread(usd, parts)) == rounding.apply(usd)


@given(amounts, st.lists(st.integers(1, 10**6), min_size=1, max_size=9))
def test_shares_add_up_and_are_each_within_a_cent(usd, weights):
    shares = Rounding.CENT.share(usd, dict(enumerate(map(Fraction, weights))))
    whole = Fraction(Rounding.CENT.apply(usd))
    assert sum(shares.values()) == whole
    for index, weight in enumerate(weights):
        assert abs(shares[index] - whole * weight / sum(weights)) < Fraction(1, 100)


def test_numbers_as_printed():
    assert format_usd(Fraction("-1234.5")) == "-$1,234.50"
    assert (format_number(1000), format_number(Fraction(2, 3))) == ("1,000", "0.666667")
