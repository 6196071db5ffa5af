"""One file, of any kind, as parts of readings."""

from collections.abc import Iterator

from pipeline.errors import Refusal
from pipeline.ingest.containers import Document, Kind, unpacked
from pipeline.ingest.delimited import read_delimited
from pipeline.ingest.grid import Grid, check_count
from pipeline.ingest.header_row import NoHeader
from pipeline.ingest.parquet import read_parquet
from pipeline.ingest.readings import Part
from pipeline.ingest.rows import read_grid
from pipeline.settings.sources import ReadOptions
from pipeline.text import as_name


def read_parts(file: Document, options: ReadOptions) -> tuple[list[Part], list[str]]:
    """The file's parts, and notes on the sheets that hold no readings."""
    parts: list[Part] = []
    notes: list[str] = []
    with unpacked(file) as documents:
        for document in documents:
            for part in _read_document(document, options, notes):
                parts.append(part)
                check_count(file.name, sum(part.frame.height for part in parts))
    return parts, notes


def read_grids(document: Document, sheet: str | None = None) -> Iterator[Grid]:
    match document.kind():
        case Kind.DELIMITED:
            yield read_delimited(document)
        case Kind.PARQUET:
            yield read_parquet(document)
        case Kind.EXCEL:
            # Imported here, as is the XML parser, so that other files do not wait for it.
            from pipeline.ingest.excel import read_sheets

            yield from read_sheets(document, sheet)
        case _:
            raise Refusal(document.name, "This is not a table.", "Save it as CSV or .xlsx.")


def _read_document(document: Document, options: ReadOptions, notes: list[str]) -> Iterator[Part]:
    series = options.series and options.series.replace("{file}", as_name(document.stem))
    if document.kind() is Kind.XML:
        from pipeline.ingest.greenbutton import read_feed

        yield read_feed(document, options, series)
        return
    grids, passed_over = 0, []
    for grid in read_grids(document, options.sheet):
        grids += 1
        try:
            yield read_grid(
                grid, options, series and series.replace("{sheet}", grid.sheet or document.stem)
            )
        except NoHeader as refusal:
            passed_over.append(refusal)
        except Refusal as refusal:
            if not grid.sheet or refusal.where != grid.name or options.sheet:
                raise
            remedy = f"{refusal.remedy} To read another sheet alone, give --sheet."
            raise Refusal(refusal.where, refusal.problem, remedy) from None
    if not grids:
        raise Refusal(document.name, "The workbook is empty.", "Export it again.")
    if len(passed_over) == grids:
        raise passed_over[0]
    notes += [f"Not read, for it holds no readings: {refusal.where}." for refusal in passed_over]
