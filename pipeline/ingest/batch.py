"""Checked readings as a batch of the lake: a file for each Pacific month, and their spans."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from pipeline.ingest.intervals import Intervals
from pipeline.ingest.report import SeriesReport
from pipeline.ingest.zones import moment
from pipeline.lake import BATCHES, KW, READINGS, SPANS, USD_PER_MWH, VALUE, Lake, readings_path
from pipeline.periods import MINUTE, Month
from pipeline.store import INSTANT, Entry, now

_MILLIONTH = pl.lit("0.000001").cast(VALUE)


@dataclass(frozen=True)
class Batch:
    """A batch that has no number yet."""

    intervals: Intervals
    by_month: Mapping[Month, pl.DataFrame]
    spans: pl.DataFrame

    @classmethod
    def of(cls, intervals: Intervals) -> "Batch":
        by_month = _by_month(intervals.frame)
        spans = [_spans(frame, month, intervals.units) for month, frame in by_month.items()]
        return cls(intervals, by_month, pl.concat(pl.collect_all(spans)).sort("series", "month"))

    def readings(self) -> pl.LazyFrame:
        return _stored(self.intervals.frame, self.intervals.units)

    def commit(self, lake: Lake, staged: Path, facts: Mapping[str, str]) -> Entry:
        """`facts` are the `file`, `file_sha256` and `options`."""
        number = lake.batches.next_number()
        batch = pl.lit(number, pl.Int32)

        def write(month: Month) -> None:
            path = readings_path(staged, month)
            path.parent.mkdir()
            frame = _stored(self.by_month[month], self.intervals.units).with_columns(batch=batch)
            with path.open("wb") as file:
                frame.select(READINGS.schema.names()).collect().write_parquet(
                    file, compression_level=1
                )

        with ThreadPoolExecutor(min(pl.thread_pool_size(), 4)) as pool:
            list(pool.map(write, self.by_month))
        SPANS.write(staged, self.spans.with_columns(batch=batch))
        BATCHES.write(staged, BATCHES.frame([{"batch": number, **facts, "ingested_at": now()}]))
        return lake.batches.commit(staged, number, facts)


def series_reports(batch: Batch, met: Mapping[str, Mapping[str, int]]) -> list[SeriesReport]:
    """`met` has the counts of corrected and unchanged readings, by series."""
    totals = batch.spans.group_by("series").agg(
        pl.col("unit").first(),
        pl.col("first_start", "shortest_minutes").min(),
        pl.col("last_stop", "longest_minutes").max(),
        pl.col("readings", "total_minutes").sum(),
    )
    missing = batch.intervals.missing
    reports = {
        series: SeriesReport(series, None, None, None, None, None, 0, 0, 0, count, 0)
        for series, count in missing.items()
    }
    for row in totals.iter_rows(named=True):
        series, readings, total_minutes = (
            row["series"],
            row.pop("readings"),
            row.pop("total_minutes"),
        )
        corrected, unchanged = (met.get(series, {}).get(k, 0) for k in ("corrected", "unchanged"))
        reports[series] = SeriesReport(
            **row,
            new=readings - corrected - unchanged,
            corrected=corrected,
            unchanged=unchanged,
            missing=missing.get(series, 0),
            gap_minutes=(row["last_stop"] - row["first_start"]) // MINUTE - total_minutes,
        )
    return [reports[series] for series in sorted(reports)]


def _by_month(frame: pl.DataFrame) -> dict[Month, pl.DataFrame]:
    first, last = frame.select(first=pl.min("start"), last=pl.max("start")).row(0)
    months = Month.of(moment(first)).through(Month.of(moment(last)))
    starts = pl.Series([int(month.start.timestamp()) for month in months])
    index = starts.search_sorted(frame["start"], side="right") - 1
    parts = frame.with_columns(month=index).partition_by("month", as_dict=True, include_key=False)
    return {months[position]: parts[position,] for (position,) in sorted(parts)}


def _stored(frame: pl.DataFrame, units: Mapping[str, str]) -> pl.LazyFrame:
    return frame.lazy().select(
        pl.col("series").cast(pl.String),
        interval_start=_instant(pl.col("start")),
        minutes=(pl.col("seconds") // 60).cast(pl.Int16),
        value=_decimal(pl.col("millionths")).cast(VALUE),
        unit=_unit(units),
    )


def _spans(frame: pl.DataFrame, month: Month, units: Mapping[str, str]) -> pl.LazyFrame:
    minutes = pl.col("seconds") // 60
    totals = (
        frame.lazy()
        .group_by("series")
        .agg(
            first_start=pl.min("start"),
            last_stop=(pl.col("start") + pl.col("seconds")).max(),
            shortest_minutes=minutes.min(),
            longest_minutes=minutes.max(),
            readings=pl.len(),
            total_minutes=minutes.sum(),
            value_minutes=(pl.col("millionths").cast(pl.Int128) * minutes).sum(),
        )
    )
    return totals.with_columns(
        _instant(pl.col("first_start", "last_stop")),
        _decimal(pl.col("value_minutes")),
        pl.col("series").cast(pl.String),
        month=month.first_day,
        unit=_unit(units),
    )


def _instant(seconds: pl.Expr) -> pl.Expr:
    return (seconds * 1_000_000).cast(INSTANT)


def _decimal(millionths: pl.Expr) -> pl.Expr:
    """Exact: Polars keeps the larger scale of a product, and here that is all six places."""
    return millionths.cast(pl.Decimal(38, 0)) * _MILLIONTH


def _unit(units: Mapping[str, str]) -> pl.Expr:
    prices = [series for series, unit in units.items() if unit == USD_PER_MWH]
    if not prices:
        return pl.lit(KW)
    return pl.when(pl.col("series").is_in(prices)).then(pl.lit(USD_PER_MWH)).otherwise(pl.lit(KW))
