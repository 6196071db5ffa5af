"""The Low Density Discount on a $1,000 true-up installment, once Load Following has ended."""

from pipeline.charges import installments
from pipeline.charges.records import Installment
from tests.charges.power.kit import FOLLOWING, F, bills

ENDED = FOLLOWING + 'rhwm_amw = 10\nends = "2014-09"\n'
LDD = "[ldd]\nadjusted_trl_amw = 12\neligible_pct = { fy2014 = 5, fy2015 = 4 }\n"
SWITCH = """[[amendments]]\nstarts = "2014-10"\nldd.slice_benefit_usd = 1200
    pf = { product = "slice_block", slice_pct = 0.1, block_kw = 0 }"""
JOE = """[pf]\nproduct = "load_following"\nends = "2014-09"
    [[members]]\nid = "east"\nname = "East"\npf.rhwm_amw = 10
    ldd = { eligible_pct = 5, adjusted_trl_amw = 10 }
    [[members]]\nid = "west"\nname = "West"\npf.rhwm_amw = 10"""


def test_the_installment_is_discounted_whatever_service_follows(desk, monkeypatch):
    def due(account):
        weights = {"east": F(1), "west": F(3)} if account.contract.members else {}
        about = "PF-14", "True-Up", "Power GRSP II.L"
        return [Installment("load_shaping", 2014, 1, 3, F(1000), F(3000), *about, weights)]

    monkeypatch.setattr(installments, "due", due)
    got = bills(
        desk,
        "2014-12",
        ended=ENDED + LDD,
        both_ended=ENDED + LDD + 'ends = "2014-09"',
        nr=ENDED + LDD + "[nr]\nblock_kw = 0",
        sliced=FOLLOWING + "rhwm_amw = 10\n" + LDD + SWITCH,
        joe=JOE,
    )
    # September's 5% * 12 / 10; December's 4%, with no RHWM; and 4% * 12 / 10 beside the benefit.
    assert [got[key].amount("ldd") for key in ("ended", "nr", "sliced")] == [-60, -40, -48 - 100]
    assert got["both_ended"].amounts == {"load_shaping_true_up fy2014": 1000}
    assert got["joe"].amount("ldd", "east") == -250 * F("0.05")
