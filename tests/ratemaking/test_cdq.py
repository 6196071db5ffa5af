import pytest

from tests.ratemaking.studio import F, every_month, refusal, study, table

HISTORY = "customer_id,fiscal_year,month,peak_kw,average_hlh_kw"
MONTHS = "customer_id,month,existing_resources_kw,load_adjustment_kw,anomaly"
NEW = "customer_id,month,from_cdq_kw,from_peak_kw,moved_peak_kw,average_hlh_kw,phased_in_pct"
# Peaks average 10,000 kW and loads 7,280: a load factor of 72.8%, and 80% once adjusted.
BASE = "9000,7000", "10000,7140", "11000,7700"


def history(customer, measured, base=BASE):
    years = zip((2005, 2006, 2007, 2010), (*base, measured), strict=True)
    return [row for year, kw in years for row in every_month(f"{customer},{year},{{month}},{kw}")]


def cdq(measured, month=None, base=BASE, posted="average_billing_demand_pct = 10", **tables):
    months = table(MONTHS, *(every_month(f"town,{{month}},{month}") if month else ()))
    rows = table(HISTORY, *history("town", measured, base))
    return study("[cdq]", posted=posted, cdq_history=rows, cdq_months=months, **tables)


def test_the_load_factor_is_of_the_averages_and_is_divided_by_91_percent():
    figures = cdq("11000,8000")
    assert figures["adjusted_load_factor_pct town 2010-01"] == 80
    assert figures.named("cdq_kw") == [8000 / F("0.8") - 8000] * 12


@pytest.mark.parametrize(("average", "factor"), [(9009, 99), (9100, 100), (9500, 100)])
def test_the_adjusted_load_factor_stops_at_100_percent(average, factor):
    figures = cdq("11000,9900", base=[f"10000,{average}"] * 3)
    assert figures["cdq_kw town 2010-01"] == 9900 * 100 // factor - 9900


def test_resources_come_off_every_year_and_adjustments_go_on_the_measured_one():
    figures = cdq("12000,9000", month="1000,400,", base=["11000,8280"] * 3)
    assert figures["cdq_kw town 2010-01"] == (9000 + 400 - 1000) / 4
    assert figures["billing_demand_pct town 2010-01"] == F(11000 - 8000 - 2100, 110)


@pytest.mark.parametrize(
    ("peak", "cdq_kw"),
    [
        ("9500.2", 1501),  # headroom is removed, and no demand is left to bill
        (10000, 2000),
        (10001, 2000),
        (12500, 2000),  # billing demand is 20% of the peak: twice the average, but no more
        (12510, 12510 - 8000 - 2502),
    ],
)
def test_outlier_rules(peak, cdq_kw):
    assert cdq(f"{peak},8000")["cdq_kw town 2010-01"] == cdq_kw


@pytest.mark.parametrize("peak", [9000, 20000])
def test_an_anomaly_keeps_the_formula_s_cdq(peak):
    assert cdq(f"{peak},8000", month="0,,true")["cdq_kw town 2010-01"] == 2000


def test_the_average_is_of_all_customers_and_new_publics_get_their_load_factor():
    # Billing demand is 0%, 0% and 50% of the peak. Twice the average is a third.
    steep = ["10000,4550"] * 3
    rows = history("a", "9000,8000") + history("b", "9000,8000", steep) + history("c", "20000,8000")
    new = table(NEW, "new,jan,,,,7000,50", "split,jan,3000,12000,4000,700,")
    figures = study("[cdq]", cdq_history=table(HISTORY, *rows), cdq_new_publics=new)
    assert figures["average_billing_demand_pct 2010-01"] == F(50, 3)
    assert figures["cdq_kw c 2010-01"] == 5333  # 12,000 - 20,000 / 3
    # The load factors of 80%, 50% and 80% average 70%.
    assert figures["cdq_kw new 2010-01"] == (10000 - 7000) / 2
    assert figures["cdq_kw split 2010-01"] == 3000 / 3 + 300


def test_incomplete_inputs_are_refused():
    short = table(HISTORY, *history("town", "2,1")[:-1])
    assert "no row for December 2009" in refusal(study, "[cdq]", cdq_history=short)
    assert "The peak is below the average" in refusal(cdq, "1,2")
    assert "no HLH load beyond its resources" in refusal(cdq, "2,1", month="7280,,")
    assert "posted.average_billing_demand_pct" in refusal(cdq, "2,1", posted="")
    assert "row 2: This row is incomplete" in refusal(
        cdq, "2,1", cdq_new_publics=table(NEW, "new,jan,3000,,4000")
    )
    assert "each fiscal year once" in refusal(study, "[cdq]\nbase_years = [2005, 2005]")
