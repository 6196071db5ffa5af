"""Dated terms: a figure that may differ by fiscal year, month and diurnal period."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from pydantic_core import core_schema

from pipeline.errors import Refusal, suggest
from pipeline.periods import MONTH_KEYS, Month, Period

_FISCAL_YEAR_KEY = re.compile(r"fy[0-9]{4}")
_YEAR_MONTH_KEY = re.compile(r"[0-9]{4}-(0[1-9]|1[0-2])")
_PERIOD_KEYS = ("hlh", "llh")
# The ledger's columns hold 19 whole digits, and a term is often multiplied by hours.
_LARGEST = 10**13
_MOST_PLACES = 20

Entries: TypeAlias = "Fraction | Mapping[str, Entries]"


@dataclass(frozen=True)
class Where:
    """A key in a TOML file."""

    file: str
    key: str = ""

    def __truediv__(self, part: str | int) -> "Where":
        if isinstance(part, int):
            return Where(self.file, f"{self.key}[{part + 1}]")
        return Where(self.file, f"{self.key}.{part}" if self.key else part)

    def __str__(self) -> str:
        return f"{self.file}, key {self.key}" if self.key else self.file


@dataclass(frozen=True)
class Term:
    """A figure to be read for a month. Reading one that was not given is refused, never zero."""

    # The first layer with an entry answers; a rate book lies on top of the one it extends.
    layers: tuple[Entries, ...] = ()
    where: Where = Where("")

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> core_schema.CoreSchema:
        """`TermRule` does the parsing. Pydantic would recurse without end into `Entries`."""
        return core_schema.is_instance_schema(cls)

    @property
    def given(self) -> bool:
        return bool(self.layers)

    def located(self, where: Where) -> "Term":
        return Term(self.layers, where)

    def covers(self, month: Month, period: Period | None = None) -> bool:
        return self._find(month, period) is not None

    def at(self, month: Month, period: Period | None = None) -> Fraction:
        if (value := self._find(month, period)) is not None:
            return value
        if not self.layers:
            raise Refusal(self.where, f"This term is needed to bill {month}.", "Add it.")
        raise Refusal(
            self.where,
            f"There is no entry for {month}{f' {period}' if period else ''}.",
            f"Add one that covers it, such as {_missing_key(self.layers[0], month)}.",
        )

    def or_zero(self, month: Month, period: Period | None = None) -> Fraction:
        """For an option: left out it is not taken, but once given it must cover the month."""
        return self.at(month, period) if self.layers else Fraction(0)

    def _find(self, month: Month, period: Period | None) -> Fraction | None:
        keys = _keys(month, period)
        for layer in self.layers:
            if (value := _look_up(layer, keys)) is not None:
                return value
        return None


NOT_GIVEN = Term()


class Varies(Enum):
    """The finest keys that a term takes."""

    BY_FISCAL_YEAR = 1
    BY_MONTH = 2
    BY_PERIOD = 3


@dataclass(frozen=True)
class Overlay:
    """A table of entries as written, over the value it falls back on."""

    top: object
    under: object


class BadEntry(ValueError):
    """A fault at `path` below the value being checked."""

    def __init__(self, path: tuple[str, ...], message: str) -> None:
        super().__init__(message)
        self.path = path


@dataclass(frozen=True)
class TermRule:
    """What a term may hold."""

    varies: Varies
    least: int | None = 0
    most: int | None = None

    def parse(self, written: object) -> Term:
        if isinstance(written, Overlay):
            return Term(self.parse(written.top).layers + self.parse(written.under).layers)
        return Term((self._entries(written, ()),))

    def _entries(self, written: object, path: tuple[str, ...]) -> Entries:
        if not isinstance(written, Mapping):
            return self._figure(written, path)
        if not written:
            raise BadEntry(path, "The table is empty. Give a number, or entries by date.")
        for key in written:
            self._check_key(key, path)
        if len({key in _PERIOD_KEYS for key in written}) > 1:
            raise BadEntry(
                path,
                "One table cannot mix hlh and llh with time keys. "
                "Nest them, like oct = { hlh = 2, llh = 1 }.",
            )
        return {key: self._entries(value, (*path, key)) for key, value in written.items()}

    def _figure(self, written: object, path: tuple[str, ...]) -> Fraction:
        value = exact_number(written, path)
        if self.least is not None and value < self.least:
            raise BadEntry(path, f"{written} is too low. Give {self.least} or more.")
        if self.most is not None and value > self.most:
            raise BadEntry(path, f"{written} is too high. Give {self.most} or less.")
        return value

    def _check_key(self, key: str, path: tuple[str, ...]) -> None:
        varies = _varies(key)
        if varies is None:
            raise BadEntry((*path, key), f"Unknown key. {_suggest_key(key)}")
        if varies.value > self.varies.value:
            raise BadEntry(
                (*path, key),
                "This term is set for a whole fiscal year. Give a number, or keys like fy2014."
                if self.varies is Varies.BY_FISCAL_YEAR
                else "This term does not differ between HLH and LLH. Give one number.",
            )
        if any(_excludes(outer, key) for outer in path):
            raise BadEntry(
                (*path, key), "No month fits both this key and those around it. Move it."
            )


def exact_number(written: object, path: tuple[str, ...] = ()) -> Fraction:
    if isinstance(written, bool) or not isinstance(written, int | Decimal):
        raise BadEntry(
            path,
            f"{written!r} is not a number. Write digits only, without quotes, commas or units.",
        )
    number = Decimal(written)
    if not number.is_finite() or number.copy_abs() >= _LARGEST:
        raise BadEntry(path, f"{written} is out of range. Check the figure and its unit.")
    if -int(number.as_tuple().exponent) > _MOST_PLACES:
        raise BadEntry(path, f"{written} has too many places. Give at most {_MOST_PLACES}.")
    return Fraction(number)


def is_dated(written: object) -> bool:
    """Whether a value as written is a term's table of entries, not a table of further keys."""
    return isinstance(written, Mapping) and any(_varies(key) for key in written)


def _varies(key: str) -> Varies | None:
    if _FISCAL_YEAR_KEY.fullmatch(key):
        return Varies.BY_FISCAL_YEAR
    if key in MONTH_KEYS or _YEAR_MONTH_KEY.fullmatch(key):
        return Varies.BY_MONTH
    return Varies.BY_PERIOD if key in _PERIOD_KEYS else None


def _excludes(outer: str, inner: str) -> bool:
    """Whether an entry under both keys could never be read, like fy2014."2014-10"."""
    for key, other in (outer, inner), (inner, outer):
        if _YEAR_MONTH_KEY.fullmatch(key) and other not in _PERIOD_KEYS:
            month = Month(int(key[:4]), int(key[5:]))
            return other not in (key, f"fy{month.fiscal_year}", month.key)
    return outer != inner and _varies(outer) is _varies(inner)


def _suggest_key(key: str) -> str:
    if year := re.fullmatch(r"(?:fy)?[ _-]?(?:20)?([0-9]{2})", key, re.IGNORECASE):
        return f"Did you mean 'fy20{year[1]}'?"
    if key[:3].lower() in MONTH_KEYS:
        return f"Did you mean '{key[:3].lower()}'?"
    hint = suggest(key, MONTH_KEYS + _PERIOD_KEYS)
    return hint if hint.endswith("?") else 'Use keys like fy2014, oct, "2014-05", hlh and llh.'


@lru_cache(maxsize=4096)
def _keys(month: Month, period: Period | None) -> tuple[str, ...]:
    """The most specific first."""
    of_time = str(month), f"fy{month.fiscal_year}", month.key
    return (*of_time, period.lower()) if period else of_time


def _look_up(entries: Entries, keys: tuple[str, ...]) -> Fraction | None:
    """Follow the most specific key that leads to a figure."""
    if isinstance(entries, Fraction):
        return entries
    for key in keys:
        if key in entries and (value := _look_up(entries[key], keys)) is not None:
            return value
    return None


def _missing_key(entries: Entries, month: Month) -> str:
    fiscal_year = f"fy{month.fiscal_year}"
    keys = () if isinstance(entries, Fraction) else entries.keys()
    by_year = all(map(_FISCAL_YEAR_KEY.fullmatch, keys))
    return fiscal_year if by_year and fiscal_year not in keys else month.key
