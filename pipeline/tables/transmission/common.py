"""Cells and checks that several transmission tables share."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from datetime import datetime, time
from fractions import Fraction
from itertools import pairwise
from typing import Annotated, TypeVar

from pydantic import AfterValidator

from pipeline.errors import Refusal
from pipeline.periods import PACIFIC
from pipeline.tables.cells import Amount
from pipeline.tables.rows import SpanRow

S = TypeVar("S", bound=SpanRow)


def _check_size(amount: Fraction) -> Fraction:
    if amount < 0:
        raise ValueError("This is negative. Give 0 or more.")
    return amount


def _check_megawatts(mw: Fraction) -> Fraction:
    if mw >= 10**6:
        raise ValueError("This is a million MW or more. Check that it is not in kW.")
    return mw


def _check_pct(pct: Fraction) -> Fraction:
    if pct > 100 or (pct * 10**4).denominator != 1:
        raise ValueError("Give a percentage from 0 to 100, to at most 4 places.")
    return pct


Size = Annotated[Amount, AfterValidator(_check_size)]
Megawatts = Annotated[Size, AfterValidator(_check_megawatts)]
Pct = Annotated[Size, AfterValidator(_check_pct)]


def is_midnight(instant: datetime) -> bool:
    return instant.astimezone(PACIFIC).time() == time()


def on_multiples(row: SpanRow, minutes: int) -> bool:
    return not any(end.minute % minutes or end.second for end in (row.start, row.stop))


def refuse_overlaps(rows: Iterable[S], key: Callable[[S], Hashable]) -> None:
    alike = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.start):
        alike[key(row)].append(row)
    for first, second in (pair for listed in alike.values() for pair in pairwise(listed)):
        if second.start < first.stop:
            raise Refusal(second.where, f"This overlaps {first.where}.", "Shorten or remove one.")
