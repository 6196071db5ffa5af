"""Gauges of clock hours: peaks, demand beyond reservations, and energy in event hours."""

from collections.abc import Sequence
from fractions import Fraction

import polars as pl

from pipeline.determinants.month import MonthReadings, hours_of
from pipeline.determinants.transmission.frames import KW, keep_detail, minutes_of, table
from pipeline.measures.loads import Hour
from pipeline.measures.transmission import Overrun, Peak, ScheduledEnergy

_SPANS = dict.fromkeys(("measure_no", "start", "stop"), pl.Int32)


def peaks(readings: MonthReadings, measures: Sequence[Peak]) -> dict[Peak, Hour | None]:
    loads = readings.number_loads(load for one in measures for load in (one.load, one.of))
    # Most customers ask for the same hour of the same system load, which is searched for once.
    keys = [(loads[one.of], one.period, one.skipping) for one in measures]
    searches = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    result = readings.query(
        "peaks",
        searches=table(
            ((number, *key[:2]) for key, number in searches.items()),
            search_no=pl.Int32,
            load_no=pl.Int32,
            only_period=pl.String,
        ),
        skipped=table(
            ((number, *minutes_of(*span)) for key, number in searches.items() for span in key[2]),
            **dict.fromkeys(("search_no", "start", "stop"), pl.Int32),
        ),
        asked=table(
            ((n, searches[keys[n]], loads[one.load]) for n, one in enumerate(measures)),
            **dict.fromkeys(("measure_no", "search_no", "load_no"), pl.Int32),
        ),
    )
    found = dict(zip(result["measure_no"], hours_of(result), strict=True))
    return {measure: found.get(number) for number, measure in enumerate(measures)}


def overruns(
    readings: MonthReadings, measures: Sequence[Overrun]
) -> dict[Overrun, tuple[Hour, ...]]:
    loads = readings.number_loads(one.demand for one in measures)
    result = readings.query(
        "overruns",
        points=table(
            (
                (n, one.item, loads[one.demand], one.window_minutes)
                for n, one in enumerate(measures)
            ),
            measure_no=pl.Int32,
            item=pl.String,
            load_no=pl.Int32,
            window_minutes=pl.Int32,
        ),
        reserved=table(
            (
                (number, *minutes_of(start, stop), kw)
                for number, one in enumerate(measures)
                for start, stop, kw in one.reserved
            ),
            **_SPANS,
            kw=KW,
        ),
    )
    keep_detail(readings, "excess_intervals", result, dict(enumerate(measures)))
    found: list[list[Hour]] = [[] for _ in measures]
    for measure_no, hour in zip(result["measure_no"], hours_of(result), strict=True):
        found[measure_no].append(hour)
    return dict(zip(measures, map(tuple, found), strict=True))


def scheduled_energy(
    readings: MonthReadings, measures: Sequence[ScheduledEnergy]
) -> dict[ScheduledEnergy, dict[str, Fraction]]:
    result = readings.query(
        "scheduled_energy",
        asked=table(
            ((number, name) for number, one in enumerate(measures) for name in one.schedules),
            measure_no=pl.Int32,
            series=pl.String,
        ),
        spans=table(
            ((n, *minutes_of(*span)) for n, one in enumerate(measures) for span in one.spans),
            **_SPANS,
        ),
    )
    found: dict[ScheduledEnergy, dict[str, Fraction]] = {measure: {} for measure in measures}
    for number, series, kw_minutes in result.iter_rows():
        found[measures[number]][series] = Fraction(kw_minutes) / 60
    return found
