from fractions import Fraction

from tests.charges.transmission.bills import JAN, bills, charged, system, usd
from tests.desk import cents

FPT = """
[[fpt]]
id = "Old"
main_grid_airline_miles = 100
secondary_circuit_miles = 10
facilities = ["main_grid_terminal", "main_grid_terminal", "secondary_transformation"]
billing_factor_kw = 12_000
"""


def test_fpt_charges_are_raised_by_gsr_and_rounded_one_by_one(desk):
    # The factor is 1.1, and only FPT-20.1 takes the CRAC.
    system(desk, "[system.transmission_risk]\ncrac_pct = 10", gsr="0.1726")
    desk.contract(FPT + "variant = 1")
    desk.contract(FPT + "variant = 3", "three")
    desk.contract(FPT + "variant = 2", "two")
    found = bills(desk)
    one = 115 * Fraction("0.0802") + 10 * Fraction("0.7890") + Fraction("1.84") + Fraction("8.62")
    three = 115 * Fraction("0.0801") + 10 * Fraction("0.7876") + Fraction("1.84") + Fraction("8.61")
    assert charged(found["town"]) == {"fpt Old": cents(1000 * one * Fraction("1.1"))}
    assert charged(found["three"]) == {"fpt Old": cents(1000 * three)}
    assert "no such FPT schedule" in found["two"].problems[0]


def test_the_ratchet_looks_back_eleven_months(desk):
    system(desk)
    fpt = '[[fpt]]\nid = "F"\nvariant = 1\nfacilities = ["main_grid_terminal"]\nscheduled = "S"\n'
    past = 'peak_kw = { fy2019 = 1, oct = 1, nov = 1, "2019-01" = 9000, "2019-02" = 8000 }\n'
    cases = {
        "eleven": (f"{past}demand_kw = 5000", 8000),
        "decreased": (f"{past}demand_kw = {{ fy2019 = 6500, fy2020 = 5000 }}", 7000),
        "measured": ('starts = "2019-12"\ndemand_kw = 5000', 7000),
        "this-month": ('starts = "2020-01"\ndemand_kw = 5000', 6000),
        "contract": ("ratchet_kw = 6000\ndemand_kw = 6001", 6001),
    }
    for name, (text, _) in cases.items():
        desk.contract(fpt + text, name)
    at = {"2019-12-10 08:00": 7000, "2020-01-10 08:00": 6000}
    desk.series("S", "2019-12..2020-01", 4000, at=at)
    found = bills(desk)
    billed = {name: bill.line("fpt", "F")["quantity"] for name, bill in found.items()}
    assert billed == {name: kw for name, (_, kw) in cases.items()}
    assert '"Ratchet": 7000' in found["decreased"].line("fpt", "F")["terms"]


def test_use_of_facilities_and_dsi_delivery(desk):
    system(desk)
    desk.contract("""
        [[uft]]
        id = "Shared"
        starts = "2020-01"
        annual_cost_usd = 240_000
        total_demand_kw = 40_000
        other_owner_usd_per_kw_year = 1.2
        demand_kw = 5000
        metered = "M"
        [[uft]]
        id = "Plant"
        method = "sole_use"
        delivery = "dsi"
        annual_cost_usd = 100_000
        [[uft]]
        id = "Part"
        method = "prorated"
        use_pct = 25
        annual_cost_usd = 120_000
    """)
    desk.series("M", JAN, 4000, at={"2020-01-10 08:00": 6000})
    assert charged(bills(desk)["town"]) == {
        "uft Shared": 6000 * usd("0.6"),
        "dsi_delivery Plant": usd("8333.33"),
        "uft Part": 2500,
    }


def test_advance_funding(desk):
    system(desk)
    desk.contract("""
        [[advance_funding]]
        id = "Tap"
        payments = [{ month = "2020-01", usd = 600 }, { month = "2020-02", usd = 400 }]
        actual_cost = { month = "2020-03", usd = 950 }
        credit = { starts = "2020-03", total_usd = 500, monthly_usd = 300 }
    """)
    drafts = list(desk.drafts("2020-01..2020-05").values())
    assert [charged(bill) for bill in drafts] == [
        {"af_advance Tap": 600},
        {"af_advance Tap": 400},
        {"af_adjustment Tap": -50, "af_credit Tap": -300},
        {"af_credit Tap": -200},
        {},
    ]
    assert "exceed the charges" in drafts[3].warnings[0]


def test_the_montana_intertie_agreement(desk):
    system(
        desk,
        """
        [system.tgt]
        annual_cost_usd = 12_000_000
        non_firm_kwh = 10_000_000
        other_non_firm_usd = 5400
        total_capacity_kw = { feb = 980_000 }
        bpa_capacity_kw = 200_000
        investment_ratio = 1.5
        """,
    )
    desk.contract('[tgt]\ncapacity_kw = 500_000\nexchange_kw = 100_000\n[ie]\nscheduled = "S"')
    desk.contract("[tgt]\ncapacity_kw = 1_260_000", "other")
    desk.series("S", "2020-01..2020-02", 10_000)
    # (1,000,000 − 14,600 − 5,400) × (500,000 − 150,000) / 1,960,000.
    assert charged(bills(desk)["town"]) == {"tgt": 175_000, "ie": 7440 * usd("1.46")}
    assert bills(desk, "2020-02")["town"].amount("tgt") == 350_000
