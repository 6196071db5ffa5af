"""Rows and columns of text: what delimited files, sheets and Parquet files all come down to."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import polars as pl

from pipeline.errors import Refusal
from pipeline.ingest import limits

ROW = "row"
# The columns to read, by position. Those whose texts repeat are categorical, the rest strings.
Wanted: TypeAlias = dict[int, pl.DataType]


@dataclass(frozen=True)
class Grid:
    """`head` is the first rows, stripped. `chunks` streams those under the header at an index.

    A chunk has `row`, numbered as a spreadsheet shows it, and each column under its position.
    """

    name: str
    head: list[list[str]]
    chunks: Callable[[int, Wanted], Iterable[pl.DataFrame]]
    separator: str | None = None
    sheet: str | None = None

    def body(self, header: int, wanted: Wanted, readings_per_row: int = 1) -> pl.DataFrame:
        schema = {ROW: pl.UInt32(), **{str(index): kind for index, kind in wanted.items()}}
        frames = [pl.DataFrame(schema=schema)]
        rows = 0
        for chunk in self.chunks(header, wanted):
            rows += chunk.height
            check_count(self.name, rows * readings_per_row)
            # On this thread alone: several that share a dictionary hold each other up.
            frames.append(pl.DataFrame([chunk[name].cast(kind) for name, kind in schema.items()]))
        return pl.concat(frames)

    def at(self, row: int, column: str | None = None) -> str:
        return f"{self.name}, row {row}" + (f", column '{column}'" if column else "")


def check_count(name: str, readings: int) -> None:
    if readings > limits.READINGS_PER_FILE:
        problem = f"The file is over the limit of {limits.READINGS_PER_FILE:,} readings."
        raise Refusal(name, problem, "Split it.")


def repeating() -> pl.DataType:
    """A type for one column whose texts repeat, with a dictionary of its own."""
    return pl.Categorical(pl.Categories.random())


class Distinct:
    """A categorical column's distinct texts in the file's order, so that each is worked out once.

    Ten million rows hold some thousands of stamps and names. This is why the tolerant
    reading of them costs nothing on a large file.
    """

    def __init__(self, column: pl.Series) -> None:
        column = column.fill_null("") if column.has_nulls() else column
        distinct = column.unique(maintain_order=True)
        self._codes = column.to_physical()
        self.texts = distinct.cast(pl.String).str.strip_chars()
        codes = distinct.to_physical()
        size = codes.sort()[-1] + 1 if len(codes) else 0
        positions = pl.int_range(len(codes), dtype=pl.UInt32, eager=True)
        self._position_by_code = pl.zeros(size, pl.UInt32, eager=True).scatter(codes, positions)

    def spread(self, per_text: pl.Series | Sequence[Any]) -> pl.Series:
        """One value for each of `texts`, as one for each row."""
        values = per_text if isinstance(per_text, pl.Series) else pl.Series(per_text)
        if values.is_empty():
            return values
        if values.dtype == pl.Boolean and values.n_unique() == 1:
            return values.new_from_index(0, len(self._codes))
        return values.gather(self._position_by_code).gather(self._codes)

    def positions(self, rows: pl.Series) -> pl.Series:
        """Where in `texts` each of these rows' texts is."""
        return self._position_by_code.gather(self._codes.gather(rows))

    def first_row(self, flagged: pl.Series | Sequence[bool]) -> int | None:
        """The index of the first row whose text is flagged."""
        flags = pl.Series(flagged, dtype=pl.Boolean)
        return self.spread(flags).arg_true()[0] if flags.any() else None
