"""Joint Operating Entities on the Block products. May 2014 has 416 heavy and 328 light hours."""

from tests.charges.power.kit import F, bills
from tests.desk import cents

RT1SC_KWH = 4_139_906_996, 2_573_363_359


def joe(pf, east, west):
    member = '[[members]]\nid = "{0}"\nname = "{0}"\n{1}\n'
    return f"[pf]\n{pf}\n" + member.format("east", east) + member.format("west", west)


def shaping_usd(kw, toca_pct):
    return [
        cents((kw * hours - kwh * F(toca_pct) / 100) * F(mills) / 1000)
        for hours, kwh, mills in zip((416, 328), RT1SC_KWH, ("21", "13.08"), strict=True)
    ]


def test_block_with_shaping_scales_the_members_demands(desk):
    text = joe(
        'product = "block_with_shaping"\ncdq_kw = 2500',
        """pf = { toca_pct = 1, block_kw = 70000, shaping_kw = 3000, cdq_kw = 1000, rhwm_amw = 70 }
        ldd = { eligible_pct = 5, adjusted_trl_amw = 84 }""",
        "pf = { toca_pct = 0.5, block_kw = 30000, shaping_kw = 1000, cdq_kw = 0 }",
    )
    bill = bills(desk, "2014-05", town=text)["town"]
    assert bill.amount("demand") == 1500 * F("6.2")
    shaping = [bill.amount("load_shaping", period=period) for period in ("HLH", "LLH")]
    assert shaping == shaping_usd(100_000, "1.5")
    # Alone they would have 2,000 and 1,000 kW, so east takes two thirds. It gets 5% * 84 / 70.
    east_usd = 1_961_053 - 301_568 + F(sum(shaping_usd(70_000, 1))) + 1000 * F("6.2")
    assert bill.amount("ldd", "east") == cents(-east_usd * F("0.06"))


def test_slice_block_limits_irrigation_member_by_member(desk):
    text = joe(
        'product = "slice_block"',
        """pf = { toca_pct = 0.3, slice_pct = 0.1, block_kw = 1000, irrigation_kwh = 9e6 }
        ldd.slice_benefit_usd = 1200""",
        "pf = { toca_pct = 2.7, slice_pct = 1.9, block_kw = 50000, irrigation_kwh = 1e6 }",
    )
    bill = bills(desk, "2014-05", town=text)["town"]
    assert [bill.amount("composite", item) for item in ("block", "slice")] == [1_961_053, 3_922_106]
    assert bill.amount("load_shaping", period="LLH") == shaping_usd(51_000, 1)[1]
    assert bill.amount("ldd", "east") == -100
    east_kwh = 744_000 + F(sum(RT1SC_KWH), 1000)
    assert bill.amount("irrigation_discount", "east") == cents(-east_kwh / 100)
    assert bill.amount("irrigation_discount", "west") == -10_000
