from tests.charges.power.kit import FOLLOWING, F, bills, held
from tests.desk import cents

PEAK = {"2014-01-10 08:00": 14_160}


def test_melded_nr_and_ip(desk):
    desk.series("A", "2014-01", 10_000, at=PEAK)
    ip = '[ip]\nschedule = "A"\nentitlement_kw = 6000\n'
    reserves = "optional_reserve_kw = 100\noptional_reserve_usd_per_kw = "
    got = bills(
        desk,
        "2014-01",
        melded='load = ["A"]\n[pf_melded]\n[conservation_surcharge]\npct = 10',
        nr='[nr]\nload = ["A"]',
        block="[nr]\nblock_kw = 1000",
        listed='bpa_id = "10312"\n' + ip + reserves + "7.25",
        at_cap=ip + "demand_adjuster_kw = 4151\n" + reserves + "7.26",
        over=ip + reserves + "7.27",
    )
    melded = {
        "melded_energy HLH": cents(4_164_160 * F("0.04051")),
        "melded_energy LLH": cents(3_280_000 * F("0.03338")),
        "melded_demand": cents(4150 * F("11.17")),
    }
    surcharge = cents(F(sum(melded.values())) / 10)
    assert got["melded"].amounts == melded | {"conservation_surcharge": surcharge}
    assert got["nr"].amount("nr_energy", period="HLH") == cents(4_164_160 * F("0.0866"))
    assert got["nr"].amount("nr_demand") == melded["melded_demand"]
    assert got["block"].amount("nr_energy", period="LLH") == cents(328 * F("79.47"))
    assert got["listed"].amount("ip_energy", period="HLH") == cents(6 * 416 * F("47.93"))
    # Half of 12 MW, so half of January's 1,019 kW.
    assert got["listed"].line("ip_demand")["quantity"] == 4150 - F(1019, 2)
    assert got["at_cap"].amount("ip_demand") == 0
    paid = [got[key].amount("dsi_reserves") for key in ("listed", "at_cap", "over")]
    assert paid == [-725, -726, -726]


def test_energy_shaping_and_unanticipated_load(desk):
    desk.series("A", "2014-01", 30_000, at={"2014-01-10 08:00": 34_160})
    desk.series("U", "2014-01", 10_000, at=PEAK)
    new = '[[unanticipated_loads]]\nid = "u"\nload = ["U"]\nschedule = "{}"\nannual_amw = {}\n'
    got = bills(
        desk,
        "2014-01",
        nlsl=FOLLOWING + '[[nlsl_shaping]]\nid = "n"\nload = ["U"]\ndedicated_kw = 11000',
        pf=FOLLOWING + new.format("pf", 1) + "market_mills = { hlh = 37.81, llh = 30.66 }",
        small=FOLLOWING + new.format("pf", 0.99),
        nr=new.format("nr", 10),
        fps=new.format("fps", 10),
    )
    assert got["nlsl"].amount("nlsl_shaping", "n", "LLH") == cents(-328 * F("30.67"))
    for key, kw in ("nlsl", 20_000), ("pf", 20_000), ("small", 30_000):
        assert got[key].determinant("tier1_load_kwh", period="LLH") == kw * 328
    assert len(got["small"].lines) == 5
    for key, hlh, llh, kw in (
        ("pf", "37.81", "30.67", 14_160 // 5),
        ("nr", "86.60", "79.47", 4150),
        ("fps", "37.80", "30.67", 4150),
    ):
        assert got[key].amount("unanticipated_energy", "u", "HLH") == cents(F("4164.16") * F(hlh))
        assert got[key].amount("unanticipated_energy", "u", "LLH") == cents(3280 * F(llh))
        assert got[key].amount("unanticipated_demand", "u") == cents(kw * F("11.17"))


def test_the_exchange_benefit(desk):
    exchange = "[pf_exchange]\nasc_mills = 60\n"
    got = bills(
        desk,
        "2014-01",
        listed=exchange + 'utility = "avista"',
        posted=exchange + 'utility = "avista"\nadjusted_rate_mills = 55',
        other=exchange + 'ownership = "investor"\nresidential_load_kwh = 1000',
        clark=exchange + 'utility = "clark"',
    )
    assert got["listed"].amounts == {
        "exchange_sale": cents(447_123_857 * F("0.0549652")),
        "exchange_purchase": cents(-447_123_857 * F("0.06")),
    }
    assert got["posted"].determinant("exchange_benefit_usd") == F(447_123_857 * 5, 1000)
    assert got["other"].amounts == {"exchange_sale": 60, "exchange_purchase": -60}
    assert held(got["clark"], "residential_load_kwh")


def test_fps_and_transfer_service(desk):
    desk.settings("[system]\ntransfer_spinning_mills = 10\ntransfer_supplemental_mills = 8")
    desk.series("A", "2014-01", 10_000, at=PEAK | {"2014-01-12 08:00": 20_000})  # a Sunday
    desk.series("LOW", "2014-01", 1000, at={"2014-01-10 08:00": 900, "2014-01-10 09:00": 1100})
    text = """load = ["A"]
        [gta]
        delivery = ["LOW"]
        transfer_load = ["LOW"]
        spinning_pct = 1.5
        supplemental_pct = 1
        direct_assignment_usd.Tap = 12
        [[fps]]
        id = "x"
        energy_kw = 1000
        energy_mills = { hlh = 40, llh = 20 }
        demand_kw = 1000
        demand_usd_per_kw = 2
        fee_usd = 7"""
    assert bills(desk, "2014-01", town=text)["town"].amounts == {
        "fps_energy x HLH": 416 * 40,
        "fps_energy x LLH": 328 * 20,
        "fps_demand x": 2000,
        "fps_fee x": 7,
        "gta_delivery": 900 * F("0.82"),
        "transfer_spinning_reserve": 744 * F("0.15"),
        "transfer_supplemental_reserve": 744 * F("0.08"),
        "direct_assignment Tap": 12,
    }


def test_unauthorized_increase_for_each_product(desk):
    desk.settings('[system]\nprice_index = "P"')
    desk.series("P", "2014-01..2014-02", 30, at={"2014-02-02 03:00": 76}, unit="usd_per_mwh")
    desk.series("A", "2014-01..2014-02", 10_000, at=PEAK | {"2014-02-03 08:00": 11_000})
    desk.series("GEN", "2014-01", 1000, at={"2014-01-10 08:00": 900, "2014-01-10 09:00": 700})
    desk.series("RIGHT", "2014-01", 10_000, at={"2014-01-10 08:00": 14_000})
    pf, uai = "[pf]\ntoca_pct = 1\nblock_kw = 9000\n", "\n[unauthorized_increase]\n"
    sliced = 'slice_delivered = ["A"]\nright_to_power = ["RIGHT"]'
    exchange = '[pf_exchange]\nutility = "clark"\nasc_mills = 50\nresidential_load_kwh = 1000'
    got = bills(
        desk,
        "2014-01",
        block=pf + 'product = "block"\ntier2_amw.short_term = 1' + uai + 'measured = ["A"]',
        sliced=pf + 'product = "slice_block"\nslice_pct = 0.5' + uai + sliced,
        town=FOLLOWING + '[[resources]]\nid = "r"\ndedicated_kw = 1000\ndelivered = ["GEN"]',
        ip='[ip]\nschedule = "A"\nentitlement_kw = 14160' + uai + 'measured = ["A"]',
        rep=exchange + uai + "exchange_load_kwh = 1100",
    )
    for key, item, kw, kwh in (
        ("block", "deliveries", 4160, 4160),
        ("sliced", "slice", 160, 160),
        ("town", "resources", 100, 400),
    ):
        assert {name: usd for name, usd in got[key].amounts.items() if "uai" in name} == {
            f"uai_demand {item}": cents(kw * F("11.17") * F("1.25")),
            f"uai_energy {item} HLH": cents(kwh * F("0.15")),
        }
    assert len(got["ip"].lines) == 3
    assert got["rep"].amount("uai_energy", "exchange") == 15
    assert desk.draft("2014-02", "block").amount("uai_energy", "deliveries", "HLH") == 2 * 76
