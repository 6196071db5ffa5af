from fractions import Fraction

from tests.charges.transmission.bills import JAN, bills, charged, plant, system, usd
from tests.desk import cents

COMPONENTS = "regulating", "following", "imbalance"
NO_IMBALANCE = "generation_imbalance = false\n"


def variable(name, more="", kind="wind", nameplate_kw=1000):
    return plant(name, kind, more, schedule=None, nameplate_kw=nameplate_kw)


def test_verbs_rates_by_kind_and_election(desk):
    system(desk)
    expected_usd = {
        ("wind", "30/60"): (100, 400, 430),
        ("wind", "30/15"): (100, 380, 150),
        ("wind", "uncommitted"): (100, 370, 620),
        ("solar", "30/60"): (140, 260, 290),
        ("solar", "30/15"): (370,),
        ("solar", "uncommitted"): (140, 260, 510),
    }
    desk.contract("".join(variable(k + e, f'scheduling = "{e}"', k) for k, e in expected_usd))
    desk.series("M", JAN, 500)
    assert charged(bills(desk)["town"]) == {
        f"verbs {kind}{election}/{component}": amount
        for (kind, election), amounts in expected_usd.items()
        for component, amount in zip(COMPONENTS if amounts[1:] else ["total"], amounts, strict=True)
    }


def test_verbs_billing_factors(desk):
    system(desk)
    building = "first_unit_installed = 2019-11-20\nall_units_installed = 2019-12-"
    cases = {
        "at-200": ("", 200, 900),
        "under-200": ("", 199, None),
        "done-15th": (building + "15", 1000, 1000),
        "done-16th": (building + "16", 1000, 700),
        "first-15th": ("first_unit_installed = 2019-12-15", 1000, 600),
        "first-16th": ("first_unit_installed = 2019-12-16", 1000, 0),
        "posted": ("first_unit_installed = 2018-01-01\npeak_to_date_kw = 450", 1000, 450),
        "out-15th": ("dynamic_transfer = { since = 2019-12-15 }", 1000, None),
        "out-16th": ("dynamic_transfer = { since = 2019-12-16 }", 1000, 1000),
        "part-out": ("dynamic_transfer = { since = 2019-12-01, share_pct = 25 }", 1000, 750),
        "own-15th": ("self_supply.following = { since = 2019-12-15 }", 1000, 0),
        "own-16th": ("self_supply.following = { since = 2019-12-16 }", 1000, 1000),
        "own-other": ("self_supply.imbalance = { since = 2019-12-15 }", 1000, 1000),
    }
    desk.contract("".join(variable(n, text, nameplate_kw=kw) for n, (text, kw, _) in cases.items()))
    at = {"2019-11-25 12:00": 700, "2019-12-15 23:00": 600, "2019-12-16 00:00": 800}
    desk.series("M", "2019-11..2020-01", 100, at=at | {"2020-01-10 12:00": 900})
    billed = {row["item"]: row["quantity"] for row in bills(desk)["town"].lines}
    for name, (*_, kw) in cases.items():
        assert billed.get(f"{name}/following") == kw, name


def test_derbs_and_its_exceptions(desk):
    system(desk)
    plants = {
        "Plain": ("", 3000),
        "Small": ("", 2999),
        "Excused": ("", 3000),
        "Half": ("dynamic_transfer = { since = 2019-12-15, share_pct = 50 }", 3000),
    }
    desk.contract(
        "".join(
            plant(name, "dispatchable", NO_IMBALANCE + text, nameplate_kw=kw)
            for name, (text, kw) in plants.items()
        )
    )
    desk.contract(plant("Coarse", "dispatchable", NO_IMBALANCE, meter="S"), "coarse")
    desk.series("S", JAN, 50_000, minutes=30)
    error_kw = {
        "06 10:00": -3000, "06 11:00": -3001, "06 12:00": 2999,
        # One hour, with both directions.
        "07 10:00": -7000, "07 10:05": -5000, "07 10:30": 5000,
        # A contingency in the first half hour; an order; the frequency over and at its limit.
        "08 10:00": -13_000, "08 10:30": -4000, "09 10:00": -8000,
        "10 10:00": -9000, "10 10:05": -3500, "11 10:00": -3200,
    }  # fmt: skip
    at = {f"2020-01-{when}": 50_000 + kw for when, kw in error_kw.items()}
    desk.series("M", JAN, 50_000, minutes=5, at=at)
    desk.table(
        "operating_events",
        """
        customer_id,generator,event,start,stop
        town,Excused,contingency,2020-01-08 10:20,2020-01-08 10:30
        town,Excused,dispatch_order,2020-01-09 10:50,2020-01-09 10:55
        """,
    )
    desk.table(
        "frequency_events",
        """
        start,stop,deviation_mhz
        2020-01-10 10:01:10,2020-01-10 10:01:40,-69
        2020-01-11 10:00,2020-01-11 10:05,68
        """,
    )
    found = bills(desk)
    plain_kw, inc = 1 + 4000 + 10_000 + 5000 + 500 + 200, Fraction("0.01511")
    assert charged(found["town"]) == {
        "derbs Plain/inc": cents(plain_kw * inc),
        "derbs Plain/dec": usd("3.18"),
        "derbs Excused/inc": cents((1 + 4000 + 1000 + 500 + 200) * inc),
        "derbs Excused/dec": usd("3.18"),
        "derbs Half/inc": cents(plain_kw * inc / 2),
        "derbs Half/dec": usd("1.59"),
    }
    assert "5-minute periods" in found["coarse"].problems[0]
    assert "set derbs = false" in found["coarse"].problems[0]


def test_a_pilot_pays_for_its_reserves_up_to_the_normal_charges(desk):
    system(desk)
    rates = dict(
        zip((*COMPONENTS, "decremental"), ("0.264", "0.256", "0.25", "0.022"), strict=True)
    )
    each = "".join(f"pilot.reserves_kw.{component} = 10\n" for component in rates)
    desk.contract(variable("Battery", each))
    large = 'pilot = { reserves_kw = { imbalance = 200 }, load = ["B"] }'
    desk.contract('load = ["M", "B"]\n[control_area]\n' + variable("Battery", large), "large")
    desk.series("M", JAN, 500)
    desk.series("B", JAN, 125)
    found = bills(desk)
    assert charged(found["town"]) == {f"pilot Battery/{c}": 310 * usd(r) for c, r in rates.items()}
    assert charged(found["large"], "pilot", "pilot_cap", "regulation") == {
        "regulation": 372 * usd("0.49"),
        "pilot Battery/imbalance": 1550,
        # VERBS on 1,000 kW, and regulation on 93 MWh.
        "pilot_cap Battery": 1090 + 93 * usd("0.49") - 1550,
    }


def test_direct_assignment_is_whole_megawatts_above_the_covered_cost(desk):
    system(desk)
    desk.contract(plant("Gas", "dispatchable", "derbs = false", schedule=None))
    desk.table(
        "capacity_purchases",
        """
        customer_id,generator,purchase,start,stop,mw,usd_per_kw_day
        town,Gas,Dear,2020-01-22,2020-03-01,2.9,0.281
        town,Gas,Even,2020-01-22,2020-03-01,2,0.280
        town,Gas,Cheap,2020-01-22,2020-03-01,2,0.279
        """,
    )
    assert charged(bills(desk)["town"]) == {"direct_assignment Gas/Dear": 20}


def test_a_later_book_changes_single_components(desk):
    system(desk)
    desk.write(
        "rates/next.toml",
        """
        id = "next"
        extends = "bp20-transmission"
        starts = "2021-10"
        ends = "2023-09"
        acs.pilot.usd_per_kw_day.decremental = 0.5
        acs.verbs.wind.uncommitted.usd_per_kw.following = 1
        """,
    )
    desk.contract(variable("Wind") + variable("Battery", "pilot.reserves_kw.decremental = 10"))
    desk.series("M", "2022-01", 500)
    assert charged(bills(desk, "2022-01")["town"]) == {
        "verbs Wind/regulating": 100,
        "verbs Wind/following": 1000,
        "verbs Wind/imbalance": 620,
        "pilot Battery/decremental": 155,
    }
