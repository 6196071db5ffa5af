from pipeline.periods import Period, fiscal_months
from tests.charges.power.kit import BLOCK, DEMAND_RATES, FOLLOWING, F, bills, book, held
from tests.desk import cents

RESOURCE = '[[resources]]\nid = "r"\nmeter = ["GEN"]\n'
EVENTS = "customer_id,resource,kind,start,stop,kw,cost_usd\n"


def flat_mw_usd(year, hours_of=None):
    """A megawatt through a fiscal year at the Load Shaping rates."""
    rates, back = book().pf.load_shaping.mills_per_kwh, 12 * (year - (hours_of or year))
    return sum(rates.at(m, p) * (m - back).hours[p] for m in fiscal_months(year) for p in Period)


def test_dfs_from_hourly_planned_output(desk):
    # Half the hours of each period are 1,000 kW above its average of 2,000. So as not to upset
    # that, the hour that the clock adds and the partner of the one it skips are average.
    odd = {"2011-11-06T01:00-08:00": 2000, "2012-03-11 03:00": 2000}
    desk.series("PLAN", "2011-10..2012-09", lambda at: 3000 if at.hour % 2 else 1000, at=odd)
    desk.series("GEN", "2014-01", 1500)
    plan = 'planned_series = ["PLAN"]\nplanned_fiscal_year = 2012\ndfs.remarketed_amw = 1'
    bill = bills(desk, "2014-01", town=BLOCK + RESOURCE + plan)["town"]
    excess_usd = (flat_mw_usd(2014, hours_of=2012) - F("31.27") - F("25.10")) / 2
    assert bill.amount("dfs_energy", "r") == cents(1500 * 744 * excess_usd / 4 / (2000 * 8784))
    assert bill.amount("dfs_capacity", "r") == cents(1000 * DEMAND_RATES / 12)
    assert bill.amount("dfs_remarketing", "r") == -730 * F("33.28")


def test_the_flat_monthly_charges(desk):
    desk.series("A", "2014-01", 90_000)
    desk.series("GEN", "2014-01", 1500)
    posted = "dfs = { energy_mills = 2, capacity_usd = 9 }\n"
    town = FOLLOWING + RESOURCE + "dedicated_kw = 2000\n"
    got = bills(
        desk,
        "2014-01",
        shaped=town + posted + "planned_kw = 2000\nshaping = {}\ntss = {}\nrrs.remarketed_amw = 1",
        one_year=town + 'planned_kw = 1000\nshaping.ends = "2014-09"',
        peaky=town
        + "planned_kw = { hlh = 8760, llh = 0 }\nfirm_capacity_kw = 0\ndfs.energy_mills = 1",
        hydro=town + "forced_outage_pct = 5\nfirm_capacity_kw = 1000\nscs = {}\nfors = {}",
        under=BLOCK + RESOURCE + "dedicated_kw = 9041\ntss = {}",
        over=BLOCK + RESOURCE + "dedicated_kw = 9042\ntss = {}",
    )
    shaped = got["shaped"]
    assert [shaped.amount(charge, "r") for charge in ("dfs_energy", "dfs_capacity")] == [2232, 9]
    assert shaped.amount("resource_shaping", "r") == cents(
        (flat_mw_usd(2014) + flat_mw_usd(2015)) / 24
    )
    assert shaped.amount("resource_shaping_adjustment", "r", "HLH") == 208 * F("37.8")
    assert shaped.amount("rrs_credit", "r") == cents(-flat_mw_usd(2014) / 12)
    assert shaped.amount("tss", "r") == 3 * 730 * F("0.15")
    assert got["one_year"].amount("resource_shaping", "r") == cents(flat_mw_usd(2014) / 12)
    assert got["one_year"].amount("resource_shaping_adjustment", "r", "LLH") == -164 * F("30.67")
    average_kw = sum(month.hours.hlh for month in fiscal_months(2014))
    assert got["peaky"].amount("dfs_capacity", "r") == cents(average_kw * DEMAND_RATES / 12)
    assert got["hydro"].amount("scs_energy", "r", "HLH") == 208 * F("37.8")
    assert got["hydro"].amount("scs_administrative", "r") == cents(100 * DEMAND_RATES / 12)
    assert got["hydro"].amount("fors_capacity", "r") == cents(50 * DEMAND_RATES / 12)
    assert [str(got[key].amount("tss", "r")) for key in ("under", "over")] == ["989.99", "990.00"]


def test_forced_outages_and_curtailments(desk):
    desk.settings('[system]\nprice_index = "P"\nday_ahead_index = "ICE"')
    desk.series("P", "2014-01", 48, at={"2014-01-09 08:00": -10}, unit="usd_per_mwh")
    desk.series("ICE", "2014-01", 20, unit="usd_per_mwh")
    desk.series("GEN", "2014-01", 1000, at={("2014-01-09 05:00", "2014-01-10 07:00"): 0})
    outage = "r,forced_outage,2014-01-09 05:00,2014-01-10 07:00"
    rows = f"""given,{outage},1000,\nmetered,{outage},,\nlimited,{outage},1000,\nbare,{outage},1,
        cut,r,curtailment,2014-01-09 07:30,2014-01-09 10:00,1000,
        cut,r,alternate_transmission,2014-01-20 07:00,2014-01-20 10:00,,75"""
    desk.table("resource_events", EVENTS + rows)
    town = BLOCK + RESOURCE + "planned_kw = 1000\nshaping.monthly_usd = 0\n"
    fors = town + "fors.capacity_usd = 0\n"
    got = bills(
        desk,
        "2014-01",
        given=fors,
        metered=fors,
        limited=fors + "fors.limit_kwh = 10000",
        cut=town + "tss.monthly_usd = 0",
        bare=town,
    )
    for key in "given", "metered":
        # One of the first 24 hours counts as zero. Then come one light and one heavy hour.
        amounts = [got[key].amount("fors_energy", "r", period) for period in (None, "HLH", "LLH")]
        assert amounts == [24 * 46, 20, 20]
        assert got[key].amount("resource_shaping_adjustment", "r", "HLH") == 0
    assert got["limited"].amount("fors_energy", "r") == 10 * 46
    assert got["cut"].amount("tcms_energy", "r") == 24 + 0 + 48
    assert got["cut"].amount("tcms_transmission", "r") == 75
    assert held(got["bare"], "[resources.fors]")


def test_events_that_cross_a_month_end(desk):
    desk.settings('[system]\nprice_index = "P"\nday_ahead_index = "ICE"')
    february = ("2014-02-01", "2014-03-01")
    desk.series("P", "2014-01..2014-02", 40, at={february: 50}, unit="usd_per_mwh")
    desk.series("ICE", "2014-02", 20, unit="usd_per_mwh")
    rows = """town,r,forced_outage,2014-01-31 14:00,2014-02-01 23:00,1000,
        town,r,curtailment,2014-01-31 22:30,2014-02-01 02:00,2000,
        town,r,alternate_transmission,2014-01-31 22:00,2014-02-01 02:00,,75"""
    desk.table("resource_events", EVENTS + rows)
    desk.contract(BLOCK + RESOURCE + "fors.capacity_usd = 0\ntss.monthly_usd = 0")
    charged = [
        {key: usd for key, usd in bill.amounts.items() if key.startswith(("fors_energy", "tcms"))}
        for _, bill in sorted(desk.drafts("2014-01..2014-02").items())
    ]
    # The first 24 hours run on until 2 p.m. on Saturday, February 1.
    assert charged == [
        {"fors_energy r": 10 * 40, "tcms_energy r": 3 * 40, "tcms_transmission r": 75},
        {
            "fors_energy r": 14 * 50,
            "fors_energy r HLH": 8 * 20,
            "fors_energy r LLH": 20,
            "tcms_energy r": 4 * 50,
        },
    ]


def test_hourly_dedicated_amounts_under_tss_and_resource_shaping(desk):
    # With the one hour, the year's average is 2,001 kW.
    desk.series("X", "2013-10..2014-09", 2000, at={"2014-06-10 08:00": 10_760})
    desk.series("GEN", "2014-01", 1500)
    terms = 'dedicated_series = ["X"]\nplanned_kw = 1001\n'
    terms += 'shaping.ends = "2014-09"\ntss.ends = "2014-09"'
    bill = bills(desk, "2014-01", town=BLOCK + RESOURCE + terms)["town"]
    assert bill.amount("tss", "r") == cents(F("2.001") * 730 * F("0.15"))
    assert bill.amount("resource_shaping", "r") == cents(flat_mw_usd(2014) / 12)
