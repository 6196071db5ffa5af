"""Sums by clock hour of the readings that count just as they are stored, which most do.

A file has each series in time order, so an hour is a run of rows. Adding up runs takes under half
the time that DuckDB or Polars takes to group them. All the arithmetic is in whole millionths.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from pipeline.lake import ROWS_IN_A_GROUP

_Integers: TypeAlias = NDArray[np.integer]

_KW = pa.decimal64(18, 6)
HOURS = pa.schema(
    {
        "series": pa.dictionary(pa.int32(), pa.large_string()),
        "hour": pa.int32(),
        "length": pa.int16(),
        "minutes": pa.int16(),
        "kw_minutes": _KW,
        "is_level": pa.bool_(),
    }
)
TALLIES = pa.schema(
    {
        "series": pa.large_string(),
        "batch": pa.int32(),
        "minutes": pa.int16(),
        "readings": pa.int64(),
        **dict.fromkeys(("kw_minutes", "gross_kw_minutes", "lowest_kw", "highest_kw"), _KW),
        "maybe_stuck_hours": pa.int32(),
    }
)
# Below 20 GW, a month of kW-minutes fits 18 digits.
LIMIT_MILLIONTHS = 20_000_000 * 10**6
_MICROSECONDS_AN_HOUR = 3600 * 10**6


class _Chunk(NamedTuple):
    """Rows as they are stored: so many `readings` of each batch and series in turn."""

    series: list[tuple[int, str]]
    readings: list[int]
    hour: _Integers
    millionths: _Integers


def sum_plain_hours(paths: Mapping[int, Path], plain: pl.DataFrame) -> tuple[pa.Table, pa.Table]:
    """`HOURS` and `TALLIES` for the rows of sql/validate/plain.sql, from each batch's file.

    A series with a reading at the limit or beyond is left out, for DuckDB's wider numbers.
    """
    lengths = dict(zip(plain["batch", "series"].rows(), plain["minutes"], strict=True))
    files = plain.unique("batch").sort("batch")
    only = plain["series"].unique() if plain.height < files["series_in_file"].sum() else None
    hours, tallies, too_large = [], [], set[str]()
    for chunk in _cut_between_series(_read([paths[batch] for batch in files["batch"]], only)):
        of_hours, of_series, beyond = _sums(chunk, lengths)
        hours.append(of_hours)
        tallies.append(of_series)
        too_large.update(beyond)
    if too_large:
        return sum_plain_hours(paths, plain.filter(~pl.col("series").is_in(too_large)))
    return pa.Table.from_batches(hours, HOURS), pa.Table.from_batches(tallies, TALLIES)


def _read(paths: list[Path], only: pl.Series | None) -> Iterator[_Chunk]:
    if not paths:
        return
    stored = pl.scan_parquet(paths, glob=False, hive_partitioning=False)
    if only is not None:
        stored = stored.filter(pl.col("series").is_in(only.implode()))
    for frame in stored.select(
        "batch",
        "series",
        hour=(pl.col("interval_start").to_physical() // _MICROSECONDS_AN_HOUR).cast(pl.Int32),
        millionths=pl.col("value").to_physical().cast(pl.Int64, wrap_numerical=True),
    ).collect_batches(chunk_size=ROWS_IN_A_GROUP):
        series, readings, first = [], [], 0
        for batch, rows in _runs(frame["batch"]):
            for name, count in _runs(frame["series"].slice(first, rows)):
                series.append((batch, name))
                readings.append(count)
            first += rows
        if series:
            yield _Chunk(series, readings, frame["hour"].to_numpy(), frame["millionths"].to_numpy())


def _runs(column: pl.Series) -> Iterator[tuple[Any, int]]:
    return ((run["value"], run["len"]) for run in column.rle().to_list())


def _cut_between_series(chunks: Iterable[_Chunk]) -> Iterator[_Chunk]:
    """Each chunk's last series waits for the next chunk, in which it may go on."""
    last = None
    for series, readings, hour, millionths in chunks:
        if last:
            if last.series[0] != series[0]:
                series, readings = [*last.series, *series], [0, *readings]
            readings[0] += last.readings[0]
            hour = np.concatenate((last.hour, hour))
            millionths = np.concatenate((last.millionths, millionths))
        if cut := len(hour) - readings[-1]:
            yield _Chunk(series[:-1], readings[:-1], hour[:cut], millionths[:cut])
        last = _Chunk(series[-1:], readings[-1:], hour[cut:], millionths[cut:])
    if last:
        yield last


def _sums(
    chunk: _Chunk, lengths: Mapping[tuple[int, str], int]
) -> tuple[pa.RecordBatch, pa.RecordBatch, Iterable[str]]:
    value, readings = chunk.millionths, np.array(chunk.readings, np.int64)
    minutes = np.array([lengths[key] for key in chunk.series], np.int16)
    batches, series = zip(*chunk.series, strict=True)
    first_rows = readings.cumsum() - readings
    changes = _differs_from_last(value)
    # The reading before a series' first may be in another batch.
    changes[first_rows] = False

    if (minutes == 60).all():
        hour, total, is_level = chunk.hour, value, np.ones(len(value), np.bool_)
        first_hours, hour_readings, maybe_stuck = first_rows, np.ones(1, np.int16), ~changes
    else:
        starts_hour = _differs_from_last(chunk.hour)
        starts_hour[first_rows] = True
        hour_rows = np.flatnonzero(starts_hour)
        hour, total = chunk.hour[hour_rows], np.add.reduceat(value, hour_rows)
        is_level = ~np.logical_or.reduceat(changes & ~starts_hour, hour_rows)
        first_hours = hour_rows.searchsorted(first_rows)
        hour_readings = np.diff(hour_rows, append=len(value)).astype(np.int16)
        maybe_stuck = is_level & ~changes[hour_rows]

    hour_counts = np.diff(first_hours, append=len(hour))
    length = minutes.repeat(hour_counts)
    kw_minutes = total * length
    lowest, highest = np.minimum.reduceat(value, first_rows), np.maximum.reduceat(value, first_rows)
    names = pl.Series(series).to_arrow(compat_level=pl.CompatLevel.oldest())
    codes = _arrow(np.arange(len(names), dtype=np.int32).repeat(hour_counts), pa.int32())
    hours = _batch(
        HOURS,
        series=pa.DictionaryArray.from_arrays(codes, names, safe=False),
        hour=hour,
        length=length,
        minutes=hour_readings * length,
        kw_minutes=kw_minutes,
        is_level=is_level,
    )
    tallies = _batch(
        TALLIES,
        series=names,
        batch=np.array(batches, np.int32),
        minutes=minutes,
        readings=readings,
        kw_minutes=np.add.reduceat(kw_minutes, first_hours),
        gross_kw_minutes=np.add.reduceat(np.abs(kw_minutes), first_hours),
        lowest_kw=lowest,
        highest_kw=highest,
        maybe_stuck_hours=np.add.reduceat(maybe_stuck, first_hours, dtype=np.int32),
    )
    return hours, tallies, compress(series, np.maximum(highest, -lowest) >= LIMIT_MILLIONTHS)


def _differs_from_last(column: _Integers) -> NDArray[np.bool_]:
    return np.concatenate(([True], column[1:] != column[:-1]))


def _batch(schema: pa.Schema, **columns: Any) -> pa.RecordBatch:
    arrays = [_arrow(columns[field.name], field.type) for field in schema]
    return pa.RecordBatch.from_arrays(arrays, schema=schema)


def _arrow(column: Any, kind: pa.DataType) -> pa.Array:
    """The same bytes, so millionths become decimals. `pa.array` would also import pandas."""
    if isinstance(column, pa.Array):
        return column
    data = np.packbits(column, bitorder="little") if kind == pa.bool_() else column
    assert kind == pa.bool_() or column.itemsize == kind.byte_width
    return pa.Array.from_buffers(kind, len(column), [None, pa.py_buffer(data)])
