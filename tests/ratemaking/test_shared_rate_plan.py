import pytest

from tests.desk import cents
from tests.ratemaking.studio import F, refusal, study, table


def plan(*requests, product="load_following"):
    """At BP-14's rates. Town has a TOCA of 1 and 5 aMW above it; farm's TOCA is 0.25."""
    loads = {"town": 75, "farm": "17.5", "city": 600}
    return study(
        "first_year = 2014\n[rhwm]\nrt1sc_amw = 7000\n[shared_rate_plan]",
        customers=table(
            "customer_id,product,chwm_amw",
            *(f"town,{product},70", "farm,load_following,30", "city,load_following,6900"),
        ),
        forecasts=table(
            "customer_id,fiscal_year,trl_amw,nlsl_amw,existing_resources_amw",
            *(f"{name},{year},{amw},0,0" for name, amw in loads.items() for year in (2014, 2015)),
        ),
        shared_rate_requests=table("customer_id,thwm_amw", *requests),
    )


def test_the_rate_recovers_what_the_members_would_pay_alone():
    figures = plan("town,70", "farm,30")
    revenue_usd = F("1.25") * 24 * (1_961_053 - 301_568) + 5 * 8760 * (F("35.58") + F("41.62"))
    assert figures["shared_rate_usd_per_pct"] == cents(revenue_usd / 2400)
    assert figures["srca_pct town"] == F("81.08108")  # 75 of 92.5 aMW
    assert figures["srca_pct farm"] == F("18.91892")


@pytest.mark.parametrize(("thwm", "members"), [("599.9", 3), (600, 3), ("600.1", 2)])
def test_the_smallest_are_admitted_up_to_700_amw(thwm, members):
    figures = plan(f"city,{thwm}", "town,70", "farm,30")
    assert len(figures.named("srca_pct")) == members
    assert ("srca_pct city" in figures) == (members == 3)


def test_a_request_needs_load_following_and_a_thwm():
    assert "row 2: The plan is for Load Following" in refusal(plan, "town,70", product="block")
    assert "Fill in thwm_amw" in refusal(plan, "town,")
