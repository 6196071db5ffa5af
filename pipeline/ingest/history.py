"""What the lake already holds of a file's series."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

import polars as pl

from pipeline.database import connect, fetch, unreadable
from pipeline.lake import SPANS, attach_readings
from pipeline.periods import Month
from pipeline.store import Entry

# A large correction is compared some months at a time, to bound its memory.
_READINGS_AT_ONCE = 1_000_000


class History:
    """The batches in effect. Their spans answer most questions without a look at a reading."""

    def __init__(self, batches: Sequence[Entry], earlier: "History | None" = None) -> None:
        self.batches = batches
        # A batch never changes, so what was read for the last file serves for this one.
        self._spans_by_batch: dict[int, pl.DataFrame] = earlier._spans_by_batch if earlier else {}

    @cached_property
    def spans(self) -> pl.DataFrame:
        for batch in self.batches:
            if batch.number not in self._spans_by_batch:
                self._spans_by_batch[batch.number] = _read_spans(batch.folder / SPANS.file_name)
        frames = (self._spans_by_batch[batch.number] for batch in self.batches)
        return pl.concat([SPANS.frame(), *frames], rechunk=True)

    @cached_property
    def _units(self) -> dict[str, str]:
        return dict(self.spans.select("series", "unit").unique().iter_rows())

    def unit(self, series: str) -> str | None:
        return self._units.get(series)

    def minutes(self, extents: pl.DataFrame) -> dict[str, list[int]]:
        """The lengths of each `series`' readings from `first` to `last`, else of the nearest.

        So after a meter is changed, files of either period are held to their own length.
        """
        extents = extents.select(pl.col("series").cast(pl.String), "first", "last")
        spans = self.spans.join(extents, on="series")
        lengths = spans.group_by("series").agg(
            shortest=pl.col("shortest_minutes").min(), longest=pl.col("longest_minutes").max()
        )
        known = {series: [low] for series, low, high in lengths.iter_rows() if low == high}
        varying = spans.filter(~pl.col("series").is_in(list(known)))
        if varying.is_empty():
            return known
        distance = pl.max_horizontal(
            pl.col("first_start").dt.epoch("s") - pl.col("last"),
            pl.col("first") - pl.col("last_stop").dt.epoch("s"),
            0,
        )
        nearest = varying.filter(distance == distance.min().over("series"))
        wanted = extents.join(varying, on="series", how="semi")
        found = self._query("ingest/nearest_lengths", nearest, wanted)
        return known | dict(found.iter_rows())

    def compare(
        self, readings_in: Callable[[Month], pl.LazyFrame], spans: pl.DataFrame
    ) -> pl.DataFrame:
        """For each series that meets the lake: its readings `corrected` and `unchanged`."""
        hour = "1h"
        meeting = spans.join(self.spans, on=["series", "month"], suffix="_lake").filter(
            pl.col("first_start").dt.truncate(hour) < pl.col("last_stop_lake"),
            pl.col("first_start_lake").dt.truncate(hour) < pl.col("last_stop"),
        )
        if meeting.is_empty():
            return pl.DataFrame()
        sizes = meeting.unique(["series", "month"]).group_by("month").agg(pl.sum("readings"))
        rounds = sizes.sort("month").with_columns(round=pl.cum_sum("readings") // _READINGS_AT_ONCE)
        counts = []
        for _, months in rounds.group_by("round"):
            met = meeting.join(months, on="month", how="semi")
            readings = pl.concat(readings_in(Month.of(day)) for day in months["month"])
            incoming = readings.filter(pl.col("series").is_in(met["series"].unique().implode()))
            counts.append(self._query("ingest/compare", met, incoming.collect()))
        totals = pl.sum("corrected", "unchanged"), pl.max("newest_corrected_batch")
        return pl.concat(counts).group_by("series").agg(totals)

    def _query(self, name: str, spans: pl.DataFrame, incoming: pl.DataFrame) -> pl.DataFrame:
        """Run `name` on `incoming` and the current readings of these spans' series and months."""
        months = {Month.of(day) for day in spans["month"].unique()}
        numbers = set(self.spans.join(spans, on=["series", "month"], how="semi")["batch"])
        with connect() as connection:
            attach_readings(connection, [b for b in self.batches if b.number in numbers], months)
            connection.register("incoming", incoming)
            return fetch(connection, name)


def _read_spans(path: Path) -> pl.DataFrame:
    try:
        return pl.read_parquet(path.read_bytes())
    except (OSError, pl.exceptions.PolarsError) as error:
        raise unreadable([path]) or error from None
