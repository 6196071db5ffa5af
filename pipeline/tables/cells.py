"""The types of a table's cells. Each takes the cell's text, or a value of its own type."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from pydantic import PlainValidator, ValidationInfo

from pipeline import dates
from pipeline.errors import quoted
from pipeline.periods import PACIFIC, Month
from pipeline.text import as_name

_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "x"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0"), False),
}
# Excel shows the month 2014-05 as May-14, and saves that to CSV.
_MONTH_FORMS = (
    r"(?P<year>\d{4})[-/. ]?(?P<month>\d\d?|[a-z]+)",
    r"(?P<month>\d\d?)[-/.](?P<year>\d{4})",
    r"(?P<month>[a-z]+)[-/.,' ]*(?P<year>\d{4}|\d\d)",
)


@dataclass(frozen=True)
class DateOrder:
    """The context of validation: what the table's dates show of their order."""

    day_first: bool | None = None


class IsAmount:
    """Marks the columns whose numbers the table reads as a whole, before each cell."""


class IsDate:
    """Marks the columns that decide the table's date order."""


def _text(cell: object) -> str:
    return as_name(str(cell))


def _amount(cell: object) -> Fraction:
    if isinstance(cell, bool) or not isinstance(cell, str | int | Decimal | Fraction):
        raise ValueError(f"{quoted(cell)} is not an exact number.")
    amount = Fraction(cell)
    if abs(amount) >= 10**15:
        raise ValueError(f"{quoted(cell)} is too large. Correct it.")
    return amount


def _stamp(cell: object, info: ValidationInfo) -> tuple[date, dates.Clock]:
    parts = dates.split_stamp(str(cell))
    if parts is None:
        raise ValueError(dates.not_a_date(str(cell)))
    order = info.context if isinstance(info.context, DateOrder) else DateOrder()
    day = dates.parse_day(parts[0], order.day_first)
    if not 1900 <= day.year <= 9998:
        raise ValueError(f"{quoted(cell)} is outside the years 1900 to 9998. Correct it.")
    return day, dates.parse_clock(parts[1])


def _instant(cell: object, info: ValidationInfo) -> datetime:
    day, clock = _stamp(cell, info)
    wall = datetime.combine(day, time()) + timedelta(seconds=clock.seconds)
    if clock.offset_seconds is not None:
        return wall.replace(tzinfo=UTC) - timedelta(seconds=clock.offset_seconds)
    first, second = (wall.replace(tzinfo=PACIFIC, fold=fold) for fold in (0, 1))
    if first.astimezone(UTC) > second.astimezone(UTC):
        raise ValueError(
            f"{wall:%Y-%m-%d %H:%M} does not exist in Pacific time: the clock skips that hour. "
            f"Write {wall + timedelta(hours=1):%Y-%m-%d %H:%M} for the same moment."
        )
    if first.astimezone(UTC) < second.astimezone(UTC):
        raise ValueError(
            f"{wall:%Y-%m-%d %H:%M} happens twice in Pacific time. Write "
            f"{first.isoformat(' ', 'minutes')} for the first or "
            f"{second.isoformat(' ', 'minutes')} for the second."
        )
    return first.astimezone(UTC)


def _day(cell: object, info: ValidationInfo) -> date:
    day, clock = _stamp(cell, info)
    if clock.seconds:
        raise ValueError(f"{quoted(cell)} has a time of day. Write the date alone, like {day}.")
    return day


def _month(cell: object, info: ValidationInfo) -> Month:
    text = str(cell).lower()
    fault = ValueError(f"{quoted(cell)} is not a month. Write it like 2014-05.")
    for form in _MONTH_FORMS:
        if found := re.fullmatch(form, text):
            month = found["month"]
            number = int(month) if month.isdigit() else dates.month_number(month) or 0
            try:
                return Month.parse(f"{dates.full_year(found['year'])}-{number:02}")
            except ValueError:
                raise fault from None
    if not dates.split_stamp(text):
        raise fault
    day = _day(cell, info)
    # Any other day may be 1/5/2014 meant as May, or Excel's reading of May-14 as 14 May.
    if day.day != 1:
        raise ValueError(f"{quoted(cell)} is a day, not a month. Write it like 2014-05.")
    return Month.of(day)


def _flag(cell: object) -> bool:
    if str(cell).lower() not in _FLAGS:
        raise ValueError(f"{quoted(cell)} is neither true nor false. Write true or false.")
    return _FLAGS[str(cell).lower()]


Text = Annotated[str, PlainValidator(_text)]
Amount = Annotated[Fraction, PlainValidator(_amount), IsAmount]
Instant = Annotated[datetime, PlainValidator(_instant), IsDate]
Day = Annotated[date, PlainValidator(_day), IsDate]
MonthCell = Annotated[Month, PlainValidator(_month), IsDate]
Flag = Annotated[bool, PlainValidator(_flag)]
