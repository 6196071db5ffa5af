from datetime import date
from fractions import Fraction

import pytest
import xlsxwriter

from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.reports.reconciliation.received import read_received


def read(tmp_path, text, name="bill.csv", encoding="utf-8"):
    (tmp_path / name).write_text(text, encoding=encoding)
    return read_received(tmp_path / name)


def figures(received):
    return [
        (line.name, *(one and one.value for one in (line.quantity, line.rate)), line.amount)
        for line in received.lines
    ]


@pytest.mark.parametrize(
    ("cell", "usd"),
    [
        ("$1,234.50", "1234.5"),
        ("($40,176)", -40176),
        ("$(40,176)", -40176),
        ("-$40,176", -40176),
        ("40,176-", -40176),
        ("1,250.00 CR", -1250),
        ("USD 12", 12),
        (" $ -   ", 0),
        ("63355.3274", "63355.33"),
    ],
)
def test_amounts_as_people_type_them(tmp_path, cell, usd):
    (line,) = read(tmp_path, f'Description,Amount ($)\nDemand,"{cell}"\n').lines
    assert line.amount == Fraction(usd)


def test_the_layout_of_attachment_e_where_amount_heads_the_quantity(tmp_path):
    received = read(
        tmp_path,
        "Purchaser: Utility One,,Billing Period: October 2013\n"
        'Invoice Number: Oct14-1,,"Issue Date: November 12, 2013"\n'
        "Sched,Service Desc,Amount,Unit,Rate,Revenue\n"
        ",,,,,($)\n"
        "Tier 1,,,,,\n"
        'Tier 2,Block,"2*1,000*744",kWh,@ 0.08,"$119,040"\n'
        ',Demand,"5,672 kW",,$9.33/kW-mo,"$52,920"\n'
        'Sub-Total,,,,,"$171,960"\n',
    )
    assert figures(received) == [
        ("Block", 1_488_000, Fraction("0.08"), 119_040),
        ("Demand", 5672, Fraction("9.33"), 52_920),
        ("Sub-Total", None, None, 171_960),
    ]
    assert received.titled_month() == Month(2013, 10)


def test_semicolons_decimal_commas_and_utf16(tmp_path):
    text = "Charge;Period;Qty;Rate;Amount\nLoad Shaping;HLH;1.500;37,80;56,70\n"
    received = read(tmp_path, text, "town 2014-01.csv", "utf-16")
    assert figures(received) == [("Load Shaping HLH", 1500, Fraction("37.8"), Fraction("56.7"))]
    assert received.titled_month() == Month(2014, 1)


def test_a_workbook_with_a_cover_sheet_real_numbers_and_a_date(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "bill.xlsx", {"default_date_format": "mmm-yy"}) as book:
        book.add_worksheet("Notes").write("A1", "Typed from the PDF")
        sheet = book.add_worksheet("Bill")
        rows = ["Billing month", date(2014, 1, 1)], [], ["Line item", "Quantity", "Total"]
        for number, row in enumerate([*rows, ["Demand", "5,672", 0.1 + 0.2]]):
            sheet.write_row(number, 1, row)
    received = read_received(tmp_path / "bill.xlsx")
    assert figures(received) == [("Demand", 5672, None, Fraction("0.3"))]
    assert received.titled_month() == Month(2014, 1)


def test_two_months_in_a_title_are_not_guessed_between(tmp_path):
    text = "January 2014,February 2014\nname,amount\nDemand,1\n"
    assert read(tmp_path, text).titled_month() is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "No header row was found"),
        ("name,amount\n", "No row has an amount"),
        ("name,amount\nDemand,12O0\n", "row 2, column 'amount': '12O0' is not a number"),
        ("name,quantity,rate,amount\nDemand,5,2,\n", "row 2: This line has no amount"),
        ("name,amount\nDemand,N/A\n", "row 2: This line has no amount"),
        ("name,amount\nDemand,1e30\n", "cannot be a figure"),
        ("name,amount\nComposite,1\nDemand,$1,234\nOther,2\n", "row 3"),
        ("month,name,amount\nsoon,Demand,1\n", "'soon' is not a month"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, text, message):
    with pytest.raises(Refusal) as refused:
        read(tmp_path, text)
    assert message in str(refused.value)
