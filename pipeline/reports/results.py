"""A query's result as text. Numbers are written in full, never through a float."""

import csv
import json
import math
import re
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any, TextIO

import pyarrow as pa

from pipeline.errors import Refusal

# Some spreadsheets trim spaces first, and some take the full-width signs too.
_FORMULA_START = re.compile(r"\s*[-=+@＝＋－＠]|[\t\r]")


def is_number(kind: pa.DataType) -> bool:
    tests = pa.types.is_integer, pa.types.is_decimal, pa.types.is_floating
    return any(test(kind) for test in tests)


def text_rows(result: pa.Table) -> Iterator[list[str]]:
    return ([as_text(value) for value in row] for row in rows(result))


def write_csv(result: pa.Table, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_cell, result.column_names))
    writer.writerows(map(_cell, row) for row in rows(result))


def write_json(result: pa.Table, file: TextIO) -> None:
    file.write("[")
    for index, row in enumerate(rows(result)):
        file.write(",\n " * bool(index) + _json(dict(zip(result.column_names, row, strict=True))))
    file.write("]\n")


def rows(result: pa.Table) -> Iterator[tuple[Any, ...]]:
    for batch in result.to_batches(max_chunksize=10_000):
        try:
            columns = [column.to_pylist() for column in batch.columns]
        except (OverflowError, ValueError) as error:
            problem = f"A value cannot be written: {error}."
            raise Refusal("query", problem, "Cast its column with ::varchar.") from None
        yield from zip(*columns, strict=True)


def _cell(value: object) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if isinstance(value, str) and _FORMULA_START.match(value) and not _is_inert(value):
        return f"'{value}"
    return as_text(value)


def _is_inert(text: str) -> bool:
    """A bare sign or a signed number, as queries often make for a placeholder or an amount."""
    return text[0] in "+-" and not text[1:].strip("0123456789.,")


def as_text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case Decimal():
            text = f"{value:f}"
            # Cents stay; the zeros that pad a wider column do not.
            padded = len(text.partition(".")[2]) > 2
            return text.rstrip("0").rstrip(".") if padded else text
        case list() | dict():
            return _json(value)
    return str(value)


def _json(value: object) -> str:
    match value:
        case None:
            return "null"
        case float() if not math.isfinite(value):
            return "null"
        case bool() | int() | float() | Decimal():
            return as_text(value)
        case list() | tuple():
            return f"[{', '.join(map(_json, value))}]"
        case dict():
            return f"{{{', '.join(f'{_json(str(k))}: {_json(v)}' for k, v in value.items())}}}"
        case date() | datetime():
            return f'"{value.isoformat()}"'
    return json.dumps(str(value), ensure_ascii=False)
