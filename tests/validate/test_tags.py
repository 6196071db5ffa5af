from pipeline.periods import Month
from pipeline.runs.stages.plan import plan
from pipeline.validate.tags import tag_readings
from tests.charges.transmission.bills import JAN, bills, charged, plant, system, usd
from tests.desk import instant

TAGS = """
    tag,source,sink,reservation,start,stop,mw
    T1,Dam,Town,R1,2020-01-10 08:00,2020-01-10 11:00,10
    T2,Dam,Mill,R1,2020-01-10 09:30,2020-01-10 10:15,2.5
    T3,Dam,Town,,2020-01-31 23:00,2020-02-01 02:00,1
"""


def test_tags_are_summed_on_each_hours_shortest_period(desk):
    desk.table("e_tags", TAGS)
    months = [Month(2020, 1), Month(2020, 2)]
    tables = plan(desk.workspace, months).inputs.tables
    frame = tag_readings(tables, {"reservation:R1", "sink:Town", "Dam"}, months)
    rows = frame.filter(series="reservation:R1").select("interval_start", "minutes", "value")
    assert [row for row in rows.iter_rows() if row[2]] == [
        (instant(f"2020-01-10 {time}"), minutes, kw)
        for time, minutes, kw in (
            ("08:00", 60, 10_000), ("09:00", 30, 10_000), ("09:30", 30, 12_500),
            ("10:00", 15, 12_500), ("10:15", 15, 10_000), ("10:30", 15, 10_000),
            ("10:45", 15, 10_000),
        )
    ]  # fmt: skip
    # February has no tags of its own, so it is known only as far as January's last one runs.
    covered = dict(frame.group_by("series").agg("minutes").iter_rows())
    assert {name: sum(minutes) // 60 for name, minutes in covered.items()} == {
        "reservation:R1": 744,
        "sink:Town": 746,
    }


def test_tags_stand_in_for_a_schedule(desk):
    system(desk)
    desk.table("e_tags", TAGS)
    desk.contract(plant("Dam", "other", schedule="source:Dam"))
    desk.series("M", JAN, 0, minutes=15)
    desk.series("MIDC", JAN, 40, unit="usd_per_mwh")
    assert charged(bills(desk)["town"]) == {
        "gi_band1 Dam HLH": 6 * 40,
        "gi_band1 Dam LLH": 40,
        "gi_band2 Dam HLH": 24 * 44,
        # 2.5 MW for three quarters of an hour, at $50.
        "gi_band3 Dam HLH": usd("93.75"),
    }
