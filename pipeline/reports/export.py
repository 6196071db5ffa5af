"""A table of results as a file: CSV, JSON, Parquet or Excel."""

import io
import math
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from pipeline.errors import Refusal
from pipeline.periods import PACIFIC
from pipeline.reports import TableFormat, results
from pipeline.reports.files import save
from pipeline.reports.workbook import Sheet, Workbook
from pipeline.workspace import Workspace

# What a worksheet holds.
_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS, _MOST_WHOLE_DIGITS = 1_048_575, 16_384, 32_767, 15
_ELSEWHERE = "Export it as Parquet or CSV."


def export(result: pa.Table, form: TableFormat, path: Path, workspace: Workspace) -> None:
    """The file appears whole or not at all, and never among what tierbill stores."""
    if any(
        path.resolve().is_relative_to(one.resolve()) for one in (workspace.lake, workspace.ledger)
    ):
        raise Refusal(path, "tierbill keeps this folder to itself.", "Write to reports/ instead.")
    if path.is_dir():
        raise Refusal(path, "This is a folder.", f"Name a file, like result.{form}.")
    if form is TableFormat.XLSX:
        save(path, _workbook(result, path))
    elif form is TableFormat.PARQUET:
        save(path, _parquet(result, path))
    else:
        text = io.StringIO()
        (results.write_csv if form is TableFormat.CSV else results.write_json)(result, text)
        # Without the mark, Excel reads a CSV file in the machine's own code page.
        needs_mark = form is TableFormat.CSV and not text.getvalue().isascii()
        save(path, "\ufeff" * needs_mark + text.getvalue())


def _parquet(result: pa.Table, path: Path) -> bytes:
    if len(set(result.column_names)) < result.num_columns:
        raise Refusal(path, "Two columns have the same name.", "Rename one with `as`.")
    buffer = io.BytesIO()
    try:
        pyarrow.parquet.write_table(result, buffer, compression="zstd")
    except pa.ArrowNotImplementedError as error:
        raise Refusal(path, f"Parquet cannot hold a column: {error}.", "Cast it to text.") from None
    return buffer.getvalue()


def _workbook(result: pa.Table, path: Path) -> bytes:
    if len(result) > _MOST_ROWS or result.num_columns > _MOST_COLUMNS:
        size = f"{len(result):,} rows of {result.num_columns:,} columns"
        raise Refusal(path, f"A worksheet cannot hold {size}.", _ELSEWHERE)
    sample = [result.column_names, *results.text_rows(result.slice(0, 200))]
    book = Workbook()
    sheet = book.sheet("Result", [min(max(map(len, c)) + 5, 60) for c in zip(*sample, strict=True)])
    sheet.headings(result.column_names, as_filter=True, rows=len(result))
    in_cents = [pa.types.is_decimal(f.type) and f.type.scale == 2 for f in result.schema]
    for row in results.rows(result):
        for column, value in enumerate(row):
            if value is not None:
                _write(sheet, column, value, in_cents[column], path)
        sheet.next_row += 1
    return book.close()


def _write(sheet: Sheet, column: int, value: Any, in_cents: bool, path: Path) -> None:
    """What Excel cannot hold as a number or a date goes in as text, so that nothing is lost."""
    row, worksheet = sheet.next_row - 1, sheet.worksheet
    match value:
        case bool():
            worksheet.write_boolean(row, column, value)
        case int() | Decimal() if abs(value) < 10**_MOST_WHOLE_DIGITS:
            look = sheet.book.format("line", "#,##0.00" if in_cents else None)
            worksheet.write_number(row, column, value, look)
        case float() if math.isfinite(value):
            worksheet.write_number(row, column, value)
        case datetime() if value.year > 1900:
            local = value.astimezone(PACIFIC).replace(tzinfo=None) if value.tzinfo else value
            sheet.cell(column, local)
        case date() if value.year > 1900:
            sheet.cell(column, value)
        case _:
            if len(text := results.as_text(value)) > _MOST_CHARACTERS:
                raise Refusal(path, f"Row {row} has more text than a cell holds.", _ELSEWHERE)
            sheet.cell(column, text)
