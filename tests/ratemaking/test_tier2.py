import pytest

from tests.ratemaking.studio import F, refusal, study, table

COSTS = "rate,item,year1_usd,year2_usd"
PURCHASES = "customer_id,fiscal_year,rate,amw,remarketed_amw"
WIND = (
    "Wind Vintage,Resource Cost,12264000,0",
    "Wind Vintage,Diurnal Flattening Service,3153600,0",
    "Wind Vintage,Resource Shaping Charge,525600,0",
)


def tier2(*purchases, costs=WIND, keys="", year=2014, **more):
    return study(
        f"first_year = {year}\n[tier2]\noverhead_mills = 0.25\n{keys}",
        tier2_costs=table(COSTS, *costs),
        tier2_purchases=table(PURCHASES, *purchases),
        **more,
    )


def test_attachment_f():
    figures = tier2("town,2014,wind_vintage,3", "city,2014,wind_vintage,17")
    assert figures["overhead_usd wind_vintage FY 2014"] == 43_800
    assert figures.named("tier2_rate_mills") == [F("91.25")]
    assert figures["tier2_charge_usd town wind_vintage FY 2014"] == 2_398_050


def test_a_leap_year_spreads_the_pool_over_more_hours():
    figures = tier2("town,2016,wind_vintage,20", year=2016)
    assert figures.named("tier2_rate_mills") == [F("91.00")]  # 15,943,200 / 175,680 + 0.25


def test_attachment_e():
    figures = tier2(
        "town,2014,wind_vintage,3,1",
        keys="market_mills = 60\ntransaction_cost_pct = 10",
        posted="sum_wind_vintage_amw = { fy2014 = 20, fy2015 = 0 }",
    )
    assert figures["remarketing_rate_mills FY 2014"] == 54
    assert figures["monthly_remarketing_proceeds_usd town wind_vintage 2013-10"] == 40_176
    assert figures["remarketing_credit_usd town wind_vintage FY 2014"] == -54 * 730
    # The whole purchase is still charged.
    assert figures["tier2_charge_usd town wind_vintage FY 2014"] == 2_398_050


def with_customer(product, purchase, rate):
    return tier2(
        f"town,2014,{rate},{purchase}",
        costs=[f"{rate},Power,1,0"],
        keys="market_mills = 1\n[rhwm]\nrt1sc_amw = 100",
        customers=f"customer_id,product,chwm_amw\ntown,{product},100",
        forecasts="customer_id,fiscal_year,trl_amw,nlsl_amw,existing_resources_amw\n"
        "town,2014,105,0,0\ntown,2015,100,0,0",
    )


def test_purchases_are_set_against_above_rhwm_load():
    assert with_customer("block", "4,1", "short_term").named("above_rhwm_unarranged_amw") == [2]
    assert "Only Load Following" in refusal(with_customer, "block", "5", "load_growth")


@pytest.mark.parametrize(
    ("purchase", "told"),
    [
        ("town,2014,wind_vintag,3", "Did you mean 'wind_vintage'?"),
        ("town,2014,wind_vintage,3,4", "More is remarketed than was bought"),
        ("town,2014,wind_vintage,3,1", "key tier2.market_mills"),
        ("town,2041,wind_vintage,3", "row 2: This row is not of FY 2014 or FY 2015"),
        ("town,2015,wind_vintage,3", "has costs in FY 2014, but nobody buys"),
    ],
)
def test_incomplete_inputs_are_refused(purchase, told):
    assert told in refusal(tier2, purchase)
