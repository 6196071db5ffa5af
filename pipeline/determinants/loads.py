"""Gauges for a load by period, and for some of its hours."""

from collections.abc import Iterator, Sequence

import polars as pl

from pipeline.determinants.month import Gauges, MonthReadings, hours_of, per_hours
from pipeline.measures.loads import Hour, Hours, Load, PeriodUsage, Usage
from pipeline.periods import HOUR, Diurnal, hour_number

_SPANS = dict.fromkeys(("measure_no", "load_no", "first_hour", "stop_hour"), pl.Int32)


def usage(readings: MonthReadings, loads: Sequence[Load]) -> dict[Load, Usage]:
    numbers = readings.number_loads(loads)
    result = readings.query("usage")
    periods = dict(zip(result["load_no", "is_heavy"].rows(), period_usages(result), strict=True))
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
    for measure_no, hour in zip(result["measure_no"], hours_of(result), strict=True):
        found[measure_no].append(hour)
    return dict(zip(measures, map(tuple, found), strict=True))


def period_usages(result: pl.DataFrame) -> Iterator[PeriodUsage]:
    """One for each row of a query that has the columns of sql/determinants/usage.sql."""
    peaks, lowest = hours_of(result, "peak_"), hours_of(result, "lowest_")
    return map(PeriodUsage, result["hours"], per_hours(result["total_kw_minutes"]), peaks, lowest)


GAUGES: Gauges = {Load: usage, Hours: hours}
