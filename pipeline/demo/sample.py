"""What one business line adds to the sample workspace."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

import polars as pl

from pipeline.periods import Month


@dataclass(frozen=True)
class Series:
    """A value for every interval from the start of `first` on. None is a missing reading."""

    name: str
    first: Month
    values: Sequence[int | str | None]
    minutes: int = 60
    unit: str = "kw"

    def frame(self) -> pl.DataFrame:
        step = timedelta(minutes=self.minutes)
        last = self.first.start + step * (len(self.values) - 1)
        starts = pl.datetime_range(self.first.start, last, step, eager=True)
        values = pl.Series(
            [None if one is None else str(one) for one in self.values], dtype=pl.String
        )
        return pl.DataFrame({"interval_start": starts, self.unit: values}).select(
            pl.lit(self.name).alias("series"),
            "interval_start",
            (pl.col("interval_start") + step).alias("interval_end"),
            self.unit,
        )


@dataclass(frozen=True)
class Sample:
    """Give each service `starts` and `ends`, so that it has bills in its own months only."""

    months: Sequence[Month] = ()
    # TOML by customer id, and CSV by table name.
    contracts: Mapping[str, str] = field(default_factory=dict)
    tables: Mapping[str, str] = field(default_factory=dict)
    # Lines for `[system]` in tierbill.toml.
    system: str = ""
    series: Sequence[Series] = ()
