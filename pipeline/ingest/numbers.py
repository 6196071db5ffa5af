"""Numbers as they are printed, to exact values. No float is involved."""

import re
from collections.abc import Callable
from fractions import Fraction

import polars as pl

from pipeline.errors import Refusal, quoted
from pipeline.ingest.grid import Grid
from pipeline.lake import VALUE
from pipeline.money import round_half_away

MISSING_MARKERS = (
    "", "-", "--", "---", "–", "—", "?", ".", "#n/a", "n/a", "n.a.", "na", "nan", "null", "\\n",
    "none", "missing", "empty", "blank", "no data", "nodata", "not available", "<na>", "(null)",
)  # fmt: skip
MILLIONTHS = 10**6
# What the lake's DECIMAL(18, 6) cannot hold.
TOO_LARGE_MILLIONTHS = 10**18

_PLACES = 18
# A number that Polars casts to DECIMAL(38, 18) without loss, and that any unit's factor fits.
_SHORT = r"^-?[0-9]{1,12}(?:\.[0-9]{1,18})?$"
# What most files hold. In millionths, and times the largest factor of 60,000, it fits 64 bits.
_ORDINARY = r"^-?[0-9]{1,8}(?:\.[0-9]{1,6})?$"
_GROUPING = r"[ \u00a0\u202f\u2009'’]"
_SHOWS_POINT = r"\.[0-9]{1,2}$|\.[0-9]{4}|(?:[0-9]{4}|^-?0?)\.[0-9]|,[0-9]{3}[.,]|\.[0-9]+e"
_SHOWS_COMMA = r",[0-9]{1,2}$|,[0-9]{4}|(?:[0-9]{4}|^-?0?),[0-9]|\.[0-9]{3}[.,]|,[0-9]+e"
_EUROPEAN_CELL = re.compile(r"-?[\d.]+,(\d\d?|\d{4,})|\d\d?\.\d\d?\.\d{2,4}( .*)?")
_MARKS = {"point": (r"\.", ","), "comma": (",", r"\.")}


def exact_numbers(
    cells: pl.Series, grid: Grid, decimal: str | None, place: Callable[[int], str]
) -> pl.Series:
    """As `plain_numbers`, but a column of ordinary numbers becomes integer millionths."""
    if decimal == "point" or (decimal is None and not _points_may_group(grid)):
        cell = pl.first()
        others = _evaluate(cells, cell.filter(~cell.str.contains(_ORDINARY)))
        if others.str.strip_chars().str.to_lowercase().is_in(MISSING_MARKERS).all():
            number = cell if others.is_empty() else pl.when(cell.str.contains("[0-9]")).then(cell)
            return _evaluate(cells, number.cast(VALUE).to_physical().cast(pl.Int64))
    return plain_numbers(cells, grid, decimal, place)


def plain_numbers(
    cells: pl.Series,
    grid: Grid,
    decimal: str | None,
    place: Callable[[int], str],
    undecided_remedy: str = "Give --decimal point or --decimal comma.",
) -> pl.Series:
    """A column of cells as texts like -1234.5, with null for what is missing.

    The column as a whole decides what its commas and points mean.
    """
    cell = pl.first()
    is_short = _evaluate(cells, cell.str.contains(_SHORT).fill_null(True))
    if decimal == "comma" and grid.separator is None:
        # A sheet's real numbers come with a point, whatever the mark of those it holds as text.
        if not cells.str.contains(",").any():
            decimal = "point"
        elif (index := _first(cells.str.contains(r"^[^,.]*[0-9]\.[^,.]*$"))) is not None:
            problem = f"{quoted(cells[index])} stands among numbers kept as text with a comma."
            raise Refusal(place(index), problem, "Convert the whole column to numbers.")
    in_doubt = decimal == "comma" or (decimal is None and _points_may_group(grid))
    if is_short.all() and not in_doubt:
        return cells
    is_bare = _evaluate(cells, cell.str.contains(r"^-?[0-9][0-9.,]*$").all()).item()
    signed = cells if is_bare else _evaluate(cells, _signed(cell))
    if decimal is None:
        decimal = _decimal_mark(signed, cells, grid, place, undecided_remedy)
    plain = _evaluate(signed, _plain(cell, decimal))
    if (index := _first(plain.is_null() & signed.is_not_null())) is not None:
        mark = f" with a decimal {decimal}" if re.search("[.,]", cells[index]) else ""
        problem = f"{quoted(cells[index])} is not a number{mark}."
        raise Refusal(place(index), problem, "Correct it, or leave it empty if it is missing.")
    return plain


def as_text(numbers: pl.Series) -> pl.Series:
    """Either kind of column from `exact_numbers`, as plain text."""
    if numbers.dtype == pl.String:
        return numbers
    six_places = numbers.cast(pl.Int128).reinterpret(dtype=VALUE).cast(pl.String)
    return six_places.str.replace(r"\.?0{1,6}$", "")


def is_number(text: str) -> bool:
    """Whether a cell could be a number, under either decimal mark."""
    return bool(re.fullmatch(r"[-+−($ ]*[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?[-)$ ]*", text))


def is_missing(text: str) -> bool:
    return text.strip().lower() in MISSING_MARKERS


def scaled_millionths(frame: pl.DataFrame, number: str, times: pl.Expr, over: pl.Expr) -> pl.Series:
    """number × times ÷ over in millionths, half away from zero. Too large a one is clipped."""
    text = pl.col(number)
    if frame[number].dtype == pl.Int64:
        whole = text * times
        rounded = whole.sign() * ((whole.abs() + over // 2) // over)
        is_whole = frame.select((over == 1).all()).item()
        return frame.lazy().select(whole if is_whole else rounded).collect().to_series()
    units = text.cast(pl.Decimal(38, _PLACES), strict=False).to_physical() * times.cast(pl.Int128)
    divisor = over.cast(pl.Int128) * (10**_PLACES // MILLIONTHS)
    size = (units.abs() + divisor // 2) // divisor
    size = size.cast(pl.Int64, strict=False).fill_null(TOO_LARGE_MILLIONTHS)
    short = text.str.contains(_SHORT)
    scaled = pl.when(short).then(pl.when(units < 0).then(-size).otherwise(size))
    result = frame.lazy().select(scaled).collect().to_series()
    if result.null_count() == frame[number].null_count():
        return result
    indexes = (result.is_null() & frame[number].is_not_null()).arg_true()
    long = frame[indexes].select(text, times.alias("times"), over.alias("over"))
    exact = (Fraction(written) * by / per for written, by, per in long.iter_rows())
    clipped = (min(max(value * MILLIONTHS, -(10**18)), 10**18) for value in exact)
    return result.scatter(indexes, [int(round_half_away(value, 0)) for value in clipped])


def _signed(cell: pl.Expr) -> pl.Expr:
    """Without spaces, currency and grouping by spaces, and with any minus in front."""
    text = cell.str.strip_chars().str.to_lowercase()
    signed = (
        text.str.replace(r"^'|^\+", "")
        .str.replace(r"[−–]", "-")
        .str.replace(r"^([-(]?)\s*\$\s*|\s*\$$", "${1}")
        .str.replace(r"^\(\s*([^-()]+?)\s*\)$|^([^-()]+)-$", "-${1}${2}")
        .str.replace_all(rf"{_GROUPING}([0-9]{{3}})\b", "${1}")
    )
    return pl.when(~text.str.strip_chars("$ ").is_in(MISSING_MARKERS)).then(signed)


def _plain(signed: pl.Expr, decimal: str) -> pl.Expr:
    mark, group = _MARKS[decimal]
    whole = rf"(?:[0-9]{{1,40}}|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}}){{1,12}})"
    number = rf"^-?(?:{whole}(?:{mark}[0-9]{{0,80}})?|{mark}[0-9]{{1,80}})(?:e[-+]?[0-9]{{1,3}})?$"
    plain = signed.str.replace_all(group, "").str.replace(",", ".", literal=True)
    return pl.when(signed.str.contains(number)).then(plain)


def _decimal_mark(
    signed: pl.Series, cells: pl.Series, grid: Grid, place: Callable[[int], str], remedy: str
) -> str:
    def first(pattern: str) -> int | None:
        numeric = pl.first().str.contains(r"^[-0-9.,]*[0-9][.,]?(?:e[-+]?[0-9]+)?$")
        return _first(_evaluate(signed, numeric & pl.first().str.contains(pattern)))

    point, comma = first(_SHOWS_POINT), first(_SHOWS_COMMA)
    if point is None and grid.separator == ",":
        point = first(r"^-?[1-9][0-9]{0,2},[0-9]{3}$")
    elif point is None and grid.separator is None:
        point = first(r"^[^,]*\.[^,]*$")
    if point is not None and comma is not None:
        raise Refusal(
            place(comma),
            f"{quoted(cells[comma])} has a decimal comma, but {quoted(cells[point])} "
            f"({place(point).removeprefix(grid.name + ', ')}) reads with a decimal point.",
            f"Correct one of them. {remedy}",
        )
    if comma is not None:
        return "comma"
    if point is None and (doubt := first("[.,]" if _points_may_group(grid) else ",")) is not None:
        problem = f"{quoted(cells[doubt])} could hold a decimal mark or a thousands separator."
        raise Refusal(place(doubt), f"{problem} No other value shows which.", remedy)
    return "point"


def _points_may_group(grid: Grid) -> bool:
    """Whether the file comes from a locale in which 1.234 is over a thousand."""
    if grid.separator in (",", None):
        return False
    cells = (cell for row in grid.head for cell in row)
    return grid.separator == ";" or any(_EUROPEAN_CELL.fullmatch(cell) for cell in cells)


def _evaluate(column: pl.Series, expression: pl.Expr) -> pl.Series:
    """Through the lazy engine, which spreads one column's work over the cores."""
    return column.to_frame().lazy().select(expression).collect().to_series()


def _first(flags: pl.Series) -> int | None:
    return flags.arg_true()[0] if flags.any() else None
