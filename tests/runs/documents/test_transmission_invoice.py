import re

import pytest

from pipeline.periods import Month
from pipeline.runs.documents.writing import write_month
from tests.network import KWH, add_network, town_usd, trader_usd
from tests.reports.readers import Page, row_named, sheet_rows, text_of
from tests.town import new_desk

TOTALS = {"town": sum(town_usd().values()), "trader": sum(trader_usd().values())}


@pytest.fixture(scope="module")
def billed(tmp_path_factory):
    desk = add_network(new_desk(tmp_path_factory.mktemp("network")))
    desk.bill("2020-01")
    *_, desk.report = write_month(desk.workspace, Month(2020, 1))
    return desk


def invoice(desk, customer, suffix):
    return desk.workspace.reports / f"invoices/2020-01/{customer}-2020-01-transmission-r1.{suffix}"


def ledger(desk, customer):
    """Its lines, and their subtotals."""
    mine = f"from bill_lines where customer_id = '{customer}'"
    subtotals = f"select 'Subtotal, ' || schedule, sum(amount) {mine} group by all"
    return desk.sql(f"select description, amount {mine}"), desk.sql(subtotals)


def test_the_ledger_and_the_report_have_the_schedules_totals(billed):
    assert dict(billed.sql("select customer_id, total from bills")) == TOTALS
    assert f"Billed ${sum(TOTALS.values()):,}" in Page(billed.report).text


@pytest.mark.parametrize("suffix", ["pdf", "html"])
@pytest.mark.parametrize("customer", TOTALS)
def test_a_page_has_the_ledgers_lines_subtotals_and_total(billed, customer, suffix):
    text = text_of(invoice(billed, customer, suffix))
    lines, subtotals = ledger(billed, customer)
    assert f"2020-01-{customer}-T1" in text
    assert len(subtotals) > 1
    for name, usd in *subtotals, ("Total", TOTALS[customer]):
        assert f"{name} ${usd:,}" in text
    for name, usd in lines:
        # The first dollar amount after a line's name is its own.
        assert re.search(rf"{re.escape(name)} .*?\$([\d,.]+)", text)[1] == f"{usd:,}", name


@pytest.mark.parametrize("customer", TOTALS)
def test_the_workbook_has_them_as_numbers_and_its_arithmetic_agrees(billed, customer):
    path, total = invoice(billed, customer, "xlsx"), TOTALS[customer]
    lines, subtotals = ledger(billed, customer)
    rows = sheet_rows(path)
    for name, usd in *lines, *subtotals, ("Total", total):
        assert row_named(rows, name)[-1] == usd
    assert row_named(sheet_rows(path, "Arithmetic"), "Total") == [total, total, 0]


def test_the_billed_hour_is_the_systems_peak_and_not_the_customers(billed):
    for suffix in "pdf", "html":
        assert "2020-01-14 HE09 PST, at 60,000 kW" in text_of(invoice(billed, "town", suffix))
    header, *hours = sheet_rows(invoice(billed, "town", "xlsx"), "Hourly")
    sums = {name: header.index(f"{name}, kW") for name in ("TOWN", "SCHEDULE")}
    sums = {name: sum(hour[column] for hour in hours) for name, column in sums.items()}
    assert sums == {"TOWN": KWH, "SCHEDULE": KWH - 5000}
