"""Checked readings as a batch of the lake: a file for each Pacific month, and their spans."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from pipeline.ingest.intervals import Intervals
from pipeline.ingest.readings_file import write_readings
from pipeline.ingest.report import SeriesReport
from pipeline.ingest.zones import moment
from pipeline.lake import BATCHES, KW, SPANS, USD_PER_MWH, VALUE, Lake, readings_path
from pipeline.periods import MINUTE, Month
from pipeline.store import INSTANT, Entry, now

_UNIT = pl.Enum([KW, USD_PER_MWH])


@dataclass(frozen=True)
class Batch:
    """A batch that has no number yet."""

    intervals: Intervals
    months: Sequence[Month]
    # For each reading, the position of its month in `months`.
    month_of: pl.Series
    spans: pl.DataFrame

    @classmethod
    def of(cls, intervals: Intervals) -> "Batch":
        start = intervals.frame["start"]
        first, last = intervals.frame.select(first=pl.min("start"), last=pl.max("start")).row(0)
        months = list(Month.of(moment(first)).through(Month.of(moment(last))))
        later_starts = pl.Series([int(m.start.timestamp()) for m in months[1:]], dtype=pl.Int64)
        month_of = later_starts.search_sorted(start, side="right").cast(pl.UInt16)
        return cls(intervals, months, month_of, _spans(intervals, months, month_of))

    def readings_in(self, month: Month) -> pl.LazyFrame:
        return self._rows_in(month).with_columns(
            pl.col("series", "unit").cast(pl.String), value=_decimal(pl.col("value"), VALUE)
        )

    def _rows_in(self, month: Month) -> pl.LazyFrame:
        """The lake's columns but `batch`, with texts as categories and `value` in millionths."""
        within = self.intervals.frame.filter(self.month_of == self.months.index(month))
        return within.lazy().select(
            "series",
            interval_start=_instant(pl.col("start")),
            minutes=(pl.col("seconds") // 60).cast(pl.Int16),
            value="millionths",
            unit=_unit(self.intervals.units),
        )

    def commit(self, lake: Lake, staged: Path, facts: Mapping[str, object]) -> Entry:
        """`facts` say which file this is, and how it was read."""
        number = lake.batches.next_number()
        batch = pl.lit(number, pl.Int32)

        def write(month: Month) -> None:
            path = readings_path(staged, month)
            path.parent.mkdir()
            write_readings(path, self._rows_in(month).with_columns(batch=batch).collect())

        with ThreadPoolExecutor(min(pl.thread_pool_size(), 4)) as pool:
            list(pool.map(write, map(Month.of, self.spans["month"].unique())))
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


def _spans(intervals: Intervals, months: Sequence[Month], month_of: pl.Series) -> pl.DataFrame:
    minutes = pl.col("seconds") // 60
    by_length = (
        intervals.frame.with_columns(month=month_of)
        .lazy()
        .group_by("series", "month", "seconds")
        .agg(
            first=pl.min("start"),
            last=pl.max("start"),
            readings=pl.len(),
            millionths=pl.col("millionths").cast(pl.Int128).sum(),
        )
    )
    totals = by_length.group_by("series", "month").agg(
        first_start=_instant(pl.min("first")),
        last_stop=_instant((pl.col("last") + pl.col("seconds")).max()),
        shortest_minutes=minutes.min(),
        longest_minutes=minutes.max(),
        readings=pl.sum("readings"),
        total_minutes=(pl.col("readings") * minutes).sum(),
        value_minutes=(pl.col("millionths") * minutes).sum(),
    )
    labelled = totals.with_columns(
        _decimal(pl.col("value_minutes"), SPANS.schema["value_minutes"]),
        pl.col("series").cast(pl.String),
        month=pl.lit(pl.Series([month.first_day for month in months])).gather("month"),
        unit=_unit(intervals.units),
    )
    return labelled.sort("series", "month").collect()


def _instant(seconds: pl.Expr) -> pl.Expr:
    return (seconds * 1_000_000).cast(INSTANT)


def _decimal(millionths: pl.Expr, six_places: pl.DataType) -> pl.Expr:
    return millionths.cast(pl.Int128).reinterpret(dtype=six_places)


def _unit(units: Mapping[str, str]) -> pl.Expr:
    prices = [series for series, unit in units.items() if unit == USD_PER_MWH]
    if not prices:
        return pl.lit(KW, _UNIT)
    is_price = pl.col("series").is_in(prices)
    return pl.when(is_price).then(pl.lit(USD_PER_MWH, _UNIT)).otherwise(pl.lit(KW, _UNIT))
