"""The measures that only power charges ask for."""

from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

from pipeline.measures import Measure, Part
from pipeline.measures.loads import Hour, Load, PeriodUsage
from pipeline.periods import Diurnal


@dataclass(frozen=True)
class HeavyHours(Measure[PeriodUsage | None]):
    """A load over the heavy hours that start within some spans, if there are any."""

    load: Load
    spans: tuple[tuple[datetime, datetime], ...]

    def uses(self) -> tuple[Part, ...]:
        return self.load.parts


@dataclass(frozen=True)
class AtHeavyPeak(Measure[Hour]):
    """A load in the highest heavy hour of another."""

    load: Load
    peak_of: Load

    def uses(self) -> tuple[Part, ...]:
        return self.load.parts + self.peak_of.parts


@dataclass(frozen=True)
class AboveAverage(Measure[Diurnal[Fraction]]):
    """The kWh by which a load's hours exceed the average of their period."""

    load: Load

    def uses(self) -> tuple[Part, ...]:
        return self.load.parts
