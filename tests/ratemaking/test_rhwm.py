import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.ratemaking.studio import F, refusal, study, table

CUSTOMERS = "customer_id,product,chwm_amw,slice_pct,eligible_ldd_pct"
LOADS = "customer_id,fiscal_year,trl_amw,nlsl_amw,existing_resources_amw"
FORECASTS = f"{LOADS},new_resources_amw,updated_load_amw,toca_change_agreed,adjusted_slice_pct"


def rhwm(customer, forecast, keys="rt1sc_amw = 1000", year=2016, rest=900, **more):
    """`town`, and a Public without a contract that holds the rest of the CHWMs."""
    return study(
        f"first_year = {year}\n[rhwm]\n{keys}",
        customers=table(CUSTOMERS, f"town,{customer}", f"rest,no_contract,{rest}"),
        forecasts=table(FORECASTS, *(f"town,{fy},{forecast}" for fy in (year, year + 1))),
        **more,
    )


@settings(max_examples=25)
@given(st.lists(st.integers(1, 10**6), min_size=1, max_size=8), st.integers(1, 8000))
def test_rhwms_add_up_to_rt1sc(chwms, rt1sc):
    names = [f"c{number}" for number in range(len(chwms))]
    figures = study(
        f"first_year = 2016\n[rhwm]\nrt1sc_amw = {rt1sc}",
        customers=table(CUSTOMERS, *map("{},block,{}".format, names, chwms)),
        forecasts=table(LOADS, *(f"{c},{fy},9000,0,0" for c in names for fy in (2016, 2017))),
    )
    assert sum(figures.named("rhwm_amw")) == rt1sc
    assert abs(sum(figures.named("toca_pct")) - 200) <= F(len(chwms), 10**5)


@pytest.mark.parametrize(
    ("output", "augmentation"), [(1010, 0), (1000, 0), (941, 59), (940, 60), (930, 60)]
)
def test_augmentation_makes_up_for_output_within_its_limit(output, augmentation):
    keys = f"""firm_critical_output_amw = {output}\naugmentation_limit_amw = 45
        new_public_chwm_amw = 10\ndoe_richland_chwm_amw = 5"""
    figures = rhwm("block,100", "100,0,0", keys)
    assert figures["rhwm_augmentation_amw"] == augmentation
    assert figures["rhwm_amw town"] == F(output + augmentation, 10)


@pytest.mark.parametrize(("load", "bought", "surplus"), [(999, 40, 0), (960, 10, 0), (940, 0, 10)])
def test_unused_rhwm_displaces_augmentation(load, bought, surplus):
    """The Public without a contract leaves 10 aMW unused, and town what is under its 990."""
    system = "kind,item,year1_amw,year2_amw\nhydro,Dams,1000,1020\nobligation,Treaty,60,60"
    figures = rhwm(
        "block,990", f"{load},0,0", "augmentation_limit_amw = 80", rest=10, system=system
    )
    assert figures["firm_critical_output_amw"] == 950
    assert figures["rp_augmentation_amw FY 2016"] == bought
    assert figures["surplus_rhwm_amw FY 2016"] == surplus


def test_the_first_rate_period_takes_the_chwm_as_it_is():
    assert rhwm("block,123", "100,0,0", keys="", year=2012)["rhwm_amw town"] == 123


@pytest.mark.parametrize(("load", "toca", "above"), [(114, "9.9", 0), (115, 10, 0), (118, 10, 3)])
def test_toca_and_above_rhwm_load(load, toca, above):
    figures = rhwm("load_following,100", f"{load},10,5")
    assert figures["toca_pct town FY 2016"] == F(toca)
    assert figures["above_rhwm_amw town FY 2016"] == above


@pytest.mark.parametrize(
    ("product", "forecast", "leap_year", "other_year"),
    [
        ("load_following", "100.997,0,0", 0, 0),
        ("load_following", "100.999,0,0", "0.999", 0),  # 8,775 MWh in 8,784 hours, 8,751 in 8,760
        ("load_following", "101,0,0", 1, 1),
        ("load_following", "103,0,0,2.5", 0, 0),
        ("load_following", "103,0,0,2", 1, 1),
        ("block", "103,0,0,2.5", "0.5", "0.5"),
        ("block", "100.9,0,0", 0, 0),
    ],
)
def test_the_8760_mwh_rule(product, forecast, leap_year, other_year):
    figures = rhwm(f"{product},100", forecast)
    assert figures.named("above_rhwm_to_arrange_amw") == [F(leap_year), F(other_year)]


@pytest.mark.parametrize(
    ("product", "updated", "toca"),
    [
        ("load_following", "40.01,", 5),
        ("load_following", "40,", 4),
        ("load_following", "59.99,", 5),
        ("load_following", "60,", 6),
        ("load_following", "150,", 10),
        ("load_following", "49,yes", "4.9"),
        ("block", "49,", "4.9"),
        ("block", "150,", 10),
    ],
)
def test_toca_adjustment(product, updated, toca):
    figures = rhwm(f"{product},100", f"50,0,0,,{updated}")
    assert figures["toca_pct town FY 2016"] == 5
    assert figures["adjusted_toca_pct town FY 2016"] == F(toca)


@pytest.mark.parametrize(
    ("load", "updated", "toca"),
    [
        # Exactly a fifth, though 0.85714 is less than 1.2 × 0.71429.
        ("50", "60", "0.85714"),
        ("50", "40", "0.57143"),
        # Less than a fifth, though 0.00120 is 1.2 × 0.00100.
        ("0.07", "0.0839", "0.001"),
    ],
)
def test_rounding_does_not_decide_the_20_percent_test(load, updated, toca):
    figures = rhwm("load_following,100", f"{load},0,0,,{updated},", "rt1sc_amw = 7000")
    assert figures["adjusted_toca_pct town FY 2016"] == F(toca)


def test_additional_chwm_shrinks_the_slice():
    keys = "rt1sc_amw = 1000\nnew_public_chwm_amw = 40\ndoe_richland_chwm_amw = 10"
    figures = rhwm("slice_block,100,6", "100,0,0", keys)
    assert figures["slice_pct town"] == F("5.7")  # 6 × 950 / 1,000
    assert figures["non_slice_toca_pct town FY 2016"] == F("4.3")


def test_a_slice_falls_with_the_annual_net_requirement_but_not_with_a_forecast():
    keys = "rt1sc_amw = 1000\nmarginal_cost_mills = 30"
    figures = rhwm("slice_block,100,6", "100,0,0,,55", keys)
    assert figures["adjusted_slice_pct town FY 2017"] == F("5.5")
    assert figures["unused_slice_value_usd town FY 2017"] == 5 * 8760 * 30
    assert rhwm("slice_block,100,6", "100,0,0,,55,,5")["adjusted_slice_pct town FY 2016"] == 5
    assert not rhwm("slice_block,100,6", "55,0,0").named("adjusted_slice_pct")


@pytest.mark.parametrize(("load", "pct"), [(9, 5), (10, 5), (11, "5.5")])
def test_the_low_density_discount_of_section_10_2_2(load, pct):
    figures = rhwm("load_following,10,,5", f"{load},0,0", rest=990)
    assert figures["applicable_ldd_pct town FY 2016"] == F(pct)


def test_a_joe_sums_its_members():
    """One member's unused RHWM does not cover the other's load."""
    figures = study(
        "first_year = 2016\n[rhwm]\nrt1sc_amw = 1000",
        posted="sum_chwm_amw = 2000",
        customers=table(CUSTOMERS, "a,load_following,20", "b,load_following,40"),
        forecasts=table(LOADS, "a,2016,15,0,0", "a,2017,15,0,0", "b,2016,15,0,0", "b,2017,15,0,0"),
        joes="joe_id,customer_id\nj,a\nj,b",
    )
    assert figures["joe_rhwm_amw j"] == 30
    assert figures["joe_toca_pct j FY 2016"] == figures["joe_non_slice_toca_pct j FY 2016"] == 2.5
    assert figures["joe_above_rhwm_amw j FY 2016"] == 5


def test_the_transition_period():
    loads = table(LOADS, "town,2010,115,10,5", "rest,2010,700,0,0", "town,2014,150,10,5")
    figures = rhwm(
        "block,100",
        "150,10,5",
        keys="rt1sc_amw = 1000\n[transition]\nrt1sc_amw = 1000",
        year=2014,
        transition_loads=loads,
    )
    assert figures["thwm_amw town"] == 125
    # FY 2014 is the last year that rests on the THWM.
    assert figures.named("above_rhwm_amw") == [135 - 125, 135 - 100]


def test_chwms_come_from_the_earlier_steps():
    figures = study(
        """first_year = 2016\n[chwm]\nfirm_critical_output_amw = 900\n[rhwm]
        firm_critical_output_amw = 900
        [new_publics]\nexisting_chwm_amw = 1\nexisting_net_load_amw = 1""",
        measured_loads="customer_id,fiscal_year,metered_amw,self_funded_amw,bpa_funded_amw,"
        "weather_adjustment_amw,behind_meter_amw,wholesale_amw,nlsl_amw\nold,2010,950,0,0,0,0,0,0",
        new_publics="customer_id,fiscal_year,trl_amw,resources_amw,nlsl_amw\nnew,2016,64,0,0",
        transfers="customer_id,from_id,fiscal_year,from_chwm_amw,from_net_load_amw,"
        "moved_net_load_amw\nnew,old,2016,950,950,10",
        customers=table(CUSTOMERS, "old,no_contract", "new,no_contract"),
    )
    assert figures["rhwm_augmentation_amw"] == 50 + 50
    assert figures.named("rhwm_amw") == [950 - 10, 50 + 10]


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"posted": ""}, "key posted.sum_chwm_amw: [rhwm] needs this figure of all customers"),
        ({"posted": "sum_chwm_amw = 999"}, "alone come to more: 1,000"),
        ({"posted": "sum_chwm_amw = 1001", "all_customers": True}, "do not add up to this"),
        ({"posted": "sum_chwm_amw = 1000\nsum_rhwm_amw = 1"}, "No step of this study reads this"),
        ({"customer": "slice_block,100"}, "customers.csv, row 2: slice_pct goes with"),
        ({"customer": "slice_block,100,10.1"}, "more than the RHWM"),
        ({"customer": "block,"}, "has no CHWM"),
        ({"keys": "rt1sc_amw = 1\ndoe_richland_chwm_amw = 70.1"}, "above 70 aMW"),
        ({"keys": "rt1sc_amw = 1\nnew_public_chwm_amw = 250.1"}, "above 250 aMW"),
        ({"keys": "firm_critical_output_amw = 1"}, "key rhwm.augmentation_limit_amw"),
    ],
)
def test_inputs_that_do_not_add_up_are_refused(changes, told):
    assert told in refusal(rhwm, **{"customer": "block,100", "forecast": "100,0,0"} | changes)


def test_a_posted_total_agrees_to_the_places_that_it_shows():
    figures = rhwm("block,100.04", "1,0,0", posted="sum_chwm_amw = 1000", all_customers=True)
    assert figures["sum_chwm_amw"] == F("1000.04")
