"""BPA's calendar: months, fiscal years, and Heavy and Light Load Hours.

Instants are UTC datetimes everywhere. Pacific time only classifies and displays them.
"""

import re
from calendar import MONDAY, SUNDAY, THURSDAY
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from enum import StrEnum
from functools import cache, cached_property, lru_cache
from importlib.resources import files
from typing import Generic, TypeVar
from zoneinfo import ZoneInfo

T = TypeVar("T")

PACIFIC_NAME = "America/Los_Angeles"
# From the tzdata package, so that the host's own zone files cannot move an hour.
with files("tzdata.zoneinfo").joinpath(PACIFIC_NAME).open("rb") as _zone_file:
    PACIFIC = ZoneInfo.from_file(_zone_file, key=PACIFIC_NAME)

HOUR = timedelta(hours=1)
MINUTE = timedelta(minutes=1)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Spelled out because calendar.month_name follows the locale.
MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
MONTH_KEYS = tuple(name[:3].lower() for name in MONTH_NAMES)


class Period(StrEnum):
    HLH = "HLH"
    LLH = "LLH"


@dataclass(frozen=True)
class Diurnal(Generic[T]):
    """One value for Heavy Load Hours and one for Light Load Hours."""

    hlh: T
    llh: T

    def __getitem__(self, period: Period) -> T:
        return self.hlh if period is Period.HLH else self.llh


def by_period(value_of: Callable[[Period], T]) -> Diurnal[T]:
    return Diurnal(value_of(Period.HLH), value_of(Period.LLH))


@dataclass(frozen=True, order=True)
class Month:
    """A calendar month in Pacific prevailing time."""

    year: int
    number: int

    @classmethod
    def parse(cls, text: str) -> "Month":
        match = re.fullmatch(r"([0-9]{4})-(0[1-9]|1[0-2])", text.strip())
        # Pacific time had no whole-hour offset before the 1880s, and datetime ends with 9999.
        if not match or not 1900 <= int(match[1]) <= 9998:
            raise ValueError(f"'{text}' is not a month. Write it like 2014-05.")
        return _month(int(match[1]), int(match[2]))

    @classmethod
    def of(cls, moment: date) -> "Month":
        """The month of a date, or of an instant as seen in Pacific time."""
        if isinstance(moment, datetime):
            moment = moment.astimezone(PACIFIC)
        return _month(moment.year, moment.month)

    def __hash__(self) -> int:
        return self.year * 12 + self.number

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02}"

    def __add__(self, months: int) -> "Month":
        year, index = divmod(self.year * 12 + self.number - 1 + months, 12)
        return _month(year, index + 1)

    def __sub__(self, months: int) -> "Month":
        return self + -months

    def through(self, last: "Month") -> list["Month"]:
        count = (last.year - self.year) * 12 + last.number - self.number + 1
        return [self + step for step in range(count)]

    @property
    def name(self) -> str:
        return f"{MONTH_NAMES[self.number - 1]} {self.year}"

    @property
    def key(self) -> str:
        return MONTH_KEYS[self.number - 1]

    @property
    def fiscal_year(self) -> int:
        return self.year + 1 if self.number >= 10 else self.year

    @cached_property
    def first_day(self) -> date:
        return date(self.year, self.number, 1)

    @cached_property
    def start(self) -> datetime:
        return datetime(self.year, self.number, 1, tzinfo=PACIFIC).astimezone(UTC)

    @property
    def stop(self) -> datetime:
        return (self + 1).start

    @cached_property
    def hours(self) -> Diurnal[int]:
        return _count_hours(self)

    @property
    def total_hours(self) -> int:
        return self.hours.hlh + self.hours.llh

    def hour_starts(self) -> list[datetime]:
        start = self.start
        return [start + index * HOUR for index in range((self.stop - start) // HOUR)]


# One object for a month, so that what it has worked out is kept.
_month = lru_cache(maxsize=4096)(Month)


def fiscal_months(fiscal_year: int) -> list[Month]:
    return Month(fiscal_year - 1, 10).through(Month(fiscal_year, 9))


@cache
def nerc_holidays(year: int) -> frozenset[date]:
    """The six holidays of Power GRSP III.B.16. One on a Sunday moves; one on a Saturday stays."""
    fixed = date(year, 1, 1), date(year, 7, 4), date(year, 12, 25)
    memorial_day = _first(MONDAY, on_or_after=date(year, 5, 25))
    labor_day = _first(MONDAY, on_or_after=date(year, 9, 1))
    thanksgiving = _first(THURSDAY, on_or_after=date(year, 11, 22))
    observed = (day + timedelta(days=1) if day.weekday() == SUNDAY else day for day in fixed)
    return frozenset({*observed, memorial_day, labor_day, thanksgiving})


def is_sunday_or_holiday(day: date) -> bool:
    return day.weekday() == SUNDAY or day in nerc_holidays(day.year)


def period_of(hour_start: datetime) -> Period:
    """HLH is the hours ending 7 a.m. through 10 p.m. (Power GRSP III.B.14)."""
    local = hour_start.astimezone(PACIFIC)
    heavy = 6 <= local.hour < 22 and not is_sunday_or_holiday(local.date())
    return Period.HLH if heavy else Period.LLH


def minute_number(instant: datetime) -> int:
    """Whole minutes since 1970, as the SQL counts them."""
    return (instant - _EPOCH) // MINUTE


def minute_instant(number: int) -> datetime:
    return _EPOCH + number * MINUTE


def hour_number(instant: datetime) -> int:
    return (instant - _EPOCH) // HOUR


@lru_cache(maxsize=16_384)
def hour_instant(number: int) -> datetime:
    return _EPOCH + number * HOUR


def pacific_today() -> date:
    return datetime.now(PACIFIC).date()


def pacific_stamp(instant: datetime) -> str:
    """An instant as tables take it back: with its offset only where the clock repeats."""
    local = instant.astimezone(PACIFIC)
    repeats = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return (local if repeats else local.replace(tzinfo=None)).isoformat(" ", "minutes")


def hour_label(hour_start: datetime) -> str:
    """An hour as BPA names it, by its day and its end: `2013-11-03 HE02 PST`."""
    local = hour_start.astimezone(PACIFIC)
    return f"{local.date()} HE{local.hour + 1:02} {local.tzname()}"


def _first(weekday: int, on_or_after: date) -> date:
    return on_or_after + timedelta(days=(weekday - on_or_after.weekday()) % 7)


@lru_cache(maxsize=1024)
def _count_hours(month: Month) -> Diurnal[int]:
    periods = [period_of(start) for start in month.hour_starts()]
    return by_period(periods.count)
