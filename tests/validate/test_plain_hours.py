"""Readings that count as stored are summed as runs of rows, and all others by DuckDB."""

import random
from collections import defaultdict
from datetime import timedelta
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.database import connect
from pipeline.periods import Month, hour_number
from pipeline.runs.stages.plan import plan
from pipeline.validate import plain_hours
from pipeline.validate.series import fill_month
from tests.desk import rules_of, wavy

NOVEMBER = Month(2013, 11)


def summed(desk, names):
    """Each measured hour's minutes, kW-minutes and whether it is level; and the plain series."""
    desk.ingest()
    planned = plan(desk.workspace, [NOVEMBER])
    rules = planned.inputs.settings.in_month(NOVEMBER).validation
    with connect() as connection:
        filled = fill_month(
            connection, planned.batches, NOVEMBER, names, planned.inputs.tables, rules
        )
        rows = connection.sql(
            "select series, hour, minutes, kw_minutes, is_level from measured_hours"
        ).fetchall()
        plain = {name for (name,) in connection.sql("select series from plain_hours").fetchall()}
    assert len(rows) == len({row[:2] for row in rows})
    return {row[:2]: row[2:] for row in rows}, plain, filled.totals


def test_both_ways_equal_a_sum_by_hand(desk):
    dice, current = random.Random(7), defaultdict(dict)

    def give(name, minutes, first_hour, stop_hour, first_minute=0):
        starts = range(first_hour * 60 + first_minute, stop_hour * 60, minutes)
        values = {
            NOVEMBER.start + timedelta(minutes=start): Decimal(dice.choice((-3, 5, 5, 5))) / 8
            for start in starts
            if start == starts[0] or dice.random() < 0.95
        }
        desk.readings(name, values, minutes=minutes)
        current[name] |= {start: (minutes, kw) for start, kw in values.items()}

    for name, minutes in ("hourly", 60), ("fives", 5), ("unused", 15), ("corrected", 15):
        give(name, minutes, 0, 721)
    # One series ends within the hour in which the next begins.
    desk.readings("ends", {"2013-11-01 00:00": 1}, minutes=15)
    current["ends"][NOVEMBER.start] = 15, 1
    give("follows", 15, 0, 9, first_minute=15)
    give("daily", 15, 0, 24)
    give("two_lengths", 15, 0, 24)
    give("two_lengths", 60, 24, 48)
    desk.ingest()
    give("daily", 30, 24, 48)
    give("corrected", 15, 100, 110)
    give("ends", 15, 0, 3, first_minute=30)

    del current["unused"]
    hours, plain, totals = summed(desk, set(current))
    by_hour = defaultdict(list)
    for name, readings in current.items():
        for start, reading in readings.items():
            by_hour[name, hour_number(start)].append(reading)
    assert plain == {"hourly", "fives", "follows", "daily"}
    assert hours == {
        key: (
            sum(minutes for minutes, _ in readings),
            sum(minutes * kw for minutes, kw in readings),
            len({kw for _, kw in readings}) == 1,
        )
        for key, readings in by_hour.items()
    }
    for row in totals.iter_rows(named=True):
        readings = current[row["series"]].values()
        assert row["measured_minutes"] == sum(minutes for minutes, _ in readings)
        assert row["lowest_kw"] == min(kw for _, kw in readings)
        assert row["highest_kw"] == max(kw for _, kw in readings)


@pytest.mark.parametrize("sign", [1, -1])
def test_readings_too_large_for_64_bits_go_to_duckdb(desk, sign):
    sizes_kw = {"below": "19999999.999999", "at": "20000000", "largest": "999999999999.999999"}
    for name, kw in sizes_kw.items():
        desk.series(name, "2013-11", sign * Decimal(kw), minutes=15)
    hours, plain, totals = summed(desk, set(sizes_kw))
    assert plain == {"below"}
    for name, kw in sizes_kw.items():
        assert hours[name, hour_number(NOVEMBER.start)][1] == sign * 60 * Decimal(kw)
        assert totals.filter(series=name)["kwh"].item() == sign * 721 * Decimal(kw)


def test_a_value_stuck_across_two_files_is_found(desk):
    desk.meters("five", "six")
    for name, stop in ("five", "2013-11-16 02:00"), ("six", "2013-11-16 03:00"):
        for part in ("2013-11-01", "2013-11-16"), ("2013-11-16", "2013-12-01"):
            changes = {("2013-11-15 21:00", stop): 1234, part: None}
            desk.series(name, "2013-11", wavy(1000), at=changes, minutes=30)
            desk.ingest()
    report = desk.bill("2013-11")
    assert rules_of(report) == {"five": set(), "six": {"stuck"}}
    assert "1,234 kW from 2013-11-15 21:00 to 2013-11-16 03:00" in report.findings[0].message


@given(st.lists(st.integers(1, 6), min_size=1, max_size=6), st.sets(st.integers(1, 35)))
def test_wherever_the_reader_cuts_a_file_each_series_comes_whole(counts, cuts):
    names = [f"s{number}" for number, count in enumerate(counts) for _ in range(count)]
    edges = sorted({0, len(names)} | {cut for cut in cuts if cut < len(names)})
    chunks = []
    for first, stop in pairwise(edges):
        own, rows = names[first:stop], np.arange(first, stop)
        series = list(dict.fromkeys(own))
        chunks.append(plain_hours._Chunk(series, list(map(own.count, series)), rows, -rows))
    whole = list(plain_hours._cut_between_series(chunks))
    assert [name for chunk in whole for name in chunk.series] == list(dict.fromkeys(names))
    assert [count for chunk in whole for count in chunk.readings] == counts
    assert all(sum(chunk.readings) == len(chunk.hour) for chunk in whole)
    assert [-value for chunk in whole for value in chunk.millionths] == list(range(len(names)))
