import pytest

from tests.ingest.samples import PLAIN, read, refusal


def lines(*stamps):
    return [PLAIN, *(f"A,{stamp},1" for stamp in stamps)]


def starts(content, **flags):
    return [reading[1][:16] for reading in read(content, **flags)]


@pytest.mark.parametrize(
    ("stamps", "first"),
    [
        (["2/1/2014 00:00"], "2014-02-01 00:00"),
        (["2.1.2014 00:00"], "2014-01-02 00:00"),
        (["2/1/2014 00:00", "13/1/2014 00:00"], "2014-01-02 00:00"),
        (["2.1.2014 00:00", "2.13.2014 00:00"], "2014-02-01 00:00"),
    ],
)
def test_date_order_is_by_separator_unless_the_file_shows_otherwise(stamps, first):
    assert starts(lines(*stamps), minutes=60)[0] == first


@pytest.mark.parametrize(
    ("stamps", "says"),
    [
        (["1/3/2014 00:00", "2/3/2014 00:00"], "day and month swapped"),
        (["13/1/2014 00:00", "1/14/2014 00:00"], "not a date with the day first"),
        # What Excel makes of 07/12/15 and 07/13/15 where years come first.
        (["2007-12-15 0:00", "07/13/15 00:00"], "row 3: The dates are written in two ways"),
        (["41645"], "spreadsheet's day number"),
        (["1388995200"], "--date-format %s"),
        (["2014-02-30 00:00"], "'2014-02-30' is not a date"),
        (["2014-01-06 25:00"], "'25:00' is not a time of day"),
        (["1969-12-31 00:00"], "outside the years"),
    ],
)
def test_doubtful_stamps_are_refused(stamps, says):
    assert says in refusal(lines(*stamps), minutes=60)


@pytest.mark.parametrize(
    ("stamp", "date_format"),
    [
        ("02/01/2014 00:00", "%d/%m/%Y"),
        ("02/01/2014 12:00 AM", "%d/%m/%Y %I:%M %p"),
        ("01/01/2014 24:00", "%d/%m/%Y %H:%M"),
        ("02/01/2014", "%d/%m/%Y %H:%M"),
        ("201401020000", "%Y%m%d%H%M"),
    ],
)
def test_date_format(stamp, date_format):
    assert starts(lines(stamp), date_format=date_format, minutes=60) == ["2014-01-02 00:00"]


def test_an_offset_wins_over_the_time_zone():
    written = lines("2014-01-06T00:00-05:00", "2014-01-06 00:00")
    found = starts(written, timezone="America/Denver", minutes=60)
    assert found == ["2014-01-05 21:00", "2014-01-05 23:00"]


@pytest.mark.parametrize("clocks", ["15 30 45 100", "0015 0030 0045 0100"])
def test_times_without_a_colon(clocks):
    written = ["series,date,end time,kw", *(f"A,1/6/14,{clock},1" for clock in clocks.split())]
    assert starts(written) == [f"2014-01-06 00:{minute:02}" for minute in (0, 15, 30, 45)]


@pytest.mark.parametrize("midnight", ["1/6/14,24:00", "1/7/14,00:00", "1/7/14,12:00 AM"])
def test_the_midnight_that_ends_a_day(midnight):
    written = ["series,date,hour ending,kw", "A,1/6/14,23:00,1", f"A,{midnight},1"]
    assert starts(written) == ["2014-01-06 22:00", "2014-01-06 23:00"]


def test_a_closing_midnight_under_the_old_date_is_refused():
    rows = (f"A,2014-01-06 {clock},1" for clock in ("22:00", "23:00", "00:00"))
    assert "write it as 24:00" in refusal(["series,interval_end,kw", *rows])
