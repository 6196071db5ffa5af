"""Which columns of a grid hold the series and the values."""

import re
from dataclasses import dataclass

from pipeline.dates import MEANT_AS_DATE
from pipeline.errors import Refusal, quoted
from pipeline.ingest import headers, limits
from pipeline.ingest.grid import Grid
from pipeline.ingest.header_row import Columns, NoHeader, find_header
from pipeline.ingest.headers import Role, listed
from pipeline.ingest.numbers import is_missing, is_number
from pipeline.ingest.time_columns import Timing, find_timing
from pipeline.lake import USD_PER_MWH
from pipeline.settings.sources import UNITS, ReadOptions


@dataclass(frozen=True)
class ValueColumn:
    """`series` is None where the series column names it. `unit` likewise."""

    index: int
    series: str | None
    unit: str | None
    suffix: str = ""


@dataclass(frozen=True)
class Layout:
    header: int
    names: list[str]
    timing: Timing
    values: list[ValueColumn]
    series_column: int | None
    direction_column: int | None
    unit_column: int | None
    # The texts to keep, by column.
    filters: dict[int, list[str]]

    @property
    def label_columns(self) -> list[int]:
        """Every column that is read and holds no values."""
        others = self.series_column, self.direction_column, self.unit_column, *self.filters
        return sorted({*self.timing.columns, *(index for index in others if index is not None)})

    @property
    def unused(self) -> list[str]:
        used = {*self.label_columns, *(value.index for value in self.values)}
        return [name for index, name in enumerate(self.names) if name and index not in used]

    def describe(self) -> list[str]:
        units = ", ".join(
            dict.fromkeys(value.unit or "the unit of each row" for value in self.values)
        )
        lines = [
            f"time: {self.timing.describe(self.names)}",
            f"values: {listed([self.names[value.index] for value in self.values])}, in {units}",
        ]
        if self.series_column is not None and self.values[0].series is None:
            lines.append(f"series: {quoted(self.names[self.series_column])}")
        return lines + ([f"not read: {listed(self.unused)}"] if self.unused else [])


def find_layout(grid: Grid, options: ReadOptions, series: str | None) -> Layout:
    """`series` is the option of that name, with its placeholders filled."""
    header = find_header(grid, options)
    columns = Columns.under(grid, header)
    if _has_no_readings(grid, columns):
        raise NoHeader(grid.name, "There are no readings under the header.", "Check the export.")
    filters: dict[int, list[str]] = {}
    for name, text in options.where:
        filters.setdefault(columns.named(name, "--where"), []).append(text)
    if options.series_column:
        series_column: int | None = columns.named(options.series_column, "--series-column")
    else:
        series_column = _series_column(columns, series)
    timing = find_timing(columns, options)
    unit_column = None if options.unit else _unit_column(columns)
    direction_column = next(iter(columns.with_role(Role.DIRECTION)), None)
    taken = {*timing.columns, *filters, series_column}
    free = [i for i, name in enumerate(columns.names) if name and i not in taken]
    chooser = _Values(columns, options, series, series_column is not None, unit_column is not None)
    values = chooser.across(list(timing.across)) if timing.across else chooser.among(free)
    if unit_column is not None:
        # What each row says of itself wins over a header.
        values = [ValueColumn(value.index, value.series, None, value.suffix) for value in values]
    return Layout(
        header, columns.names, timing, values, series_column, direction_column, unit_column, filters
    )


def _has_no_readings(grid: Grid, columns: Columns) -> bool:
    """A sheet of notes may have a cell that says `Date`, but it has no dates under it."""
    cells = [cell for row in columns.rows for cell in row if cell]
    if grid.sheet:
        cells = [cell for cell in cells if re.match(MEANT_AS_DATE, cell)]
    return not cells and len(grid.head) < limits.HEAD_ROWS


def _series_column(columns: Columns, series: str | None) -> int | None:
    found = columns.with_role(Role.SERIES)
    found = [i for i in found if headers.key(columns.names[i]) == "series"] or found
    if len(found) > 1 and not series:
        problem = f"Each of {columns.listed(found)} could name the series."
        raise Refusal(columns.where, problem, "Choose with --series-column.")
    return found[0] if found else None


def _unit_column(columns: Columns) -> int | None:
    """`Unit` may also number a plant's generators."""
    found = columns.with_role(Role.UNIT)
    return next((i for i in found if any(map(headers.unit_of, columns.samples(i)))), None)


@dataclass(frozen=True)
class _Values:
    columns: Columns
    options: ReadOptions
    series: str | None
    has_series_column: bool
    has_unit_column: bool

    def across(self, indexes: list[int]) -> list[ValueColumn]:
        """The hours of a wide layout."""
        self._require_series()
        return [self._column(index, self.series) for index in indexes]

    def among(self, free: list[int]) -> list[ValueColumn]:
        if self.options.columns:
            return [
                self._column(self.columns.named(name, "--column"), series)
                for series, name in self.options.columns
            ]
        names = self.columns.names
        if self.options.value_column:
            self._require_series()
            index = self.columns.named(self.options.value_column, "--value-column")
            return [self._column(index, self.series, by_direction=True)]
        free = [index for index in free if headers.role_of(names[index]) is None]
        with_unit = [index for index in free if headers.unit_of(names[index])]
        found = with_unit or [index for index in free if self._holds_numbers(index)] or free
        if not found:
            problem = f"No column of values was found among {listed(list(filter(None, names)))}."
            raise Refusal(self.columns.where, problem, "Add one, named for its unit, like kwh.")
        if not self.series and not self.has_series_column and self._are_series(found):
            return [self._column(index, headers.without_unit(names[index])) for index in found]
        found = self._one_per_direction(found)
        values = [self._column(index, self.series, by_direction=True) for index in found]
        self._require_series()
        return values

    def _are_series(self, found: list[int]) -> bool:
        names = [self.columns.names[index] for index in found]
        if len(found) < 2 or any(map(headers.is_only_a_measure, names)):
            return False
        series = [headers.without_unit(name) for name in names]
        for name in {name for name in series if series.count(name) > 1}:
            problem = f"Two columns are named {quoted(name)}."
            raise Refusal(self.columns.where, problem, "Rename one, or choose with --column.")
        return True

    def _one_per_direction(self, found: list[int]) -> list[int]:
        names = self.columns.names
        in_unit = [index for index in found if headers.unit_of(names[index]) == self.options.unit]
        plain = [index for index in found if headers.key(names[index]) in ("value", "usage")]
        for choice in found, in_unit, plain:
            directions = [headers.direction_of(names[index]) or "delivered" for index in choice]
            if choice and len(set(directions)) == len(choice):
                return choice
        problem = f"Each of {self.columns.listed(found)} could hold the values."
        remedy = (
            "Choose with --value-column, or name a series for each with --column SERIES=COLUMN."
        )
        raise Refusal(self.columns.where, problem, remedy)

    def _holds_numbers(self, index: int) -> bool:
        samples = [text for text in self.columns.samples(index) if not is_missing(text)]
        return not samples or any(map(is_number, samples))

    def _require_series(self) -> None:
        if not self.series and not self.has_series_column:
            raise Refusal(
                self.columns.where,
                "No column names the series.",
                "Give --series ID, or --series-column if the file has one.",
            )

    def _column(self, index: int, series: str | None, by_direction: bool = False) -> ValueColumn:
        name = self.columns.names[index]
        unit = self.options.unit or headers.unit_of(name)
        if unit is None and not self.has_unit_column:
            raise Refusal(
                self.columns.where,
                f"The header {quoted(name)} does not give the unit of its values.",
                f"Give --unit: {', '.join(UNITS)}.",
            )
        # Alone, `Net load` is simply the load. Beside `kWh received`, it is a channel.
        direction = headers.direction_of(name) if by_direction and unit != USD_PER_MWH else None
        if direction == "net" and len(self.columns.with_direction()) == 1:
            direction = None
        return ValueColumn(
            index, series, unit, headers.SUFFIX_BY_DIRECTION[direction or "delivered"]
        )
