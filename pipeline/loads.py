"""What a charge asks of the readings (a `Load`), and the answer (its `Usage`)."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from fractions import Fraction
from typing import TypeAlias

from pipeline.periods import Diurnal, Month, by_period

# DuckDB multiplies readings by a factor exactly, within this many places.
FACTOR_PLACES = 12


class Role(StrEnum):
    """What a series stands for, which decides how it is validated."""

    LOAD = "load"  # gaps are estimated; negative readings and spikes hold the bill
    GENERATION = "generation"  # gaps are estimated
    SCHEDULE = "schedule"  # any gap holds the bill
    PRICE = "price"  # likewise, and it is in $/MWh

    @property
    def is_meter(self) -> bool:
        return self in (Role.LOAD, Role.GENERATION)


@dataclass(frozen=True)
class Part:
    series: str
    factor: Fraction = Fraction(1)
    role: Role = Role.LOAD
    # The schedule that this meter is settled against; the meter must be no coarser.
    schedule: str | None = None


@dataclass(frozen=True)
class Load:
    """The hour-by-hour sum of some series over a month, each times its factor."""

    month: Month
    parts: tuple[Part, ...]

    def __add__(self, other: "Load") -> "Load":
        return replace(self, parts=self.parts + other.parts)

    def __sub__(self, other: "Load") -> "Load":
        negated = tuple(replace(part, factor=-part.factor) for part in other.parts)
        return replace(self, parts=self.parts + negated)


@dataclass(frozen=True)
class Hour:
    """A clock hour of a load."""

    start: datetime
    kw: Fraction
    estimated: bool = False


@dataclass(frozen=True)
class PeriodUsage:
    """A load over the heavy or the light hours of its month. Ties go to the earliest hour."""

    hours: int
    kwh: Fraction
    peak: Hour
    lowest: Hour

    @property
    def average_kw(self) -> Fraction:
        return self.kwh / self.hours

    def less(self, flat_kw: Fraction) -> "PeriodUsage":
        return PeriodUsage(
            self.hours,
            self.kwh - flat_kw * self.hours,
            replace(self.peak, kw=self.peak.kw - flat_kw),
            replace(self.lowest, kw=self.lowest.kw - flat_kw),
        )


Usage: TypeAlias = Diurnal[PeriodUsage]


def less_flat(usage: Usage, flat_kw: Diurnal[Fraction]) -> Usage:
    """Take the same amount off every hour of a period. Its peak stays in the same hour."""
    return by_period(lambda period: usage[period].less(flat_kw[period]))
