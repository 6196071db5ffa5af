"""Numbers as a bill prints them: `($40,176)`, `1,250.00 CR`, `@ 0.054`, `3*1,000*744 kWh`."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import polars as pl

from pipeline.errors import Refusal, quoted
from pipeline.ingest.grid import Grid
from pipeline.ingest.numbers import plain_numbers

_UNIT = re.compile(
    r"(?i)(?<=[\d)\s])\s*(?:%|usd|each|ea|(?:mills?|\$|¢|cents?)?\s*(?:/|per\b).*|mills?"
    r"|a?[km]wh?(?:-\w+)?)[\s@]*$"
)
_CREDIT = re.compile(r"(?i)\s*\b(?:cr|credit)\.?$|(?<=\d)cr$")
_TIMES = re.compile(r"\s*[*×]\s*|\s+x\s+")
# Excel's accounting format prints zero so.
_DASH = re.compile(r"\$?\s*[-–—]+")
_LARGEST = 10**15


@dataclass(frozen=True)
class Printed:
    value: Fraction
    # Half of its last printed place: how far the true value may lie from it.
    doubt: Fraction

    def times(self, factor: Fraction) -> "Printed":
        return Printed(self.value * factor, self.doubt * abs(factor))

    def may_be(self, value: Fraction) -> bool:
        return abs(self.value - value) <= self.doubt


def read_numbers(cells: Sequence[tuple[str, str]], grid: Grid) -> list[Printed | None]:
    """Each cell comes with its place. Together they decide what commas and points mean."""
    factors = [_factors(text) for text, _ in cells]
    places = [place for (_, place), own in zip(cells, factors, strict=True) for _ in own]
    texts = pl.Series([text for own in factors for text in own], dtype=pl.String)
    remedy = "Write the numbers with a decimal point and no thousands separators."
    try:
        plain = plain_numbers(texts, grid, None, places.__getitem__, remedy)
    except Refusal:
        if grid.separator == ";":
            raise
        plain = plain_numbers(texts, grid, "point", places.__getitem__)
    numbers = iter(plain)
    return [
        _product([next(numbers) for _ in own], text, place)
        for (text, place), own in zip(cells, factors, strict=True)
    ]


def _factors(text: str) -> list[str]:
    if _DASH.fullmatch(text):
        return ["0"]
    bare = _UNIT.sub("", _CREDIT.sub("", text)).lstrip("@ ")
    return _TIMES.split(re.sub(r"(?i)^(usd\s*|us(?=\$))", "", bare))


def _product(factors: Sequence[str | None], text: str, place: str) -> Printed | None:
    numbers = [Decimal(one) for one in factors if one is not None]
    if not numbers:
        return None
    value = math.prod(map(Fraction, numbers), start=Fraction(1))
    if len(numbers) < len(factors) or abs(value) >= _LARGEST:
        raise Refusal(place, f"{quoted(text)} cannot be a figure of a bill.", "Correct it.")
    doubt = Fraction(10) ** min(int(numbers[0].as_tuple().exponent), 0) / 2
    return Printed(-abs(value) if _CREDIT.search(text) else value, doubt)
