import pytest

from tests.ingest.samples import PLAIN, TWO_HOURS, checked, notes, read, refusal, values, zipped


def stamps(clocks, series="A"):
    return [f"{series},2014-01-06 {clock},1" for clock in clocks.split()]


def spans(*pairs):
    rows = (f"A,2014-01-06 {start},2014-01-06 {end},1" for start, end in map(str.split, pairs))
    return ["series,interval_start,interval_end,kwh", *rows]


def test_each_series_length_is_its_smallest_step():
    lines = [PLAIN, *stamps("00:00 01:00 01:15"), *stamps("05:00 00:00 01:00", "B")]
    # 1 kWh in 15 minutes is 4 kW.
    assert [reading[2:] for reading in read(lines)] == [(15, 4)] * 3 + [(60, 1)] * 3
    assert notes(lines) == ""


def test_a_run_of_wider_steps_is_pointed_out():
    lines = [PLAIN, *stamps("00:00 01:00 02:00 03:00 03:15")]
    assert "taken to last 15 minutes" in notes(lines)
    assert notes(lines, minutes=15) == ""


def test_with_both_stamps_lengths_may_vary():
    readings = read(spans("00:00 01:00", "01:00 01:30", "01:30 01:45"))
    assert [reading[2:] for reading in readings] == [(60, 1), (30, 2), (15, 4)]


@pytest.mark.parametrize(
    ("lines", "flags", "says"),
    [
        ([PLAIN, *stamps("00:00")], {}, "has one reading"),
        ([PLAIN, *stamps("00:00 02:00")], {}, "120 minutes apart"),
        ([PLAIN, *stamps("00:00 00:07")], {}, "does not divide an hour"),
        ([PLAIN, *stamps("00:30 01:30")], {}, "cannot start at 2014-01-06 00:30"),
        ([PLAIN, *stamps("00:00 00:15")], {"minutes": 60}, "cannot start at 2014-01-06 00:15"),
        (spans("00:00 00:45"), {}, "lasts 45 minutes"),
        (spans("01:00 00:00"), {}, "does not end after it starts"),
        (spans("00:00 01:00"), {"minutes": 15}, "Leave out --minutes"),
        (spans("00:00 01:00", "00:30 01:00"), {}, "overlaps"),
    ],
)
def test_lengths_that_are_refused(lines, flags, says):
    assert says in refusal(lines, **flags)


def test_equal_duplicates_collapse():
    lines = [*TWO_HOURS, "A,2014-01-06 00:00,1.0", "A,2014-01-06 01:00,"]
    assert values(lines) == [1, 2]
    assert notes(lines) == "Equal duplicates, each counted once: 1."


def test_unequal_duplicates_are_refused_with_both_rows():
    said = refusal([*TWO_HOURS, "A,2014-01-06 00:00,1.5"])
    assert "row 4" in said
    assert "1.5 over 60 minutes here, and 1 over 60 minutes at row 2" in said


def test_a_series_without_values_needs_no_length():
    intervals, _ = checked([*TWO_HOURS, "B,2014-01-06 00:00,N/A"])
    assert (intervals.frame.height, intervals.missing) == (2, {"B": 1})


def test_a_series_holds_prices_or_energy():
    lines = ["series,interval_start,value,unit", "A,2014-01-06,1,kWh", "A,2014-01-07,1,$/MWh"]
    assert "gives prices for the series 'A', which holds energy" in refusal(lines, minutes=60)


def test_parts_stamped_at_either_end_are_ordered_by_their_starts():
    def archive(*ends):
        starts = ["series,interval_start,kw", "A,2014-01-06 01:00,2", "A,2014-01-06 02:00,3"]
        return zipped({"a.csv": starts, "b.csv": ["series,interval_end,kw", *ends]})

    intervals, _ = checked(archive("A,2014-01-06 01:00,1"), minutes=60)
    assert intervals.frame["millionths"].to_list() == [1_000_000, 2_000_000, 3_000_000]
    clashing = archive("A,2014-01-06 01:00,1", "A,2014-01-06 02:00,9")
    assert "two different readings from 2014-01-06 01:00" in refusal(clashing, minutes=60)
