from fractions import Fraction

import pytest

from pipeline.periods import Month
from pipeline.ratebooks import Shelf, built_in_files
from tests.charges.transmission.bills import bills, charged, plant, system, usd


def dam(schedule):
    return plant("Dam", "other", "generation_imbalance = false", schedule=schedule)


def events(desk, costs, figures):
    system(desk, f"[system.oversupply]\n{figures}")
    desk.table("oversupply_costs", f"month,displacement_usd\n{costs}")
    desk.table(
        "oversupply_hours",
        "start,stop\n2020-04-30 23:00,2020-05-01 02:00\n2020-05-01 01:00,2020-05-01 02:00",
    )
    desk.series("A", "2020-04..2020-05", 100_000)


def test_costs_are_shared_a_month_later_under_the_cap(desk):
    events(desk, "2020-04,10000000\n2020-05,7000000", 'power_services_schedule = "A"')
    desk.contract(dam("A"))
    desk.contract(dam("B"), "other")
    desk.contract('bpa_id = "10349"', "seattle")
    desk.series("B", "2020-04..2020-05", lambda start: 100_000 * (start.month == 4))
    assert not any(bill.lines for bill in bills(desk, "2020-04").values())
    may, june, july = (bills(desk, f"2020-0{number}") for number in (5, 6, 7))
    # Thirds of $8 million, by largest remainder.
    assert charged(may["town"]) == {"oversupply Dam/2020-04": usd("2666666.67")}
    assert charged(may["other"]) == {"oversupply Dam/2020-04": usd("2666666.67")}
    # 2,666,666.66 × 0.0777693
    assert charged(may["seattle"]) == {"oversupply_power_services 2020-04": usd("207384.80")}
    # April's last $2 million comes first, and is still shared by April's schedules.
    assert charged(june["town"]) == {
        "oversupply Dam/2020-04": usd("666666.67"),
        "oversupply Dam/2020-05": 3_000_000,
    }
    assert charged(july["town"]) == {"oversupply Dam/2020-05": 500_000}


def test_a_posted_total_needs_only_the_customers_own_schedule(desk):
    events(desk, "2020-04,30000", "total_mwh = 1500\npower_services_mwh = 1000")
    desk.contract("oversupply_modified_toca = 0.01\n" + dam("A"))
    desk.contract(dam("ABSENT"), "other")
    desk.contract('bpa_id = "10298"', "pngc")
    desk.contract('bpa_id = "10029"', "member")
    found = bills(desk, "2020-05")
    assert charged(found["town"]) == {
        "oversupply Dam/2020-04": 2000,
        "oversupply_power_services 2020-04": 200,
    }
    assert "overlap" in found["pngc"].problems[0]
    assert "overlap" in found["member"].problems[0]


@pytest.mark.parametrize("year", [2020, 2021])
def test_the_modified_tocas_add_up(year):
    rates = Shelf.read(built_in_files()).books["bp20-transmission"].oversupply
    tocas = {name: term.at(Month(year, 1)) for name, term in rates.modified_toca.items()}
    aggregate, rounding = tocas.pop("10298"), Fraction(3, 10**7)
    assert abs(sum(tocas.values()) - 1) < rounding
    assert abs(sum(tocas[name] for name in rates.aggregates["10298"]) - aggregate) < rounding


@pytest.mark.parametrize("total", ["total_mwh = 300", ""])
def test_a_modified_toca_is_taken_on_the_rounded_charge_to_power_services(desk, total):
    events(desk, "2020-04,1000", f"power_services_mwh = 200\n{total}")
    desk.contract("oversupply_modified_toca = 0.5\n" + dam("A"))
    # Two thirds of $1,000 is $666.67, and half of that $333.335.
    lines = charged(bills(desk, "2020-05")["town"])
    assert lines["oversupply_power_services 2020-04"] == usd("333.34")


@pytest.mark.parametrize(
    ("month", "is_recovered"),
    [
        ("2012-03", False), ("2012-04", True), ("2015-09", True), ("2015-10", False),
        ("2019-09", False), ("2019-10", True), ("2021-09", True), ("2021-10", False),
    ],
)  # fmt: skip
def test_a_cost_that_no_rate_book_recovers_is_pointed_out(desk, month, is_recovered):
    desk.table("oversupply_costs", f"month,displacement_usd\n{month},5000000")
    desk.contract("")
    warnings = desk.bill("2019-10", dry_run=True).warnings
    problem = f"tables/oversupply_costs.csv, row 2: no rate book recovers a cost of {month}."
    assert [one.startswith(problem) for one in warnings] == ([] if is_recovered else [True])
