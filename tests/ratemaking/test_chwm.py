import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.money import round_half_away
from tests.ratemaking.studio import F, every_month, refusal, study, table

LOADS = (
    "customer_id,fiscal_year,metered_amw,self_funded_amw,bpa_funded_amw,provisional_path,"
    "weather_adjustment_amw,behind_meter_amw,wholesale_amw,nlsl_amw"
)
LOSSES = "customer_id,load,kind,prior_average_amw,measured_amw,event_year,granted_amw,highest_amw"


def load(customer, amw, own=0, bpa=0, path="", year=2010, weather=0):
    return f"{customer},{year},{amw},{own},{bpa},{path},{weather},0,0,0"


def chwm(*loads, output=100, header=LOADS, **tables):
    keys = f"[chwm]\nfirm_critical_output_amw = {output}" if output else "[chwm]"
    return study(keys, measured_loads=table(header, *loads), **tables)


@pytest.mark.parametrize(("conservation", "change"), [(0, "-2.28"), (1, "-1.28"), (3, "0.72")])
def test_attachment_d(conservation, change):
    """100 × 7,300 / 7,470 = 97.72, however much of the 100 aMW was conserved."""
    figures = chwm(
        load("town", 100 - conservation, own=conservation),
        output=7200,
        posted="sum_eligible_load_amw = 7300\nsum_credited_conservation_amw = 170",
    )
    assert figures["augmentation_limit_amw"] == 100
    assert figures["chwm_amw town"] == F(100 * 7300, 7470)
    assert str(round_half_away(figures["chwm_amw town"], 2)) == "97.72"
    gain = figures["chwm_amw town"] - figures["scaled_eligible_load_amw town"]
    assert str(round_half_away(gain, 2)) == change


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(1, 3000), *[st.integers(0, 50)] * 2), min_size=1, max_size=6),
    st.integers(1, 8000),
)
def test_the_conservation_adjustment_leaves_the_total_unchanged(customers, output):
    figures = chwm(*(load(f"c{n}", *amounts) for n, amounts in enumerate(customers)), output=output)
    eligible = sum(amw for amw, _, _ in customers)
    total = output + max(0, min(eligible - output, 300, 7400 - output))
    assert sum(figures.named("chwm_amw")) == sum(figures.named("scaled_eligible_load_amw")) == total


@pytest.mark.parametrize(
    ("output", "eligible", "limit"),
    [
        (7000, 6999, 0),
        (7000, 7000, 0),
        (7000, 7299, 299),
        (7000, 7300, 300),
        (7000, 7301, 300),
        (7200, 7399, 199),
        (7200, 7401, 200),
        (7450, 7600, 0),
    ],
)
def test_augmentation_limit(output, eligible, limit):
    figures = chwm(load("town", eligible), output=output)
    assert figures["augmentation_limit_amw"] == limit
    assert figures["chwm_amw town"] == output + limit


def test_scaling_conservation_and_a_joe():
    # 600 + 200 are scaled to 100 + 300. Town is credited 10 + 0.75 × 40; the sum becomes 440.
    joes = "joe_id,customer_id\nvalley,town\nvalley,farm"
    figures = chwm(load("town", 600, own=10, bpa=40), load("farm", 200), joes=joes)
    assert figures["scaled_eligible_load_amw town"] == 300
    assert figures["chwm_amw town"] == F(340 * 400, 440)
    assert figures["chwm_amw farm"] == F(100 * 400, 440)
    assert figures["joe_chwm_amw valley"] == 400


def test_measured_load_and_a_later_nlsl():
    header = f"{LOADS},meter_correction_amw,anomalous_amw,later_nlsl_amw"
    figures = chwm("town,2010,100,0,0,,0,8,3,12,-1,2,11", header=header, output=90)
    assert figures["measured_load_amw town FY 2010"] == 100 - 1 + 8 - 3 - 12 - 2
    assert figures["chwm_amw town"] == 90 - 11


def test_weather_normalization():
    # January was 100 HDD milder than normal and July 24 CDD hotter: 100 × 20 - 24 × 10 MWh.
    weather = table(
        "customer_id,fiscal_year,month,hdd,normal_hdd,mwh_per_hdd,cdd,normal_cdd,mwh_per_cdd",
        *every_month(
            "town,2010,{month},300,300,20,5,5,10",
            jan="town,2010,January,800,900,20,0,0,10",
            jul="town,FY2010,7,0,0,20,124,100,10",
        ),
    )
    figures = chwm(load("town", 50, weather=""), weather=weather)
    assert figures["normalized_load_amw town FY 2010"] == 50 + F(1760, 8760)
    short = weather.rpartition("\n")[0]
    assert "no row for December 2009" in refusal(chwm, load("town", 50, weather=""), weather=short)
    assert "no weather normalization" in refusal(chwm, load("town", 50, weather=""))


def irrigation(late_high):
    return table(
        "customer_id,year,calendar_year_amw,fiscal_year_amw",
        *("town,2000,9,", "town,2001,10,", "town,2002,8,", "town,2006,,11", "town,2007,,12"),
        *("town,2008,7,13", f"town,2009,{late_high},15", "town,2010,7,9"),
    )


@pytest.mark.parametrize(("late_high", "growth_pct"), [(14, 5), (10, 0), (9, 0)])
def test_irrigation_normalization(late_high, growth_pct):
    """From 10 in 2001 to 14 in 2009 is 5% a year. The five years average 12; FY 2010 had 9."""
    figures = chwm(load("town", 50), irrigation_history=irrigation(late_high))
    assert figures["irrigation_growth_pct town FY 2010"] == growth_pct
    assert figures["normalized_load_amw town FY 2010"] == 50 - 9 + 12 * F(100 + growth_pct, 100)


def test_a_tied_irrigation_high_is_that_of_the_earlier_year():
    """From 10 in 2001 to 14 in 2009, not from 2002 or to 2010."""
    for high, tie in ("2002,8", "2002,10"), ("2010,7", "2010,14"):
        tied = irrigation(14).replace(high, tie)
        figures = chwm(load("town", 50), irrigation_history=tied)
        assert figures["irrigation_growth_pct town FY 2010"] == 5


def test_irrigation_takes_a_verified_growth_rate_and_needs_every_year():
    header, history = f"{LOADS},irrigation_growth_pct", irrigation(14)
    figures = chwm(load("town", 50) + ",1", header=header, irrigation_history=history)
    assert figures["irrigation_adjustment_amw town FY 2010"] == F("12.12") - 9
    told = refusal(chwm, load("town", 50), irrigation_history=history.replace("2007,,12", "2007,,"))
    assert "needs fiscal_year_amw for 2007" in told


@pytest.mark.parametrize(
    ("resource", "counted"),
    [
        ("dedicated,10,,", 10),
        ("dedicated,-4,,", -4),
        ("excluded,10,,", 0),
        ("consumer_owned,10,7,", 7),
        ("purpa,2.5,2,2.9", 0),
        ("purpa,2.5,2,3", 2),
        ("purpa,2.5,2.8,3.1", F("2.5")),
        ("dedicated,60,,", 50),
    ],
)
def test_existing_resources(resource, counted):
    header = "customer_id,resource,kind,declared_amw,actual_amw,capability_amw"
    resources = table(header, f"town,Mill,{resource}")
    figures = chwm(load("town", 50), load("farm", 5), existing_resources=resources)
    assert figures["eligible_load_amw town"] == 50 - counted


@pytest.mark.parametrize(
    ("customer_amw", "loss", "adjustment"),
    [
        (200, "consumer,5.9,1,,,", 0),
        (200, "consumer,6,1,,,", 5),
        (200, "consumer,7,1,,,", 6),
        (30, "consumer,3.9,1,,,", 0),  # 10% of 30 aMW is less than 5
        (30, "consumer,4,1,,,", 3),
        (200, "event,10.9,1,2009,,", 0),
        (200, "event,11,1,2010,,", 10),
        (200, "event,11,1,2008,,", 0),
        (200, "consumer,7,1,,8,10", 8),
        (200, "consumer,7,1,,12,10", 9),  # the load may not pass its highest twelve months
        (200, "consumer,2,1,,8,10", 0),
    ],
)
def test_path_1(customer_amw, loss, adjustment):
    figures = chwm(load("town", customer_amw, path=1), load_losses=table(LOSSES, f"town,M,{loss}"))
    assert figures["eligible_load_amw town"] == customer_amw + adjustment


def test_path_1_adds_material_losses_but_does_not_combine_small_ones():
    losses = [
        f"town,{name},consumer,{amw},0" for name, amw in zip("abcd", (4, 4, 9, 11), strict=True)
    ]
    figures = chwm(load("town", 480, path=1), load_losses=table(LOSSES, *losses))
    assert figures["provisional_load_amw town"] == 20
    # A CHWM of 400 on an Eligible Load of 500.
    assert figures["provisional_chwm_amw town"] == 16


@pytest.mark.parametrize(("amw", "provisional"), [(90, 9), (99, 0), (100, 0)])
def test_path_2(amw, provisional):
    """(100 + 1 and 102 + 0.75 × 4) average 103, against this year's load and 4 conserved."""
    earlier = load("town", 100, own=1, year=2007), load("town", 102, bpa=4, year=2008)
    figures = chwm(*earlier, load("town", amw, own=4, path=2))
    assert figures["provisional_load_amw town"] == provisional


def test_firm_critical_output():
    system = table(
        "kind,item,year1_amw,year2_amw",
        *("hydro,A,60,62", "hydro,B,9,9", "Non-Federal,C,20,10", "purchase,D,5,0"),
        "obligation,E,7,8",
    )
    figures = chwm(load("town", 80), output=None, initial_system=system)
    assert figures["initial_firm_critical_output_amw"] == 61 + 9 + 15 + F(5, 2) - F(15, 2)
    assert "has both" in refusal(chwm, load("town", 80), initial_system=system)
    assert "has neither" in refusal(chwm, load("town", 80), output=None)
    doubled = f"{system}\nhydro,Total hydro,69,71"
    assert "row 7: This total" in refusal(chwm, load("t", 8), output=None, initial_system=doubled)


@pytest.mark.parametrize(
    ("loads", "tables", "told"),
    [
        ([load("a", 1), load("a", 2)], {}, "row 3: This has the same customer_id and fiscal_year"),
        ([load("a", -1)], {}, "row 2, column 'metered_amw': -1 is negative"),
        ([load("a", "")], {}, "column 'metered_amw': This cell has no value"),
        ([load("a", 1, year=2009)], {}, "no row for FY 2010"),
        ([load("a", 1, path=2)], {}, "needs this customer's load of FY 2007"),
        ([load("a", 1, path=1)], {}, "takes both"),
        ([load("a", 0)], {}, "divides by zero"),
        ([load("town", 1)], {"load_losses": table(LOSSES, "twon,M,event,1,0")}, "mean 'town'"),
        ([load("town", 1)], {"joes": "joe_id,customer_id\nj,twon"}, "joes.csv, row 2"),
        ([], {}, "measured_loads.csv: [chwm] needs this table"),
    ],
)
def test_incomplete_inputs_are_refused(loads, tables, told):
    assert told in refusal(chwm, *loads, **tables)
