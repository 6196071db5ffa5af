"""In each file the values count the intervals in time order, so 1, 2, 3… is the right reading."""

import pytest

from tests.ingest.samples import notes, read, refusal, values

AUTUMN, SPRING = "2013-11-03", "2014-03-09"
AROUND_AUTUMN = ["00:00 PDT", "01:00 PDT", "01:00 PST", "02:00 PST"]


def stamped(column, day, clocks):
    rows = (f"A,{day} {clock},{value}" for value, clock in enumerate(clocks.split(), 1))
    return [f"series,{column},kw", *rows]


def numbered(day, hours):
    rows = (f"A,{day},{hour},{value}" for value, hour in enumerate(hours, 1))
    return ["series,date,hour_ending,kw", *rows]


def wide(day, hours, cells):
    return [
        ",".join(["series", "date", "unit", *(f"HE{hour}" for hour in hours)]),
        ",".join(["A", day, "kW", *map(str, cells)]),
    ]


def clocks(readings):
    return [reading[1][11:] for reading in readings]


def assert_whole_day(lines, day, hours):
    readings = read(lines)
    assert [reading[3] for reading in readings] == list(range(1, hours + 1))
    assert [readings[0][1][:16], readings[-1][1][:16]] == [f"{day} 00:00", f"{day} 23:00"]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("column", "written"),
    [
        ("interval_start", "00:00 01:00 01:00 02:00"),
        ("interval_end", "01:00 01:00 02:00 03:00"),
        ("interval_end", "01:00 02:00 02:00 03:00"),
    ],
)
def test_a_repeated_stamp_is_told_apart_by_row_order(column, written, newest_first):
    header, *rows = stamped(column, AUTUMN, written)
    readings = read([header, *(rows[::-1] if newest_first else rows)])
    assert clocks(readings) == AROUND_AUTUMN
    assert [reading[3] for reading in readings] == [1, 2, 3, 4]


def test_equal_values_in_the_repeated_hour_are_two_readings():
    lines = ["series,interval_start,kw", f"A,{AUTUMN} 01:00,5", f"A,{AUTUMN} 01:00,5"]
    assert clocks(read(lines)) == ["01:00 PDT", "01:00 PST"]


def test_shuffled_rows_keep_the_order_of_the_repeated_hour():
    assert values(stamped("interval_start", AUTUMN, "03:00 01:00 02:00 01:00 00:00")) == [
        5,
        2,
        4,
        3,
        1,
    ]


def test_a_pass_of_the_repeated_hour_may_lack_rows():
    readings = read(stamped("interval_start", AUTUMN, "01:30 01:45 01:00 01:15 01:30"))
    assert clocks(readings) == ["01:30 PDT", "01:45 PDT", "01:00 PST", "01:15 PST", "01:30 PST"]


def test_a_repeated_hour_given_once_leaves_a_gap_and_says_so():
    lines = stamped("interval_start", AUTUMN, "00:00 01:00 02:00")
    assert clocks(read(lines)) == ["00:00 PDT", "01:00 PDT", "02:00 PST"]
    assert "happens twice" in notes(lines)


def test_both_stamps_across_the_changes():
    spans = [
        (AUTUMN, "01:00", "01:30"),
        (AUTUMN, "01:30", "01:00"),
        (AUTUMN, "01:00", "02:00"),
        (SPRING, "01:00", "03:00"),
    ]
    rows = (f"A,{day} {start},{day} {end},1" for day, start, end in spans)
    readings = read(["series,interval_start,interval_end,kw", *rows])
    assert clocks(readings) == ["01:00 PDT", "01:30 PDT", "01:00 PST", "01:00 PST"]
    assert [reading[2] for reading in readings] == [30, 30, 60, 60]


@pytest.mark.parametrize("written", ["01:00 02:00 04:00", "01:00 03:00 04:00"])
def test_the_hour_that_ends_as_the_clock_skips(written):
    readings = read(stamped("interval_end", SPRING, written))
    assert clocks(readings) == ["00:00 PST", "01:00 PST", "03:00 PDT"]


def test_a_value_at_a_time_that_does_not_exist():
    lines = stamped("interval_start", SPRING, "01:00 02:00 03:00")
    assert "row 3: 2014-03-09 02:00 does not exist" in refusal(lines)
    assert clocks(read(lines, timezone="UTC-08:00")) == ["01:00 PST", "03:00 PDT", "04:00 PDT"]
    assert values([*lines[:2], f"A,{SPRING} 02:00,", lines[3]]) == [1, 3]


@pytest.mark.parametrize(
    "hours",
    [range(1, 26), *([1, 2, repeat, *range(3, 25)] for repeat in (2, 25, "2*", "02X"))],
)
def test_autumn_hour_numbers(hours):
    assert_whole_day(numbered(AUTUMN, hours), AUTUMN, 25)
    assert_whole_day(wide(AUTUMN, hours, range(1, 26)), AUTUMN, 25)


@pytest.mark.parametrize("absent", [2, 3, 24])
def test_spring_hour_numbers(absent):
    hours = [hour for hour in range(1, 25) if hour != absent]
    assert_whole_day(numbered(SPRING, hours), SPRING, 23)
    cells = [hours.index(hour) + 1 if hour in hours else "" for hour in range(1, 26)]
    assert_whole_day(wide(SPRING, range(1, 26), cells), SPRING, 23)


@pytest.mark.parametrize(
    ("day", "hours", "says"),
    [
        ("2014-01-06", range(1, 26), "2014-01-06 has 24 hours"),
        ("2014-01-06", [1, "2*"], "a repeated hour cannot have a value"),
        ("2014-01-06", [0, 1], "'0' is not an hour ending"),
        (SPRING, range(1, 25), "2014-03-09 has 23 hours"),
        (SPRING, [1, *range(3, 24)], "--hour-numbers"),
        (AUTUMN, range(1, 25), "--hour-numbers"),
        (AUTUMN, [7, 25, 1, 9], "--hour-numbers"),
    ],
)
def test_hour_numbers_that_cannot_be_placed(day, hours, says):
    assert says in refusal(numbered(day, hours))


def test_hour_numbers_flag_settles_rows_in_no_order():
    lines = numbered(AUTUMN, [7, 25, 1, 9])
    by_clock = ["00:00 PDT", "01:00 PST", "06:00 PST", "08:00 PST"]
    counted = ["00:00 PDT", "05:00 PST", "07:00 PST", "23:00 PST"]
    assert clocks(read(lines, hour_numbers="clock")) == by_clock
    assert clocks(read(lines, hour_numbers="counted")) == counted
