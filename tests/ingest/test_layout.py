import pytest

from tests.ingest.samples import PLAIN, TWO_HOURS, TWO_HOURS_READ, notes, read, refusal, values

HOURS = ",".join(f"HE{hour}" for hour in range(1, 25))
ONE_TO_24 = ",".join(map(str, range(1, 25)))


@pytest.mark.parametrize(
    ("lines", "flags"),
    [
        (TWO_HOURS, {}),
        (["Series,Interval End,kW", "A,1/6/2014 1:00 AM,1", "A,1/6/2014 2:00 AM,2"], {}),
        (
            ["MW,INTERVAL-START,Meter ID", ".001,2014-01-06T08:00Z,A", ".002,2014-01-06T09:00Z,A"],
            {},
        ),
        (["series,date,hour_ending,kwh", "A,2014-01-06,1,1", "A,2014-01-06,2,2"], {}),
        (["series,Date,HE,kWh", "A,6-Jan-14,0100,1", "A,6-Jan-14,0200,2"], {}),
        (["series,date,unit,HE01,HE02,Total", "A,20140106,kWh,1,2,3"], {}),
        (["series,date,HE,kW,tz", "A,2014-01-06,9,1,UTC", "A,2014-01-06,10,2,UTC"], {}),
        (["series,start,kW,tz", "A,1/6/14 1:00,1,MST", "A,1/6/14 1:00,2,PST"], {}),
        (["series,start,kW,tz", "A,1/6/14 0:00,1,Pacific", "A,1/6/14 1:00,2,PPT"], {}),
        (["series,from,to,start,kW", "A,401,402,1/6/14 0:00,1", "A,401,402,1/6/14 1:00,2"], {}),
        (["series,Start (UTC),kW", "A,2014-01-06 08:00,1", "A,2014-01-06 09:00,2"], {}),
        (["series,Date,Hour,kW", "A,1/6/14,0,1", "A,1/6/14,1,2"], {"stamp": "start"}),
        (["series,Date,Time,kW", "A,1/6/14,1:00,1", "A,1/6/14,2:00,2"], {"stamp": "end"}),
        (
            [
                "DATE,START TIME,END TIME,USAGE,UNITS,COST",
                "2014-01-06,00:00,00:59,1,kWh,$0.10",
                "2014-01-06,01:00,01:59,2000,Wh,$0.20",
            ],
            {"series": "A"},
        ),
        (
            [
                "Point,When,Net  Amount,Kind",
                "A,1388995200,1,x",
                "A,1388998800,2,X",
                "A,1388998800,9,y",
            ],
            {
                "series_column": "point",
                "time_column": "when",
                "value_column": "netam",
                "unit": "kw",
                "stamp": "start",
                "date_format": "%s",
                "where": ["kind=x"],
            },
        ),
    ],
)
def test_layouts_of_the_same_two_hours(lines, flags):
    assert read(lines, **flags) == TWO_HOURS_READ


def test_flags_win_over_headers():
    lines = ["series,Start (UTC),MW", "B,2014-01-06 01:00,1", "B,2014-01-06 02:00,2"]
    flags = {"series": "A", "stamp": "end", "unit": "kw", "timezone": "America/Los_Angeles"}
    assert read(lines, **flags) == TWO_HOURS_READ


@pytest.mark.parametrize(
    ("header", "says"),
    [
        ("series,timestamp,kwh", "--stamp"),
        ("series,interval_start,value", "--unit"),
        ("series,interval_start,kVARh", "--unit"),
        ("series,interval_start,kWh x 1000", "--unit"),
        ("series,interval_start,Cumulative kWh", "--unit"),
        ("series,interval_start,Price MWh", "--unit"),
        ("series,interval_start,EUR/MWh", "--unit"),
        ("series,Interval Start (PST),kwh", "--timezone"),
        ("site,interval_start,kwh", "--series"),
        ("series,when,kwh", "--time-column"),
    ],
)
def test_what_a_header_leaves_open_is_never_guessed(header, says):
    assert says in refusal([header, *TWO_HOURS[1:]])


def test_a_column_of_zones_is_never_passed_over():
    assert "--timezone" in refusal(["series,date,HE,kW,tz", "A,2014-07-06,1,1,PST"])


def test_an_hour_number_beside_a_stamp_is_not_its_end():
    lines = ["series,date,HE,start,kW", "A,1/6/14,1,1/6/14 0:00,1", "A,1/6/14,1,1/6/14 0:15,2"]
    assert [reading[2:] for reading in read(lines)] == [(15, 1), (15, 2)]


def test_a_column_flag_must_fit_one_column():
    lines = ["series,interval_start,raw kW,clean kW", "A,2014-01-06 00:00,1,2"]
    assert "--value-column" in refusal(lines)
    assert "fits 'raw kW', 'clean kW'" in refusal(lines, value_column="kw")
    assert "Did you mean 'clean kW'" in refusal(lines, value_column="claen kw")
    assert values(lines, value_column="CLEAN", minutes=60) == [2]


def test_a_column_for_each_series():
    lines = ["interval_start,North (MW),South (kW),Temperature", "2014-01-06 00:00,1,2,41"]
    assert [(r[0], r[3]) for r in read(lines, minutes=60)] == [("North", 1000), ("South", 2)]
    assert "Not read as series: 'Temperature'" in notes(lines, minutes=60)
    assert read(lines, minutes=60, columns=["S=south"]) == [("S", "2014-01-06 00:00 PST", 60, 2)]


@pytest.mark.parametrize(
    "lines",
    [
        ["meter,interval_start,kWh Delivered,kWh Received", "M,2014-01-06 00:00,1,2"],
        [
            "meter,channel,interval_start,kWh",
            "M,Del,2014-01-06 00:00,1",
            "M,Rec,2014-01-06 00:00,2",
        ],
    ],
)
def test_delivered_and_received_stay_apart(lines):
    assert [(r[0], r[3]) for r in read(lines, minutes=60)] == [("M", 1), ("M-received", 2)]
    assert [r[0] for r in read(lines, minutes=60, series="X")] == ["X", "X-received"]


def test_a_name_given_to_the_only_channel_stands():
    assert read(["interval_start,Export kWh", "2014-01-06,1"], series="G", minutes=60)[0][0] == "G"


def test_series_flag_does_not_merge_series():
    lines = [*TWO_HOURS, "B,2014-01-06 02:00,3"]
    assert "would merge" in refusal(lines, series="X")
    assert values(lines, series="X", where=["series=A"]) == [1, 2]
    assert "The column holds 'A', 'B'" in refusal(lines, where=["series=C"])


def test_one_name_however_it_is_typed():
    lines = [PLAIN, "Ri\u0301o\u00a01,2014-01-06 00:00,1", " R\u00edo 1,2014-01-06 01:00,2"]
    assert {reading[0] for reading in read(lines)} == {"R\u00edo 1"}
    assert "row 4: This row names no series" in refusal([*TWO_HOURS, ",2014-01-06 02:00,3"])


def test_wide_hours_count_from_midnight():
    readings = read([f"date,{HOURS}", f"2014-01-06,{ONE_TO_24}"], series="A", unit="kwh")
    assert readings == [("A", f"2014-01-06 {hour:02}:00 PST", 60, hour + 1) for hour in range(24)]
    assert "--stamp" in refusal([f"date,{ONE_TO_24}", f"2014-01-06,{ONE_TO_24}"], unit="kw")


def test_a_wide_day_may_end_at_0_00():
    clocks = ",".join(f"{minute // 60 % 24}:{minute % 60:02}" for minute in range(30, 1441, 30))
    lines = [f"date,{clocks}", "2014-01-06" + ",1" * 48]
    readings = read(lines, series="A", unit="kw", stamp="end")
    assert [readings[0][1], readings[-1][1]] == ["2014-01-06 00:00 PST", "2014-01-06 23:30 PST"]


def test_titles_empty_rows_repeated_headers_and_footers_are_skipped():
    lines = [
        "Load report",
        "Start date,End date,Total kWh",
        "1/6/2014,1/7/2014,3",
        "",
        f"{PLAIN},,",
        ",,kWh",
        TWO_HOURS[1] + ",,",
        ",,,,",
        PLAIN.upper(),
        TWO_HOURS[2],
        "Total,,3",
        "Prepared by billing, who say, as ever, thanks",
    ]
    assert read(lines) == TWO_HOURS_READ
    assert notes(lines) == "Skipped as totals or footers: row 11."


@pytest.mark.parametrize("stamp", ["", "########", "yesterday"])
def test_a_reading_without_a_date_is_no_footer(stamp):
    assert "row 4, column 'interval_start'" in refusal([*TWO_HOURS, f"A,{stamp},3"])


@pytest.mark.parametrize("later_rows", [1, 3])
@pytest.mark.parametrize(
    "header", ["series,interval_start,mwh", "series,interval_end,kwh", "kwh,interval_start,series"]
)
def test_a_second_table_with_another_header_is_refused(header, later_rows):
    lines = [*TWO_HOURS, header, *(f"7,2014-01-06 0{hour}:00,1" for hour in range(later_rows))]
    assert "row 4: A second header" in refusal(lines)


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        ([], "The file is empty"),
        (["series,date,hour_ending,kwh"], "no readings under the header"),
        (TWO_HOURS[1:], "No header"),
        ([PLAIN, "A,2014-01-06 00:00,N/A"], "holds no readings"),
    ],
)
def test_files_without_readings(lines, says):
    assert says in refusal(lines)
