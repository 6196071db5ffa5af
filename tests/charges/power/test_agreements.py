"""The payment options, late payment, one-off charges and the OS-14 proposal."""

from datetime import date

from tests.charges.power.kit import BLOCK, F, bills, held
from tests.desk import cents

COSTS = "month,displacement_usd\n2014-04,10000000\n"


def test_the_shaping_option_needs_the_same_present_value(desk):
    # The flat charge is $245,131.625. A month's interest on $100,000 at 12% is $1,000.
    option = BLOCK + '[pf.shaping_option]\nstarts = "2014-08"\ndiscount_rate_pct = 12\n'
    option += "composite_usd = {{ aug = 145_131.625, sep = {} }}"
    got = bills(desk, "2014-08", fair=option.format(346_131.625), short=option.format(345_131.625))
    assert got["fair"].amount("shaping_option", "composite") == -F("100000.01")
    assert held(got["short"], "net present value")


def test_flexible_rates_apply_up_to_their_limit(desk):
    option = """starts = "2014-01"\nends = "2014-01"\ndiscount_rate_pct = 5
        forecast_kwh = 1e6\nforecast_demand_kw = 0\nenergy_mills = """
    nr = "[nr]\nblock_kw = 1000\n[nr.flexible]\nlimit_kwh = 372000\n" + option
    # PF on the forecast: 207,435.63 - 134,051.34 - 48,725.48 is $24,658.81 for 2,000 MWh.
    pf = BLOCK + "[pf.flexible]\n" + option + "12.3294"
    got = bills(desk, "2014-01", nr=nr + "83.035", cheap=nr + "83", pf=pf)
    assert got["nr"].amount("flexible_offset", "nr") == -(208 * F("86.6") + 164 * F("79.47"))
    assert got["nr"].amount("flexible_energy", "nr", "HLH") == 208 * F("83.035")
    assert held(got["cheap"], "Power GRSP II.H")
    assert got["pf"].bill["total"] == cents(4160 * F("12.3294")) + cents(3280 * F("12.3294"))


def test_flexible_melded_rates_with_a_demand_rate(desk):
    desk.series("A", "2014-01", 1000, at={"2014-01-10 08:00": 1416})
    # On the forecast, 1 mill less on 2,000 MWh is made up by $2 more on 1,000 kW.
    option = """load = ["A"]\n[pf_melded.flexible]\nstarts = "2014-01"\nends = "2014-01"
        discount_rate_pct = 5\nforecast_kwh = 1e6\nforecast_demand_kw = 1000
        energy_mills = { hlh = 39.51, llh = 32.38 }\ndemand_usd_per_kw = """
    got = bills(desk, "2014-01", fair=option + "13.17", short=option + "11.17")
    demand_usd = 415 * F("13.17")
    assert got["fair"].amount("flexible_demand", "melded") == demand_usd
    energy_usd = cents(F("416.416") * F("39.51")) + cents(328 * F("32.38"))
    assert got["fair"].bill["total"] == F(energy_usd) + demand_usd
    assert held(got["short"], "Power GRSP II.I")


def test_late_payment_and_one_off_charges(desk):
    desk.contract("")
    rows = "town,2014-01,power,Meter test,36500\ntown,2014-03,transmission,Other,5"
    desk.table("one_off_charges", "customer_id,month,business_line,item,amount_usd\n" + rows)
    assert desk.draft("2014-01").amounts == {"one_off Meter test": 36_500}
    desk.bill("2014-01", issue_date=date(2014, 2, 5))  # due on February 25
    rows = (
        "customer_id,month,business_line,received,amount_usd\ntown,2014-01,power,2014-03-07,36500"
    )
    desk.table("payments", rows)
    assert held(desk.draft("2014-03"), "Prime Rate of 2014-02")
    # Each percent costs $10 over the ten days. The two rules meet at a Prime Rate of 8.
    for february, march, usd in (7, 7, 110), (8, 8, 120), (9, 9, 135), (3, 6, 90), (6, 3, 100):
        desk.table("prime_rates", f"month,prime_pct\n2014-02,{february}\n2014-03,{march}")
        assert desk.draft("2014-03").amounts == {"late_payment 2014-01/2014-02-25/2014-03-07": usd}


def test_oversupply_for_power_customers(desk):
    desk.table("oversupply_costs", COSTS + "2012-05,1000000")
    desk.contract('bpa_id = "10007"\n[nr]\nblock_kw = 0')

    def charged(month):
        return {k: usd for k, usd in desk.draft(month).amounts.items() if "oversupply" in k}

    assert charged("2014-05") == {}
    posted = "[system.os14]\nevaluator_usd = { fy2013 = 0, fy2014 = 200000 }"
    desk.settings('proposed_rates = ["os14-oversupply"]\n' + posted)
    assert charged("2013-10") == {
        "oversupply_displacement 2012-05": cents(500_000 * F("0.0442383")),
        "oversupply_administrative 2012-06": cents(124_422 * F("0.0442383")),
    }
    assert charged("2014-05") == {"oversupply_displacement 2014-04": 4 * F("40973.6")}
    assert charged("2014-06") == {
        "oversupply_displacement 2014-04": F("40973.6"),
        "oversupply_administrative 2014-06": F("4097.36"),
    }
    assert desk.draft("2014-06").bill["proposed_rates"]


def test_oversupply_for_generators(desk):
    desk.table("oversupply_costs", COSTS)
    desk.settings('proposed_rates = ["os14-oversupply"]')
    plant = '[[os14.facilities]]\nid = "w"\nnameplate_kw = '
    got = bills(desk, "2014-05", a=plant + "{ mar = 50, apr = 150 }", b=plant + "200")
    shares = [str(got[key].amount("oversupply_displacement", "w/2014-04")) for key in "ab"]
    assert shares == ["1333333.33", "2666666.67"]
    desk.settings('proposed_rates = ["os14-oversupply"]\nsystem.os14.total_nameplate_kw = 1000')
    assert desk.draft("2014-05", "b").amounts == {"oversupply_displacement w/2014-04": 800_000}
