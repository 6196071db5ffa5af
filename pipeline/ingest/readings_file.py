"""A month of a batch as Parquet. PyArrow can store the steps between numbers, and Polars cannot.

That makes a file both smaller and quicker to write and to read than compression does.
"""

from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.lake import READINGS, ROWS_IN_A_GROUP, VALUE

_TEXTS = [name for name, kind in READINGS.schema.items() if kind == pl.String]
_ENCODINGS = {name: "DELTA_BINARY_PACKED" for name in READINGS.schema if name not in _TEXTS}


def write_readings(path: Path, rows: pl.DataFrame) -> None:
    """`rows` has the columns of `READINGS`, with texts as categories and `value` in millionths."""
    buffer = pa.BufferOutputStream()
    with pq.ParquetWriter(
        buffer,
        _arrow(rows.head(1)).schema,
        use_dictionary=_TEXTS,
        column_encoding=_ENCODINGS,
        compression="snappy",
        write_batch_size=ROWS_IN_A_GROUP,
        store_decimal_as_integer=True,
        # Without Arrow's own schema, every reader sees the plain types of `READINGS`.
        store_schema=False,
    ) as writer:
        # Converted apart, so that each group's dictionary has its own series alone.
        for group in rows.iter_slices(ROWS_IN_A_GROUP):
            writer.write_batch(_arrow(group))
    path.write_bytes(buffer.getvalue())


def _arrow(rows: pl.DataFrame) -> pa.RecordBatch:
    oldest = pl.CompatLevel.oldest()
    columns = {name: rows[name].rechunk().to_arrow(compat_level=oldest) for name in READINGS.schema}
    columns["value"] = columns["value"].view(pa.decimal64(VALUE.precision, VALUE.scale))
    return pa.RecordBatch.from_arrays(list(columns.values()), list(columns))
