"""The rows under a header that are readings: not filtered out, empty, totals or footers."""

import re

import polars as pl

from pipeline import dates
from pipeline.errors import Refusal, quoted
from pipeline.ingest.grid import ROW, Distinct, Grid, Wanted, repeating
from pipeline.ingest.headers import TIME_ROLES, key, listed, role_of
from pipeline.ingest.layout import Layout
from pipeline.ingest.numbers import is_number

# Written for both Python's and Polars' regular expressions.
SUMMARY = (
    r"(?i)^(?:(?:grand|sub|daily|monthly)[- ]?)?"
    r"(?:totals?|sum|average|avg|mean|min|minimum|max|maximum|peak|count)(?:$|[\s:(])"
)


def read_body(
    grid: Grid, layout: Layout, date_format: str | None
) -> tuple[pl.DataFrame, list[str]]:
    """The readings' rows, and a note on any others that held a number."""
    wanted: Wanted = {index: repeating() for index in layout.label_columns}
    wanted |= {value.index: pl.String() for value in layout.values}
    if len(wanted) < len(layout.label_columns) + len({value.index for value in layout.values}):
        problem = "One column is given both as the values and as their time, series or filter."
        raise Refusal(grid.name, problem, "Check the flags.")
    body = grid.body(layout.header, wanted, len(layout.values))
    is_reading = _has_stamp(body, layout, date_format)
    if not is_reading.all():
        _check_later_headers(body, is_reading, grid, layout)
    for index, texts in layout.filters.items():
        wanted_rows = _matches(body, index, texts, grid.name, layout.names[index])
        body, is_reading = body.filter(wanted_rows), is_reading.filter(wanted_rows)
    if is_reading.all():
        return body, []
    readings = body.filter(is_reading)
    skipped = _check_skipped(body.filter(~is_reading), readings, grid, layout)
    if not skipped:
        return readings, []
    rows = ", ".join(map(str, skipped[:5])) + (", …" if len(skipped) > 5 else "")
    return readings, [f"Skipped as totals or footers: row{'s' * (len(skipped) > 1)} {rows}."]


def _matches(body: pl.DataFrame, index: int, texts: list[str], where: str, name: str) -> pl.Series:
    column = Distinct(body[str(index)])
    folded = [text.casefold() for text in column.texts]
    wanted = {text.casefold() for text in texts}
    if not wanted & set(folded):
        raise Refusal(
            where,
            f"No row has {listed(texts)} in the column {quoted(name)}.",
            f"Check --where. The column holds {listed(sorted(column.texts)) or 'nothing'}.",
        )
    return column.spread([text in wanted for text in folded])


def _has_stamp(body: pl.DataFrame, layout: Layout, date_format: str | None) -> pl.Series:
    when = layout.timing.when
    days = Distinct(body[str(when.day)])
    meant = days.texts.str.contains(dates.MEANT_AS_DATE)
    if date_format:
        meant |= days.texts.str.contains(r"^\S*[0-9]{2}\S*[0-9]")
    has_stamp = days.spread(meant)
    if when.clock is not None:
        clocks = Distinct(body[str(when.clock)])
        has_stamp &= ~clocks.spread(clocks.texts.str.contains(SUMMARY))
    return has_stamp


def _check_later_headers(
    body: pl.DataFrame, is_reading: pl.Series, grid: Grid, layout: Layout
) -> None:
    """Files joined end to end repeat their header. Under another one, units or columns differ."""
    last_row = body[ROW].filter(is_reading).last() or 0
    texts = pl.exclude(ROW)
    others = body.filter(~is_reading, pl.col(ROW) < last_row).drop_nulls()
    for row in others.unique(texts, keep="first", maintain_order=True).iter_rows(named=True):
        number = row.pop(ROW)
        if not any(role_of(text) in TIME_ROLES for text in row.values()):
            continue
        for index, text in row.items():
            if key(text) != key(first := layout.names[int(index)]):
                problem = f"A second header has {quoted(text)} where the first has {quoted(first)}."
                raise Refusal(grid.at(number), problem, "Save each table as a file of its own.")


def _check_skipped(
    others: pl.DataFrame, readings: pl.DataFrame, grid: Grid, layout: Layout
) -> list[int]:
    """A row with a number and no stamp is a total or a footer, or else a reading gone wrong."""
    values = [str(value.index) for value in layout.values]
    labels = [str(index) for index in layout.label_columns]
    day = layout.timing.when.day
    series = None if layout.series_column is None else str(layout.series_column)
    known = set(Distinct(readings[series]).texts) if series else set()
    last_row = readings[ROW][-1] if readings.height else None
    with_digits = others.filter(pl.any_horizontal(pl.col(set(values)).str.contains("[0-9]")))
    skipped = []
    for row in with_digits.iter_rows(named=True):
        texts = {name: (row[name] or "").strip() for name in labels + values}
        is_header = all(key(texts[name]) == key(layout.names[int(name)]) for name in values)
        if is_header or not any(is_number(texts[name]) for name in values):
            continue
        stamp = texts[str(day)]
        is_total = any(re.match(SUMMARY, texts[name]) for name in labels)
        is_footer = (
            last_row is not None
            and row[ROW] > last_row
            and not any(re.search(r"\d|###", texts[str(i)]) for i in layout.timing.stamp_columns)
            and not (series and texts[series] in known)
        )
        if not is_total and not is_footer:
            problem = dates.not_a_date(stamp, ", or give --date-format")
            raise Refusal(grid.at(row[ROW], layout.names[day]), problem)
        skipped.append(row[ROW])
    return skipped
