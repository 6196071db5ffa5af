import re
from datetime import date, datetime
from decimal import Decimal

import pytest

from pipeline.periods import Month
from pipeline.runs.documents.writing import write_month
from tests.reports.readers import Page, pdf_text, row_named, sheet_rows, text_of
from tests.town import HOURS, PEAK, add_town, is_heavy, load_kw, new_desk, town_lines, town_total

JANUARY = Month(2014, 1)
# Between two neighbors on a straight line.
GAP = datetime(2014, 1, 13, 10)
FIRST_USD = town_total()
SECOND_USD = town_total(load=lambda start: 81_000 if start == PEAK else load_kw(start))


@pytest.fixture(scope="module")
def revised(tmp_path_factory):
    """January as first issued, then with its peak corrected upward by 1,000 kW."""
    desk = new_desk(tmp_path_factory.mktemp("revised"))
    desk.settings("""
        [issuer]
        name = "River Agency"
        address = ["1 Dam Road"]
        remit_to = ["Account 12-34"]
        invoice_prefix = "RA"
    """)
    add_town(desk, at={str(GAP): None}).bill("2014-01", issue_date=date(2014, 2, 5))
    desk.readings("TOWN", {str(PEAK): 81_000})
    desk.bill("2014-01", issue_date=date(2014, 3, 5))
    desk.paths = write_month(desk.workspace, JANUARY)
    desk.pdf, desk.html, desk.xlsx, desk.report = desk.paths
    return desk


def test_a_month_has_each_format_and_then_its_report(revised):
    names = [path.relative_to(revised.workspace.reports).as_posix() for path in revised.paths]
    stem = "invoices/2014-01/town-2014-01-power-r2"
    assert names == [f"{stem}.pdf", f"{stem}.html", f"{stem}.xlsx", "report-2014-01.html"]


def test_every_format_has_the_ledgers_total_and_lines(revised):
    assert revised.sql("select total from bills") == [(SECOND_USD,)]
    rows = sheet_rows(revised.xlsx)
    assert row_named(rows, "Total") == row_named(rows, "Subtotal, PF-14") == [SECOND_USD]
    for path in revised.pdf, revised.html:
        text = text_of(path)
        assert f"Subtotal, PF-14 ${SECOND_USD:,} Total ${SECOND_USD:,}" in text
        # 0.75 × -301,568
        assert "Non-Slice Customer charge 0.75 % -301,568 $/% ($226,176.00)" in text
    for name, amount in revised.sql("select description, amount from bill_lines"):
        assert row_named(rows, name)[-1] == amount
        assert all(f"${abs(amount):,}" in text_of(path) for path in (revised.pdf, revised.html))
    assert f"Billed ${SECOND_USD:,}" in Page(revised.report).text


def test_the_front_names_the_issuer_the_number_and_the_dates(revised):
    for path in revised.pdf, revised.html:
        text = text_of(path)
        for wanted in "River Agency 1 Dam Road", "RA-2014-01-town-P2", "Account 12-34":
            assert wanted in text
        assert "Issue date March 5, 2014 Due date March 25, 2014" in text
    assert row_named(sheet_rows(revised.xlsx), "Due date") == [datetime(2014, 3, 25)]


def test_a_revision_shows_before_now_the_difference_and_its_cause(revised):
    before = town_lines()["Demand"][2]
    # 1,000 kW more at the peak, less 1,000 / 416 more on average, at $11.17.
    more = Decimal("11143.15")
    for path in revised.pdf, revised.html:
        text = text_of(path)
        assert f"${before:,} ${before + more:,} $11,143.15 readings" in text
        assert f"Amount due ${SECOND_USD - FIRST_USD:,} by March 25, 2014" in text
        assert "2.csv (batch 2)" in text
    whole = row_named(sheet_rows(revised.xlsx), "Whole bill")
    assert whole == [FIRST_USD, SECOND_USD, SECOND_USD - FIRST_USD]


def test_an_earlier_revision_has_the_load_that_it_was_billed_on(revised, tierbill):
    done = tierbill("-w", revised.workspace.root, "invoice", "town", "2014-01", "--revision", 1)
    assert done.status == 0
    folder = revised.xlsx.parent
    first, second = (sheet_rows(folder / f"town-2014-01-power-r{n}.xlsx", "Hourly") for n in (1, 2))
    assert first[0] == [
        *("Date", "Hour ending", "Zone", "Period"),
        *("Total Retail Load, kW", "TOWN, kW", "Estimated"),
    ]
    assert first[1:] == [
        [start.replace(hour=0), start.hour + 1, "PST", "HLH" if is_heavy(start) else "LLH"]
        + [load_kw(start)] * 2
        + ["TOWN" if start == GAP else None]
        for start in HOURS
    ]
    assert second[1 + HOURS.index(PEAK)][4] == 81_000
    text = pdf_text(folder / "town-2014-01-power-r1.pdf")
    assert "Superseded. Revision 2 replaces this bill." in text
    assert "sets Demand is 2014-01-14 HE09 PST, at 80,000 kW" in text


def test_the_chart_shades_heavy_days_and_sets_estimates_apart(revised):
    page = Page(revised.html)
    drawn = [attributes for tag, attributes in page.tags if tag == "path"]
    # 31 days, less four Sundays and a holiday; and one of each in the legend.
    assert sum(one.get("fill") == "#e4ebf3" for one in drawn) == 26 + 1
    assert sum(one.get("fill") == "#b3261e" for one in drawn) == 1 + 1
    estimate = "".join(one.get("d", "") for one in drawn if one.get("stroke") == "#d9730d")
    assert estimate.count("L") == 2
    assert "0.13% of the metered energy is estimated" in page.text


def test_the_workbooks_formulas_refer_to_the_terms_and_the_hours(revised):
    rows = sheet_rows(revised.xlsx, "Arithmetic", formulas=True)
    first = [row[0] for row in rows].index("Demand") + 2
    csp, average, cdq, super_peak, quantity, rate = (f"B{first + n}" for n in range(6))
    assert [row[:2] for row in rows[first - 1 : first + 6]][::2] == [
        ["CSP", 80_000],
        ["CDQ", 5000],
        ["Quantity", f"=MAX(0,{csp}-{average}-{cdq}-{super_peak})"],
        ["Amount", f"=ROUND({quantity}*{rate},2)"],
    ]
    assert row_named(rows, "HLH energy")[0] == '=SUMIF(Hourly!D2:D745,"HLH",Hourly!E2:E745)'
    values = sheet_rows(revised.xlsx, "Arithmetic")
    assert row_named(values, "HLH energy")[0] == sum(map(load_kw, filter(is_heavy, HOURS))) + 1000
    assert row_named(values, "Total") == [SECOND_USD, SECOND_USD, 0]


def test_writing_again_gives_the_same_bytes_and_leaves_the_ledger(revised):
    before = [path.read_bytes() for path in revised.paths]
    assert [path.read_bytes() for path in write_month(revised.workspace, JANUARY)] == before
    assert revised.sql("select count(*) from bill_history") == [(2,)]


def test_a_page_refers_to_nothing_outside_itself(revised):
    for path in revised.html, revised.report:
        links = [one.get("href") or one.get("src") for _, one in Page(path).tags]
        assert all(link.startswith(("#", "data:")) for link in links if link)
        assert not re.search(r"url\((?!#)|@import", path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["invoice", "twon", "2014-01"], 1, "Did you mean 'town'?"),
        (["invoice", "2014-02"], 1, "Run `tierbill bill 2014-02`"),
        (["invoice", "fy2014"], 1, "tierbill true-up 2014"),
        (["invoice", "town"], 2, "is not a month"),
        (["invoice", "2014-01", "--revision", "1"], 2, "Name one customer"),
        (["invoice", "town", "2014-01", "--revision", "3"], 1, "revisions 1 to 2"),
        (["report", "2015"], 1, "Nothing was billed"),
        (["report", "2014-01", "--customer", "twon"], 1, "Did you mean 'town'?"),
    ],
)
def test_what_cannot_be_written_says_why(revised, tierbill, arguments, status, message):
    done = tierbill("-w", revised.workspace.root, *arguments)
    assert (done.status, message in done.err) == (status, True), done.err


def test_proposed_rates_a_held_bill_and_a_reversal(desk, tierbill):
    desk.settings('proposed_rates = ["mine"]')
    dates = 'starts = "2014-01"\nends = "2014-01"'
    desk.write("rates/mine.toml", f'id = "mine"\nextends = "bp14-power"\nproposed = true\n{dates}')
    add_town(desk).contract('load = ["NONE"]\n[pf]\nproduct = "load_following"', id="dark")
    desk.bill("2014-01")
    done = tierbill("invoice", "2014-01")
    assert (done.status, "held: dark, power" in done.err) == (3, True)
    assert "Writing invoice 1 of 1" in done.err
    for name in done.out.splitlines():
        text = text_of(desk.workspace.root / name)
        assert "rests on rates that are not final: mine" in text
        assert "This is not a bill from BPA." in text

    desk.contract('load = ["TOWN"]')
    desk.bill("2014-01", only=["town"])
    done = tierbill("invoice", "town", "2014-01", "--format", "pdf")
    text = pdf_text(done.out.strip())
    assert "This reverses the bill" in text
    assert "What changed: the contract's terms." in text
    assert f"Credit (${FIRST_USD:,}) Nothing to pay" in text


def test_a_month_without_bills_has_an_empty_report(workspace):
    (report,) = write_month(workspace, JANUARY)
    assert "Issued 0 bills" in Page(report).text
