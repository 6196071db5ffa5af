"""The lists that users keep in a workspace's `tables/`, as typed rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import PurePosixPath
from typing import Any, Literal, TypeVar, get_args, get_origin

import polars as pl
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from pipeline import dates
from pipeline.errors import Refusal, quoted, suggest
from pipeline.ingest.body import SUMMARY
from pipeline.ingest.containers import Document
from pipeline.ingest.files import read_grids
from pipeline.ingest.grid import ROW, Grid
from pipeline.ingest.headers import key, listed
from pipeline.ingest.numbers import plain_numbers
from pipeline.tables.cells import DateOrder, IsAmount, IsDate
from pipeline.tables.rows import Row
from pipeline.workspace import Files

SUFFIXES = ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"
_FOOTER = (
    r"(?i)^(#|(notes?|source|generated|exported|printed|prepared|end of|page)\b|\d+ (rows|records))"
)


R = TypeVar("R", bound=Row)


def read_table(files: Files, name: str, row_model: type[R]) -> list[R]:
    """The rows of `tables/<name>`, in whichever format it is kept. An absent table has none."""
    path = _find(files, name)
    return [] if path is None else read_rows(path, files[path], name, row_model)


def read_rows(path: str, data: bytes, name: str, row_model: type[R]) -> list[R]:
    """The rows of the table `name` in one file."""
    if not data.strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"):
        return []
    columns = [_Column.of(field, info) for field, info in row_model.model_fields.items()]
    grids = list(read_grids(Document(path, name, data)))
    # In a workbook, a sheet named for the table is the table. Else all that have its header are.
    grids = [grid for grid in grids if key(grid.sheet or "") == key(name)] or grids
    headed = [(grid, found) for grid in grids if (found := _find_header(grid, columns)) is not None]
    if grids and not headed:
        required = ", ".join(column.field for column in columns if column.required)
        raise Refusal(path, "No header row was found.", f"Head the columns: {required}.")
    return [row for grid, header in headed for row in _rows(grid, header, columns, row_model)]


@dataclass(frozen=True)
class _Column:
    field: str
    required: bool
    is_amount: bool
    is_date: bool
    choices: tuple[str, ...]

    @classmethod
    def of(cls, field: str, info: FieldInfo) -> "_Column":
        parts = [*info.metadata, *_within(info.annotation)]
        choices = (c for part in parts if get_origin(part) is Literal for c in get_args(part))
        return cls(
            info.alias or field,
            info.is_required(),
            any(part is IsAmount for part in parts),
            any(part is IsDate for part in parts),
            tuple(map(str, choices)),
        )

    def choice(self, text: str, where: str) -> str:
        for choice in self.choices:
            if key(choice) == key(text):
                return choice
        raise Refusal(where, f"{quoted(text)} is not a choice here.", suggest(text, self.choices))


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _within(argument)


def _find(files: Files, name: str) -> str | None:
    found = [
        path
        for path in files
        if path.startswith("tables/")
        and key(PurePosixPath(path).name.partition(".")[0]) == key(name)
    ]
    readable = sorted(path for path in found if path.lower().endswith(SUFFIXES))
    if len(readable) > 1:
        problem = f"There are {len(readable)} files for this table: {listed(readable)}."
        raise Refusal(f"tables/{name}", problem, "Keep one, and move the rest out of tables/.")
    if found and not readable:
        raise Refusal(found[0], "A table is not read in this format.", "Save it as CSV or .xlsx.")
    return readable[0] if readable else None


def _find_header(grid: Grid, columns: Sequence[_Column]) -> int | None:
    """The row that names most of the columns."""
    keys = {key(column.field) for column in columns}
    counts = [len(keys & set(map(key, row))) for row in grid.head]
    best = max(counts, default=0)
    return counts.index(best) if best >= min(2, len(keys)) else None


def _positions(grid: Grid, header: int, columns: Sequence[_Column]) -> dict[_Column, int]:
    names, where = grid.head[header], grid.at(header + 1)
    others = {key(name): name for name in names if name}
    for column in columns:
        others.pop(key(column.field), None)
    positions = {}
    for column in columns:
        found = [index for index, name in enumerate(names) if key(name) == key(column.field)]
        if len(found) > 1:
            raise Refusal(where, f"Two columns are named '{column.field}'.", "Remove one.")
        # A misspelled optional column would otherwise be passed over like a column of notes.
        cutoff = 0.6 if column.required else 0.8
        near = [] if found else get_close_matches(key(column.field), others, n=1, cutoff=cutoff)
        if near or (column.required and not found):
            remedy = f"Rename {quoted(others[near[0]])} if that is it." if near else "Add it."
            raise Refusal(where, f"There is no column '{column.field}'.", remedy)
        positions.update(dict.fromkeys([column], found[0]) if found else {})
    return positions


def _rows(grid: Grid, header: int, columns: Sequence[_Column], row_model: type[R]) -> Iterator[R]:
    positions = _positions(grid, header, columns)
    body = _cells(grid, header, positions)
    numbers = body[ROW]
    for column in positions:
        if column.is_amount:
            plain = plain_numbers(
                body[column.field],
                grid,
                None,
                lambda index, name=column.field: grid.at(numbers[index], name),  # type: ignore[misc]
                "Write the numbers without thousands separators, and one of them like 12.0.",
            )
            body = body.with_columns(plain.alias(column.field))
    stamps = (text for column in positions if column.is_date for text in body[column.field] if text)
    order = DateOrder(
        dates.shown_order(parts[0] for text in stamps if (parts := dates.split_stamp(text)))
    )
    for cells in body.iter_rows(named=True):
        number = cells.pop(ROW)
        for column in positions:
            if column.choices and (text := cells[column.field]):
                cells[column.field] = column.choice(text, grid.at(number, column.field))
        filled = {field: text for field, text in cells.items() if text is not None}
        try:
            row = row_model.model_validate(filled, context=order)
        except ValidationError as error:
            raise _refusal(error, grid, number) from None
        row._where = grid.at(number)
        yield row


def _cells(grid: Grid, header: int, positions: dict[_Column, int]) -> pl.DataFrame:
    """The stripped cells, less empty rows, repeated headers, totals and footers."""
    body = grid.body(header, dict.fromkeys(positions.values(), pl.String())).select(
        ROW,
        *(
            pl.col(str(index)).str.strip_chars().replace("", None).alias(column.field)
            for column, index in sorted(positions.items(), key=lambda item: item[1])
        ),
    )
    required = [column.field for column in positions if column.required]
    first = body.columns[1]
    dated = [column.field for column in positions if column.is_date and column.field != first]
    names = [key(name) for name in body.columns[1:]]

    def is_entry(cells: dict[str, Any]) -> bool:
        texts = [text for field, text in cells.items() if field != ROW and text]
        if not texts or [key(text) for text in texts] == names or texts[0].startswith("# "):
            return False
        # A meter may be called Peak Road, so a row with a date is never taken for a total.
        is_total = re.match(SUMMARY, texts[0]) and not any(cells[field] for field in dated)
        is_remark = is_total or (re.match(_FOOTER, texts[0]) and len(texts) <= 2)
        is_prose = len(texts) == 1 < len(required) and len(texts[0].split()) > 2
        return all(cells[field] for field in required) or not (is_remark or is_prose)

    return body.filter(pl.Series(map(is_entry, body.iter_rows(named=True)), dtype=pl.Boolean))


def _refusal(error: ValidationError, grid: Grid, row: int) -> Refusal:
    fault = error.errors()[0]
    where = grid.at(row, str(fault["loc"][0]) if fault["loc"] else None)
    if fault["type"] == "missing":
        return Refusal(where, "This cell has no value.", "Fill it in.")
    return Refusal(where, str(fault.get("ctx", {}).get("error") or f"{fault['msg']}."))
