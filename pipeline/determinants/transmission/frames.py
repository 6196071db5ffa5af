"""Between measures and the tables that the SQL reads and returns."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from typing import Any

import polars as pl
from polars._typing import PolarsDataType

from pipeline.determinants.month import MonthReadings
from pipeline.measures import Measure
from pipeline.money import round_half_away
from pipeline.periods import MINUTE, minute_number

KW = pl.Decimal(18, 6)
PCT = pl.Decimal(10, 4)


def table(rows: Iterable[Sequence[object]], /, **columns: PolarsDataType) -> pl.DataFrame:
    """Each fraction goes into the decimal of its column."""
    places = [kind.scale if isinstance(kind, pl.Decimal) else 0 for kind in columns.values()]
    cells = [
        [
            round_half_away(cell, count) if isinstance(cell, Fraction) else cell
            for cell, count in zip(row, places, strict=True)
        ]
        for row in rows
    ]
    return pl.DataFrame(cells, columns, orient="row")


def minutes_of(start: datetime, stop: datetime) -> tuple[int, int]:
    """The whole minutes that a span touches."""
    return minute_number(start), minute_number(stop - MINUTE.resolution) + 1


def keep_detail(
    readings: MonthReadings, name: str, rows: pl.DataFrame, measures: Mapping[int, Measure[Any]]
) -> None:
    """Hand each measure its slice of `rows`, which are sorted by `measure_no`."""
    offset, detail = 0, rows.drop("measure_no")
    for count, number in rows["measure_no"].rle().struct.unnest().iter_rows():
        if number in measures:
            readings.details[measures[number]] = {name: detail.slice(offset, count)}
        offset += count
