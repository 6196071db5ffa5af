"""Gauges for a load by period, and for some of its hours."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from pipeline.determinants.month import Gauges, MonthReadings, hour_of
from pipeline.measures.loads import Hour, Hours, Load, PeriodUsage, Usage
from pipeline.money import per_hour
from pipeline.periods import HOUR, Diurnal, hour_number

_SPANS = dict.fromkeys(("measure_no", "load_no", "first_hour", "stop_hour"), pl.Int32)


def usage(readings: MonthReadings, loads: Sequence[Load]) -> dict[Load, Usage]:
    numbers = readings.number_loads(loads)
    periods = {
        (row["load_no"], row["is_heavy"]): _period_usage(row)
        for row in readings.query("usage").iter_rows(named=True)
    }
    return {
        load: Diurnal(periods[number, True], periods[number, False])
        for load, number in numbers.items()
    }


def hours(readings: MonthReadings, measures: Sequence[Hours]) -> dict[Hours, tuple[Hour, ...]]:
    numbers = readings.number_loads(measure.load for measure in measures)
    spans = [
        # Rounded up, because an hour belongs to the span in which it starts.
        (index, numbers[measure.load], *(hour_number(end - HOUR.resolution) + 1 for end in span))
        for index, measure in enumerate(measures)
        for span in measure.spans
    ]
    found: list[list[Hour]] = [[] for _ in measures]
    result = readings.query("hours", spans=pl.DataFrame(spans, _SPANS, orient="row"))
    for row in result.iter_rows(named=True):
        found[row["measure_no"]].append(hour_of(row))
    return dict(zip(measures, map(tuple, found), strict=True))


def _period_usage(row: Mapping[str, Any]) -> PeriodUsage:
    kwh = per_hour(row["total_kw_minutes"])
    return PeriodUsage(row["hours"], kwh, hour_of(row, "peak_"), hour_of(row, "lowest_"))


GAUGES: Gauges = {Load: usage, Hours: hours}
