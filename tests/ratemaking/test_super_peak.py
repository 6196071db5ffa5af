import pytest

from tests.ratemaking.studio import every_month, refusal, study, table

HEADER = "customer_id,resource,month," + ",".join(f"HE{hour}" for hour in range(7, 23))
WINTER = [8, 9, 10, 18, 19, 20]


def shape(resource, month="", **kw):
    cells = (kw.get(f"he{hour}", kw["peak" if hour in WINTER else "rest"]) for hour in range(7, 23))
    return f"town,{resource},{month},{','.join(map(str, cells))}"


def super_peak(*shapes, hours=WINTER):
    keys = "\n".join(every_month(f"hours_ending.{{month}} = {hours}"))
    settings = f"first_year = 2014\n[super_peak]\n{keys}"
    return study(settings, resource_shapes=table(HEADER, *shapes))


@pytest.mark.parametrize(
    ("kw", "credit"),
    [
        ({"peak": 1600, "rest": 0}, 1600 - 600),
        ({"peak": 900, "rest": 900}, 0),
        ({"peak": 0, "rest": 900}, 0),
        ({"peak": 1600, "rest": 0, "he19": 800}, 800 - 550),  # its weakest hour counts
    ],
)
def test_the_credit_is_what_each_super_peak_hour_has_over_a_flat_shape(kw, credit):
    assert super_peak(shape("Mill", **kw)).named("super_peak_kw") == [credit] * 12


def test_resources_add_up_hour_by_hour_and_a_month_s_own_shape_wins():
    mill, idle = shape("Mill", peak=1600, rest=0), shape("Mill", "feb", peak=0, rest=0)
    figures = super_peak(mill, idle, shape("Pump", peak=0, rest=160))
    assert figures["super_peak_kw town 2014-01"] == 1600 - 600 - 100
    assert figures["super_peak_kw town 2014-02"] == 0
    assert "no shape for oct" in refusal(super_peak, idle)


@pytest.mark.parametrize("hours", [WINTER[:5], [8, 9, 11, 18, 19, 20], [6, 7, 8, 9, 10, 11]])
def test_a_period_is_six_heavy_hours_in_one_or_two_runs(hours):
    assert "Give six hours" in refusal(super_peak, shape("Mill", peak=1, rest=0), hours=hours)
