import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.charges.power import risk_rates
from pipeline.periods import Month, Period
from pipeline.runs.stages.plan import plan
from pipeline.settings.power import NfbEvent
from tests.charges.power.kit import BLOCK, JANUARY, SLICE, YEAR_RT1SC_KWH, F, bills, book, held
from tests.desk import cents

M = 10**6


@pytest.mark.parametrize(
    ("underrun", "nfb", "amount"),
    [
        ("4.999", 0, 0), (5, 0, 5), (100, 0, 100), (102, 0, 101), (498, 0, 299), (500, 0, 300),
        (502, 0, 300), (150, 50, 150), (152, 50, 151), (548, 50, 349), (600, 50, 350),
    ],
)  # fmt: skip
def test_the_crac_amount(underrun, nfb, amount):
    anr_usd = (F("-185.5") - F(underrun)) * M
    assert risk_rates.crac_usd(anr_usd, nfb * M, book().crac, JANUARY) == amount * M


@pytest.mark.parametrize(("excess", "amount"), [("4.999", 0), (5, 5), (1000, 1000), (1001, 1000)])
def test_the_ddc_amount(excess, amount):
    assert risk_rates.ddc_usd((F("564.5") + F(excess)) * M, book().ddc, JANUARY) == amount * M


@pytest.mark.parametrize(
    ("effects", "tpp", "starts", "amount"),
    [(9, 79, 5, 0), (10, 79, 5, 10), (10, 80, 5, 0), (200, 79, 5, 200), (200, 79, 6, 100)],
)
def test_the_emergency_surcharge_amount(effects, tpp, starts, amount):
    event = NfbEvent(
        id="e",
        fiscal_year=2014,
        financial_effects_usd=effects * M,
        within_year_tpp_pct=tpp,
        starts=f"2014-0{starts}",
    )
    assert risk_rates.surcharge_usd(event, book().emergency_nfb) == amount * M


def test_the_crac_from_the_finances_to_the_bill(desk):
    system = """[system]
        power_anr_usd.fy2014 = -335_500_000
        untiered_kwh_per_month = 1e8
        nfb_events = [{ id = "e", fiscal_year = 2013, financial_effects_usd = 50e6 }]
    """
    desk.settings(system)
    assert held(bills(desk, "2014-01", town=SLICE)["town"], "non_slice_toca_pct")
    desk.settings(system + "non_slice_toca_pct = 70")
    got = bills(desk, "2014-01", nr="[nr]\nblock_kw = 1000")
    shaped_kwh = YEAR_RT1SC_KWH * F("0.7")
    usd_per_kwh = 150 * M * F("0.918") / (shaped_kwh + 1200 * M)
    assert got["town"].amount("crac", "non_slice") == cents(shaped_kwh * usd_per_kwh / 70 / 12 / 8)
    assert got["nr"].amount("crac", "nr") == cents(744_000 * usd_per_kwh)
    inputs = plan(desk.workspace, [JANUARY]).inputs
    assert risk_rates.true_up_rate(inputs, 2014).value == F("-2.76") - 1000 * usd_per_kwh
    assert risk_rates.true_up_rate(inputs, 2015).value == F("-2.76")


@pytest.mark.parametrize(("reduced", "allowed"), [(40, True), (100, True), (101, False)])
def test_the_administrator_may_only_reduce_the_crac(desk, reduced, allowed):
    desk.settings(f"""[system]
        power_anr_usd.fy2014 = -285_500_000
        non_slice_toca_pct = 100
        untiered_kwh_per_month = 0
        power_crac.reduced_usd.fy2014 = {reduced * M}
    """)
    bill = bills(desk, "2014-01", town=BLOCK)["town"]
    if allowed:
        assert bill.amount("crac", "non_slice") == reduced * M * F("0.918") / 12 / 800
    else:
        assert held(bill, "power_crac.reduced_usd", "$100,000,000")


@pytest.mark.parametrize(
    ("year", "reduced", "more", "warning"),
    [
        (2014, 40, "", None),
        (2014, 40, "reduced_tpp_pct = 94.9", "TPP of 95%"),
        (2014, 0, "reduced_tpp_pct = 94.9", "TPP of 95%"),
        (2014, 40, "reduced_tpp_pct = 95", None),
        (2014, 40, "reduced_tpp_pct = 95.1", None),
        (2015, 40, "reduced_tpp_pct = 97.4", "TPP of 97.5%"),
        (2015, 40, "reduced_tpp_pct = 97.5", None),
        (2014, 40, "treasury_facility_usd = 39e6", None),
        (2014, 40, "treasury_facility_usd = 40e6", None),
        (2014, 40, "treasury_facility_usd = 41e6", "$41,000,000"),
        # 100 million, and half of the other 40.
        (2014, 119, "treasury_facility_usd = 140e6", "$120,000,000"),
        (2014, 120, "treasury_facility_usd = 140e6", None),
        # Half of the rest would pass the cap, which the NFB Adjustment raises.
        (2014, 299, "treasury_facility_usd = 900e6", "$300,000,000"),
        (2014, 349, "treasury_facility_usd = 900e6, nfb_adjustment_usd = 50e6", "$350,000,000"),
        # The formula's own amount is no reduction.
        (2014, 300, "reduced_tpp_pct = 50", None),
    ],
)
def test_the_conditions_for_reducing_the_crac(desk, year, reduced, more, warning):
    figures = ", ".join(filter(None, [f"reduced_usd = {reduced * M}", more]))
    desk.settings(f"""[system]
        power_anr_usd = -1_000_000_000
        non_slice_toca_pct = 100
        untiered_kwh_per_month = 0
        power_crac = {{ {figures} }}
    """)
    bill = bills(desk, f"{year}-01", town=BLOCK)["town"]
    assert bill.amounts.get("crac non_slice", 0) == cents(reduced * M * F("0.918") / 12 / 800)
    assert [warning in message for message in bill.warnings] == [True] * bool(warning)


def test_a_posted_ddc_and_a_computed_surcharge(desk):
    desk.settings("""
        [system]
        non_slice_toca_pct = 100
        untiered_kwh_per_month = 0
        power_ddc = { mills_per_kwh = 2, usd_per_pct = 80000 }
        [[system.nfb_events]]
        id = "e"
        fiscal_year = 2014
        financial_effects_usd = 20e6
        within_year_tpp_pct = 70
        starts = "2014-08"
    """)
    bill = bills(desk, "2014-09", town=BLOCK)["town"]
    assert bill.amount("ddc", "non_slice") == -10_000
    assert bill.amount("nfb_surcharge", "e/non_slice") == 18_360_000 / F(100 * 2 * 8)
    inputs, annual_mills = plan(desk.workspace, [JANUARY]).inputs, F(18_360 * M, YEAR_RT1SC_KWH)
    assert risk_rates.true_up_rate(inputs, 2014).value == F("-0.76") - annual_mills
    assert risk_rates.melded_scalar_mills(inputs, 2014) == F("-0.71") - annual_mills
    assert risk_rates.tier1_equivalent_mills(inputs, Month(2014, 7), Period.HLH) == F("31.25")


def nfb_event(name, millions, more=""):
    effects = f"financial_effects_usd = {millions * M}"
    return f'[[system.nfb_events]]\nid = "{name}"\nfiscal_year = 2014\n{effects}\n{more}\n'


def crunch(starts):
    return f'within_year_tpp_pct = 70\nstarts = "{starts}"'


def test_two_events_each_have_their_surcharge_and_both_move_the_true_up_rate(desk):
    system = "[system]\nnon_slice_toca_pct = 100\nuntiered_kwh_per_month = 0\n"
    events = nfb_event("a", 30, crunch("2014-04")) + nfb_event("b", 80, crunch("2014-08"))
    desk.settings(system + events)
    desk.contract(BLOCK)
    got = desk.drafts("2014-03..2014-09")
    # A's 30 million over six months. B is held to 25 million in each of its two. TOCA is 1/800.
    a = {"nfb_surcharge a/non_slice": cents(30 * M * F("0.918") / 6 / 800)}
    b = {"nfb_surcharge b/non_slice": cents(25 * M * F("0.918") / 800)}
    assert [
        {name: usd for name, usd in got[key].amounts.items() if "nfb" in name}
        for key in sorted(got)
    ] == [{}, a, a, a, a, a | b, a | b]
    annual_mills = 1000 * (30 + 50) * M * F("0.918") / YEAR_RT1SC_KWH
    inputs = plan(desk.workspace, [JANUARY]).inputs
    assert risk_rates.true_up_rate(inputs, 2014).value == F("-2.76") - annual_mills


@pytest.mark.parametrize(
    ("other", "adjustment"), [(20, 50), (-10, 20), (-29, 1), (-30, 0), (-31, 0)]
)
def test_what_two_events_leave_is_netted_into_next_years_cap(desk, other, adjustment):
    """The surcharge recovers 50 of the first event's 80 million. The other event has none."""
    system = """[system]
        power_anr_usd.fy2015 = -1_000_000_000
        non_slice_toca_pct = 100
        untiered_kwh_per_month = 0
    """
    desk.settings(system + nfb_event("a", 80, crunch("2014-08")) + nfb_event("b", other))
    bill = bills(desk, "2014-10", town=BLOCK)["town"]
    assert bill.amount("crac", "non_slice") == cents((300 + adjustment) * M * F("0.918") / 12 / 800)


@given(st.integers(0, 900 * M), st.integers(0, 200 * M), st.integers(0, 50 * M))
def test_the_crac_grows_with_the_underrun_and_never_exceeds_it(underrun, nfb, more):
    low, high = (
        risk_rates.crac_usd(-185_500_000 - usd, nfb, book().crac, JANUARY)
        for usd in (underrun, underrun + more)
    )
    assert low <= high <= min(underrun + more, 300 * M + nfb)
