"""A Slice Percentage of 2 against TOCAs of 96: the customer pays 1/48 of the Composite pool."""

import csv
from decimal import Decimal
from fractions import Fraction

import pytest

from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.ratebooks import Shelf, built_in_files
from pipeline.runs.slice_template import write_template
from pipeline.trueups import cost_pools
from tests.desk import cents

SLICE = '[pf]\nproduct = "slice_block"\ntoca_pct = 3\nslice_pct = 2\n[true_up]\n'
RT1SC_KWH = 62_336_510_401
POSTED = {
    "forecast_toca_pct": 96,
    "actual_toca_pct": 96,
    "dsi_sales_mwh": 312 * 8760,
    "dsi_take_or_pay_usd": 0,
}


@pytest.fixture
def true_up(desk, bills):
    """The amounts, when the actuals are the forecast but for `changes`, in thousands of dollars."""
    bills.give(slice_pct=2)
    path = write_template(desk.workspace, 2014)
    template = list(csv.DictReader(path.read_text().splitlines()))

    def amounts(changes=None, more="", terms="slice_interest_pct = 0", **posted):
        rows = "".join(
            f"2014,{row['pool']},{row['line']},,{int(row['forecast_thousand_usd']) + change}\n"
            for row in template
            if (change := (changes or {}).get(f"{row['pool']} {row['line']}", 0)) is not None
        )
        path.write_text(f"fiscal_year,pool,line,name,actual_thousand_usd\n{rows}{more}")
        figures = (
            f"{key} = {value}\n" for key, value in (POSTED | posted).items() if value is not None
        )
        desk.settings("[system.true_ups]\n" + "".join(figures))
        desk.contract(SLICE + terms)
        return bills.amounts()

    return amounts


@pytest.mark.parametrize(
    ("year", "expenses", "augmentation", "credits", "pool"),
    [(2014, 2_583_427, 18_712, 291_336, 2_204_294), (2015, 2_589_270, 107_424, 313_066, 2_277_118)],
)
def test_table_gs_printed_totals_within_their_rounding(year, expenses, augmentation, credits, pool):
    composite = Shelf.read(built_in_files()).books["bp14-power"].slice_true_up.composite
    found = cost_pools.forecast(composite, Month(year, 9))
    totals_usd = found.expenses_usd, found.credits_usd, found.cash_over_non_cash_usd, found.pool_usd
    printed = expenses + augmentation, credits + 106_510, -3524, pool
    assert all(
        abs(usd - 1000 * thousands) <= 2000
        for usd, thousands in zip(totals_usd, printed, strict=True)
    )
    assert found.mrnr_usd == 0


def test_actuals_equal_to_the_forecast_give_zero(true_up):
    assert true_up() == {"slice_composite": (0, 1), "slice_pool": (0, 1)}


def test_expenses_raise_it_and_credits_lower_it(true_up):
    new = "2014,composite,new_expense,Settlement,480\n2014,composite,new_credit,Refund,48\n"
    amounts = true_up({"composite 4": 4800, "composite 114": 960}, new)
    assert amounts["slice_composite"] == ((4800 - 960 + 480 - 48) * 1000 // 48, 3)


@pytest.mark.parametrize(("principal", "mrnr"), [(3524, 0), (3525, 0), (3573, 48)])
def test_minimum_required_net_revenue_is_cash_beyond_non_cash(true_up, principal, mrnr):
    # Lines 140 and 141 are 159,161, and lines 142 to 147 are 162,686: 3,525 more.
    assert true_up({"composite 140": principal})["slice_composite"][0] == mrnr * 1000 // 48


def test_less_depreciation_comes_back_as_net_revenue(true_up):
    assert true_up({"composite 100": -10_000})["slice_composite"][0] == cents(
        Fraction(-3_525_000, 48)
    )


def test_unused_rhwm_follows_the_sum_of_tocas(true_up):
    credit_usd = -1_961_053 * 12 + Fraction(RT1SC_KWH, 100) * Fraction("0.03645")
    assert true_up(actual_toca_pct=95)["slice_composite"][0] == cents(-credit_usd * 2 / 95)


def test_the_dsi_credit_follows_sales_and_take_or_pay(true_up):
    amounts = true_up(dsi_sales_mwh=312 * 8760 - 48_000, dsi_take_or_pay_usd=4800)
    # 48,000 MWh short at -11.11 lowers the credit, and take-or-pay raises it.
    assert amounts["slice_composite"][0] == 11_110 - 100


def test_the_pools_are_netted_and_bear_interest(true_up):
    interest = "slice_interest_pct = 5\nslice_interest_days = 73"
    assert true_up({"composite 4": 480, "slice 8": 200}, terms=interest, slice_pct=25) == {
        "slice_composite": (10_000, 1),
        "slice_pool": (-16_000, 1),
        "slice_interest": (-60, 1),
    }
    # By default, of Table G's 26.62752 percent.
    assert true_up({"composite 4": 480, "slice 8": 100}) == {
        "slice_composite": (10_000, 3),
        "slice_pool": (Decimal("-7511.03"), 3),
    }


def test_load_shaping_true_ups_adjust_the_sum_of_tocas(desk, bills, true_up):
    others = "toca_pct = 93\nrhwm_amw = 6700\nnet_requirement_amw = 6600\nabove_rhwm_amw = 0"
    desk.contract('[pf]\nproduct = "load_following"\n' + others, id="others")
    bills.tier1(6650, "others")
    true_up(actual_toca_pct=None)
    tocas_pct = bills.true_ups()["slice_composite"].line.terms["TOCAs"]
    assert tocas_pct == 96 + Fraction(100 * 50 * 8_760_000, RT1SC_KWH)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"changes": {"composite 5": None}}, "no actual amount for line 5 of the composite pool"),
        ({"more": "2014,composite,8,,1"}, "no line 8 that takes an amount"),
        ({"more": "2014,composite,132,,1"}, "Line 132 is not trued up"),
        ({"more": "2014,composite,4,,1"}, "same line"),
        ({"actual_toca_pct": None}, "add up to 3%"),
        ({"dsi_sales_mwh": None}, "dsi_sales_mwh: This term is needed"),
        ({"changes": {"composite 4": 1}, "terms": ""}, "slice_interest_pct: This term is needed"),
    ],
)
def test_what_is_missing_or_wrong_is_named(true_up, arguments, words):
    with pytest.raises(Refusal) as refused:
        true_up(**arguments)
    assert words in str(refused.value)


def test_a_template_never_replaces_entries(desk):
    first = write_template(desk.workspace, 2014)
    before = first.read_bytes()
    with pytest.raises(Refusal, match="already"):
        write_template(desk.workspace, 2014)
    assert write_template(desk.workspace, 2015) != first
    assert first.read_bytes() == before
