"""However the same energy is metered, the bill is the same."""

import random
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.periods import Month
from pipeline.workspace import Workspace
from tests.desk import LOAD_FOLLOWING, Desk, instant

QUARTER = timedelta(minutes=15)


def with_load(load):
    return LOAD_FOLLOWING.replace('["A"]', load)


@settings(max_examples=6)
@given(seed=st.integers(0, 2**32), month=st.sampled_from(["2013-11", "2014-03", "2014-07"]))
def test_splitting_meters_or_hours_or_reordering_rows_changes_nothing(
    tmp_path_factory, seed, month
):
    root = tmp_path_factory.mktemp("split")
    (root / "tierbill.toml").write_text("format = 1\n")
    desk, chance = Desk(Workspace.find(root)), random.Random(seed)

    def some_kw(most):
        return Decimal(chance.randrange(most * 10**6)).scaleb(-6)

    whole = {start: 5000 + some_kw(5000) for start in Month.parse(month).hour_starts()}
    north = {start: some_kw(5000) for start in whole}
    quarters = {}
    for start, kw in whole.items():
        swings = [some_kw(1000) for _ in range(3)]
        for index, swing in enumerate([*swings, -sum(swings)]):
            quarters[start + index * QUARTER] = kw + swing
    desk.readings("WHOLE", whole)
    desk.readings("NORTH", north)
    desk.readings("SOUTH", {start: kw - north[start] for start, kw in whole.items()})
    desk.readings("QUARTERS", quarters, minutes=15)
    desk.readings("SHUFFLED", dict(chance.sample(list(whole.items()), len(whole))))
    desk.readings("DOUBLE", {start: 2 * kw for start, kw in whole.items()})
    loads = {
        "whole": '["WHOLE"]',
        "split": '["NORTH", "SOUTH"]',
        "quarters": '["QUARTERS"]',
        "shuffled": '["SHUFFLED"]',
        "halved": '[{ series = "DOUBLE", factor = 0.5 }]',
        "net": '["DOUBLE", { series = "WHOLE", factor = -1 }]',
    }
    for name, load in loads.items():
        desk.contract(with_load(load), id=name)
    bills = [
        [{**line, "customer_id": None} for line in draft.lines]
        for draft in desk.drafts(month).values()
    ]
    assert len(bills[0]) == 5
    assert bills == [bills[0]] * len(loads)


def test_demand_is_the_coincident_clock_hour_and_ties_go_to_the_earliest(desk):
    desk.contract(with_load('["A", "B"]'))
    peaks = {"2014-01-09 08:15": 1800, "2014-01-10 08:00": 1400, "2014-01-13 08:00": 1400}
    desk.series("A", "2014-01", 1000, at=peaks, minutes=15)
    desk.series(
        "B",
        "2014-01",
        500,
        at={"2014-01-10 08:00": 700, "2014-01-13 08:00": 700, "2014-01-14 08:00": 790},
    )
    bill = desk.draft("2014-01")
    assert bill.determinant("tier1_csp_kw") == 1100 + 700
    assert bill.line("demand")["peak_hour_start"] == instant("2014-01-10 08:00")


def test_kw_minutes_are_divided_by_sixty_last(desk):
    desk.contract(with_load('[{ series = "A", factor = 1.000000000001 }]'))
    desk.series("A", "2014-01", 0, at={"2014-01-10 08:05": "0.000001"}, minutes=5)
    exact_kwh = Fraction("0.000001") / 12 * Fraction("1.000000000001")
    assert desk.draft("2014-01").determinant("tier1_load_kwh", period="HLH") == exact_kwh


def test_an_hour_put_together_from_two_files_and_two_lengths(desk):
    desk.contract(LOAD_FOLLOWING)
    desk.series("A", "2014-01", 1000, at={"2014-01-10 08:00": None})
    desk.readings("A", {"2014-01-10 08:00": 2000, "2014-01-10 08:30": 2000}, minutes=30)
    desk.ingest()
    desk.readings("A", {"2014-01-10 08:30": 2400}, minutes=30)
    assert desk.draft("2014-01").determinant("tier1_csp_kw") == 2200
