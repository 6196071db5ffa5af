from fractions import Fraction

import pytest

from tests.charges.transmission.bills import RESERVATIONS, bills, charged, reserve, system, usd
from tests.desk import cents

YEARS = "2019-10-01", "2024-10-01"
LONG = "PTP,long_term,true"
INTERRUPTIONS = "customer_id,reservation,start,stop,mw,cause,timing,scheduled_mw\n"


def holding(desk, *rows, contract=""):
    desk.contract(contract)
    desk.table("reservations", RESERVATIONS + "".join(rows))


def quantities(bill, charge):
    assert not bill.problems
    return {row["item"]: row["quantity"] for row in bill.lines if row["charge"] == charge}


def test_each_schedule_at_each_length(desk):
    system(desk, gsr="0.5")
    holding(
        desk,
        *(
            reserve(f"{name}-{service[0]}", f"{name},{service},true", start, stop, 1)
            for name in ("PTP", "IS", "IM")
            for service, start, stop in (
                ("long_term", *YEARS),
                ("daily", "2020-01-06", "2020-01-12"),
                ("hourly", "2020-01-31 14:00", "2020-02-01 03:00"),
            )
        ),
    )
    # GSR: 0.5 × 12 / 260 is 0.023, / 364 is 0.016, and / 4,160 is 1.44 mills.
    rates = {
        "PTP": ("1.533", "0.070", "0.050", "0.00441"),
        "IS": ("1.084", "0.050", "0.036", "0.00998"),
        "IM": ("0.506", "0.023", "0.017", "0.00146"),
        "scd": ("0.317", "0.015", "0.010", "0.00091"),
        "gsr": ("0.5", "0.023", "0.016", "0.00144"),
    }
    quantities = {"l": 1000, "d/days_1_5": 5000, "d/days_6_on": 1000, "h": 10_000}
    assert charged(bills(desk)["town"]) == {
        f"{charge} {name}-{item}": quantity * usd(rate)
        for name in ("PTP", "IS", "IM")
        for charge in ("ptp", "scd", "gsr")
        if (name, charge) != ("IM", "scd")
        for (item, quantity), rate in zip(
            quantities.items(), rates.get(charge, rates[name]), strict=True
        )
    }


def test_days_points_and_part_months(desk):
    system(desk, gsr="0.1")
    terms = "[ptp.reservations]\nMany.gsr_self_supply_kw = 5000\nOld.billing_factor_kw = 700"
    holding(
        desk,
        reserve("Five", "PTP,daily,true", "2020-01-06", "2020-01-11", 1),
        reserve("Across", "PTP,weekly,true", "2019-12-29", "2020-01-05", 1),
        reserve("Late", LONG, "2020-01-22", "2021-01-22", 31),
        reserve("Many", LONG, *YEARS, 10),
        f"Many,town,{LONG},{','.join(YEARS)},POD,E,15,,\n",
        reserve("Old", "IS,long_term,true", *YEARS, 1),
        contract=terms,
    )
    bill = bills(desk)["town"]
    assert charged(bill, "ptp") == {
        "ptp Five/days_1_5": 5000 * usd("0.070"),
        "ptp Across/days_1_5": 2000 * usd("0.070"),
        "ptp Across/days_6_on": 2000 * usd("0.050"),
        "ptp Late": 10_000 * usd("1.533"),
        "ptp Many": 25_000 * usd("1.533"),
        "ptp Old": 700 * usd("1.084"),
    }
    assert bill.amount("scd", "Late") == 10_000 * usd("0.317")
    assert bill.amount("gsr", "Many") == 20_000 * usd("0.1")


def test_short_distance_and_redirects(desk):
    system(desk)
    day = "PTP,daily,true", "2020-01-06", "2020-01-07"
    holding(
        desk,
        *(reserve(f"M{miles}", LONG, *YEARS, 15, miles=miles) for miles in (0, 74, 75, 76)),
        reserve("Farthest", LONG, *YEARS, 10, miles=15),
        f"Farthest,town,{LONG},{','.join(YEARS)},POD,E,5,30,\n",
        reserve("Moved", LONG, *YEARS, 15, miles=0),
        reserve("Within", *day, 15, parent="Moved"),
        reserve("Yet", *day, 2, parent="Moved"),
        reserve("Next", "PTP,daily,true", "2020-01-07", "2020-01-08", 16, parent="Moved"),
        reserve("Later", "PTP,daily,true", "2020-02-01", "2020-02-02", 1, parent="M0"),
        reserve("Intertie", "IS,long_term,true", *YEARS, 15, miles=0),
    )
    bill = bills(desk)["town"]
    assert {row["item"]: row["quantity"] for row in bill.lines if row["charge"] == "ptp"} == {
        "M0": 9000, "M74": 14_920, "M75": 15_000, "M76": 15_000, "Farthest": 11_400,
        "Moved": 15_000, "Within/days_1_5": 0, "Yet/days_1_5": 2000, "Next/days_1_5": 1000,
        "Intertie": 15_000,
    }  # fmt: skip
    assert bill.line("scd", "M0")["quantity"] == 15_000
    assert "has no discount" in bill.warnings[0]


def test_a_redirect_takes_up_the_capacity_that_an_earlier_one_frees(desk):
    system(desk)
    hourly, daily = "PTP,hourly,true", "PTP,daily,true"
    holding(
        desk,
        reserve("Parent", LONG, *YEARS, 100),
        reserve("First", daily, "2020-01-02", "2020-01-05", 70, parent="Parent"),
        reserve("Week", "PTP,weekly,true", "2020-01-04", "2020-01-11", 50, parent="Parent"),
        reserve("Night", hourly, "2020-01-04 22:00", "2020-01-05 03:00", 60, parent="Parent"),
        reserve("Dawn", hourly, "2020-01-19 20:00", "2020-01-20 06:00", 80, parent="Parent"),
        reserve("Days", daily, "2020-01-20", "2020-01-23", 50, parent="Parent"),
    )
    bill = bills(desk)["town"]
    assert quantities(bill, "ptp") == quantities(bill, "scd") == {
        "Parent": 100_000, "First/days_1_5": 0, "Dawn": 0,
        # 20 MW too many, on January 4 only.
        "Week/days_1_5": 20_000, "Week/days_6_on": 0,
        # Nothing is free for two hours, and then 50 MW for three.
        "Night": 2 * 60_000 + 3 * 10_000,
        # 30 MW too many for part of one day, which is billed whole.
        "Days/days_1_5": 30_000,
    }  # fmt: skip


def test_hourly_service_may_last_more_than_a_day(desk):
    system(desk)
    desk.contract("")
    hourly = "PTP,hourly,false"
    desk.table(
        "reservations",
        RESERVATIONS
        + reserve("Day", hourly, "2020-11-01", "2020-11-02", 10)
        + reserve("Longer", hourly, "2020-10-31 22:00", "2020-11-03 06:00", 10),
    )
    bill = bills(desk, "2020-11")["town"]
    # November 1 has 25 hours.
    assert charged(bill, "ptp") == {
        "ptp Day": 10 * 25 * usd("4.41"),
        "ptp Longer": 10 * (25 + 24 + 6) * usd("4.41"),
    }
    (warning,) = bill.warnings
    assert "row 4 is billed by the hour for more than a day" in warning


def test_the_proposal_discounts_points_and_charges_im_for_scd(desk):
    system(desk, top='proposed_rates = ["bp14-transmission"]')
    head = f"P,town,{LONG},2013-10-01,2015-10-01"
    points = "POR,Near,10,0", "POR,Far,10,", "POD,Near,25,0"
    montana = reserve("M", "IM,long_term,true", "2013-10-01", "2015-10-01", 1)
    holding(desk, *(f"{head},{point},\n" for point in points), montana)
    assert charged(bills(desk, "2014-01")["town"]) == {
        # Only 10 MW of the POD is eligible, and 40% of that comes off.
        "ptp P": 21_000 * usd("1.298"),
        "scd P": 25_000 * usd("0.203"),
        "ptp M": 598,
        "scd M": 203,
    }


def test_interruptions(desk):
    system(desk)
    hours = "2020-03-02 10:00", "2020-03-02 14:00"
    holding(
        desk,
        reserve("Days", "PTP,daily,false", "2020-03-04", "2020-03-10", 23),
        reserve("Firm", "PTP,daily,true", "2020-03-08", "2020-03-09", 23),
        *(reserve(name, "PTP,hourly,false", *hours, 10) for name in ("Before", "After", "Other")),
    )
    hour = "2020-03-02 10:00,2020-03-02 11:00"
    rows = (
        "Days,2020-03-08 20:00,2020-03-09 06:00,,,,",
        "Firm,2020-03-08 20:00,2020-03-08 22:00,,,,",
        f"Before,{hour},4,fcrts,before_close,1",
        f"After,{hour},4,fcrts,after_close,1",
        f"Other,{hour},4,other_provider,,",
    )
    desk.table("interruptions", INTERRUPTIONS + "".join(f"town,{row}\n" for row in rows))
    bill = bills(desk, "2020-03")["town"]
    billed = {
        charge: {row["item"]: row["quantity"] for row in bill.lines if row["charge"] == charge}
        for charge in ("ptp", "scd", "gsr")
    }
    alike = {"Firm/days_1_5": 23_000, "Before": 36_000, "After": 31_000, "Other": 40_000}
    # Day 5 has 23 hours and loses 4. Day 6 has 24 and loses 6.
    assert billed["ptp"] == alike | {"Days/days_1_5": 111_000, "Days/days_6_on": 17_250}
    in_full = alike | {"Days/days_1_5": 115_000, "Days/days_6_on": 23_000}
    assert billed["scd"] == billed["gsr"] == in_full


def test_an_interruption_credits_no_more_than_its_hours_were_billed(desk):
    system(desk)
    hours = "PTP,hourly,false", "2020-01-02 10:00", "2020-01-02 14:00"
    holding(
        desk,
        reserve("Parent", LONG, *YEARS, 100),
        reserve("Hours", *hours, 130, parent="Parent"),
        reserve("Days", "PTP,daily,false", "2020-01-06", "2020-01-08", 124, parent="Parent"),
        reserve("Own", *hours, 50),
        contract="[ptp.reservations]\nOwn.gsr_self_supply_kw = 20000",
    )
    rows = (
        "Hours,2020-01-02 10:00,2020-01-02 11:00,,fcrts,before_close,",
        "Days,2020-01-06 00:00,2020-01-06 06:00,,,,",
        "Own,2020-01-02 10:00,2020-01-02 12:00,,fcrts,after_close,0",
    )
    desk.table("interruptions", INTERRUPTIONS + "".join(f"town,{row}\n" for row in rows))
    bill = bills(desk)["town"]
    # 30 MW beyond the parent for 3 hours, and 24 MW for a day and three quarters.
    assert quantities(bill, "ptp") == {
        "Parent": 100_000, "Hours": 90_000, "Days/days_1_5": 42_000, "Own": 2 * 50_000
    }  # fmt: skip
    assert quantities(bill, "gsr")["Own"] == 2 * 30_000


@pytest.mark.parametrize(
    ("cuts", "mwh"),
    [
        ([("09:20", "10:00", 12)], 12 + 3 * 50),
        ([("09:50", "10:10", 12)], 2 * 12 + 2 * 50),
        ([("09:10", "09:20", 12), ("09:40", "09:50", 12)], 12 + 3 * 50),
        ([("09:00", "09:45", 12), ("09:45", "10:00", 20)], 9 + 5 + 3 * 50),
    ],
)
def test_after_the_close_the_whole_hour_is_billed_on_its_schedule(desk, cuts, mwh):
    system(desk)
    holding(desk, reserve("R", "PTP,hourly,false", "2020-01-02 08:00", "2020-01-02 12:00", 50))
    rows = (
        f"town,R,2020-01-02 {start},2020-01-02 {stop},,fcrts,after_close,{mw}\n"
        for start, stop, mw in cuts
    )
    desk.table("interruptions", INTERRUPTIONS + "".join(rows))
    bill = bills(desk)["town"]
    assert quantities(bill, "ptp") == quantities(bill, "scd") == {"R": mwh * 1000}


def test_an_interruption_that_does_not_fit_holds_its_customer(desk):
    system(desk)
    hour = "2020-01-02 10:00", "2020-01-02 11:00"
    faults = {
        "a": ("nope,2020-01-02 10:00,2020-01-02 11:00,,,,", "no reservation 'nope'"),
        "b": ("b,2020-01-02 10:00,2020-01-02 12:00,,,,", "outside the term"),
        "c": ("c,2020-01-02 10:00,2020-01-02 11:00,11,,,", "more than the Reserved Capacity"),
        "d": ("d,2020-01-02 10:00,2020-01-02 11:00,,fcrts,,", "cause and timing"),
    }
    for name in faults:
        desk.contract("", name)
    holding(desk, *(reserve(n, "PTP,hourly,false", *hour, 10, customer=n) for n in faults))
    rows = "".join(f"{name},{row}\n" for name, (row, _) in faults.items())
    desk.table("interruptions", INTERRUPTIONS + rows)
    found = bills(desk)
    for name, (_, told) in faults.items():
        assert told in found[name].problems[0]


@pytest.mark.parametrize("rate", ["2.5", "9.99"])
def test_posted_discounts(desk, rate):
    system(desk)
    hour = "2020-01-02 10:00", "2020-01-02 11:00"
    holding(
        desk,
        reserve("North", "IS,hourly,false", *hour, 10, pod="JohnDay"),
        reserve("South", "IS,hourly,false", *hour, 10, pod="COB"),
        reserve("Firm", "IS,hourly,true", *hour, 10, pod="JohnDay"),
        reserve(
            "Part", "IS,hourly,false", "2020-01-02 23:00", "2020-01-03 01:00", 5, pod="JohnDay"
        ),
    )
    desk.table(
        "transmission_discounts",
        f"""
        charge,tier,schedule,firm,pod,start,stop,rate
        ptp,hourly,IS,false,JohnDay,2020-01-01,2020-01-03,{rate}
        scd,hourly,,,,2020-01-01,2020-02-01,0.5
        """,
    )
    bill = bills(desk)["town"]
    if rate == "9.99":
        assert "above the rate that it discounts, 9.98" in bill.problems[0]
        return
    full = {f"ptp {name}": usd("99.80") for name in ("South", "Firm", "Part")}
    assert charged(bill, "ptp") == {"ptp North": 25, **full}
    assert set(charged(bill, "scd").values()) == {5}
    assert "only part of Part" in bill.warnings[0]


def test_a_discount_need_cover_only_the_days_of_its_tier(desk):
    system(desk)
    holding(desk, reserve("R", "PTP,weekly,true", "2020-01-02", "2020-01-12", 100))
    desk.table(
        "transmission_discounts",
        """
        charge,tier,reservation,start,stop,rate
        ptp,days_1_5,R,2020-01-02,2020-01-07,0.04
        ptp,days_6_on,R,2020-01-07,2020-01-12,0.03
        """,
    )
    bill = bills(desk)["town"]
    # Five days of 100,000 kW at each rate.
    assert charged(bill, "ptp") == {"ptp R/days_1_5": 20_000, "ptp R/days_6_on": 15_000}
    assert not bill.warnings


def test_the_reservation_fee_is_one_months_charge(desk):
    system(desk)
    holding(desk, reserve("R", LONG, "2021-01-16", "2026-01-16", 20))
    desk.table("deferrals", "customer_id,reservation,commencement\ntown,R,2020-01-16")
    bill = bills(desk)["town"]
    assert charged(bill) == {"reservation_fee R/2020-01-16": 20_000 * usd("1.533")}
    # The 30th day is a Saturday, and the Monday is a Federal holiday.
    assert "due by 2020-02-18" in bill.lines[0]["note"]


def test_gsr_by_the_quarters_formula_unless_posted(desk):
    costs = """
        [system.gsr]
        cost_usd = { "2020-01" = 5_000_000 }
        cost_true_up_usd = 300_000
        self_supply_true_up_usd = -100_000
        self_supply_mw_months = 328.5
    """
    system(desk, costs, gsr='{ "2020-04" = 0.05 }')
    holding(desk, reserve("R", LONG, *YEARS, 10))
    # 4 × 5,200,000 / (501,314 − 1,314) is 41.6 $/MW-month.
    drafts = desk.drafts("2020-03..2020-04").values()
    assert [bill.amount("gsr", "R") for bill in drafts] == [cents(10_000 * Fraction("0.042")), 500]
