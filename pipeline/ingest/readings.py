"""Readings as a file gives them: placed in time, but not yet checked against each other."""

from dataclasses import dataclass, field

import polars as pl

from pipeline.errors import Refusal, quoted
from pipeline.ingest import limits
from pipeline.settings.sources import UNITS

UNIT = pl.Enum(UNITS)
SCHEMA = pl.Schema(
    {
        "row": pl.UInt32(),
        "series": pl.Categorical(),
        # Seconds since 1970, at the interval's end if `at_end`.
        "instant": pl.Int64(),
        "at_end": pl.Boolean(),
        # Null where the file does not give the length.
        "seconds": pl.Int64(),
        # Plain text like -1234.5, or integer millionths where all fit. Null for a missing reading.
        "number": pl.String(),
        "unit": UNIT,
    }
)


@dataclass(frozen=True)
class Part:
    """The readings of one sheet, archive member or file. `row_word` says what `row` counts."""

    name: str
    frame: pl.DataFrame
    understood: list[str]
    notes: list[str] = field(default_factory=list)
    row_word: str = "row"

    def at(self, row: int) -> str:
        return f"{self.name}, {self.row_word} {row}"


def check_series_name(name: str, where: str) -> None:
    if not name:
        raise Refusal(where, "This row names no series.", "Fill it in on every row.")
    if not name.isprintable() or len(name) > limits.SERIES_NAME_LENGTH:
        raise Refusal(
            where,
            f"The series {quoted(name)} holds an invisible character, or over "
            f"{limits.SERIES_NAME_LENGTH} characters.",
            "Type it again.",
        )
