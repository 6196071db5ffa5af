"""Gauges for the measures that only power charges ask for."""

from collections.abc import Sequence
from fractions import Fraction

import polars as pl

from pipeline.determinants import loads
from pipeline.determinants.month import Gauges, MonthReadings
from pipeline.measures.loads import Hour, PeriodUsage
from pipeline.measures.power import AboveAverage, AtHeavyPeak, HeavyHours
from pipeline.periods import HOUR, Diurnal, Period, minute_number

_SPANS = dict.fromkeys(("measure_no", "load_no", "first_minute", "stop_minute"), pl.Int64)


def heavy_hours(
    readings: MonthReadings, measures: Sequence[HeavyHours]
) -> dict[HeavyHours, PeriodUsage | None]:
    numbers = readings.number_loads(one.load for one in measures)
    spans = [
        (index, numbers[one.load], *map(minute_number, span))
        for index, one in enumerate(measures)
        for span in one.spans
    ]
    result = readings.query("heavy_hours", spans=pl.DataFrame(spans, _SPANS, orient="row"))
    found = dict(zip(result["measure_no"], loads.period_usages(result), strict=True))
    return {measure: found.get(index) for index, measure in enumerate(measures)}


def at_heavy_peak(
    readings: MonthReadings, measures: Sequence[AtHeavyPeak]
) -> dict[AtHeavyPeak, Hour]:
    usage = loads.usage(readings, [one.peak_of for one in measures])
    starts = {one: usage[one.peak_of].hlh.peak.start for one in measures}
    asked = {one: one.load.during((start, start + HOUR)) for one, start in starts.items()}
    hours = loads.hours(readings, list(asked.values()))
    return {one: hours[asked[one]][0] for one in measures}


def above_average(
    readings: MonthReadings, measures: Sequence[AboveAverage]
) -> dict[AboveAverage, Diurnal[Fraction]]:
    numbers = readings.number_loads(one.load for one in measures)
    kwh = {
        (row["load_no"], row["period"]): Fraction(row["excess"]) / row["hours"] / 60
        for row in readings.query("above_average").iter_rows(named=True)
    }
    return {one: Diurnal(*(kwh[numbers[one.load], p] for p in Period)) for one in measures}


GAUGES: Gauges = {HeavyHours: heavy_hours, AtHeavyPeak: at_heavy_peak, AboveAverage: above_average}
