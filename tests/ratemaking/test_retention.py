import pytest

from tests.desk import cents
from tests.ratemaking.studio import F, every_month, refusal, study, table

LOADS = (
    "customer_id,fiscal_year,metered_amw,self_funded_amw,provisional_path,"
    "bpa_funded_amw,weather_adjustment_amw,behind_meter_amw,wholesale_amw,nlsl_amw"
)
CONTRACT = (
    "customer_id,rhwm_amw,year1_net_requirement_amw,year2_net_requirement_amw,credit_starts,"
    "latest_bill_usd"
)
CDQS = table("customer_id,month,cdq_kw", *every_month("town,{month},8000"))


def retention(loads, contract="town,70,80,65,,", effective="2013-11", **tables):
    """The system is scaled by 0.7 throughout, and the RHWMs add up to 7,000 aMW."""
    return study(
        "[chwm]\nfirm_critical_output_amw = 6700\n"
        f'[retention]\neffective = "{effective}"\nrt1sc_amw = 7000',
        posted="sum_eligible_load_amw = 10000\nsum_credited_conservation_amw = 0",
        measured_loads=table(LOADS, *(f"town,{row},0,0,0,0,0" for row in loads)),
        retention=table(CONTRACT, contract),
        **tables,
    )


def mill(recovered, limit="", **keys):
    """80 aMW measured and a mill's 20: a CHWM of 70, of which 14 is provisional."""
    header = "customer_id,load,kind,prior_average_amw,measured_amw,recovered_amw,retained_limit_amw"
    losses = table(header, f"town,Mill,consumer,22,2,{recovered},{limit}")
    return retention(["2010,80,0,1"], load_losses=losses, **keys)


@pytest.mark.parametrize(
    ("recovered", "limit", "chwm"),
    [(1, "", 56), (2, "", 56), (12, "", 63), (22, "", 70), (30, "", 70), (22, 10, 63)],
)
def test_path_1_keeps_the_load_that_came_back(recovered, limit, chwm):
    assert mill(recovered, limit)["retained_chwm_amw town"] == chwm


@pytest.mark.parametrize(("fy2013", "chwm"), [("70,0", 56), ("86,4", 63), ("120,0", 70)])
def test_path_2_keeps_the_growth_since_fy_2010(fy2013, chwm):
    figures = retention(["2007,100,0,", "2008,100,0,", "2010,80,0,2", f"2013,{fy2013},"])
    assert figures["retained_chwm_amw town"] == chwm


def test_the_rhwm_and_tocas_follow_and_the_months_billed_are_repriced():
    figures = mill(12)
    assert figures["reduced_rhwm_amw town"] == 63
    assert figures["billed_toca_pct town FY 2014"] == 1
    assert figures["billed_toca_pct town FY 2015"] == F("0.92857")  # 65 / 7,000
    assert figures["reduced_toca_pct town FY 2015"] == F("0.9")
    # October 2013 under BP-14, for a tenth of a percentage point.
    shaping_usd = (2_988_409_278 * F("0.03159") + 1_656_565_687 * F("0.02743")) / 1000
    paid_usd = F(1_961_053 - 301_568, 10)
    assert figures["retention_adjustment_usd town"] == cents(shaping_usd - paid_usd)


@pytest.mark.parametrize(("bill", "may_spread"), [("100001", False), ("99999", True)])
def test_an_adjustment_over_30_percent_of_the_bill_may_be_spread(bill, may_spread):
    """October to February lose 0.1% of RT1SC, worth more at market than it paid."""
    owed = mill(12, effective="2014-03")["retention_adjustment_usd town"]
    latest = cents(owed / F("0.3") * int(bill) / 100_000)
    figures = mill(12, effective="2014-03", contract=f"town,70,80,65,,{latest}")
    assert owed > 0
    assert bool(figures.notes["retention_adjustment_usd town"]) == may_spread


def test_cdqs_grow_with_what_is_retained_and_past_demand_is_credited():
    keys = {"contract": "town,70,80,65,2013-09,", "contract_demands": CDQS, "effective": "2013-12"}
    figures = mill(12, past_demand_rates="month,usd_per_kw\n2013-09,10", **keys)
    assert figures.named("retained_cdq_kw") == [8000 * 63 // 56] * 12
    assert figures["demand_credit_usd town"] == -1000 * (10 + F("9.33") + F("10.50"))
    assert "Add the month to past_demand_rates" in refusal(mill, 12, **keys)


def test_a_customer_who_retains_all_keeps_its_contract():
    figures = mill(22, contract_demands=CDQS)
    assert not figures.named("retained_cdq_kw") + figures.named("reduced_rhwm_amw")


def test_incomplete_inputs_are_refused():
    assert "Fill in recovered_amw" in refusal(mill, "")
    assert "no row in retention" in refusal(mill, 12, contract="")
    assert "Fill in credit_starts" in refusal(mill, 12, contract_demands=CDQS)
    assert "key retention.effective" in refusal(mill, 12, effective="2013-09")
