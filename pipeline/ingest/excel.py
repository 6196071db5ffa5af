"""A workbook's sheets as grids, with each cell as the text of its value, not of its format."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import fastexcel
import polars as pl

from pipeline.errors import Refusal, suggest
from pipeline.ingest import limits
from pipeline.ingest.containers import Document, check_size, expands_too_far, expansion_limit
from pipeline.ingest.grid import ROW, Grid, Wanted

_ERROR_TEXTS = {"NA": "#N/A", "Div0": "#DIV/0!", "Name": "#NAME?"}
_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')


def read_sheets(document: Document, wanted: str | None) -> Iterator[Grid]:
    """The sheet named, else every visible one that holds anything."""
    _check_limits(document)
    with _reading(document.name), document.open() as file:
        workbook = fastexcel.read_excel(file.read())
    names = workbook.sheet_names
    if wanted is not None:
        names = [name for name in names if name.strip().casefold() == wanted.casefold()]
        if not names:
            remedy = suggest(wanted, workbook.sheet_names)
            raise Refusal(document.name, f"There is no sheet '{wanted}'.", remedy)
    for name in names:
        with _reading(document.name):
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if not sheet.width or (wanted is None and sheet.visible != "visible"):
                continue
            numbers = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="float")
            cells = _cells(sheet, numbers.to_polars())
        yield _grid(f"{document.name}, sheet '{name}'", name, cells)


def _grid(where: str, sheet: str, cells: pl.DataFrame) -> Grid:
    def chunks(header: int, wanted: Wanted) -> list[pl.DataFrame]:
        return [cells.with_row_index(ROW, 1).slice(header + 1)]

    head = [[(c or "").strip() for c in row] for row in cells.head(limits.HEAD_ROWS).iter_rows()]
    return Grid(where, head, chunks, sheet=sheet)


def _cells(sheet: fastexcel.ExcelSheet, numbers: pl.DataFrame) -> pl.DataFrame:
    batch, faults = sheet.to_arrow_with_errors()
    columns = [
        _tidy(text, number).alias(str(index))
        for index, (text, number) in enumerate(zip(pl.DataFrame(batch), numbers, strict=True))
    ]
    # A formula's error would otherwise pass for an empty cell.
    errors: dict[tuple[int, str], list[int]] = {}
    for fault in faults.errors if faults else ():
        if found := re.search(r"Error\((\w+)\)", fault.detail):
            row, column = fault.offset_position
            text = _ERROR_TEXTS.get(found[1], f"#{found[1].upper()}!")
            errors.setdefault((column, text), []).append(row)
    for (column, text), rows in errors.items():
        columns[column] = columns[column].scatter(rows, text)
    return pl.DataFrame(columns)


def _tidy(text: pl.Series, number: pl.Series) -> pl.Series:
    # fastexcel prints numbers to nine places. Where that lost something, print the float itself.
    rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
    return (
        number.cast(pl.String)
        .zip_with(rounded, text)
        # A time of day is a fraction of Excel's day zero, and 24:00 is the whole of it.
        .str.replace(r"^(1899-12-31|1904-01-01) ", "")
        .str.replace(r"^(1900-01-01|1904-01-02) 00:00:00$", "24:00:00")
    )


def _check_limits(document: Document) -> None:
    check_size(document, limits.WORKBOOK_BYTES)
    with document.open() as file:
        if file.read(2) != b"PK":
            return
    with document.archive() as archive:
        most_bytes = min(expansion_limit(document.size), limits.WORKBOOK_BYTES)
        if sum(info.file_size for info in archive.infolist()) > most_bytes:
            raise expands_too_far(document.name, most_bytes)
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with archive.open(name) as sheet:
                    _check_extent(document.name, sheet.read(4096))


def _check_extent(name: str, sheet_start: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell could exhaust memory."""
    if extent := _EXTENT.search(sheet_start):
        columns = 0
        for letter in extent[1]:
            columns = 26 * columns + letter - ord("A") + 1
        if columns * int(extent[2]) > limits.SHEET_CELLS:
            raise Refusal(
                name,
                f"A sheet reaches to {(extent[1] + extent[2]).decode()}, which is over the limit "
                f"of {limits.SHEET_CELLS:,} cells.",
                "Delete its unused rows and columns, or save it as CSV.",
            )


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in the library's Rust code is no Exception, and has no class to import.
        panicked = type(error).__name__ == "PanicException"
        if not panicked and not isinstance(error, fastexcel.FastExcelError):
            raise
        raise Refusal(
            name,
            "This workbook is damaged, or locked with a password.",
            "Open it in Excel and save it again without one.",
        ) from None
