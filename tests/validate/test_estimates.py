from decimal import Decimal
from fractions import Fraction

import pytest

from pipeline.errors import Refusal
from pipeline.ledger.tables import ESTIMATES
from pipeline.periods import hour_number
from pipeline.validate.like_days import LikeDays
from tests.desk import LOAD_FOLLOWING, instant, months_of, wavy

EDITS = "series,start,stop,action,kw,reason\n"


def estimates(desk, month, series="A"):
    desk.drafts(month)
    rows = desk.frames[ESTIMATES].filter(series=series)
    return rows.select("kw", "method").rows()


def by_kind(start):
    """Sundays and New Year's Day differ from Saturdays, and those from weekdays."""
    base_kw = 500 if start.weekday() == 6 or (start.month, start.day) == (1, 1) else 1000
    return (700 if start.weekday() == 5 else base_kw) + start.hour


def test_two_hours_are_interpolated_to_six_places_and_three_are_not(desk):
    desk.meters("A", "B")
    ends = {"2014-01-10 07:00": 1000, "2014-01-10 10:00": 1100}
    desk.series("A", "2014-01", 900, at={**ends, ("2014-01-10 08:00", "2014-01-10 10:00"): None})
    desk.series("B", "2014-01", 900, at={("2014-01-10 08:00", "2014-01-10 11:00"): None})
    assert estimates(desk, "2014-01") == [
        (Decimal("1033.333333"), "interpolated"),
        (Decimal("1066.666667"), "interpolated"),
    ]
    assert desk.frames[ESTIMATES].filter(series="B")["method"].to_list() == ["like_day"] * 3


def test_the_limit_is_two_hours_at_any_interval(desk):
    desk.meters("A", "B")
    desk.series("A", "2014-01", 9, at={("2014-01-10 08:05", "2014-01-10 10:05"): None}, minutes=5)
    desk.series("B", "2014-01", 9, at={("2014-01-10 08:05", "2014-01-10 10:10"): None}, minutes=5)
    assert estimates(desk, "2014-01") == [(9, "interpolated")] * 24
    assert desk.frames[ESTIMATES].filter(series="B")["method"].to_list() == ["like_day"] * 25


def test_a_gap_across_the_months_end_is_one_gap(desk):
    desk.meters("A", "B")
    ends = {"2014-01-31 22:00": 1000, "2014-02-01 01:00": 1300}
    desk.series(
        "A", "2014-01..2014-02", 900, at={**ends, ("2014-01-31 23:00", "2014-02-01 01:00"): None}
    )
    desk.series("B", "2014-01..2014-02", 900, at={("2014-01-31 23:00", "2014-02-01 02:00"): None})
    assert estimates(desk, "2014-01..2014-02") == [(1100, "interpolated"), (1200, "interpolated")]
    assert desk.frames[ESTIMATES].filter(series="B")["method"].to_list() == ["like_day"] * 3


def test_neighbors_of_different_lengths_are_joined_at_their_middles(desk):
    desk.meters("A")
    desk.series("A", "2014-01", 1000, at={("2014-01-10 08:00", "2014-01-10 10:00"): None})
    desk.readings("A", {"2014-01-10 09:00": 1210, "2014-01-10 09:30": 1210}, minutes=30)
    # 210 kW in the 105 minutes from 07:30 to 09:15; the middles are 45 and 75 minutes along.
    assert estimates(desk, "2014-01") == [(1090, "interpolated"), (1150, "interpolated")]


@pytest.mark.parametrize(
    ("day", "base_kw"), [(1, 500), (11, 700), (12, 500), (14, 1000), (31, 1000)]
)
def test_a_long_gap_takes_the_shape_of_days_of_its_kind(desk, day, base_kw):
    desk.meters("A")
    desk.series("A", "2014-01", lambda start: None if start.day == day else by_kind(start))
    assert estimates(desk, "2014-01") == [(base_kw + hour, "like_day") for hour in range(24)]


def known(value_of):
    return {
        hour_number(start): Fraction(value_of(start))
        for start in months_of("2014-01")[0].hour_starts()
    }


def test_a_long_gap_is_scaled_to_the_level_around_it():
    first = hour_number(instant("2014-01-15"))
    hours = known(lambda _: 1000)
    # The afternoon before and the morning after run a fifth high, and so does all of that day.
    hours |= dict.fromkeys(range(first - 24, first + 48), Fraction(1200))
    for hour in range(first + 8, first + 11):
        del hours[hour]
    estimated = LikeDays(hours).estimate_kw(first + 8, first + 11)
    assert all(1170 < kw < 1230 for kw in estimated.values())


def test_one_wild_like_day_does_not_reach_an_estimate():
    first = hour_number(instant("2014-01-15 08:00"))
    hours = known(lambda _: 1000) | {first - 48: Fraction(10**6)}
    for hour in range(first, first + 3):
        del hours[hour]
    assert set(LikeDays(hours).estimate_kw(first, first + 3).values()) == {1000}


def test_next_months_readings_do_not_revise_a_long_gaps_estimate(desk):
    desk.meters("A")
    desk.series("A", "2014-01", by_kind, at={("2014-01-30", "2014-01-31"): None})
    before = estimates(desk, "2014-01")
    desk.series("A", "2014-02", 5000)
    assert estimates(desk, "2014-01") == before


def test_a_bill_states_its_estimates_and_is_revised_when_readings_arrive(desk):
    desk.contract(LOAD_FOLLOWING)
    desk.series("A", "2014-01", 1000, at={"2014-01-10 08:00": 99_999})
    desk.table("meter_edits", EDITS + "A,2014-01-10 08:00,2014-01-10 09:00,set,2000,CT fault")
    desk.bill("2014-01")
    assert desk.sql("select estimated_kwh, estimated_pct, peak_estimated from bills") == [
        # 2,000 of 743 × 1,000 + 2,000 kWh.
        (2000, Decimal("0.268456376"), True)
    ]
    assert desk.sql("select kw, measured_kw, method, reason from estimates") == [
        (2000, 99_999, "set", "CT fault")
    ]
    assert desk.sql("select max(value) from readings") == [(99_999,)]

    desk.table("meter_edits", EDITS)
    desk.readings("A", {"2014-01-10 08:00": 2100})
    desk.bill("2014-01")
    assert desk.sql("select revision, estimated_kwh, peak_estimated from bills") == [(2, 0, False)]
    assert desk.sql("from estimates") == []


def test_an_edit_sends_readings_back_to_be_estimated(desk):
    desk.meters("A")
    desk.series("A", "2014-01", 1000, at={"2014-01-10 08:00": 99_999, "2014-01-10 09:00": 1200})
    desk.table("meter_edits", EDITS + "A,2014-01-10 08:00,2014-01-10 09:00,estimate,,CT fault")
    assert estimates(desk, "2014-01") == [(1100, "interpolated")]
    assert desk.frames[ESTIMATES]["reason"].to_list() == ["CT fault"]


def test_an_edit_can_stand_in_for_a_meter_that_is_not_installed_yet(desk):
    desk.meters("A")
    desk.table("meter_edits", EDITS + "A,2000-01-01,2014-02-01,set,0,not yet in service")
    assert estimates(desk, "2014-01") == [(0, "set")] * 744


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,2014-01-10,2014-01-10,accept,,x", "row 2: stop is not after start"),
        ("A,2014-01-10,2014-01-11,set,,x", "give its average load"),
        ("A,2014-01-10,2014-01-11,accept,5,x", "takes no kw"),
        ("A,2014-01-10,2014-01-11,accept,,", "reason"),
        ("A,2014-01-10,2014-01-11,acept,,x", "Did you mean 'accept'"),
        ("A,2014-01-10,2014-01-12,set,1,x\nA,2014-01-11,2014-01-13,estimate,,x", "also replaces"),
    ],
)
def test_a_faulty_edit_is_refused_with_its_row(desk, rows, words):
    desk.table("meter_edits", EDITS + rows)
    with pytest.raises(Refusal, match=r"tables/meter_edits\.csv") as refused:
        desk.drafts("2014-01")
    assert words in str(refused.value)


def test_an_edit_of_a_misspelled_series_is_pointed_out(desk):
    desk.meters("NORTH")
    desk.series("NORTH", "2014-01", wavy(1000))
    desk.table("meter_edits", EDITS + "north,2014-01-10,2014-01-11,accept,,x")
    (warning,) = desk.bill("2014-01").warnings
    assert warning.endswith("Did you mean 'NORTH'?")
