"""The measures that most charges need: a `Load` by period, and some of its hours."""

from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from typing import TypeAlias

from pipeline.measures import Measure, Part
from pipeline.periods import Diurnal, by_period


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


@dataclass(frozen=True)
class Load(Measure[Usage]):
    """The hour-by-hour sum of some series, each times its factor."""

    parts: tuple[Part, ...]

    def uses(self) -> tuple[Part, ...]:
        return self.parts

    def __add__(self, other: "Load") -> "Load":
        return Load(self.month, self.parts + other.parts)

    def __sub__(self, other: "Load") -> "Load":
        negated = tuple(replace(part, factor=-part.factor) for part in other.parts)
        return Load(self.month, self.parts + negated)

    def during(self, *spans: tuple[datetime, datetime]) -> "Hours":
        return Hours(self.month, self, spans)


@dataclass(frozen=True)
class Hours(Measure[tuple[Hour, ...]]):
    """A load's hours that start within some spans, in order. For events, not whole months."""

    load: Load
    # Each from its start up to, not including, its stop.
    spans: tuple[tuple[datetime, datetime], ...]

    def uses(self) -> tuple[Part, ...]:
        return self.load.parts
