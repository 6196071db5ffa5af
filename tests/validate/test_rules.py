"""Each rule below, at and above its threshold. One run bills a customer for each case."""

from datetime import timedelta

from tests.desk import instant, rules_of, wavy

EDITS = "series,start,stop,action,kw,reason\n"


def hours(start, count):
    first = instant(start)
    return {first + timedelta(hours=index): None for index in range(count)}


def gap(start, count):
    return {at.isoformat(): None for at in hours(start, count)}


def messages(report, customer):
    return "\n".join(f.message for f in report.findings if f.bill.customer_id == customer)


def test_more_than_a_tenth_missing_holds_the_bill(desk):
    # April has 720 hours.
    desk.meters("below", "at", "above", "absent", "asked")
    for name, count in {"below": 71, "at": 72, "above": 73, "asked": 73}.items():
        desk.series(name, "2014-04", wavy(1000), at=gap("2014-04-14", count))
    desk.table("meter_edits", EDITS + "asked,2014-04-14 00:00,2014-04-14 01:00,estimate,,outage")
    report = desk.bill("2014-04")
    assert rules_of(report) == {
        "below": {"estimated"},
        "at": {"estimated"},
        "above": {"GAP"},
        "absent": {"NO_READINGS"},
        "asked": {"estimated"},
    }
    assert "above,2014-04-14 00:00,2014-04-17 01:00,estimate,," in messages(report, "above")
    assert desk.sql("select customer_id from bills order by 1") == [("asked",), ("at",), ("below",)]


def test_an_hour_above_2_8_times_the_third_highest_holds_the_bill(desk):
    cases = {
        "below": {"2014-01-10 08:00": "2799.999999"},
        "at": {"2014-01-10 08:00": 2800},
        "above": {"2014-01-10 08:00": "2800.000001"},
        "two": {("2014-01-10 08:00", "2014-01-10 10:00"): 9000},
        "three": {("2014-01-10 08:00", "2014-01-10 11:00"): 9000},
        "over_midnight": {("2014-01-10 22:00", "2014-01-11 01:00"): 9000},
        "beside_a_gap": {"2014-01-10 08:00": 9000, **gap("2014-01-10 09:00", 2)},
        "accepted": {"2014-01-10 08:00": 9000},
    }
    desk.meters(*cases, "idle", "five_minutes")
    for name, changes in cases.items():
        desk.series(name, "2014-01", wavy(999), at=changes)
    desk.series("idle", "2014-01", 0, at={"2014-01-10 08:00": 9000})
    # Five minutes at 12,000 kW make an hour of under 2,000.
    desk.series("five_minutes", "2014-01", wavy(999), at={"2014-01-10 08:05": 12_000}, minutes=5)
    desk.table("meter_edits", EDITS + "accepted,2014-01-10 08:00,2014-01-10 09:00,accept,,test run")
    report = desk.bill("2014-01")
    held = {name for name, rules in rules_of(report).items() if "SPIKE" in rules}
    assert held == {"above", "two", "over_midnight", "beside_a_gap"}
    assert "2014-01-10 HE09 PST is 9,000 kW" in messages(report, "two")
    assert "two,2014-01-10 09:00,2014-01-10 10:00,estimate,," in messages(report, "two")
    assert desk.sql("select distinct series from findings where rule = 'spike' order by 1") == [
        (name,) for name in sorted(held)
    ]


def test_a_negative_reading_holds_the_bill(desk):
    desk.meters("zero", "below", "hidden", "accepted", "set")
    desk.series("zero", "2014-01", wavy(1000), at={"2014-01-10 08:00": 0})
    for name in "below", "accepted", "set":
        desk.series(name, "2014-01", wavy(1000), at={"2014-01-10 08:00": "-0.000001"})
    desk.series("hidden", "2014-01", wavy(1000), at={"2014-01-10 08:15": -1}, minutes=15)
    span = "2014-01-10 08:00,2014-01-10 09:00"
    desk.table(
        "meter_edits", EDITS + f"accepted,{span},accept,,backfeed\nset,{span},set,900,logbook"
    )
    report = desk.bill("2014-01")
    assert rules_of(report) == {
        "zero": set(),
        "below": {"NEGATIVE", "negative_tier1_load"},
        "hidden": {"NEGATIVE"},
        "accepted": {"negative_tier1_load"},
        "set": {"estimated"},
    }
    assert "hidden,2014-01-10 08:15,2014-01-10 08:30,estimate,," in messages(report, "hidden")


def test_a_stuck_value_is_a_warning(desk):
    # From each offset, since the search samples two hours in five.
    cases = {f"h{count}_{first}": (count, first) for count in (5, 6, 7) for first in range(5)}
    desk.meters(*cases)
    for name, (count, first) in cases.items():
        span = f"2014-01-10 0{first}:00", f"2014-01-10 {first + count:02}:00"
        desk.series(name, "2014-01", wavy(1000), at={span: 1234})
    assert rules_of(desk.bill("2014-01")) == {
        name: {"stuck"} if count >= 6 else set() for name, (count, _) in cases.items()
    }


def test_energy_far_from_earlier_months_is_a_warning(desk):
    cases = {"at": 1800, "above": 1801, "at_low": 556, "below": 555, "corrected": 1000}
    desk.meters(*cases)
    desk.series("corrected", "2014-01", 1_000_000)
    desk.ingest()
    for name, kw in cases.items():
        desk.series(name, "2014-01", 1000)
        desk.series(name, "2014-02", kw)
    warned = {
        name for name, rules in rules_of(desk.bill("2014-02")).items() if "energy_change" in rules
    }
    assert warned == {"above", "below"}


def test_the_thresholds_are_settings(desk):
    desk.settings("""
        [validation]
        spike_ratio = 10
        most_missing_pct = 0
        lowest_load_kw = -5
        stuck_hours = 800
    """)
    desk.meters("spiky", "gappy", "low")
    desk.series("spiky", "2014-01", 1000, at={"2014-01-10 08:00": 10_000})
    desk.series("gappy", "2014-01", 1000, at={"2014-01-10 08:00": None})
    desk.series("low", "2014-01", 1000, at={"2014-01-10 08:00": -5})
    assert rules_of(desk.bill("2014-01")) == {
        "spiky": set(),
        "gappy": {"GAP"},
        "low": {"negative_tier1_load"},
    }


def test_a_price_is_not_a_load_and_an_edit_must_not_cut_a_reading(desk):
    desk.meters("price", "cut")
    desk.series("price", "2014-01", wavy(30), unit="usd_per_mwh")
    desk.series("cut", "2014-01", wavy(1000))
    desk.table("meter_edits", EDITS + "cut,2014-01-10 08:30,2014-01-10 10:00,set,5,typo")
    report = desk.bill("2014-01")
    assert rules_of(report)["price"] == {"UNIT"}
    assert "EDIT_CUTS_READING" in rules_of(report)["cut"]
    assert "tables/meter_edits.csv, row 2 cuts the reading of 2014-01-10 08:00" in messages(
        report, "cut"
    )


def test_readings_are_checked_even_without_a_rate_book(desk):
    desk.meters("A")
    desk.series("A", "2019-11", wavy(1000), at={"2019-11-10 08:00": 9000})
    report = desk.bill("2019-11")
    assert rules_of(report) == {"A": {"RATE_BOOK", "SPIKE"}}
    assert 'extends = "bp14-power"' in messages(report, "A")


def test_absurd_figures_hold_their_own_bill_only(desk):
    desk.meters("sane")
    desk.contract(
        'load = [{ series = "A", factor = 1000000 }]\n'
        '[pf]\nproduct = "load_following"\ntoca_pct = 1\ncdq_kw = 0'
    )
    desk.series("sane", "2014-01", wavy(1000))
    desk.series("A", "2014-01", wavy(999_999_999_000))
    assert rules_of(desk.bill("2014-01")) == {"sane": set(), "town": {"TERMS"}}
