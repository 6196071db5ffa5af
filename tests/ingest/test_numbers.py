from decimal import Decimal
from fractions import Fraction
from math import floor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.ingest.samples import checked, refusal, values


def column(cells, separator=",", unit="kw"):
    rows = [("series", "interval_start", unit)]
    rows += [("A", f"2014-01-06 {hour:02}:00", cell) for hour, cell in enumerate(cells)]
    return [separator.join(row) for row in rows]


@pytest.mark.parametrize(
    ("separator", "cells", "expected"),
    [
        (",", ['"10,238"', "9"], "10238 9"),
        (",", ['"(1,234)"', "$5.50", "7-", "−3", "+.5"], "-1234 5.5 -7 -3 0.5"),
        (",", ["1e3", "2.5E-2"], "1000 0.025"),
        (",", ['"10,25"', "3"], "10.25 3"),
        (";", ["10,2380", "9,384"], "10.238 9.384"),
        (";", ["1.234,5", "10.238"], "1234.5 10238"),
        (";", ["0,125", "9,384"], "0.125 9.384"),
        ("\t", ["10,238", "9.5"], "10238 9.5"),
        ("\t", ["1,234,567", "10,238"], "1234567 10238"),
        ("|", ["1 234,5", "1\u00a0000"], "1234.5 1000"),
    ],
)
def test_the_column_decides_its_marks(separator, cells, expected):
    assert values(column(cells, separator)) == list(map(Decimal, expected.split()))


@pytest.mark.parametrize(
    ("separator", "cell", "point", "comma"),
    [
        (";", "10,238", "10238", "10.238"),
        ("\t", "10,238", "10238", "10.238"),
        (";", "1.234", "1.234", "1234"),
    ],
)
def test_a_column_that_does_not_decide_needs_the_flag(separator, cell, point, comma):
    lines = column([cell, "9"], separator)
    assert "--decimal" in refusal(lines)
    assert values(lines, decimal="point")[0] == Decimal(point)
    assert values(lines, decimal="comma")[0] == Decimal(comma)


def test_both_marks_in_one_column_are_refused():
    assert "'1,5' has a decimal comma, but '2.5'" in refusal(column(["1,5", "2.5"], ";"))


@pytest.mark.parametrize("cell", ["1O9", "inf", "#VALUE!", "5 kWh", "1.2.3", "--5", "12%"])
def test_what_is_not_a_number(cell):
    assert f"row 3, column 'kw': '{cell}' is not a number" in refusal(column(["1", cell]))


def test_markers_are_missing_and_never_zero():
    intervals, _ = checked(column(["0", "", "MISSING", "N/A", "#N/A", "null", "NaN", "-"]))
    assert intervals.frame["millionths"].to_list() == [0]
    assert intervals.missing == {"A": 7}


def test_the_largest_reading():
    assert values(column(["999999999999.999999", "0"]))[0] == Decimal("999999999999.999999")
    assert "too large" in refusal(column(["1000000000000", "0"]))
    # 99,999,999 MWh in a minute is 6 × 10¹² kW.
    assert "'99999999' is too large" in refusal(column(["99999999"], unit="mwh"), minutes=1)


@settings(max_examples=60)
@given(
    digits=st.integers(-(10**24), 10**24),
    places=st.sampled_from([0, 3, 6, 7, 18, 24]),
    unit=st.sampled_from(["wh", "kwh", "mwh", "w", "kw", "mw", "usd_per_mwh"]),
    minutes=st.sampled_from([1, 5, 15, 60]),
)
def test_every_unit_converts_exactly_and_rounds_once(digits, places, unit, minutes):
    size = abs(digits) % 10 ** (places + 7)
    text = f"{'-' * (digits < 0)}{size // 10**places}" + f".{size % 10**places:0{places}}" * (
        places > 0
    )
    kw = Fraction(size, 10**places) * {"w": Fraction(1, 1000), "m": 1000}.get(unit[0], 1)
    kw *= 60 // minutes if unit in ("wh", "kwh", "mwh") else 1
    millionths = floor(kw * 10**6 + Fraction(1, 2)) * (-1 if digits < 0 else 1)
    intervals, _ = checked(column([text], unit=unit), minutes=minutes)
    assert intervals.frame["millionths"].to_list() == [millionths]


@pytest.mark.parametrize(("cell", "unit"), [("0.0000005", "kw"), ("0.0005", "w")])
def test_a_half_rounds_away_from_zero(cell, unit):
    assert values(column([cell, f"-{cell}"], unit=unit)) == [Decimal("1e-6"), Decimal("-1e-6")]
