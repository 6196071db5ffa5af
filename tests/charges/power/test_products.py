import pytest

from tests.charges.power.kit import BLOCK, FOLLOWING, SLICE, F, bills, held, shaping_usd
from tests.desk import cents

PEAK = {"2014-01-10 08:00": 14_160}


def test_the_block_products(desk):
    shaped = BLOCK.replace('"block"', '"block_with_shaping"') + "shaping_kw = 3000\ncdq_kw = 1000"
    got = bills(desk, "2014-01", block=BLOCK, shaped=shaped, sliced=SLICE)
    hlh, llh = map(cents, shaping_usd(10_000, "0.125"))
    shared = {"non_slice": -37_696, "load_shaping HLH": hlh, "load_shaping LLH": llh}
    eighth = cents(F(1_961_053, 8))
    assert got["block"].amounts == shared | {"composite": eighth}
    assert got["shaped"].amounts == shared | {"composite": eighth, "demand": 22_340}
    assert got["sliced"].amounts == shared | {
        "composite block": eighth,
        "composite slice": cents(F(3 * 1_961_053, 8)),
        "slice": 0,
    }


def test_tier1_load_is_net_of_everything_else(desk):
    desk.series("A", "2014-01", 10_000, at=PEAK)
    desk.series("NLSL", "2014-01", 500)
    desk.series("HYDRO", "2014-01", 100, at={"2014-01-10 08:00": 516})
    text = """super_peak_kw = 45
        tier2_amw = { short_term = 1 }
        [nr]
        load = ["NLSL"]
        [[resources]]
        id = "flat"
        dedicated_kw = { hlh = 400, llh = 200 }
        [[resources]]
        id = "hourly"
        dedicated_series = ["HYDRO"]"""
    bill = bills(desk, "2014-01", town=FOLLOWING + text)["town"]
    assert bill.determinant("tier1_load_kwh", period="HLH") == 8000 * 416 + 4160 - 416
    assert bill.determinant("tier1_load_kwh", period="LLH") == 8200 * 328
    assert bill.line("demand")["quantity"] == 11_744 - 8009 - 45


def test_a_negative_hour_is_billed_with_a_warning(desk):
    desk.series("A", "2014-01", 900)
    bill = bills(desk, "2014-01", town=FOLLOWING + "tier2_amw = { short_term = 1 }")["town"]
    assert bill.determinant("tier1_load_kwh", period="HLH") == -41_600
    assert any("falls to -100 kW" in warning for warning in bill.warnings)


def test_a_joe_is_billed_whole_and_discounted_by_member(desk):
    desk.series("A", "2014-01", 10_000, at=PEAK)
    desk.series("B", "2014-01", 10_000, at={"2014-01-11 08:00": 12_080})
    member = """
        [[members]]
        id = "{0}"
        name = "{0}"
        load = ["{0}"]
        pf = {{ toca_pct = 0.125, cdq_kw = 0, rhwm_amw = 10 }}
    """
    joe = '[pf]\nproduct = "load_following"\ncdq_kw = 1145\n' + member.format("A")
    joe += member.format("B") + 'bpa_id = "10005"\nldd = { eligible_pct = 5, adjusted_trl_amw = 9 }'
    bill = bills(desk, "2014-01", joe=joe)["joe"]
    assert bill.amount("composite") == cents(F(1_961_053, 4))
    assert bill.line("demand")["quantity"] == 24_160 - 20_015 - 1145 == 3000
    assert bill.determinant("tier1_load_kwh", "B", "HLH") == 4_162_080
    # Alone, A's demand is 4,150 kW and B's 2,075, so B has a third of the JOE's.
    hlh, llh = shaping_usd(10_000, "0.125")
    own = [F(1_961_053, 8), -37_696, hlh + 2080 * F("0.0378"), llh, 11_170]
    assert bill.amount("ldd", "B") == cents(-F(sum(map(cents, own))) / 20)
    assert "ldd A" not in bill.amounts
    assert bill.amount("rep_refund", "B") == -516  # 6,197 / 12


def test_the_shared_rate_plan_pools_its_participants(desk):
    desk.series("A", "2014-01", 10_000)
    plan = FOLLOWING + "shared_rate_plan = true\nnet_requirement_amw = "
    got = bills(desk, "2014-01", one=plan + "10", two=plan + "30\ntier2_amw.load_growth = 1")
    month_usd = F(1_961_053 - 301_568, 4) + 8760 * (F("35.58") + F("41.62")) / 24
    assert got["one"].amount("shared_rate") == cents(month_usd / 4)
    assert got["two"].amount("shared_rate") == cents(month_usd * 3 / 4)
    pool = cents(shaping_usd(10_000, "0.125")[0]) + cents(shaping_usd(9000, "0.125")[0])
    one, two = (got[key].amount("shared_load_shaping", period="HLH") for key in ("one", "two"))
    assert one + two == pool
    assert abs(F(one) - F(pool) / 4) < F(1, 100)
    assert {line["charge"] for line in got["two"].lines} == {
        "shared_rate", "shared_load_shaping", "demand"
    }  # fmt: skip


def test_a_lone_participant_bills_itself_from_posted_figures(desk):
    desk.series("A", "2014-01", 10_000)
    desk.contract(FOLLOWING + "shared_rate_plan = true\nsrca_pct = 2")
    assert held(desk.draft("2014-01"), "add up to 2%")
    desk.settings("""
        [system.shared_rate_plan]
        usd_per_pct = 100000
        load_shaping_usd = { hlh = 5000, llh = -1000 }
        resource_shaping_adjustment_usd = 50
    """)
    assert list(desk.draft("2014-01").amounts.values()) == [200_000, 100, -20, 1, 0]


@pytest.mark.parametrize(("amw", "warned"), [("299.999", False), ("300", False), ("300.001", True)])
def test_the_plans_limit_is_tested_on_the_thwms_given(desk, amw, warned):
    desk.series("A", "2014-01", 10_000)
    plan = FOLLOWING + "shared_rate_plan = true\nnet_requirement_amw = 10\n"
    got = bills(
        desk,
        "2014-01",
        one=plan + "thwm_amw = 400",
        two=plan + f"thwm_amw = {amw}",
        unstated=plan,
        outside=FOLLOWING + "thwm_amw = 50",
    )
    assert all(bill.lines for bill in got.values())
    said = {name for name, bill in got.items() if any("700 aMW" in w for w in bill.warnings)}
    assert said == ({"one", "two"} if warned else set())


def test_the_limit_holds_no_bill_for_anothers_faulty_contract(desk):
    desk.series("A", "2014-01", 10_000)
    desk.settings("[system.shared_rate_plan]\nusd_per_pct = 100000\nload_shaping_usd = 0")
    town = FOLLOWING + "shared_rate_plan = true\nsrca_pct = 2\nthwm_amw = 701"
    bill = bills(desk, "2014-01", town=town, faulty="[pf]")["town"]
    assert bill.amount("shared_rate") == 200_000
    assert "add up to 701 aMW" in bill.warnings[0]


def test_a_switch_to_or_from_melded_by_amendment(desk):
    desk.series("A", "2014-01", 1000)
    amendment = '[[amendments]]\nstarts = "2014-01"\n'
    block = BLOCK.replace("[pf]", "[amendments.pf]")
    got = bills(
        desk,
        "2014-01",
        to_melded=FOLLOWING + amendment + 'pf.ends = "2013-12"\npf_melded = {}',
        to_block=f'load = ["A"]\n[pf_melded]\nends = "2013-12"\n{amendment}{block}',
        both=FOLLOWING + amendment + "pf_melded = {}",
    )
    assert got["to_melded"].bill["total"] == 416 * F("40.51") + 328 * F("33.38")
    assert got["to_block"].amount("non_slice") == F(-301_568, 8)
    assert held(got["both"], "would both bill")


def test_terms_that_cannot_go_together_are_refused_by_name(desk):
    faults = {
        "pf.slice_pct": SLICE.replace("0.375", "{ fy2014 = 0.5, fy2015 = 0.51 }"),
        "pf.cdq_kw": BLOCK + "cdq_kw = 5",
        "pf.shared_rate_plan": BLOCK + "shared_rate_plan = true",
        "pf.block_kw": FOLLOWING + "block_kw = 5",
        "pf_melded": BLOCK + "[pf_melded]",
        "pf.tier2_amw.vr1_2014": BLOCK + "tier2_amw.vr1_2014 = 1",
        "pf.toca_pct": BLOCK + '[[members]]\nid = "a"\nname = "A"\npf.toca_pct = 1',
        "resources[1].scs": BLOCK + '[[resources]]\nid = "a"\n[resources.scs]',
        "resources[1].rrs": BLOCK + '[[resources]]\nid = "a"\nrrs.remarketed_amw = 1',
        "resources[1].delivered": BLOCK + '[[resources]]\nid = "a"\ndelivered = ["G"]',
        "nr.load": "[nr]",
        "load": SLICE + "cdq_kw = 0\n[ldd]\neligible_pct = 5",
    }
    switch = '[[amendments]]\nstarts = "2014-01"\npf = { product = "block", block_kw = 5 }'
    got = bills(
        desk,
        "2014-01",
        switched=FOLLOWING + "super_peak_kw = 7\n" + switch,
        equal=SLICE.replace("0.375", "0.5"),
        **{f"c{number}": text for number, text in enumerate(faults.values())},
    )
    assert [key for n, key in enumerate(faults) if not held(got[f"c{n}"], f"key {key}:")] == []
    assert len(got["switched"].lines) == 4
    assert got["equal"].amount("non_slice") == 0
