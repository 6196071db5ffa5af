"""Meters summed over their schedules' periods: what imbalance and the balancing services settle."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import polars as pl

from pipeline.assets import sql
from pipeline.database import put
from pipeline.determinants.month import MonthReadings
from pipeline.determinants.transmission.frames import PCT, minutes_of, table
from pipeline.errors import Refusal
from pipeline.measures import FACTOR_PLACES
from pipeline.measures.transmission import Site
from pipeline.periods import minute_instant, minute_number, pacific_stamp


def define_periods(
    readings: MonthReadings,
    sites: Sequence[Site[Any]],
    longest_minutes: int = 60,
    reach: timedelta = timedelta(0),
) -> dict[int, Refusal]:
    """Leave the tables `sites`, `periods` and `events`, and refuse the sites that they miss.

    `reach` adds the periods that far into the neighboring months, where there are readings.
    """
    connection, month = readings.connection, readings.month
    parts = [(n, p.series, p.factor) for n, site in enumerate(sites) for p in site.meter.parts]
    # No more places than the factors have, which leaves the digits for the sums.
    places = next(
        count
        for count in range(FACTOR_PLACES + 1)
        if all(10**count % factor.denominator == 0 for *_, factor in parts)
    )
    frames = {
        "sites": table(
            ((n, site.item, site.schedule, len(site.meter.parts)) for n, site in enumerate(sites)),
            measure_no=pl.Int32,
            item=pl.String,
            schedule=pl.String,
            meters=pl.Int32,
        ),
        "site_meters": table(
            parts, measure_no=pl.Int32, series=pl.String, factor=pl.Decimal(7 + places, places)
        ),
        "events": table(
            (
                (number, event.kind.value, *minutes_of(event.start, event.stop), event.waived_pct)
                for number, site in enumerate(sites)
                for event in site.events
            ),
            measure_no=pl.Int32,
            kind=pl.String,
            start=pl.Int32,
            stop=pl.Int32,
            waived_pct=PCT,
        ),
    }
    for name, frame in frames.items():
        put(connection, name, frame)
    window = {"start": month.start - reach, "stop": month.stop + reach, "longest": longest_minutes}
    # DuckDB guesses the lake's size from its first file. Where that one is small, it would pair
    # every reading with every site's hour before it looks at the series.
    connection.execute("set disabled_optimizers = 'join_order,build_side_probe_side'")
    try:
        connection.execute(sql("determinants/periods"), window)
    finally:
        connection.execute("reset disabled_optimizers")
    span = {"start": minute_number(month.start), "stop": minute_number(month.stop)}
    uncovered = connection.execute(sql("determinants/uncovered"), span).fetchall()
    return {
        number: _misaligned(sites[number], start, longest_minutes) for number, start in uncovered
    }


def _misaligned(site: Site[Any], start: int, longest_minutes: int) -> Refusal:
    periods = "scheduling" if longest_minutes == 60 else f"{longest_minutes}-minute"
    return Refusal(
        ", ".join(part.series for part in site.meter.parts),
        f"The readings do not fit within the {periods} periods of {site.schedule}, "
        f"from {pacific_stamp(minute_instant(start))}.",
        "Ingest meter readings whose length divides those periods.",
    )
