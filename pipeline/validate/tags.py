"""Schedules that are kept as a table of e-Tags, summed into series."""

from collections.abc import Collection

import polars as pl

from pipeline.lake import KW, READINGS, VALUE
from pipeline.money import round_half_away
from pipeline.periods import Month, minute_number
from pipeline.tables import Tables
from pipeline.tables.transmission.tags import Tag

_TAGS = {"series": pl.String(), "start": pl.Int64(), "stop": pl.Int64(), "value": VALUE}
# A tag starts and stops on a multiple of the last.
_LENGTHS = 60, 30, 20, 15, 10, 5


def tag_readings(
    tables: Tables, series: Collection[str], months: Collection[Month]
) -> pl.DataFrame:
    """Rows like the lake's for those of `series` that e-Tags define, with a null `batch`."""
    rows = [
        (name, minute_number(tag.start), minute_number(tag.stop), round_half_away(tag.mw * 1000, 6))
        for tag in tables.rows(Tag)
        for name in tag.series
        if name in series
    ]
    if not rows:
        return READINGS.frame()
    tags = pl.DataFrame(rows, _TAGS, orient="row")
    levels = _levels(tags)
    hours = pl.concat(_tagged_hours(tags, month) for month in months)
    intervals = (
        hours.join(_lengths(levels), ["series", "hour"], how="left")
        .with_columns(pl.col("minutes").fill_null(60))
        .with_columns(start=pl.int_ranges(pl.col("hour") * 60, pl.col("hour") * 60 + 60, "minutes"))
        .explode("start")
        .sort("start")
        .join_asof(levels, on="start", by="series", check_sortedness=False)
    )
    return intervals.select(
        "series",
        interval_start=pl.from_epoch(pl.col("start") * 60).dt.replace_time_zone("UTC"),
        minutes="minutes",
        value=pl.col("value").fill_null(0),
        unit=pl.lit(KW),
        batch=None,
    ).cast(READINGS.schema)


def _levels(tags: pl.DataFrame) -> pl.DataFrame:
    """Each series' sum from every minute at which one of its tags starts or stops."""
    ends = tags.select("series", start="stop", value=-pl.col("value"))
    changes = pl.concat([tags.drop("stop"), ends]).group_by("series", "start").sum().sort("start")
    return changes.with_columns(pl.col("value").cum_sum().over("series"))


def _lengths(levels: pl.DataFrame) -> pl.DataFrame:
    """The longest scheduling period that fits every tag of the hour."""
    minute = pl.col("start") % 60
    fitting = (pl.when((minute % length == 0).all()).then(length) for length in _LENGTHS)
    hours = levels.group_by("series", hour=pl.col("start") // 60)
    return hours.agg(minutes=pl.coalesce(fitting).cast(pl.Int64))


def _tagged_hours(tags: pl.DataFrame, month: Month) -> pl.DataFrame:
    """An hour without a tag is zero only in a month whose tags were given.

    A tag that merely runs on from the month before does not show that.
    """
    start, stop = minute_number(month.start), minute_number(month.stop)
    reach = pl.when(pl.col("start") >= start).then(stop).otherwise(pl.col("stop").clip(None, stop))
    return (
        tags.filter(pl.col("start") < stop, pl.col("stop") > start)
        .group_by("series")
        .agg(stop=reach.max())
        .select("series", hour=pl.int_ranges(start // 60, (pl.col("stop") + 59) // 60))
        .explode("hour")
    )
