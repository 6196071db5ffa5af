from tests.charges.power.kit import BLOCK, FOLLOWING, F, bills, held
from tests.desk import cents


def test_each_rate_on_the_hours_of_the_month(desk):
    desk.contract(BLOCK + "tier2_amw = { short_term = 1, load_growth = 2, vr1_2014 = 3 }")
    bill = desk.draft("2014-11")  # 721 hours
    for name, amw, mills in (
        ("short_term", 1, "39.65"), ("load_growth", 2, "41.62"), ("vr1_2014", 3, "41.56")
    ):  # fmt: skip
        assert bill.amount("tier2", name) == cents(amw * 721 * F(mills))


def test_a_rate_that_does_not_exist_that_year_is_named_although_readings_are_missing(desk):
    contracts = {
        "early": FOLLOWING + "tier2_amw.vr1_2014 = 1",
        "zero": FOLLOWING + "tier2_amw.vr1_2014 = { fy2014 = 0, fy2015 = 1 }",
        "unknown": FOLLOWING + "tier2_amw.vr1_2016 = 1",
        "sold": FOLLOWING + "tier2_amw.short_term = 2\ntier2_remarketed_amw.short_term = 1",
    }
    got = bills(desk, "2014-09", **contracts)
    assert held(got["early"], "contracts/early.toml, key pf.tier2_amw.vr1_2014", "fy2014")
    assert held(got["unknown"], "contracts/unknown.toml, key pf.tier2_amw.vr1_2016", "FY 2014")
    assert held(got["sold"], "contracts/sold.toml, key pf.tier2_remarketed_amw", "fy2014")
    assert "zero" not in got
    # PF-14 §2.2.3 and Power GRSP II.R.1 start both rates with FY 2015.
    assert list(bills(desk, "2014-10")) == ["unknown"]


def test_check_names_both_the_rate_and_the_missing_readings(desk, tierbill):
    desk.contract(FOLLOWING + "tier2_amw.vr1_2014 = 1")
    done = tierbill("check", "2014-01")
    assert done.status == 3
    assert "key pf.tier2_amw.vr1_2014" in done.text
    assert "A has no readings" in done.text


def test_the_shared_rate_plan_takes_no_other_rate(desk):
    desk.contract(FOLLOWING + "shared_rate_plan = true\ntier2_amw.short_term = 1")
    assert held(desk.draft("2014-01"), "key pf.tier2_amw.short_term", "only 'load_growth'")


def test_remarketing_is_a_flat_monthly_credit(desk):
    desk.series("A", "2014-10", 10_000)
    amounts = "tier2_amw.short_term = 3\ntier2_remarketed_amw.short_term = "
    got = bills(
        desk,
        "2014-10",
        town=FOLLOWING + amounts + "1\ntier2_loss_pct = 2",
        block=BLOCK + amounts + "3\ntier2_remarketing_mills = 30",
        unpriced=BLOCK + amounts + "1",
        over=BLOCK + amounts + "3.1",
    )
    assert got["town"].amount("tier2_remarketing", "short_term") == cents(-F("37.25") * F("744.6"))
    assert got["town"].determinant("tier1_load_kwh", period="HLH") == 8000 * 432
    assert got["block"].amount("tier2_remarketing", "short_term") == -3 * 730 * 30
    assert held(got["unpriced"], "tier2_remarketing_mills")
    assert held(got["over"], "above the 3 aMW")


def test_trm_attachment_e(desk):
    desk.settings('proposed_rates = ["example"]')
    desk.write(
        "rates/example.toml",
        """
        id = "example"
        extends = "bp14-power"
        starts = "2013-10"
        ends = "2014-09"
        proposed = true
        pf.tier2.vintage = { name = "Vintage", citation = "TRM", mills_per_kwh = 82.25 }
        remarketing.tier2 = { mills_per_kwh = 60, fee_pct = 10, flat = false }
        """,
    )
    desk.series("A", "2013-10", 10_000)
    desk.contract(FOLLOWING + "tier2_amw.vintage = 3\ntier2_remarketed_amw.vintage = 1")
    bill = desk.draft("2013-10")
    assert bill.amount("tier2", "vintage") == 183_582
    assert bill.amount("tier2_remarketing", "vintage") == -40_176


def test_the_tcms_cost_is_shared_by_sales(desk):
    desk.settings('[system]\nprice_index = "P"')
    desk.series("P", "2014-01", 50, at={"2014-01-10 09:00": -5}, unit="usd_per_mwh")
    rows = "rate,start,stop,kw\nshort_term,2014-01-10 08:00,2014-01-10 11:00,1000"
    desk.table("tier2_curtailments", rows)
    buyer = BLOCK + "tier2_amw.short_term = "
    got = bills(desk, "2014-01", a=buyer + "1", b=buyer + "2")
    assert [str(got[k].amount("tier2_tcms", "short_term")) for k in "ab"] == ["33.33", "66.67"]
    desk.settings("[system]\ntier2_tcms_usd.short_term = 900\ntier2_sales_amw.short_term = 10")
    assert desk.draft("2014-01", "b").amount("tier2_tcms", "short_term") == 180
