import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.ratemaking.studio import F, refusal, study, table

REQUESTS = "customer_id,fiscal_year,trl_amw,resources_amw,nlsl_amw"
GROWTH = "customer_id,fiscal_year,growth_amw"
TRANSFERS = (
    "customer_id,from_id,fiscal_year,from_chwm_amw,from_net_load_amw,moved_net_load_amw,agreed_amw"
)


def new_publics(*requests, keys="", net_load=7000, **tables):
    """A request is "id,year,aMW". At this net load, its potential CHWM is that many aMW."""
    rows = (row if row.count(",") > 2 else f"{row},0,0" for row in requests)
    return study(
        f"[new_publics]\nexisting_chwm_amw = 7000\nexisting_net_load_amw = {net_load}\n{keys}",
        new_publics=table(REQUESTS, *rows),
        **tables,
    )


def granted(figures, customer):
    return [v for key, v in figures.items() if key.startswith(f"additional_chwm_amw {customer} ")]


def test_figure_4_4():
    assert new_publics("big,2014,64").named("scheduled_chwm_amw") == [24, 14, 14, 6, 6]


def test_figure_4_4_is_what_is_granted_while_others_fill_the_limit():
    """Step 1 gives 74 aMW as 26, 16, 16, 8 and 8. Later, small requests make up the 50."""
    fillers = [f"a{year},{year},10" for year in (2016, 2018)]
    fillers += [f"b{year},{year},10" for year in (2016, 2018)]
    fillers += [f"{c}{year},{year},9" for c in "abcd" for year in (2020, 2022)]
    figures = new_publics("big,2014,64", "bigger,2014,74", *fillers)
    assert granted(figures, "big") == [24, 14, 14, 6, 6]
    assert figures["phased_in_chwm_amw big FY 2018"] == 52


def test_potential_eligibility():
    figures = new_publics("town,2015,30,4,6", net_load="{ fy2015 = 8000 }")
    assert figures["additional_chwm_amw town FY 2014"] == 20 * F(7, 8)
    assert "for fy2016" in refusal(new_publics, "town,2016,30", net_load="{ fy2015 = 8000 }")


@pytest.mark.parametrize(
    ("amw", "amounts"), [(49, [49]), (50, [50]), (51, [50, 1]), (64, [50, 14])]
)
def test_step_2_raises_a_lone_request_to_the_limit(amw, amounts):
    assert granted(new_publics(f"town,2014,{amw}"), "town") == amounts


def test_what_one_cannot_take_of_a_raise_goes_to_the_others():
    # Due: 10 and 24. Raising both would give the first 14.7, but it wants only 10.
    figures = new_publics("a,2014,10", "b,2014,64")
    assert (granted(figures, "a"), granted(figures, "b")) == ([10], [40, 24])


def test_a_cut_is_carried_to_the_next_period():
    # Three times 24 is cut to 50. Then each is due 14 and the 22/3 that it went without.
    figures = new_publics("a,2014,64", "b,2014,64", "c,2014,64")
    assert figures["phase_in_ratio FY 2014"] == F(50, 72)
    assert figures["phase_in_ratio FY 2016"] == 50 / (3 * (14 + F(22, 3)))
    assert granted(figures, "a") == [F(50, 3)] * 3 + [14]


@pytest.mark.parametrize(
    ("amw", "before", "first"),
    [("9.9", 9, F("9.9")), ("9.9", 10, F("9.9") * 50 / F("57.9")), ("10", 0, F(500, 58))],
)
def test_the_first_ten_small_utilities_are_not_cut(amw, before, first):
    requests = "a,2014,64", "b,2014,64", f"small,2014,{amw}"
    figures = new_publics(*requests, keys=f"small_exceptions_before = {before}")
    assert granted(figures, "small")[0] == first
    assert granted(figures, "a")[0] == 24 * 50 / (48 + F(amw))


def test_the_tenth_exception_goes_by_the_order_of_notice():
    requests = "a,2014,64", "b,2014,64", "first,2014,6", "second,2014,6"
    figures = new_publics(*requests, keys="small_exceptions_before = 9")
    assert (granted(figures, "first")[0], granted(figures, "second")[0]) == (6, 5)


@pytest.mark.parametrize(("before", "share"), [(209, 1), (210, 1), (230, F(1, 2)), (250, 0)])
def test_the_250_amw_limit(before, share):
    figures = new_publics("a,2014,30", "b,2014,10", keys=f"granted_before_amw = {before}")
    assert (sum(granted(figures, "a")), sum(granted(figures, "b"))) == (30 * share, 10 * share)


def test_tribal_growth_is_outside_the_50_but_within_the_40_and_the_250():
    growth = table(GROWTH, "t,2014,30", "t,2016,15", "u,2017,5", "t,2018,1")
    figures = new_publics("a,2014,50", "b,2020,200", tribal_growth=growth)
    assert granted(figures, "a") == [50]
    assert figures.named("tribal_chwm_amw") == [30, F(15, 2), F(5, 2), 0]
    assert figures["entitled_chwm_amw b FY 2020"] == 250 - 50 - 40


def test_tribal_growth_ends_with_fy_2021():
    figures = new_publics(tribal_growth=table(GROWTH, "t,2021,3", "t,2022,3"))
    assert figures.named("tribal_chwm_amw") == [3, 0]


def test_a_transfer_moves_chwm_by_load_or_as_agreed():
    transfers = table(TRANSFERS, "a,city,2014,90,100,20,", "b,city,2016,72,80,20,25")
    figures = new_publics(transfers=transfers)
    assert figures.named("transferred_chwm_amw") == [18, -18, 25, -25]
    too_much = table(TRANSFERS, "a,city,2014,90,100,101,")
    assert "row 2: More would move" in refusal(new_publics, transfers=too_much)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(2012, 2020), st.integers(10, 120)), min_size=1, max_size=7))
def test_no_limit_is_passed_and_every_entitlement_is_met(requests):
    figures = new_publics(*(f"c{n},{year},{amw}" for n, (year, amw) in enumerate(requests)))
    grants = {key: amw for key, amw in figures.items() if key.startswith("additional_chwm_amw")}
    assert sum(grants.values()) == min(250, sum(amw for _, amw in requests))
    for year in range(2012, 2040, 2):
        assert sum(amw for key, amw in grants.items() if key.endswith(str(year))) <= 50
