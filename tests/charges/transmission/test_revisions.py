from fractions import Fraction

import pytest

from pipeline.charges.transmission.revisions import underrun_usd
from pipeline.periods import Month
from pipeline.ratebooks import Shelf, built_in_files
from tests.charges.transmission.bills import RESERVATIONS, bills, charged, reserve, system, usd

MILLION = 10**6


@pytest.fixture(scope="module")
def clauses():
    return Shelf.read(built_in_files()).books["bp20-transmission"].risk


@pytest.mark.parametrize(
    ("clause", "year", "threshold", "cap"),
    [
        ("crac", 2020, -214, 100),
        ("crac", 2021, -130, 100),
        ("frp_surcharge", 2020, -117, 15),
        ("frp_surcharge", 2021, -33, 15),
    ],
)
def test_an_underrun_counts_from_five_million_up_to_the_cap(clauses, clause, year, threshold, cap):
    least, most = 5 * MILLION, cap * MILLION
    amounts = {least - 1: 0, least: least, most - 1: most - 1, most: most, most + 1: most}
    for underrun, amount in amounts.items():
        acnr = Fraction(threshold * MILLION - underrun)
        assert underrun_usd(acnr, getattr(clauses, clause), Month(year, 1)) == amount


def financed(desk, text):
    system(desk, f"[system.transmission_risk]\nforecast_revenue_usd = 500_000_000\n{text}", gsr="1")
    desk.contract("")
    rows = reserve("R", "PTP,long_term,true", "2019-10-01", "2024-10-01", 100)
    desk.table("reservations", RESERVATIONS + rows)


def test_finances_revise_the_rates_from_december_through_september(desk):
    events = ", ".join(
        f"{{ fiscal_year = 2020, reserves_impact_usd = {amount}, net_revenue_impact_usd = 1e6 }}"
        for amount in ("-9e6", "6e6")
    )
    earned = "net_revenue_usd = { fy2019 = -100e6, fy2020 = -30e6 }"
    financed(desk, f"{earned}\ncalibration_events = [{events}]")
    drafts = list(desk.drafts("2020-09..2021-09").values())
    # Only the first event is over $5 million. ACNR is −140: a CRAC of 10 and a surcharge of 15.
    assert [bill.amount("ptp", "R") for bill in drafts] == [153_300] * 3 + [160_965] * 10
    assert charged(drafts[3]) == {"ptp R": 160_965, "scd R": 33_285, "gsr R": 100_000}
    assert drafts[3].determinant("transmission_crac_usd") == 10 * MILLION


@pytest.mark.parametrize(
    ("acnr", "power_acnr", "rdc"),
    [
        (-15_000_001, 900e6, 0),
        (-15e6, 900e6, 5e6),
        (100e6, 198_999_999, 0),
        (100e6, 199e6, 5e6),
        (181e6, 900e6, 200e6),
    ],
)
def test_a_dividend_is_limited_to_the_rdc_amount(desk, acnr, power_acnr, rdc):
    financed(desk, f"acnr_usd = {acnr}\npower_acnr_usd = {power_acnr}\ndividend_usd = 5e6")
    bill = bills(desk)["town"]
    if rdc:
        assert bill.determinant("transmission_rdc_usd") == rdc
        assert bill.amount("ptp", "R") == 153_300 * usd("0.99")
    else:
        assert "more than the RDC Amount, $0.00" in bill.problems[0]
