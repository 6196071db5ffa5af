"""Dates and times of day as people and meter systems write them, one text at a time."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from pipeline.errors import quoted
from pipeline.periods import MONTH_KEYS, MONTH_NAMES

HOUR_SECONDS = 3600
DAY_SECONDS = 24 * HOUR_SECONDS
EPOCH_DAY = date(1970, 1, 1)
FIRST_YEAR, LAST_YEAR = 1970, 2099

_MONTH = f"(?:{'|'.join(MONTH_KEYS)})[a-z]*"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_NUMERIC_DATE = r"[0-9]{1,4}[-/.]\s?[0-9]{1,2}[-/.]\s?[0-9]{1,4}|[0-9]{8}"
_DAY_MONTH = rf"[0-9]{{1,4}}(?:st|nd|rd|th|\.)?[-/\s]*{_MONTH}[-/.,\s]*[0-9]{{1,4}}"
_MONTH_DAY = rf"{_MONTH}[-/.\s]*[0-9]{{1,2}}(?:st|nd|rd|th)?[-/,\s]+[0-9]{{2,4}}"
# These three are written for both Python's and Polars' regular expressions.
STAMP_PARTS = (
    rf"(?is)^'?{_WEEKDAY}(?P<day>{_NUMERIC_DATE}|{_DAY_MONTH}|{_MONTH_DAY})"
    r"(?:\s+at\s|[\sT,_:])*(?P<clock>.*)$"
)
MEANT_AS_DATE = (
    rf"(?i)^'?{_WEEKDAY}(?:[0-9]{{1,4}}[-/.]\s?[0-9]|[0-9]{{5}}|{_DAY_MONTH}|{_MONTH_DAY})"
)
UNIX_SECONDS = r"^(?:1[0-8]|[3-9])[0-9]{8}$"

_CLOCK = re.compile(
    r"(?:(?P<packed>\d{6}|\d{4})"
    r"|(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?P<part>[.,]\d+)?)?)?)"
    r"\s*(?:(?P<half>[ap])\.?\s?m?\.?(?![a-z]))?\s*(?P<zone>.*)",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([-+])(0?\d|1[0-4])(?::?([0-5]\d))?")
_ZONE_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6,
    "CST": -6, "CDT": -5, "EST": -5, "EDT": -4,
}  # fmt: skip
_REMEDY = "Write it like 2014-05-31 13:00"


@dataclass(frozen=True)
class Clock:
    """Seconds since the day's midnight, up to 24:00, and the offset from UTC if one is written."""

    seconds: int
    offset_seconds: int | None = None


def split_stamp(text: str) -> tuple[str, str] | None:
    """A stamp's date and its time of day, which may be empty."""
    parts = re.match(STAMP_PARTS, text)
    return (parts["day"], parts["clock"]) if parts else None


def parse_clock(text: str) -> Clock:
    if not text:
        return Clock(0)
    fault = ValueError(f"{quoted(text)} is not a time of day. Write it like 13:00 or 1:00 PM.")
    found = _CLOCK.fullmatch(text.replace("\u2212", "-"))
    if not found:
        raise fault
    if packed := found["packed"]:
        hour, minute, second = int(packed[:2]), int(packed[2:4]), int(packed[4:] or 0)
    else:
        hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if half := found["half"]:
        if hour > 12:
            raise fault
        hour = hour % 12 + (12 if half.lower() == "p" else 0)
    # Spreadsheets keep times as floats, and 01:00 comes back as 00:59:59.999.
    rounds_up = (found["part"] or ".0")[1] >= "5"
    seconds = hour * HOUR_SECONDS + minute * 60 + second + rounds_up
    if minute > 59 or second > 59 or seconds > DAY_SECONDS:
        raise fault
    zone = found["zone"].upper().strip("()")
    if not zone:
        return Clock(seconds)
    if zone in _ZONE_HOURS:
        return Clock(seconds, _ZONE_HOURS[zone] * HOUR_SECONDS)
    if not (offset := _OFFSET.fullmatch(zone)):
        raise fault
    size = int(offset[2]) * HOUR_SECONDS + int(offset[3] or 0) * 60
    return Clock(seconds, -size if offset[1] == "-" else size)


def is_clock(text: str) -> bool:
    try:
        parse_clock(text)
    except ValueError:
        return False
    return bool(text)


def spelling(day: str) -> str:
    """Which way a date is written. Only `slashes` and `dots` leave the order open."""
    if re.search("[a-z]", day, re.IGNORECASE):
        return "month names"
    if re.match(r"\d{4}", day):
        return "year first"
    return "dots" if "." in day else "slashes"


def shown_order(days: Iterable[str]) -> bool | None:
    """Whether the day comes first, by the first of these dates that only one order fits."""
    for day in days:
        if spelling(day) in ("slashes", "dots"):
            first, second, _ = map(int, re.findall(r"\d+", day))
            if (first > 12) != (second > 12):
                return first > 12
    return None


def parse_day(text: str, day_first: bool | None = None) -> date:
    """Without an order, slashes are month first and dots are day first."""
    fields = re.findall(r"\d+", text)
    way = spelling(text)
    if way == "month names":
        year, day = fields if len(fields[0]) == 4 else fields[::-1]
        month = str(month_number(re.findall(_MONTH, text, re.IGNORECASE)[0]) or 0)
    elif way == "year first":
        year, month, day = fields if len(fields) == 3 else (text[:4], text[4:6], text[6:])
    elif way == "dots" if day_first is None else day_first:
        day, month, year = fields
    else:
        month, day, year = fields
    if len(year) in (2, 4) and len(day) <= 2:
        with suppress(ValueError):
            return date(full_year(year), int(month), int(day))
    order = ""
    if day_first is not None and way in ("slashes", "dots"):
        order = f" with the {'day' if day_first else 'month'} first, as the file's dates show"
    raise ValueError(f"{quoted(text)} is not a date{order}. Write it like 2014-05-31.")


def check_year(day: date, text: str) -> date:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        years = f"{FIRST_YEAR} to {LAST_YEAR}"
        raise ValueError(f"{quoted(text)} is outside the years {years}. Correct it.")
    return day


def full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 70 else 1900)


def month_number(word: str) -> int | None:
    for number, name in enumerate(MONTH_NAMES, 1):
        if len(word) >= 3 and name.lower().startswith(word.lower()):
            return number
    return None


def not_a_date(text: str, other_remedy: str = "") -> str:
    if not text:
        return "A date is missing here. Fill it in on every row."
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return f"{quoted(text)} is a spreadsheet's day number. Format the column as dates."
    if other_remedy and re.match(UNIX_SECONDS, text):
        return f"{quoted(text)} is not a date. For Unix seconds, give --date-format %s."
    return f"{quoted(text)} is not a date. {_REMEDY}{other_remedy}."
