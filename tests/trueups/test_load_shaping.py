"""One aMW for FY 2014 is 8,760,000 kWh, and so $24,177.60 at 2.76 mills."""

from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.charges.records import IssuedBill
from pipeline.errors import Refusal
from pipeline.periods import Month, fiscal_months
from pipeline.trueups.load_shaping import AnnualLoads
from tests.desk import cents

AMW_USD = Decimal("24177.60")
PF = '[pf]\nproduct = "load_following"\n'


def terms(rhwm=60, net=50, above=0):
    return (
        f"toca_pct = 0.70264\nrhwm_amw = {rhwm}\n"
        + f"net_requirement_amw = {net}\nabove_rhwm_amw = {above}\n"
    )


@pytest.mark.parametrize(
    ("actual", "rhwm", "above", "credit", "charge", "special"),
    [
        # A TOCA Load of 100 throughout. The credit is up to the Above-Forecast Amount.
        (100, 110, 0, 0, 0, 0),
        (109, 110, 0, -9, 0, 0),
        (110, 110, 0, -10, 0, 0),
        (111, 110, 0, -10, 0, 0),
        (105, 100, 0, 0, 0, 0),
        # The charge is beyond Above-RHWM Load.
        (99, 100, 0, 0, 1, 0),
        (97, 100, 4, 0, 0, 0),
        (96, 100, 4, 0, 0, 0),
        (95, 100, 4, 0, 1, 0),
        # The special provision, with a deviation of zero or less.
        (100, 110, 4, 0, 0, -4),
        (97, 110, 4, 0, 0, -1),
        (96, 110, 4, 0, 0, 0),
        (95, 110, 4, 0, 1, 0),
        (99, 102, 4, 0, 0, -2),
        # And with a positive one.
        (101, 110, 4, -1, 0, -4),
        (109, 110, 4, -9, 0, -1),
        (110, 110, 4, -10, 0, 0),
        (111, 110, 4, -10, 0, 0),
    ],
)
def test_the_three_determinants(actual, rhwm, above, credit, charge, special):
    loads = AnnualLoads(*map(Fraction, (actual, 100, rhwm, above)))
    assert (loads.credit_kwh, loads.charge_kwh, loads.special_credit_kwh) == (
        credit,
        charge,
        special,
    )


@given(*[st.integers(0, 200)] * 4)
def test_together_they_bring_the_billed_load_toward_actual_plus_above_rhwm(
    actual, toca, room, above
):
    loads = AnnualLoads(*map(Fraction, (actual, toca, toca + room, above)))
    assert toca - loads.determinant_kwh == min(actual + above, toca + room)


@pytest.mark.parametrize(
    ("actual_amw", "election", "expected"),
    [
        (53, "", (3 * AMW_USD, 3)),
        (53, "[true_up]\none_month = true", (3 * AMW_USD, 1)),
        (48, "", (-2 * AMW_USD, 1)),
    ],
)
def test_the_sign_of_the_amount_decides_how_it_is_paid(desk, bills, actual_amw, election, expected):
    desk.contract(PF + terms() + election)
    bills.tier1(actual_amw)
    assert bills.amounts() == {"load_shaping": expected}


def test_toca_load_is_at_most_the_rhwm(desk, bills):
    desk.contract(PF + terms(rhwm=50, net=55))
    bills.tier1(49)
    assert bills.amounts() == {"load_shaping": (-AMW_USD, 1)}


@pytest.mark.parametrize(("clause", "mills"), [("power_crac", "-3.76"), ("power_ddc", "-1.76")])
def test_crac_and_ddc_move_the_rate(desk, bills, clause, mills):
    desk.settings(f"[system.{clause}]\nmills_per_kwh = {{ fy2014 = 1 }}")
    desk.contract(PF + terms())
    bills.tier1(51)
    assert bills.true_ups()["load_shaping"].line.rate.value == Fraction(mills)


@pytest.mark.parametrize(
    ("toca_pct", "warned"), [("0.70264", False), ("0.7033", False), ("0.7034", True)]
)
def test_a_toca_that_no_longer_agrees_with_its_load_is_a_warning(desk, bills, toca_pct, warned):
    # Of 7,116.04 aMW these are 50.000, 50.047 and 50.054; the tolerance is 0.052.
    desk.contract(PF + terms())
    bills.tier1(50, toca_pct=toca_pct)
    assert bool(bills.true_ups()["load_shaping"].notices) is warned


def test_a_joes_members_do_not_offset_each_other(desk, bills):
    members = (
        f'[[members]]\nid = "{name}"\nname = "{name}"\n[members.pf]\n{terms(rhwm=51)}'
        for name in "ab"
    )
    desk.contract(PF + "".join(members))
    bills.tier1(55, member="a")
    bills.tier1(45, member="b")
    # One aMW of room for the first, and five short for the second. Together they are on forecast.
    assert bills.amounts() == {"load_shaping": (AMW_USD - 5 * AMW_USD, 1)}


def test_the_shared_rate_plan_pools_its_true_ups(desk, bills):
    for name, net_amw, actual_amw in ("a", 10, 14), ("b", 30, 29):
        desk.contract(PF + terms(net=net_amw) + "shared_rate_plan = true", id=name)
        bills.tier1(actual_amw, name)
    assert bills.amounts("a") == {"load_shaping": (3 * AMW_USD / 4, 3)}
    assert bills.amounts("b") == {"load_shaping": (3 * AMW_USD * 3 / 4, 3)}

    desk.settings("[system.true_ups]\nshared_rate_plan_usd = -1000")
    desk.contract(PF + terms() + "shared_rate_plan = true\nsrca_pct = 2.5", id="a")
    assert bills.amounts("a") == {"load_shaping": (-25, 1)}


def test_a_missing_or_held_bill_holds_the_true_up(desk, bills):
    desk.contract(PF + terms())
    bills.tier1(50)
    september = bills.by_customer["town"].pop(Month(2014, 9))
    with pytest.raises(Refusal, match="no power bill for 2014-09"):
        bills.true_ups()
    bills.by_customer["town"][Month(2014, 9)] = IssuedBill(True, {}, september.determinants)
    with pytest.raises(Refusal, match="2014-09 is held"):
        bills.true_ups()


def test_a_part_of_a_year_needs_an_election(desk, bills):
    contract = PF + terms() + 'starts = "2014-09"\n'
    bills.tier1(5, months=fiscal_months(2014)[-1:])
    desk.contract(contract)
    with pytest.raises(Refusal, match=r"true_up\.part_year"):
        bills.true_ups()
    desk.contract(contract + '[true_up]\npart_year = "waive"')
    assert bills.amounts() == {}
    desk.contract(contract + '[true_up]\npart_year = "prorate"')
    # 43,800,000 kWh against 36,000,000, with room for 7,200,000.
    assert bills.amounts() == {"load_shaping": (cents(7200 * Fraction("2.76")), 3)}


def test_block_has_none(desk, bills):
    desk.contract('[pf]\nproduct = "block"\ntoca_pct = 1')
    assert bills.amounts() == {}
