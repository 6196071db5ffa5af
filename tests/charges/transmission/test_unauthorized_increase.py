from datetime import date

import pytest

from pipeline.charges.transmission.unauthorized_increase import relief_days
from pipeline.periods import Month
from tests.charges.transmission.bills import JAN, RESERVATIONS, bills, charged, reserve, system, usd

LONG = "PTP,long_term,true", "2019-10-01", "2024-10-01"


def point(name, side, series, more=""):
    return f'[[ptp.points]]\npoint = "{name}"\nside = "{side}"\nmetered = "{series}"\n{more}\n'


@pytest.mark.parametrize(
    ("cap", "mills"),
    [
        ("wecc_price_cap_mills = 899", 999),
        ("wecc_price_cap_mills = 901", 1000),
        ("wecc_price_cap_eliminated = true", 500),
    ],
)
def test_the_greater_side_is_billed_with_its_ancillary_services(desk, cap, mills):
    system(desk, cap, gsr="0.5")
    desk.contract(point("R", "POR", "R") + point("D", "POD", "D") + point("E", "POD", "E"))
    extra = reserve("H", "PTP,hourly,true", "2020-01-09 10:00", "2020-01-09 11:00", 5, pod="E")
    desk.table("reservations", RESERVATIONS + reserve("L", *LONG, 10) + extra)
    desk.series("R", JAN, 10_000, at={"2020-01-06 10:00": 12_500, "2020-01-09 10:00": 15_000})
    # Room at D does not make up for E, which has no reservation at 11:00.
    desk.series("D", JAN, 5000, at={"2020-01-07 10:00": 11_000})
    desk.series("E", JAN, 0, at={"2020-01-09 10:00": 5000, "2020-01-09 11:00": 2000})
    bill = bills(desk)["town"]
    assert bill.amount("uic", "PTP") == 3 * mills
    assert bill.amount("scd", "PTP/uic") == 3 * usd("0.91")
    assert bill.amount("gsr", "PTP/uic") == 3 * usd("1.44")
    assert bill.determinant("uic_excess_kwh", "PTP/POR/R") == 2500


def test_dynamic_schedules_redirects_and_relief(desk):
    system(desk, "wecc_price_cap_mills = 400")
    contracts = {
        "hourly": point("R", "POR", "M"),
        "one-way": point("R", "POR", "M", 'dynamic = "one_way"'),
        "two-way": point("R", "POR", "M", 'dynamic = "two_way"'),
        "moved": point("D", "POD", "FLAT"),
        "waived": point("R", "POR", "OVER"),
        "typo": point("RR", "POR", "M"),
    }
    for name, text in contracts.items():
        desk.contract(text, name)
    rows = [reserve(name, *LONG, 10, customer=name) for name in contracts]
    for name, firm, day in ("F", "true", 2), ("N", "false", 3):
        hour = f"2020-01-0{day} 10:00", f"2020-01-0{day} 11:00"
        terms = f"PTP,hourly,{firm}"
        rows.append(reserve(name, terms, *hour, 4, customer="moved", parent="moved", pod="X"))
    desk.table("reservations", RESERVATIONS + "".join(rows))
    desk.table(
        "transmission_waivers",
        """
        customer_id,charge,start,stop,waived_pct,reason
        waived,uic,2020-01-06,2020-01-07,,Relay failure
        waived,uic,2020-01-08,2020-01-09,50,Relay failure
        """,
    )
    desk.series("M", JAN, 10_000, minutes=5, at={"2020-01-06 10:55": 22_000})
    desk.series("FLAT", JAN, 10_000)
    at = {"2020-01-06 10:00": 12_000, "2020-01-08 10:00": 16_000, "2020-01-20 10:00": 11_000}
    desk.series("OVER", JAN, 10_000, at=at)
    found = bills(desk)
    assert "'RR' as a POR" in found.pop("typo").problems[0]
    # One way: 6,000 kW over in the ten minutes to 11:00, and again in those to 11:05.
    assert {name: bill.line("uic", "PTP")["quantity"] for name, bill in found.items()} == {
        "hourly": 1000, "one-way": 12_000, "two-way": 12_000, "moved": 4000, "waived": 4000,
    }  # fmt: skip
    # Two days of one week, at the highest excess that is relieved: half of 6,000 kW.
    assert charged(found["waived"], "uic_relief") == {
        "uic_relief PTP/days_1_5": 15_000 * usd("0.070"),
        "uic_relief PTP/days_6_on": 6000 * usd("0.050"),
    }
    assert found["waived"].amount("scd", "PTP/uic_relief/days_1_5") == 15_000 * usd("0.015")
    assert "Relay failure" in found["waived"].line("uic", "PTP")["note"]


def test_a_firm_redirect_moves_what_it_takes_up_later_too(desk):
    system(desk, "wecc_price_cap_eliminated = true")
    desk.contract(point("D", "POD", "D"))
    hourly, moved = "PTP,hourly,true", {"parent": "L", "pod": "X"}
    first = reserve("A", hourly, "2020-01-09 10:00", "2020-01-09 11:00", 7, **moved)
    second = reserve("B", hourly, "2020-01-09 10:00", "2020-01-09 13:00", 5, **moved)
    desk.table("reservations", RESERVATIONS + reserve("L", *LONG, 10) + first + second)
    desk.series("D", JAN, 10_000)
    # All 10 MW have left the point in the first hour, and 5 MW in the next two.
    assert bills(desk)["town"].line("uic", "PTP")["quantity"] == 10_000 + 2 * 5000


@pytest.mark.parametrize(("days", "billed"), [([6], 1), ([5, 11], 7), ([11, 12], 31)])
def test_relief_is_a_day_a_week_or_the_month(days, billed):
    assert relief_days({date(2020, 1, day) for day in days}, Month(2020, 1)) == billed
