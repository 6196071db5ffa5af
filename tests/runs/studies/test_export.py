"""Exported contracts and rate books, as `bill` reads them."""

from collections import Counter
from fractions import Fraction

import pytest

from pipeline.periods import Month, fiscal_months
from pipeline.ratebooks.power import PowerBook
from pipeline.runs.stages.plan import plan
from tests.desk import cents
from tests.ratemaking.studio import table

OLD_CONTRACT = """
load = ["CEDAR"]  # the main substation
[pf]
product = "load_following"
toca_pct = 0.2
cdq_kw = 100
tier2_amw = { vr1_2014 = 1 }
"""


def terms(desk, customer, month):
    return plan(desk.workspace, []).inputs.customers[customer].contract(Month.parse(month)).pf


@pytest.fixture
def folder(desk, tierbill):
    tierbill("rates", "template", "tier1", "--name", "bp16")
    return desk.workspace.root / "studies" / "bp16"


def test_an_export_leaves_the_workspace_alone_until_it_is_applied(folder, desk, tierbill):
    root = desk.workspace.root
    assert tierbill("rates", "export", "bp16").status == 0
    assert not [*root.glob("contracts/*"), *root.glob("rates/*")]
    paths = "rates/bp16.toml", "contracts/cedar.toml"
    shown = [(folder / "export" / path).read_text() for path in paths]
    tierbill("rates", "export", "bp16", "--apply")
    assert [(root / path).read_text() for path in paths] == shown


def test_what_if_tries_the_exported_terms_and_rates_on_a_past_month(folder, desk, tierbill):
    desk.contract(OLD_CONTRACT, id="cedar")
    desk.series("CEDAR", "2015-01", 9000)
    desk.ingest()
    tierbill("rates", "export", "bp16")
    ((rate_usd,),) = desk.sql(
        "select value from study_figures where name = 'composite_usd_per_pct'"
    )
    files = "--rates", folder / "export/rates/bp16.toml"
    files += "--terms", folder / "export/what-if/cedar-fy2016.toml"
    tried = tierbill("what-if", "cedar", "2015-01", *files)
    assert f"${cents(Fraction(rate_usd) * Fraction('0.13521')):,}" in tried.out


def test_a_contract_keeps_its_text_and_its_earlier_months(folder, desk, tierbill):
    desk.contract(OLD_CONTRACT, id="cedar")
    path = desk.workspace.root / "contracts/cedar.toml"
    before = path.read_text()
    tierbill("rates", "export", "bp16", "--apply")
    once = path.read_text()
    tierbill("rates", "export", "bp16", "--apply")
    assert once.startswith(before)
    assert path.read_text() == once

    assert terms(desk, "cedar", "2015-09").toca_pct.at(Month(2015, 9)) == Fraction("0.2")
    new, october = terms(desk, "cedar", "2016-10"), Month(2016, 10)
    assert new.toca_pct.at(Month(2016, 9)) == Fraction("0.13521")  # 9.6 of 7,100 aMW
    # FY 2017's TOCA is adjusted to the updated load of 7.5 aMW.
    assert new.toca_pct.at(october) == Fraction("0.10563")
    assert new.net_requirement_amw.at(october) == Fraction("7.5")
    assert new.tier2_amw["vr1_2014"].at(october) == 0


def test_rates_for_months_that_have_a_book_become_a_proposal(folder, desk, tierbill):
    for path in folder.iterdir():
        text = path.read_text(encoding="utf-8")
        path.write_text(text.replace("2016", "2014").replace("2017", "2015"), encoding="utf-8")
    assert "add 'bp16' to proposed_rates" in tierbill("rates", "export", "bp16", "--apply").err
    shelf = plan(desk.workspace, []).inputs.shelf
    assert shelf.in_effect(PowerBook, Month(2014, 1), []).id == "bp14-power"
    assert shelf.in_effect(PowerBook, Month(2014, 1), ["bp16"]).id == "bp16"


def test_a_rate_book_of_the_user_s_own_is_never_replaced(folder, desk, tierbill):
    own = 'id = "mine"\nextends = "bp14-power"\nstarts = "2019-10"\nends = "2021-09"\n'
    path = desk.write("rates/bp16.toml", own)
    assert "was not exported" in tierbill("rates", "export", "bp16", "--apply").err
    assert path.read_text() == own
    assert not (desk.workspace.root / "contracts").exists()


def test_any_customer_id_makes_a_safe_file_and_comes_back_whole(folder, desk, tierbill):
    for path in folder.glob("*.csv"):
        text = path.read_text(encoding="utf-8")
        path.write_text(text.replace("cedar,", '"../É ""co"" \\",'), encoding="utf-8")
    assert "contracts/co.toml" in tierbill("rates", "export", "bp16", "--apply").out
    assert terms(desk, '../É "co" \\', "2015-10").product == "load_following"


def test_bills_agree_with_the_study_of_every_step(desk, tierbill):
    tierbill("rates", "template", "all")
    told = tierbill("rates", "export", "all", "--apply").err
    desk.settings("[system]\n" + told.partition("tierbill.toml: ")[2])
    for customer, old, new in (
        ("harbor", "[pf]\n", "[pf]\nblock_kw = 900_000\n"),
        ("riverbend", '"load_following"\nstarts = "2015-10"', '"load_following"'),
    ):
        path = desk.workspace.root / f"contracts/{customer}.toml"
        path.write_text(path.read_text().replace(old, new))
    for series in "RIVERBEND", "CEDAR":
        for month in "2014-04", "2017-03":
            desk.series(series, month, 9000)

    def figure(name, customer, month="null"):
        where = (
            f"name = '{name}' and customer_id = '{customer}' and month is not distinct from {month}"
        )
        return desk.sql(f"select value from study_figures where {where}")[0][0]

    retained = desk.draft("2014-04", "riverbend")
    assert retained.amount("provisional_chwm_credit") == figure("demand_credit_usd", "riverbend")
    drafts = desk.drafts("2017-03")
    riverbend, harbor = (drafts[Month(2017, 3), name, "power"] for name in ("riverbend", "harbor"))
    shaped_usd = riverbend.amount("shared_rate") + riverbend.amount("shaping_option", "shared_rate")
    assert shaped_usd == figure("shaped_charge_usd", "riverbend", "'2017-03-01'")
    assert riverbend.determinant("super_peak_kw") == 2800 - (6 * 2800 + 10 * 1200) // 16
    # 1 aMW at 90% of 35 mills, for a twelfth of the year.
    assert harbor.amount("tier2_remarketing", "short_term") == -730 * Fraction("31.5")


def test_a_joe_s_members_get_their_terms_within_its_contract(folder, desk, tierbill):
    joe = """
        [pf]
        product = "load_following"
        cdq_kw = 0
        [[members]]
        id = "cedar"
        name = "Cedar"
        load = [{ series = "C", factor = 1.0125 }]
        pf = { toca_pct = 0.2, irrigation_kwh = { may = 5 } }
        [[members]]
        id = "hill"
        name = "Hill"
        load = ["H"]
        pf = { toca_pct = 0.3 }
    """
    desk.contract(joe, id="valley")
    assert "contracts/cedar.toml" not in tierbill("rates", "export", "bp16", "--apply").out
    may = Month(2016, 5)
    cedar, hill = plan(desk.workspace, []).inputs.customers["valley"].contract(may).members
    assert (cedar.pf.toca_pct.at(may), hill.pf.toca_pct.at(may)) == (
        Fraction("0.13521"),
        Fraction("0.3"),
    )
    assert (cedar.load[0].factor, cedar.pf.irrigation_kwh.at(may)) == (Fraction("1.0125"), 5)


def test_a_new_joe_gets_one_contract(folder, desk, tierbill):
    (folder / "joes.csv").write_text("joe_id,customer_id\nvalley,cedar\nvalley,riverbend")
    tierbill("rates", "export", "bp16", "--apply")
    customers = plan(desk.workspace, []).inputs.customers
    assert sorted(customers) == ["harbor", "metro", "valley"]
    riverbend = customers["valley"].contract(Month(2016, 5)).members[0]
    assert riverbend.pf.tier2_amw["load_growth"].at(Month(2016, 5)) == Fraction("1.616")


def test_two_years_of_bills_recover_the_pools(desk, tierbill):
    """A Load Following, a Block and a Slice/Block customer share 1,000 aMW."""
    months = []
    for index, month in enumerate(fiscal_months(2016) + fiscal_months(2017)):
        hlh, llh = month.hours.hlh, month.hours.llh
        # The system has more in heavy hours, and the loads are flat.
        load_kw = 100_000 + (480_000 if month.fiscal_year == 2016 else 500_000) + 150_000
        kwh = 1_000_000 * hlh + 9**7, 1_000_000 * llh - 9**7, load_kw * hlh, load_kw * llh
        cells = month.key, month.fiscal_year, 25 + index, 20 + index % 5, *kwh, 2000 - 500
        months.append(",".join(map(str, cells)))
    files = {
        "study.toml": "all_customers = true\nfirst_year = 2016\n[rhwm]\nrt1sc_amw = 1000\n"
        "[tier2]\noverhead_mills = 1\n"
        "[tier1]\nadd_revenue_credits = true\ncapacity_usd_per_kw_year = 110",
        "customers.csv": table(
            "customer_id,product,chwm_amw,slice_pct",
            *("town,load_following,110,", "city,block,550,", "port,slice_block,440,25"),
        ),
        "forecasts.csv": table(
            "customer_id,fiscal_year,trl_amw,nlsl_amw,existing_resources_amw",
            *("town,2016,105,0,0", "town,2017,105,0,0", "city,2016,480,0,0", "city,2017,500,0,0"),
            *("port,2016,400,0,0", "port,2017,400,0,0"),
        ),
        "tier2_purchases.csv": table(
            "customer_id,fiscal_year,rate,amw", "town,2016,wind,5", "town,2017,wind,5"
        ),
        "tier2_costs.csv": "rate,item,year1_usd,year2_usd\nwind,Power,1756800,1971000",
        "costs.csv": table(
            "pool,item,year1_usd,year2_usd",
            "composite,All,333333333,345678901",
            "non_slice,All,-41234567,-39876543",
            "slice,Software,500000,123456",
        ),
        "months.csv": table(
            "month,fiscal_year,hlh_mills,llh_mills,rt1sc_hlh_kwh,rt1sc_llh_kwh,load_hlh_kwh,"
            "load_llh_kwh,billing_demand_kw",
            *months,
        ),
    }
    (desk.workspace.root / "studies").mkdir()
    for name, text in files.items():
        desk.write(f"studies/bp16/{name}", text)
    desk.contract('load = ["TOWN"]\n[pf]\nproduct = "load_following"\ncdq_kw = 500')
    desk.contract('[pf]\nproduct = "block"\nblock_kw = {fy2016 = 480e3, fy2017 = 500e3}', "city")
    desk.contract('[pf]\nproduct = "slice_block"\nblock_kw = 150_000', "port")
    assert tierbill("rates", "export", "bp16", "--apply").status == 0
    swing_kw = {8: 2000, 9: -2000}
    desk.series("TOWN", "2015-10..2017-09", lambda start: 105_000 + swing_kw.get(start.hour, 0))

    drafts, usd = desk.drafts("2015-10..2017-09"), Counter()
    for draft in drafts.values():
        assert not draft.problems
        for line in draft.lines:
            usd[line["charge"]] += line["amount"]
    assert len(drafts) == 3 * 24
    # A rate is off by at most half a dollar, for each percentage point in each of 24 months.
    overhead_usd = 5 * (8784 + 8760)
    assert abs(usd["composite"] - (333_333_333 + 345_678_901 - overhead_usd)) <= 12 * 100
    assert abs(usd["slice"] - (500_000 + 123_456)) <= 12 * 25
    non_slice_usd = usd["non_slice"] + usd["load_shaping"] + usd["demand"]
    assert abs(non_slice_usd - (-41_234_567 - 39_876_543)) <= 12 * 75
    assert usd["tier2"] == 1_756_800 + 1_971_000 + overhead_usd
