from decimal import Decimal

import pytest

from pipeline.periods import Month
from pipeline.runs.documents.writing import write_report, write_year
from pipeline.runs.year_end import true_up
from tests.reports.readers import Page, row_named, sheet_rows, text_of
from tests.town import new_desk

CONTRACT = """
load = ["TOWN"]
[pf]
product = "load_following"
toca_pct = 0.7
cdq_kw = 0
rhwm_amw = 52
net_requirement_amw = 50
above_rhwm_amw = 0
"""


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """One aMW above the TOCA Load all year; then 10,000 kWh more are found in one hour."""
    desk = new_desk(tmp_path_factory.mktemp("year"))
    desk.contract(CONTRACT)
    desk.series("TOWN", "2013-10..2014-09", 51_000)
    desk.bill("2013-10..2014-09")
    true_up(desk.workspace, 2014, Month(2014, 11))
    desk.readings("TOWN", {"2014-03-04 12:00": 61_000})
    desk.bill("2014-03")
    true_up(desk.workspace, 2014, Month(2014, 11))
    return desk


def test_a_revised_statement_has_the_ledgers_amount_and_its_cause(year):
    pdf, html, xlsx, report = write_year(year.workspace, 2014)
    # 8,760,000 kWh and then 8,770,000, at 2.76 mills.
    before, now = Decimal("24177.60"), Decimal("24205.20")
    assert year.sql("select amount from true_ups") == [(now,)]
    assert pdf.name == "town-fy2014-load_shaping-r2.pdf"
    for text in map(text_of, (pdf, html)):
        assert f"Amount ${before:,} ${now:,} $27.60" in text
        assert "Annual deviation 8,760,000 8,770,000 10,000 kWh" in text
        assert "the bill was revised for March 2014" in text
        assert f"February 2015 $8,068.40 Total ${now:,}" in text
    assert row_named(sheet_rows(xlsx), "Total") == [now]
    assert f"2014-12, 2015-01 and 2015-02 ${now:,}" in Page(report).text


def test_the_true_up_so_far_takes_the_years_amounts_by_the_hours(year):
    # October and November have 744 + 721 hours, and 1,465,000 kWh at 2.76 mills is $4,043.40.
    text = Page(write_report(year.workspace, Month(2013, 11))).text
    assert "Town 2 74,715,000 73,250,000 1,465,000 $4,043.40" in text
