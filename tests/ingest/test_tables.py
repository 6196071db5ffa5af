from datetime import UTC, date, datetime
from fractions import Fraction

import pytest

from pipeline.errors import Refusal
from pipeline.ingest.tables import read_table
from pipeline.periods import Month
from pipeline.tables.cells import Amount, Day, Flag, MonthCell, Text
from pipeline.tables.meter_edits import MeterEdit
from pipeline.tables.rows import Row
from tests.ingest.samples import as_bytes, workbook

HEADER = "series,start,stop,action,kw,reason"
EDIT = "A,2014-01-13 00:00,2014-01-13 13:00,set,1234.5,CT failed"


class Sample(Row):
    name: Text
    month: MonthCell | None = None
    day: Day | None = None
    firm: Flag | None = None
    amount: Amount | None = None


def edits(content, name="meter_edits.csv"):
    return read_table({f"tables/{name}": as_bytes(content)}, "meter_edits", MeterEdit)


def cell(column, text):
    file = as_bytes([f"name,{column}", f"x,{text}"])
    return getattr(read_table({"tables/s.csv": file}, "s", Sample)[0], column)


@pytest.mark.parametrize(
    "content",
    [
        [HEADER, EDIT],
        ["Edits", "", HEADER.upper() + ",By", EDIT + ",me", ",,,,,", "# old", "Printed,2014-02-01"],
        [HEADER, 'A,1/13/14,1/13/14 1:00 PM,SET,"1,234.50",CT failed'],
        [HEADER, "A,2014-01-13T08:00Z,2014-01-13 16:00-05:00,Set,1234.5,CT failed"],
        f"{HEADER.replace(',', ';')}\r\nA;13.01.2014;13.01.2014 13:00;set;1.234,5;CT failed".encode(
            "utf-16"
        ),
        workbook(
            {
                "Notes": [["Keep this up to date"]],
                "Edits": [
                    HEADER.split(","),
                    ["A", date(2014, 1, 13), datetime(2014, 1, 13, 13), "set", 1234.5, "CT failed"],
                ],
            }
        ),
    ],
    ids=["plain", "titled", "US", "offsets", "European", "workbook"],
)
def test_a_table_saved_in_the_ordinary_ways(content):
    (edit,) = edits(content)
    assert dict(edit) == {
        "series": "A",
        "start": datetime(2014, 1, 13, 8, tzinfo=UTC),
        "stop": datetime(2014, 1, 13, 21, tzinfo=UTC),
        "action": "set",
        "kw": Fraction("1234.5"),
        "reason": "CT failed",
    }


def test_an_absent_or_empty_table_has_no_rows():
    assert read_table({}, "meter_edits", MeterEdit) == edits([]) == edits([HEADER]) == []


def test_a_row_knows_its_place():
    (edit,) = edits(["Title", HEADER, "", EDIT], "Meter Edits.CSV")
    assert edit.where == "tables/Meter Edits.CSV, row 4"


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        ([HEADER.replace("reason", "raeson"), EDIT], "Rename 'raeson'"),
        ([HEADER.replace("kw", "kwh"), EDIT], "Rename 'kwh'"),
        ([HEADER + ",kW", EDIT], "Two columns are named 'kw'"),
        ([EDIT], "No header row"),
        ([HEADER, EDIT.replace("set", "sett")], "Did you mean 'set'"),
        ([HEADER, EDIT.replace("1234.5", "1,234.5")], "more cells than the header"),
        ([HEADER, EDIT.replace("1234.5", "lots")], "row 2, column 'kw': 'lots' is not a number"),
        ([HEADER, "Peak Road,2014-01-13,2014-01-14,accept,,"], "column 'reason': This cell has no"),
        ([HEADER, "Source A,2014-01-13,2014-01-14,accept,,"], "column 'reason': This cell has no"),
        ([HEADER, EDIT.replace("2014-01-13 00", "2013-11-03 01")], "happens twice"),
        ([HEADER, EDIT.replace("2014-01-13 13", "2014-03-09 02")], "does not exist"),
    ],
)
def test_faults_are_refused_with_their_place(lines, says):
    with pytest.raises(Refusal) as refused:
        edits(lines)
    assert says in str(refused.value)


def test_one_readable_file_to_a_table():
    files = dict.fromkeys(["tables/meter_edits.csv", "tables/meter_edits.xlsx"], b"")
    with pytest.raises(Refusal, match="2 files for this table"):
        read_table(files, "meter_edits", MeterEdit)
    with pytest.raises(Refusal, match="not read in this format"):
        edits(b"x", "meter_edits.numbers")


@pytest.mark.parametrize("text", ["2014-05", "May-14", "5/2014", "May 2014", "5/1/2014", "201405"])
def test_months(text):
    assert cell("month", text) == Month.parse("2014-05")


def test_other_cells():
    assert cell("day", "31 May 2014") == date(2014, 5, 31)
    assert [cell("firm", text) for text in ("Yes", "FALSE", "")] == [True, False, None]
    assert cell("amount", '"($1,000.10)"') == Fraction("-1000.1")


@pytest.mark.parametrize(
    ("column", "text", "says"),
    [
        ("month", "2014-13", "not a month"),
        ("month", "2014-05-14", "a day, not a month"),
        ("day", "2014-05-31 13:00", "has a time of day"),
        ("firm", "maybe", "neither true nor false"),
        ("amount", "1e15", "too large"),
    ],
)
def test_bad_cells(column, text, says):
    with pytest.raises(Refusal, match=says):
        cell(column, text)
