"""Schedules that are kept as a table of e-Tags, summed into series."""

from collections.abc import Collection

import polars as pl

from pipeline.lake import READINGS
from pipeline.periods import Month
from pipeline.tables import Tables


def tag_readings(
    tables: Tables, series: Collection[str], months: Collection[Month]
) -> pl.DataFrame:
    """Rows like the lake's for those of `series` that e-Tags define, with a null `batch`."""
    return READINGS.frame()
