from fractions import Fraction

from tests.charges.transmission.bills import JAN, bills, charged, plant, system, usd
from tests.desk import cents


def test_regulation_regional_rates_and_reserves(desk):
    system(desk)
    dam = plant("Dam", "other", schedule=None)
    reserves = "[control_area]\nspinning_pct = 1.5\nsupplemental_pct = 2\n"
    desk.contract(f'load = ["A"]\n{reserves}{dam}')
    defaults = "spinning_default = true\nsupplemental_default = true\n"
    desk.contract(reserves + defaults + dam, "defaulted")
    desk.contract(
        'load = ["A"]\n[control_area]\nregulation = false\nregional_compliance = false', "x"
    )
    desk.series("A", JAN, 10_000)
    desk.series("M", JAN, 2500)
    found = bills(desk)
    # 7,440 MWh of load, and 1,860 of generation.
    assert charged(found["town"]) == {
        "regulation": 7440 * usd("0.49"),
        "regional_compliance": 7440 * usd("0.05"),
        "regional_coordinator": 7440 * usd("0.04"),
        "spinning_reserve": cents(Fraction("139.5") * Fraction("9.53")),
        "supplemental_reserve": 186 * usd("8.32"),
    }
    assert charged(found["defaulted"]) == {
        "spinning_reserve": cents(Fraction("27.9") * Fraction("10.96")),
        "supplemental_reserve": cents(Fraction("37.2") * Fraction("9.57")),
    }
    assert charged(found["x"]) == {"regional_coordinator": 7440 * usd("0.04")}


def test_a_load_that_only_another_table_names_is_not_left_out_silently(desk):
    system(desk, "posted_peaks = [2020-01-14T08:00:00]")
    plant_only = "[control_area]\nspinning_pct = 2\n" + plant("Dam", "other", schedule=None)
    desk.contract(plant_only, "plant")
    desk.contract('[nt]\nload = ["M"]\n' + plant_only)
    desk.series("M", JAN, 2500)
    found = bills(desk)
    assert not found["plant"].warnings
    assert "control_area bills no load" in found["town"].warnings[0]


def test_reserve_energy_is_bought_at_the_index_but_not_below_zero(desk):
    system(desk)
    for name in "town", "typo":
        desk.contract(plant("Dam", "other", schedule=None), name)
    desk.table(
        "reserve_energy",
        """
        customer_id,reserve,generator,start,stop,kwh
        town,spinning,Dam,2020-01-10 08:45,2020-01-10 09:45,8000
        town,supplemental,,2020-01-31 23:30,2020-02-01 00:30,2000
        typo,spinning,Damn,2020-01-10 08:45,2020-01-10 09:45,8000
        """,
    )
    at = {"2020-01-10 08:00": 40, "2020-01-10 09:00": -5}
    desk.series("MIDC", JAN, 30, at=at, unit="usd_per_mwh")
    found = bills(desk)
    assert charged(found["town"]) == {"spinning_energy Dam": 2 * 40, "supplemental_energy": 30}
    assert "Did you mean 'Dam'?" in found["typo"].problems[0]
