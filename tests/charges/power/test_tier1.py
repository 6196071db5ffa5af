"""January 2014 has 26 heavy days (31 less four Sundays and New Year's Day): 416 HLH, 328 LLH."""

from decimal import Decimal
from fractions import Fraction

import pytest

from tests.desk import cents, instant

PF = """
load = ["A"]
[pf]
product = "load_following"
toca_pct = 0.125
"""


def test_a_flat_load_with_one_peak(desk):
    desk.contract(PF + "cdq_kw = 1000")
    desk.series("A", "2014-01", 10_000, at={"2014-01-10 08:00": 14_160})
    bill = desk.draft("2014-01")
    assert bill.amounts == {
        "composite": cents(Fraction(1_961_053, 8)),
        "non_slice": cents(Fraction(-301_568, 8)),
        "load_shaping HLH": cents((4_164_160 - Fraction(3_637_055_271, 800)) * Fraction("0.0378")),
        "load_shaping LLH": cents((3_280_000 - Fraction(2_070_961_427, 800)) * Fraction("0.03067")),
        # aHLH is 10,010 kW.
        "demand": (14_160 - 10_010 - 1000) * Decimal("11.17"),
    }
    assert bill.line("demand")["peak_hour_start"] == instant("2014-01-10 08:00")


@pytest.mark.parametrize(("cdq_kw", "billed_kw"), [(4149, 1), (4150, 0), (4151, 0)])
def test_demand_is_floored_at_zero(desk, cdq_kw, billed_kw):
    desk.contract(PF + f"cdq_kw = {cdq_kw}")
    desk.series("A", "2014-01", 10_000, at={"2014-01-10 08:00": 14_160})
    assert desk.draft("2014-01").line("demand")["quantity"] == billed_kw


def test_a_higher_light_hour_sets_no_demand_and_ties_go_to_the_earliest(desk):
    desk.contract(PF + "cdq_kw = 0")
    peaks = dict.fromkeys(("2014-01-20 21:00", "2014-01-10 06:00"), 12_080)
    light = dict.fromkeys(("2014-01-01 12:00", "2014-01-10 05:00", "2014-01-10 22:00"), 20_000)
    desk.series("A", "2014-01", 10_000, at=peaks | light)
    demand = desk.draft("2014-01").line("demand")
    assert demand["quantity"] == 12_080 - 10_010
    assert demand["peak_hour_start"] == instant("2014-01-10 06:00")
