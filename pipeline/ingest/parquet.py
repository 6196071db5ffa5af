"""A Parquet file as a grid. Floats become their shortest decimal text."""

from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from pipeline.errors import Refusal
from pipeline.ingest import limits
from pipeline.ingest.containers import Document
from pipeline.ingest.grid import ROW, Grid, Wanted, check_count

_ROWS_PER_CHUNK = 1_000_000


def read_parquet(document: Document) -> Grid:
    scan = pl.scan_parquet(document.content, glob=False, hive_partitioning=False)
    with _reading(document.name):
        rows = scan.select(pl.len()).collect().item()
        check_count(document.name, rows)
        first = scan.head(limits.HEAD_ROWS).collect()
        cells = pl.DataFrame([_text(column).fill_null("").str.strip_chars() for column in first])

    def chunks(header: int, wanted: Wanted) -> Iterator[pl.DataFrame]:
        columns = scan.select(pl.nth(index).alias(str(index)) for index in wanted)
        for offset in range(0, rows, _ROWS_PER_CHUNK):
            with _reading(document.name):
                chunk = columns.slice(offset, _ROWS_PER_CHUNK).collect()
                texts = [_text(column) for column in chunk]
            yield pl.DataFrame(texts).with_row_index(ROW, offset + 1)

    return Grid(document.name, [first.columns, *map(list, cells.iter_rows())], chunks)


def _text(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if kind.is_nested() or kind in (pl.Binary, pl.Duration, pl.Null):
        return pl.repeat(f"({kind})" if kind != pl.Null else "", len(column), eager=True).alias(
            column.name
        )
    if not kind.is_temporal():
        return column.cast(pl.String)
    distinct = column.unique()
    if isinstance(kind, pl.Datetime) and kind.time_zone:
        texts = distinct.dt.convert_time_zone("UTC").dt.to_string("%Y-%m-%d %H:%M:%S%.fZ")
    else:
        texts = distinct.dt.to_string("iso")
    return column.to_physical().replace_strict(distinct.to_physical(), texts).cast(pl.String)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        problem = "This Parquet file is damaged or cut short."
        raise Refusal(name, problem, "Export it again.") from None
