import shutil
from datetime import datetime

import pytest

from pipeline.periods import Month
from pipeline.runs.documents.writing import write_report
from tests.reports.readers import Page
from tests.town import CONTRACT, add_town, new_desk, town_total


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """In February, Town loses a light hour, Dark loses its meter, and Steady changes nothing."""
    desk = new_desk(tmp_path_factory.mktemp("run"))
    add_town(desk)
    desk.series("TOWN", "2014-02", 60_000, at={str(datetime(2014, 2, 2, 3)): None})
    for name, months in ("dark", "2014-01"), ("steady", "2014-01..2014-02"):
        desk.contract(CONTRACT.replace("TOWN", name), id=name)
        desk.series(name, months, 40_000)
    desk.bill("2014-01..2014-02")
    desk.report = write_report(desk.workspace, Month(2014, 2))
    desk.text = Page(desk.report).text
    return desk


def test_held_bills_come_with_their_reasons(run):
    (message,) = run.sql("select message from findings where severity = 'error'")[0]
    assert f"Held bills Dark, power {' '.join(message.split())}" in run.text


def test_the_largest_change_is_first_and_a_held_bill_is_none(run):
    ((february,),) = run.sql(
        "select total from bills where customer_id = 'town' and month > '2014-01-01'"
    )
    changes = run.text.partition("Bill Before Now Change Percent ")[2].partition("Revenue by")[0]
    assert f"${town_total():,} ${february:,} ${february - town_total():,}" in changes
    order = run.sql("""
        select any_value(customer_name) from bills group by customer_id having count(*) = 2
        order by max(total) - min(total) desc
    """)
    assert changes.startswith(f"{order[0][0]}, power")
    assert "Dark" not in changes


def test_revenue_by_charge_adds_up_to_the_ledger(run):
    ((total,),) = run.sql("select sum(total) from bills where month = '2014-02-01'")
    revenue = run.text.partition("Charge Share Amount ")[2].partition(" Dollars that rest")[0]
    # Two customers at 0.75 × $1,961,053.
    assert revenue.split()[0:3:2] == ["Composite", "$2,941,579.50"]
    assert revenue.endswith(f"Total ${total:,}")


def test_an_estimated_hour_is_worth_its_energy_at_its_rate(run):
    # 60,000 kWh at February's 30.60 mills.
    assert "Resting on estimates $1,836.00 in 1 bill" in run.text
    assert "Town, power Load Shaping LLH $1,836.00 60,000" in run.text


def test_a_years_report_has_each_month(run):
    text = Page(write_report(run.workspace, 2014)).text
    for name, count, total in run.sql(
        "select monthname(month), count(*), sum(total) from bills group by 1"
    ):
        assert f"{name} 2014 {count} ${total:,}" in text
    assert "Dark, power, February 2014" in text


def test_a_report_on_one_customer_names_no_other(run):
    path = write_report(run.workspace, Month(2014, 2), ["town"])
    assert path.name == "report-2014-02-town.html"
    assert not any(name in Page(path).text for name in ("Steady", "Dark"))


@pytest.mark.browser
@pytest.mark.skipif(not shutil.which("chromium"), reason="There is no `chromium` on PATH.")
def test_a_line_opens_to_its_explanation_in_a_browser_that_is_offline(run):
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page, complaints, requests = browser.new_page(offline=True), [], []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(run.report.as_uri())
        page.get_by_label("Find a customer").fill("tow")
        customer = page.locator(".customer:visible")
        assert customer.count() == 1
        customer.locator("summary").first.click()
        demand = customer.locator(".line", has_text="Demand")
        assert not demand.locator(".working").is_visible()
        demand.locator("summary").click()
        assert "max(0, 59,000 - 59,000 - 5,200 - 0)" in demand.locator(".working").inner_text()
        for width in 1280, 360:
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") == width
        browser.close()
    assert (complaints, requests) == ([], [run.report.as_uri()])
