from datetime import date
from fractions import Fraction

from tests.charges.transmission.bills import JAN, bills, charged, plant, system, usd
from tests.desk import cents

WAIVERS = "customer_id,charge,item,start,stop,waived_pct,reason\n"


def test_failure_to_comply(desk):
    system(desk)
    desk.contract("")
    desk.table(
        "compliance_failures",
        """
        customer_id,order,issued,start,stop,mw,force_majeure
        town,Late,2020-01-10 08:20,2020-01-10 08:20,2020-01-10 09:30,6,
        town,InTime,2020-01-11 08:20,2020-01-11 08:20,2020-01-11 08:30,6,
        town,Storm,2020-01-12 08:20,2020-01-12 08:20,2020-01-12 09:30,6,true
        town,Eased,2020-01-13 07:00,2020-01-13 08:00,2020-01-13 09:00,6,
        """,
    )
    waiver = "town,failure_to_comply,Eased,2020-01-13 08:30,2020-01-14,50,Telemetry fault"
    desk.table("transmission_waivers", WAIVERS + waiver)
    at = {"2020-01-10 08:00": 333, "2020-01-10 09:00": 334}
    desk.series("MIDC", JAN, 30, at=at, unit="usd_per_mwh")
    assert charged(bills(desk)["town"]) == {
        # 150% of the index is 499.5 in the first hour, and 501 in the second.
        "failure_to_comply Late": 3 * 500 + 3 * 501,
        "failure_to_comply Eased": usd("4.5") * 500,
    }


def test_intentional_deviation(desk):
    system(desk)
    valued = 'measurement_value = "V"\ngeneration_imbalance = false\n'
    more = {"Plain": "", "New": "testing_starts = 2019-10-11", "Eased": ""}
    desk.contract("".join(plant(name, "wind", valued + text) for name, text in more.items()))
    waiver = "town,intentional_deviation,Eased,2020-01-09,2020-01-10,25,Vendor outage"
    desk.table("transmission_waivers", WAIVERS + waiver)
    # Scheduled and actual kW, against BPA's value of 50,000. The 90 days of testing end on the 8th.
    periods = {
        "06 10:00": (51_000, 40_000),  # at the dead band
        "06 11:00": (51_400, 40_000),  # 0.4 MW beyond it
        "07 10:00": (55_000, 52_000),  # the error is 1 MW worse: exempt
        "08 23:45": (55_000, 51_999),  # 4 MW
        "09 00:00": (41_000, 50_000),  # 8 MW
    }
    for name, column in ("S", 0), ("M", 1):
        at = {f"2020-01-{when}": kw[column] for when, kw in periods.items()}
        desk.series(name, JAN, 50_000, minutes=15, at=at)
    desk.series("V", JAN, 50_000)
    assert charged(bills(desk)["town"], "intentional_deviation") == {
        "intentional_deviation Plain": 310,
        "intentional_deviation New": 200,
        "intentional_deviation Eased": 260,
    }


def test_interest_runs_from_the_due_date_and_compounds_each_quarter(desk):
    system(desk, "ferc_interest_pct = { feb = 5, mar = 5, apr = 4 }")
    desk.contract("")
    desk.table(
        "one_off_charges",
        "customer_id,month,business_line,item,amount_usd\ntown,2020-01,transmission,Study,366000",
    )
    desk.bill(JAN, issue_date=date(2020, 2, 5))
    assert desk.sql("select due_date, total from bills") == [(date(2020, 2, 25), 366_000)]
    desk.table(
        "payments",
        "customer_id,month,business_line,received,amount_usd\n"
        "town,2020-01,transmission,2020-04-10,366000",
    )
    # $50 a day in the first quarter, for 4 and 31 days. May has no bill.
    april = (366_000 + 35 * 50) * Fraction(4, 100) * Fraction(10, 366)
    assert [charged(bill) for bill in desk.drafts("2020-02..2020-05").values()] == [
        {"interest 2020-01": amount} for amount in (200, 1550, cents(april))
    ]


def test_billed_interest_does_not_earn_interest_a_second_time(desk):
    system(desk, "ferc_interest_pct = 5")
    desk.contract("")
    study = "town,{},transmission,Study,366000\n".format
    header = "customer_id,month,business_line,item,amount_usd\n"
    desk.table("one_off_charges", header + study("2020-01") + study("2020-02"))
    desk.bill(JAN, issue_date=date(2020, 2, 5))
    desk.table(
        "payments",
        "customer_id,month,business_line,received,amount_usd\n"
        "town,2020-01,transmission,2020-03-31,366000\n"
        "town,2020-02,transmission,2020-03-31,366200",
    )
    desk.bill("2020-02", issue_date=date(2020, 3, 5))
    assert desk.sql("select due_date, total from bills where month = '2020-02-01'") == [
        (date(2020, 3, 25), 366_200)
    ]
    # $50 a day on each bill's $366,000, for 31 and 6 days, and nothing on February's $200.
    march = desk.draft("2020-03", business_line="transmission")
    assert charged(march) == {"interest 2020-01": 1550, "interest 2020-02": 300}
