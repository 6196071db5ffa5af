import pytest

from pipeline.periods import Period, fiscal_months
from tests.desk import cents
from tests.ratemaking.studio import F, built_in_book, every_month, refusal, study, table

MONTHS = (
    "month,hlh_mills,llh_mills,rt1sc_hlh_kwh,rt1sc_llh_kwh,load_hlh_kwh,load_llh_kwh,"
    "billing_demand_kw,irrigation_hlh_kwh,irrigation_llh_kwh,fiscal_year"
)
# 730,000 MWh a month is 1,000 aMW, and is worth $25.9 million at these prices.
MONTH = "{month},40,29,430000000,300000000,330000000,200000000,1000"
POOLS = "composite,All,230000000,226000000", "non_slice,All,-30000000,-24000000", "slice,IT,0,48000"
SUMS = """sum_toca_pct = { fy2014 = 94, fy2015 = 96 }
sum_non_slice_toca_pct = { fy2014 = 74, fy2015 = 76 }\nsum_slice_pct = 20"""


def tier1(costs=POOLS, months=None, credits="false", keys="", posted=SUMS, capacity=120, **more):
    return study(
        f"first_year = 2014\n[tier1]\nadd_revenue_credits = {credits}\n"
        f"capacity_usd_per_kw_year = {capacity}\n{keys}",
        posted=posted,
        costs=table("pool,item,year1_usd,year2_usd", *costs),
        months=table(MONTHS, *(months or every_month(MONTH))),
        **more,
    )


def test_the_three_customer_rates():
    figures = tier1()
    assert figures["composite_usd_per_pct"] == 456_000_000 // 24 // 95 == 200_000
    assert figures["non_slice_usd_per_pct"] == -54_000_000 // 24 // 75 == -30_000
    assert figures["slice_usd_per_pct"] == 48_000 // 24 // 20


def test_demand_rates_follow_each_year_s_hlh_prices():
    dear_january = MONTH.format(month="jan").replace(",40,", ",160,") + ",,,2015"
    figures = tier1(months=[*every_month(MONTH), dear_january])
    assert figures["demand_usd_per_kw 2014-01"] == 10
    assert figures["demand_usd_per_kw 2015-01"] == 120 * 160 // 600
    assert figures["demand_usd_per_kw 2015-02"] == 8


def test_the_true_up_rate():
    figures = tier1()
    market_usd = 24 * (330_000 * 40 + 200_000 * 29)
    shaping_usd = market_usd - 24 * 25_900_000 * 75 // 100
    paid_usd = -54_000_000 + 200_000 * 24 * 75 + shaping_usd
    assert (market_usd - paid_usd, 24 * 530_000) == (160_200_000, 12_720_000)
    assert figures["load_shaping_true_up_mills"] == F("12.59")
    assert figures["tier1_equivalent_mills 2014-01 LLH"] == 29 - F("12.59")


def test_bp_14_s_printed_rates_follow_from_its_printed_prices():
    """With pools that yield BP-14's customer rates, and load in the shape of the system."""
    rates = built_in_book(fiscal_months(2014)[0]).pf
    months = []
    for month in fiscal_months(2014):
        mills = [str(cents(rates.load_shaping.at(month, period).value)) for period in Period]
        kwh = [str(rates.rt1sc.kwh.at(month, period)) for period in Period]
        months.append(",".join((month.key, *mills, *kwh, *kwh)))
    composite, non_slice = 1_961_053 * 1200, -301_568 * 1200
    figures = tier1(
        [f"composite,All,{composite},{composite}", f"non_slice,All,{non_slice},{non_slice}"],
        months,
        posted="sum_toca_pct = 100\nsum_non_slice_toca_pct = 100\nsum_slice_pct = 0",
        capacity="111.8",
    )
    # BPA's forecast loads are not printed, so the last digit may differ.
    assert abs(figures["load_shaping_true_up_mills"] - F("-2.76")) <= F("0.01")
    for month in fiscal_months(2014):
        # BPA's annual cost is not printed; the twelve rates add up to 111.81.
        difference = figures[f"demand_usd_per_kw {month}"] - rates.demand.at(month).value
        assert abs(difference) <= F("0.01")


def test_revenue_credits_and_interest_go_to_their_pools():
    figures = tier1(
        credits="true",
        keys="[tier1.interest]\nrate_pct = 2\nearned_usd = 9_000_000\n[tier2]\noverhead_mills = 1",
        posted=f"{SUMS}\nsum_short_term_amw = 10",
        tier2_costs="rate,item,year1_usd,year2_usd\nshort_term,Power,1,1",
    )
    interest_usd = 495_600_000 * 2 // 100
    assert figures["composite_cost_usd FY 2014"] == 230_000_000 - interest_usd - 87_600
    demand_usd, shaping_usd = 12 * 1000 * 10, 12 * (19_000_000 - 25_900_000 * 74 // 100)
    # The Non-Slice interest credit is negative: less was earned than the Composite pool is owed.
    credits_usd = demand_usd + shaping_usd + 9_000_000 - interest_usd
    assert figures["non_slice_cost_usd FY 2014"] == -30_000_000 - credits_usd


@pytest.mark.parametrize("share", ["irmp_pct = 30", "fps_charges_usd = 70\npf_charges_usd = 100"])
def test_the_irrigation_discount(share):
    """87,600 MWh a year is 10 aMW, and so a TOCA of 1."""
    months = every_month(MONTH, jul=f"{MONTH},50000000,37600000")
    figures = tier1(months=months, keys=f"[tier1.irrigation]\nldd_pct = 5\n{share}")
    annual_usd = 12 * 170_000 + 50_000 * 40 + 37_600 * 29 - 12 * 259_000
    assert figures["irrigation_revenue_usd"] == 2 * annual_usd * F("0.95") == 3_842_560
    assert figures["irrigation_discount_mills"] == F("6.58")  # 30% of that over 175,200 MWh


def test_a_total_row_checks_its_pool():
    total = "composite,Credit,-5,0", "composite,Total Composite Cost,229999995,226000000"
    assert tier1([*POOLS, *total])["composite_cost_usd FY 2014"] == 229_999_995
    told = refusal(tier1, [*POOLS, total[1]])
    assert "costs.csv, row 5: The pool's other rows add up to $230,000,000.00 in year 1" in told


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"costs": POOLS[:1]}, "no non_slice pool"),
        ({"costs": [*POOLS, "non_slice,Demand revenue,-1,-1"], "credits": "true"}, "count twice"),
        ({"months": every_month(MONTH)[1:]}, "no row for January 2014"),
        ({"months": every_month(MONTH[:-4]), "credits": "true"}, "Fill in billing_demand_kw"),
        ({"months": every_month(f"{MONTH},1,1")}, "from May to September only"),
        ({"months": [*every_month(MONTH), "jan,1,1,1,1,1,1,,,,2041"]}, "row 14: This row is not"),
        ({"posted": SUMS.replace("= 20", "= 21")}, "Slice Percentages to 95"),
        ({"posted": None}, "[tier1] needs the TOCAs"),
        ({"keys": "[tier1.irrigation]\nirmp_pct = 30"}, "needs the irrigation loads"),
        (
            {
                "keys": "[rhwm]\nrt1sc_amw = 1003",
                "posted": f"{SUMS}\nsum_chwm_amw = 1000",
                "customers": "customer_id,product,chwm_amw\nx,no_contract,1",
            },
            "averages 1,000 aMW, but the RHWMs add up to 1,003",
        ),
    ],
)
def test_inputs_that_do_not_add_up_are_refused(changes, told):
    assert told in refusal(tier1, **changes)
