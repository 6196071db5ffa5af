from datetime import date

import pytest

from pipeline.dates import Clock, parse_clock, parse_day, shown_order, split_stamp

HOUR = 3600


@pytest.mark.parametrize(
    "text",
    [
        "2014-05-06T13:00",
        "2014/5/6 13:00:00.000",
        "20140506T130000",
        "20140506 1300",
        "5/6/2014 1:00 PM",
        "05/06/14 1 p.m.",
        "6.5.2014 13.00",
        "6-May-14 13:00",
        "06MAY2014:13:00:00",
        "Tuesday, May 6th, 2014 at 1:00pm",
    ],
)
def test_spellings_of_one_stamp(text):
    day, clock = split_stamp(text)
    assert (parse_day(day), parse_clock(clock)) == (date(2014, 5, 6), Clock(13 * HOUR))


@pytest.mark.parametrize(
    ("text", "clock"),
    [
        ("12:00 AM", Clock(0)),
        ("12:00 PM", Clock(12 * HOUR)),
        ("24:00", Clock(24 * HOUR)),
        ("00:59:59.999", Clock(HOUR)),
        ("01:00Z", Clock(HOUR, 0)),
        ("0100-0800", Clock(HOUR, -8 * HOUR)),
        ("01:00+05:30", Clock(HOUR, 5 * HOUR + 1800)),
        ("1:00 AM PDT", Clock(HOUR, -7 * HOUR)),
    ],
)
def test_clocks(text, clock):
    assert parse_clock(text) == clock


@pytest.mark.parametrize("text", ["24:01", "13:00 PM", "1:60", "noon", "1:00 XYZ"])
def test_bad_clocks(text):
    with pytest.raises(ValueError, match="not a time of day"):
        parse_clock(text)


@pytest.mark.parametrize("text", ["2014-02-29", "13/13/2014", "1/2/014", "6-Mayo-2014"])
def test_bad_days(text):
    with pytest.raises(ValueError, match="not a date"):
        parse_day(text)


def test_two_digit_years_turn_at_70():
    assert (parse_day("1/1/69").year, parse_day("1/1/70").year) == (2069, 1970)


def test_only_a_number_above_12_shows_the_order():
    assert shown_order(["1/2/14", "12/12/14", "2014-01-13"]) is None
    assert shown_order(["1/2/14", "13/2/14"]) is True
    assert shown_order(["2.13.14"]) is False
