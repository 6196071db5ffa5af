import subprocess
import sys
from collections import Counter
from datetime import UTC, date, datetime, timedelta

import pytest

from pipeline.assets import sql
from pipeline.database import connect
from pipeline.periods import (
    Diurnal,
    Month,
    fiscal_months,
    hour_label,
    nerc_holidays,
    pacific_stamp,
    period_of,
)


def days_of(year, month):
    day = date(year, month, 1)
    while day.month == month:
        yield day
        day += timedelta(days=1)


def nth(year, month, weekday, index):
    return [day for day in days_of(year, month) if day.weekday() == weekday][index]


def naive_hours(year):
    """Each hour's UTC start, month and period, from the clock-change laws and no zone data."""
    fixed = [date(year, 1, 1), date(year, 7, 4), date(year, 12, 25)]
    holidays = {day + timedelta(days=day.weekday() == 6) for day in fixed}
    holidays |= {nth(year, 5, 0, -1), nth(year, 9, 0, 0), nth(year, 11, 3, 3)}
    spring = nth(year, 3, 6, 1) if year >= 2007 else nth(year, 4, 6, 0)
    autumn = nth(year, 11, 6, 0) if year >= 2007 else nth(year, 10, 6, -1)
    start = datetime(year, 1, 1, 8, tzinfo=UTC)
    for day in (day for month in range(1, 13) for day in days_of(year, month)):
        clock = {spring: [0, 1, *range(3, 24)], autumn: [0, 1, *range(1, 24)]}.get(day, range(24))
        for hour in clock:
            heavy = 7 <= hour + 1 <= 22 and day.weekday() != 6 and day not in holidays
            yield start, day.month, "HLH" if heavy else "LLH"
            start += timedelta(hours=1)


def test_the_calendar_agrees_with_a_naive_count_from_2000_to_2040():
    for year in range(2000, 2041):
        hours = list(naive_hours(year))
        assert [period_of(start) for start, _, _ in hours] == [period for _, _, period in hours]
        counts = Counter((month, period) for _, month, period in hours)
        for number in range(1, 13):
            assert Month(year, number).hours == Diurnal(
                counts[number, "HLH"], counts[number, "LLH"]
            )


def test_the_sql_calendar_agrees_with_it_too():
    expected = [(m, period) for year in range(2000, 2041) for _, m, period in naive_hours(year)]
    first = int(datetime(2000, 1, 1, 8, tzinfo=UTC).timestamp()) // 3600
    with connect() as connection:
        connection.execute(sql("views/calendar"))
        found = connection.execute(
            "select month(month_of(hour_instant(range))), period_of(hour_instant(range)) "
            "from range(?, ?) order by range",
            [first, first + len(expected)],
        ).fetchall()
    assert found == expected


@pytest.mark.parametrize(
    ("month", "hours"), [("2013-11", 721), ("2014-03", 743), ("2020-02", 696), ("2014-02", 672)]
)
def test_clock_changes_and_leap_days_count(month, hours):
    assert Month.parse(month).total_hours == hours


def test_a_holiday_on_a_sunday_moves_and_one_on_a_saturday_stays():
    assert date(2021, 7, 5) in nerc_holidays(2021)
    assert date(2015, 7, 4) in nerc_holidays(2015)
    assert date(2015, 7, 3) not in nerc_holidays(2015)


def test_a_fiscal_year_starts_in_the_october_before():
    months = fiscal_months(2014)
    assert (str(months[0]), str(months[-1])) == ("2013-10", "2014-09")
    assert {month.fiscal_year for month in months} == {2014}
    assert sum(month.total_hours for month in fiscal_months(2020)) == 8784


def test_the_repeated_hour_is_told_apart():
    first, second = (datetime(2013, 11, 3, hour, tzinfo=UTC) for hour in (8, 9))
    assert (hour_label(first), hour_label(second)) == ("2013-11-03 HE02 PDT", "2013-11-03 HE02 PST")
    assert pacific_stamp(second) == "2013-11-03 01:00-08:00"
    assert pacific_stamp(second + timedelta(hours=1)) == "2013-11-03 02:00"


@pytest.mark.parametrize("text", ["2014-13", "2014-5", "14-05", "2014-05-01", "May", "0001-01"])
def test_what_is_not_a_month_is_refused(text):
    with pytest.raises(ValueError, match="like 2014-05"):
        Month.parse(text)


def test_the_hosts_zone_and_locale_do_not_matter():
    script = (
        "from pipeline.periods import Month; m = Month(2013, 11); print(m.name, m.start, m.hours)"
    )
    env = {"TZ": "Asia/Kolkata", "LC_ALL": "de_DE.UTF-8", "PYTHONTZPATH": "", "PYTHONPATH": "."}
    out = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert out.stdout == "November 2013 2013-11-01 07:00:00+00:00 Diurnal(hlh=400, llh=321)\n"
