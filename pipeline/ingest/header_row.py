"""Which row of a grid is its header, under any title rows, and the columns that it names."""

import re
from dataclasses import dataclass

from pipeline.dates import MEANT_AS_DATE
from pipeline.errors import Refusal
from pipeline.ingest import headers, limits
from pipeline.ingest.grid import Grid
from pipeline.ingest.headers import Role
from pipeline.ingest.numbers import is_number
from pipeline.settings.sources import ReadOptions
from pipeline.text import as_name


class NoHeader(Refusal):
    """Nothing in this grid looks like readings: in a workbook, it is a sheet of notes."""


@dataclass(frozen=True)
class Columns:
    """A header's names and the first rows under it."""

    where: str
    names: list[str]
    rows: list[list[str]]

    @classmethod
    def under(cls, grid: Grid, header: int) -> "Columns":
        names = list(map(as_name, grid.head[header]))
        return cls(grid.name, names, grid.head[header + 1 :])

    def samples(self, index: int) -> list[str]:
        return [row[index] for row in self.rows if index < len(row) and row[index]]

    def named(self, name: str, flag: str) -> int:
        return headers.find_column(name, self.names, flag, self.where)

    def with_role(self, *roles: Role) -> list[int]:
        return [index for index, name in enumerate(self.names) if headers.role_of(name) in roles]

    def with_direction(self) -> list[int]:
        return [index for index, name in enumerate(self.names) if headers.direction_of(name)]

    def listed(self, indexes: list[int]) -> str:
        return headers.listed([self.names[index] for index in indexes])


def find_header(grid: Grid, options: ReadOptions) -> int:
    """The index of the row that names a time column and has most dates under it.

    A title block may have its own `Start date`, but few rows follow that.
    """
    rows = grid.head
    named = [name for name in (options.time_column, options.date_column) if name]
    dates_under: dict[int, int] = {}
    current = None
    for index, row in enumerate(rows):
        if _could_be_header(row, named) and (current is None or _keys(row) != _keys(rows[current])):
            current = index
            dates_under[current] = 0
        elif current is not None:
            dates_under[current] += any(re.match(MEANT_AS_DATE, cell) for cell in row)
    if dates_under:
        best = max(dates_under, key=lambda i: (dates_under[i], _filled(rows[i]), i))
        # An earlier table of readings is no title. From its header on, nothing is passed over.
        return next(
            index
            for index, count in dates_under.items()
            if index == best or (count and _is_table_like(rows[index], rows[best], count))
        )
    first_data = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if above := [index for index in range(first_data or 0) if _filled(rows[index]) > 1]:
        return above[-1]
    raise (NoHeader if first_data is None else Refusal)(
        grid.name,
        f"No header with a time column was found in the first {limits.HEAD_ROWS} rows.",
        "Head the columns like `series,interval_start,kwh`, with commas, semicolons or tabs "
        "between them, or name the time column with --time-column.",
    )


def _could_be_header(row: list[str], named: list[str]) -> bool:
    if _filled(row) < 2 or _is_data(row):
        return False
    # A meter's number may look like a date, but a title's `Start date` stands beside one.
    if _filled(row) < 3 and any(re.match(r"\d+[-/.]\w+[-/.]\d", cell) for cell in row):
        return False
    return bool(_time_positions(row)) or any(headers.matching(name, row) for name in named)


def _is_table_like(row: list[str], header: list[str], dated_rows: int) -> bool:
    """Whether `row` heads readings as `header` does. A summary in a title has one row."""
    shared = set(_keys(row)) & set(_keys(header))
    same_shape = _filled(row) == _filled(header) and _time_positions(row) == _time_positions(header)
    return len(shared) == _filled(header) or (same_shape and dated_rows > 1)


def _time_positions(row: list[str]) -> list[int]:
    return [index for index, cell in enumerate(row) if headers.role_of(cell) in headers.TIME_ROLES]


def _is_data(row: list[str]) -> bool:
    """Whether a row has a date and a number, as no header does."""
    dates = [cell for cell in row if re.match(MEANT_AS_DATE, cell) and not cell.isdigit()]
    return bool(dates) and any(is_number(cell) for cell in row if cell not in dates)


def _keys(row: list[str]) -> list[str]:
    return [headers.key(cell) for cell in row if cell]


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))
