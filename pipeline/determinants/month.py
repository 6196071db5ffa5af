"""One month's validated readings in DuckDB, as the gauges see them.

A gauge answers every measure of one kind at once. It may query:

  hours         (hour, period, day)  the month's clock hours; `hour` counts from 1970
  intervals     (series, interval_start, minutes, value, estimated)  after edits and estimates
  series_hours  (series, hour, kw_minutes, estimated)  the same, summed by clock hour
  load_hours    (load_no, hour, kw_minutes, estimated)  after `number_loads`
  readings      as measured, in this month and the two beside it
  kept          the same with e-Tags, less what edits replace; `set_intervals` has what they set
  estimates     the month's estimated and set intervals

Every series that a measure `uses` is whole for the month. Prices are in the `kw` columns too.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import polars as pl

from pipeline.assets import sql
from pipeline.database import Connection, fetch, put
from pipeline.measures import FACTOR_PLACES, Measure
from pipeline.measures.loads import Hour, Load
from pipeline.money import round_half_away
from pipeline.periods import Month, hour_instant

_PARTS = pl.Schema(
    {
        "load_no": pl.Int32(),
        "series": pl.String(),
        "factor": pl.Decimal(19, FACTOR_PLACES),
        "parts": pl.Int32(),
    }
)


@dataclass(frozen=True)
class MonthReadings:
    connection: Connection
    month: Month
    # Rows that are stored with each bill that uses the measure, by the ledger table's name.
    details: dict[Measure[Any], dict[str, pl.DataFrame]] = field(default_factory=dict)

    def number_loads(self, loads: Iterable[Load]) -> dict[Load, int]:
        """Define `load_hours` for these loads. One without parts is zero in every hour."""
        numbers = {load: number for number, load in enumerate(dict.fromkeys(loads))}
        parts: list[tuple[int, str | None, Decimal, int]] = [
            (number, part.series, round_half_away(part.factor, FACTOR_PLACES), len(load.parts))
            for load, number in numbers.items()
            for part in load.parts
        ]
        parts += [
            (number, None, Decimal(0), 0) for load, number in numbers.items() if not load.parts
        ]
        put(self.connection, "load_parts", pl.DataFrame(parts, _PARTS, orient="row"))
        self.connection.execute(sql("determinants/load_hours"))
        return numbers

    def query(self, name: str, /, **frames: pl.DataFrame) -> pl.DataFrame:
        """The result of `sql/determinants/<name>.sql`, which sees each frame as a table."""
        for table, frame in frames.items():
            put(self.connection, table, frame)
        return fetch(self.connection, f"determinants/{name}")


# By the kind of measure. An answer that is a `Refusal` holds the bills that asked.
Gauges: TypeAlias = Mapping[
    type[Measure[Any]], Callable[[MonthReadings, Sequence[Any]], Mapping[Any, Any]]
]


def hours_of(result: pl.DataFrame, prefix: str = "") -> Iterator[Hour]:
    """From the `hour`, `kw_minutes` and `estimated` of each row of a query."""
    starts = map(hour_instant, result[f"{prefix}hour"])
    return map(Hour, starts, per_hours(result[f"{prefix}kw_minutes"]), result[f"{prefix}estimated"])


def per_hours(kw_minutes: pl.Series) -> list[Fraction]:
    """`money.per_hour` of a column. Polars is slow to make a Decimal, so this takes its digits."""
    assert isinstance(kw_minutes.dtype, pl.Decimal)
    divisor = 60 * 10**kw_minutes.dtype.scale
    return [Fraction(digits, divisor) for digits in kw_minutes.to_physical().to_list()]
