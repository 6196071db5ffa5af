import pytest

from tests.ratemaking.studio import F, refusal, study, table

HEADER = "customer_id,kind,asc_mills,base_rate_mills,load_gwh,settlement_adjustment_usd"


def surcharge(adjustments=("", "", ""), total=20_000_000, keys=""):
    """Unconstrained benefits of $60, $30 and $10 million, and none for an ASC under the rate."""
    rows = "a,IOU,70,40,2000", "b,IOU,50,40,3000", "c,COU,51,41,1000"
    return study(
        f"[surcharge]\ntotal_benefits_usd = {total}\niou_allocation_usd = 9_000_000\n{keys}",
        exchange=table(HEADER, *map("{},{}".format, rows, adjustments), "d,iou,39,40,500"),
    )


def test_the_difference_is_allocated_to_the_ious_and_then_to_all():
    # Of $80 million, 9 go to the IOUs as 6 and 3, and 71 to all as 42.6, 21.3 and 7.1.
    figures = surcharge()
    assert figures.named("surcharge_mills") == [F("24.3"), F("8.1"), F("7.1"), 0]
    assert figures.named("exchange_rate_mills") == [F("64.3"), F("48.1"), F("48.1"), 40]


def test_the_settlement_s_adjustments_move_benefits_among_the_ious():
    figures = surcharge((-600_000, 600_000, ""))
    assert figures.named("surcharge_mills")[:3] == [24, F("8.3"), F("7.1")]
    assert sum(figures.named("allocated_protection_usd")) == 80_000_000


def test_a_transfer_of_load_lowers_the_total_benefits():
    figures = surcharge(keys="transferred_benefits_usd = 1_000_000")
    assert figures["surcharge_mills c"] == F("7.2")


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"adjustments": (500, "", "")}, "row 2: The Settlement's adjustments add up to $500.00"),
        ({"adjustments": (500, "", -500)}, "row 4: The Settlement adjusts investor-owned"),
        ({"total": 91_000_001}, "fall $1.00 short"),
        ({"keys": "transferred_benefits_usd = -1"}, "-1 is negative"),
    ],
)
def test_inputs_that_do_not_add_up_are_refused(changes, told):
    assert told in refusal(surcharge, **changes)
