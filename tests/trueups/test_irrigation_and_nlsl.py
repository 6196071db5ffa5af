from decimal import Decimal

import pytest

from pipeline.errors import Refusal
from pipeline.periods import Month

BLOCK = '[pf]\nproduct = "block"\ntoca_pct = 1\nirrigation_kwh = 5_000_000\n'


def metered(desk, july_kwh, months=(5, 6, 8, 9)):
    rows = "".join(f"town,2014-0{month},0\n" for month in months)
    desk.table(
        "irrigation", f"customer_id,month,kwh\ntown,2013-07,9\ntown,2014-07,{july_kwh}\n{rows}"
    )


@pytest.mark.parametrize(
    ("metered_kwh", "usd"), [(999_900, "1.07"), (1_000_000, "0"), (1_000_100, "0")]
)
def test_irrigation_not_served_is_charged_back_after_losses(desk, bills, metered_kwh, usd):
    desk.contract(BLOCK)
    bills.give()
    bills.give(months=[Month(2014, 5)], irrigation_discounted_kwh=1_070_000)
    metered(desk, metered_kwh)
    assert bills.amounts() == {"irrigation": (Decimal(usd), 1)}


def test_a_month_without_its_reading_is_not_zero(desk, bills):
    desk.contract(BLOCK)
    bills.give()
    bills.give(months=[Month(2014, 5)], irrigation_discounted_kwh=1)
    metered(desk, 1, months=(5, 6, 9))
    with pytest.raises(Refusal, match="no metered irrigation load of town for 2014-08"):
        bills.true_ups()
    metered(desk, 1, months=(5, 6, 7))
    with pytest.raises(Refusal, match="same customer and month"):
        bills.true_ups()


@pytest.mark.parametrize(("excess_kwh", "usd"), [(-1000, "0"), (0, "0"), (1000, "48.80")])
def test_each_nlsl_pays_for_its_years_excess(desk, bills, excess_kwh, usd):
    loads = "".join(
        f'[[nlsl_shaping]]\nid = "{name}"\nload = ["{name}"]\ndedicated_kw = 1\n' for name in "ab"
    )
    desk.contract(
        '[pf]\nproduct = "load_following"\nrhwm_amw = 1\n'
        "net_requirement_amw = 1\nabove_rhwm_amw = 0\n" + loads
    )
    bills.tier1(1)
    bills.give(
        **{
            "nlsl_kwh a HLH": 6000 + excess_kwh,
            "nlsl_kwh a LLH": 4000,
            "nlsl_dedicated_kwh a HLH": 5000,
            "nlsl_dedicated_kwh a LLH": 5000,
            **{f"nlsl_kwh b {period}": 0 for period in ("HLH", "LLH")},
            **{f"nlsl_dedicated_kwh b {period}": 9000 for period in ("HLH", "LLH")},
        }
    )
    assert bills.amounts()["nlsl_shaping"] == (Decimal(usd), 3)
