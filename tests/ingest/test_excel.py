from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path

import pytest

from tests.ingest.samples import TWO_HOURS_READ, notes, read, refusal, values, workbook

HEADER = ["series", "interval_start", "kwh"]


def hours(*cells, series="A"):
    return [HEADER, *([series, datetime(2014, 1, 6, h), cell] for h, cell in enumerate(cells))]


@pytest.mark.parametrize("date_1904", [False, True])
def test_date_cells_keep_every_five_minutes_of_a_day(date_1904):
    stamps = [datetime(2014, 1, 6, minute // 60, minute % 60) for minute in range(0, 1440, 5)]
    file = workbook({"S": [HEADER, *(["A", at, 1] for at in stamps)]}, date_1904=date_1904)
    assert read(file) == [("A", f"{at:%Y-%m-%d %H:%M} PST", 5, 12) for at in stamps]


def test_xls_with_date_cells_a_title_and_a_sheet_of_notes():
    file = Path(__file__).with_name("autumn.xls").read_bytes()
    assert read(file) == [
        ("A", "2013-11-03 00:00 PDT", 60, Decimal("10.1")),
        ("A", "2013-11-03 01:00 PDT", 60, Decimal("20.2")),
        ("A", "2013-11-03 01:00 PST", 60, Decimal("30.3")),
        ("A", "2013-11-03 02:00 PST", 60, Decimal("40.4")),
    ]
    assert "sheet 'Notes'" in notes(file)


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["Date", "Start time", "kW"],
            [date(2014, 1, 6), time(0), 1],
            [date(2014, 1, 6), time(1), 2],
        ],
        [["Date", "Hour Ending", "kW"], [date(2014, 1, 6), 1, 1], [date(2014, 1, 6), 2, "2"]],
        [[], [None, "Date", "HE1", "HE2"], [None, date(2014, 1, 6), 1, ("=1+1", 2)]],
    ],
)
def test_dates_beside_times_and_hours(rows):
    assert read(workbook({"S": rows}), series="A", unit="kw") == TWO_HOURS_READ


def test_numbers_are_their_values_to_the_last_place():
    # 0.0000000015 MW is 0.0000015 kW, which rounds up.
    file = workbook({"S": hours(0.1 + 0.2, 0.0000000015, 1.234, series=10055)})
    assert values(file, unit="mw") == [300, Decimal("0.000002"), 1234]
    assert read(file)[0][0] == "10055"


def test_real_numbers_are_not_read_by_the_decimal_comma_of_text():
    assert values(workbook({"S": hours(1.234, 2)}), decimal="comma") == [Decimal("1.234"), 2]
    assert "row 2" in refusal(workbook({"S": hours(1.234, "2,5")}), decimal="comma")


def test_a_formula_error_is_no_empty_cell():
    assert "row 3, column 'kwh': '#DIV/0!'" in refusal(
        workbook({"S": hours(1, ("=1/0", "#DIV/0!"))})
    )


def test_every_visible_sheet_or_the_one_named():
    sheets = {"North": hours(1, 2), "South": hours(3, 4, series="B"), "Old": hours(5, 6)}
    file = workbook(sheets, hidden=["Old"])
    assert values(file) == [1, 2, 3, 4]
    assert values(file, sheet="old") == [5, 6]
    assert {reading[0] for reading in read(file, series="{sheet}")} == {"North", "South"}
    assert "Did you mean 'South'" in refusal(file, sheet="Suoth")


def test_sheets_that_are_not_readings():
    about = [["Field", "Value"], ["Date", "The meter's day"], ["Rows", 2]]
    assert values(workbook({"About": about, "S": hours(1, 2)})) == [1, 2]
    summary = [["Date", "Total"], [date(2014, 1, 6), 3]]
    assert "give --sheet" in refusal(workbook({"S": hours(1, 2), "Summary": summary}))


def test_damaged_workbooks():
    assert "damaged" in refusal(workbook({"S": hours(1, 2)})[:900])
    assert "damaged" in refusal(Path(__file__).with_name("autumn.xls").read_bytes()[:1000])
