"""A grid's rows as readings, one for each cell of values, whatever the layout."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import polars as pl

from pipeline.errors import Refusal, quoted
from pipeline.ingest import headers
from pipeline.ingest.body import read_body
from pipeline.ingest.grid import ROW, Distinct, Grid, repeating
from pipeline.ingest.layout import Layout, find_layout
from pipeline.ingest.numbers import exact_numbers
from pipeline.ingest.placing import ACROSS, Placer
from pipeline.ingest.readings import SCHEMA, UNIT, Part, check_series_name
from pipeline.ingest.time_columns import Timing
from pipeline.periods import PACIFIC
from pipeline.settings.sources import UNITS, ReadOptions, zone_named
from pipeline.text import as_name

# Which of the layout's value columns a cell came from.
_VALUE = "value_column"
_SEPARATOR_NAMES = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


def read_grid(grid: Grid, options: ReadOptions, series: str | None) -> Part:
    layout = find_layout(grid, options, series)
    understood = layout.describe()
    if grid.separator:
        between = _SEPARATOR_NAMES[grid.separator]
        understood.insert(0, f"header: row {layout.header + 1}, with {between} between cells")
    body, notes = read_body(grid, layout, options.date_format)
    if len({value.series for value in layout.values}) > 1 and layout.unused and not options.columns:
        notes.append(f"Not read as series: {headers.listed(layout.unused)}.")
    if body.is_empty():
        return Part(grid.name, pl.DataFrame(schema=SCHEMA), understood, notes)
    cells, texts = _stacked(body, layout)
    del body
    rows, value_columns = cells[ROW], cells[_VALUE]

    def place(index: int) -> str:
        return grid.at(rows[index])

    def place_cell(index: int) -> str:
        return grid.at(rows[index], layout.names[layout.values[value_columns[index]].index])

    cells = cells.with_columns(
        series=_series(cells, layout, place),
        number=exact_numbers(texts, grid, options.decimal, place_cell),
    )
    del texts
    timing = _with_listed_zone(layout, cells, grid.name)
    placer = Placer(cells, timing, options, place_cell if timing.across else place)
    instants, seconds = placer.instants_and_seconds()
    frame = cells.select(
        ROW,
        "series",
        instant=instants,
        at_end=layout.timing.at_end,
        seconds=pl.lit(None, pl.Int64) if seconds is None else seconds,
        number="number",
        unit=_units(cells, layout, place),
    )
    schema = pl.Schema({**SCHEMA, "number": frame["number"].dtype})
    frame = frame.drop_nulls("instant") if instants.has_nulls() else frame
    return Part(grid.name, frame.cast(schema), understood, notes + placer.notes)


def _stacked(body: pl.DataFrame, layout: Layout) -> tuple[pl.DataFrame, pl.Series]:
    """Each cell of values in reading order: its row's other columns, and its own text."""
    values = [body[str(value.index)] for value in layout.values]
    labels = body[[ROW, *map(str, layout.label_columns)]]
    if len(values) == 1:
        return labels.with_columns(pl.lit(0, pl.UInt32).alias(_VALUE)), values[0]
    position = pl.int_range(body.height * len(values), dtype=pl.UInt32, eager=True)
    row, column = position // len(values), position % len(values)
    numbers = pl.concat(values, rechunk=True).gather(column * body.height + row)
    cells = labels[row].with_columns(column.alias(_VALUE))
    if across := layout.timing.across:
        clocks = pl.Series(ACROSS, [across[value.index] for value in layout.values], repeating())
        cells = cells.with_columns(clocks.gather(column))
    return cells, numbers


def _with_listed_zone(layout: Layout, cells: pl.DataFrame, where: str) -> Timing:
    """A column of time zones names one for the whole file, or else each stamp's offset."""
    timing = layout.timing
    if timing.zone_column is None:
        return timing
    texts = set(Distinct(cells[str(timing.zone_column)]).texts) - {""}
    if not texts:
        return replace(timing, zone_column=None)
    if all(map(headers.says_pacific, texts)):
        return replace(timing, zone=PACIFIC, zone_column=None)
    if len(texts) == 1:
        with suppress(ValueError):
            return replace(timing, zone=zone_named(min(texts)), zone_column=None)
    if timing.numbered:
        raise Refusal(
            where,
            f"The column {quoted(layout.names[timing.zone_column])} holds "
            f"{headers.listed(sorted(texts))}, which does not say how the hours are numbered.",
            "Give --timezone: a zone like America/Los_Angeles, or one like UTC-08:00.",
        )
    return timing


def _series(cells: pl.DataFrame, layout: Layout, place: Callable[[int], str]) -> pl.Series:
    """The series of each cell: its name, with the suffix of its channel."""
    given = [value.series for value in layout.values]
    if layout.series_column is not None:
        written = Distinct(cells[str(layout.series_column)])
        names = list(map(as_name, written.texts))
    if given[0] is None:
        for position, name in enumerate(names):
            try:
                check_series_name(name, "")
            except Refusal:
                row = written.first_row([other == position for other in range(len(names))])
                check_series_name(name, place(row or 0))
        series = written.spread(pl.Series(names, dtype=pl.Categorical))
    else:
        if layout.series_column is not None and layout.series_column not in layout.filters:
            _check_one_series(names, layout.names[layout.series_column], place(0))
        for name in set(filter(None, given)):
            check_series_name(name, place(0))
        series = pl.Series(given, dtype=pl.Categorical).gather(cells[_VALUE])
    suffixes = _suffixes(cells, layout)
    # A name that the user gives to a file's only channel stands as given.
    if suffixes is None or (given[0] is not None and suffixes.n_unique() == 1):
        return series
    return (series.cast(pl.String) + suffixes).cast(pl.Categorical)


def _check_one_series(names: list[str], header: str, where: str) -> None:
    distinct = sorted(set(filter(None, names)))
    if len(distinct) > 1:
        raise Refusal(
            where,
            f"--series would merge the series of the column {quoted(header)}: "
            f"{headers.listed(distinct)}.",
            f"Leave it out, or choose one with --where {quoted(f'{header}={distinct[0]}')}.",
        )


def _suffixes(cells: pl.DataFrame, layout: Layout) -> pl.Series | None:
    by_column = [value.suffix for value in layout.values]
    if any(by_column):
        return pl.Series(by_column).gather(cells[_VALUE])
    if layout.direction_column is None:
        return None
    written = Distinct(cells[str(layout.direction_column)])
    letters = {"d": "delivered", "r": "received"}
    directions = (letters.get(t.lower()) or headers.direction_of(t) for t in written.texts)
    by_text = [headers.SUFFIX_BY_DIRECTION[direction or "delivered"] for direction in directions]
    return written.spread(by_text) if any(by_text) else None


def _units(cells: pl.DataFrame, layout: Layout, place: Callable[[int], str]) -> pl.Series | pl.Expr:
    if layout.unit_column is None:
        units = [value.unit for value in layout.values]
        if len(set(units)) == 1:
            return pl.lit(units[0], UNIT)
        return pl.Series(units, dtype=UNIT).gather(cells[_VALUE])
    written = Distinct(cells[str(layout.unit_column)])
    per_row = written.spread(pl.Series(list(map(headers.unit_of, written.texts)), dtype=UNIT))
    for row in (per_row.is_null() & cells["number"].is_not_null()).arg_true().head(1):
        header = layout.names[layout.unit_column]
        raise Refusal(
            place(row),
            f"{quoted(written.spread(written.texts)[row])} is not one of the units "
            f"{', '.join(UNITS)}.",
            f"Correct it, or keep the rows of one unit with --where '{header}=kWh'.",
        )
    return per_row
