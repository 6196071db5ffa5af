"""The measures that only transmission charges ask for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple, TypeAlias, TypeVar

from pipeline.measures import Measure, Part, Role
from pipeline.measures.loads import Hour, Load
from pipeline.periods import Diurnal, Period

T = TypeVar("T")
Span: TypeAlias = tuple[datetime, datetime]


@dataclass(frozen=True)
class Peak(Measure[Hour | None]):
    """A load in the hour when `of` is highest, or None if every hour is left out."""

    load: Load
    of: Load
    # An hour that touches one of these is left out, and so are those of the other period.
    skipping: tuple[Span, ...] = ()
    period: Period | None = None

    def uses(self) -> tuple[Part, ...]:
        # With no factor, the system's energy stays out of the bill's share of estimates.
        return *self.load.parts, *(replace(part, factor=Fraction(0)) for part in self.of.parts)


@dataclass(frozen=True)
class ScheduledEnergy(Measure[Mapping[str, Fraction]]):
    """The kWh of each of some schedules, within spans of whole hours."""

    schedules: tuple[str, ...]
    spans: tuple[Span, ...]

    def uses(self) -> tuple[Part, ...]:
        return tuple(Part(series, role=Role.SCHEDULE) for series in self.schedules)


class Reserved(NamedTuple):
    start: datetime
    stop: datetime
    kw: Fraction


@dataclass(frozen=True)
class Overrun(Measure[tuple[Hour, ...]]):
    """The hours in which the demand at a point is above its reservations, each with its excess."""

    item: str
    demand: Load
    reserved: tuple[Reserved, ...]
    # An hour's demand is its highest moving average over this long, or else its integrated demand.
    window_minutes: int | None = None

    def uses(self) -> tuple[Part, ...]:
        return self.demand.parts


class Happening(StrEnum):
    CURTAILMENT = "curtailment"
    CONTINGENCY = "contingency"
    DISPATCH_ORDER = "dispatch_order"
    PERSISTENT_PATTERN = "persistent_pattern"
    FREQUENCY = "frequency"
    TESTING = "testing"
    WAIVER = "waiver"


class Event(NamedTuple):
    """Something that changes how the scheduling periods that it touches are settled."""

    kind: Happening
    start: datetime
    stop: datetime
    waived_pct: Fraction = Fraction(0)


@dataclass(frozen=True)
class Site(Measure[T]):
    """A question about a load or a generator against its schedule."""

    # The generator. None for a load.
    item: str | None
    meter: Load
    schedule: str
    events: tuple[Event, ...]

    def uses(self) -> tuple[Part, ...]:
        meters = (replace(part, schedule=self.schedule) for part in self.meter.parts)
        return *meters, Part(self.schedule, role=Role.SCHEDULE)


class Limit(NamedTuple):
    """The larger of a share of the schedule and a fixed amount."""

    pct: Fraction
    kw: Fraction


class RunTest(NamedTuple):
    limit: Limit
    hours: int


@dataclass(frozen=True)
class ImbalanceRules:
    price_index: str
    spill_days: tuple[date, ...]
    band1: Limit
    band2: Limit
    band2_charge_pct: Fraction
    band2_credit_pct: Fraction
    band3_charge_pct: Fraction
    band3_credit_pct: Fraction
    persistent_pct: Fraction
    persistent_least_usd_per_mwh: Fraction
    run_tests: tuple[RunTest, ...]


@dataclass
class Portion:
    """The energy that deviations put in one band. Both directions are sizes, never below zero."""

    positive_kwh: Fraction = Fraction(0)
    negative_kwh: Fraction = Fraction(0)
    # Each interval at its own price. Band 1 has none: its account is priced as a whole.
    usd: Fraction = Fraction(0)


@dataclass
class PeriodImbalance:
    average_usd_per_mwh: Fraction
    band1: Portion = field(default_factory=Portion)
    band2: Portion = field(default_factory=Portion)
    band3: Portion = field(default_factory=Portion)
    persistent: Portion = field(default_factory=Portion)
    # Negative Band 1 energy of spill days and curtailments, which stays out of the account.
    uncredited_kwh: Fraction = Fraction(0)
    # Persistent Deviation that a waiver sent back to the bands.
    waived_kwh: Fraction = Fraction(0)


@dataclass(frozen=True)
class Imbalance(Site[Diurnal[PeriodImbalance]]):
    rules: ImbalanceRules
    has_band3: bool = True
    band2_at_index: bool = False
    can_persist: bool = True

    def uses(self) -> tuple[Part, ...]:
        return *super().uses(), Part(self.rules.price_index, role=Role.PRICE)


class ReserveUse(NamedTuple):
    """Each hour's largest five-minute error beyond the dead band, summed over the month."""

    incremental_kw: Fraction
    decremental_kw: Fraction


@dataclass(frozen=True)
class ControlError(Site[ReserveUse]):
    dead_band_kw: Fraction


class Penalized(NamedTuple):
    kwh: Fraction
    waived_kwh: Fraction


@dataclass(frozen=True)
class OffForecast(Site[Penalized]):
    """Energy scheduled away from BPA's value, where that also made the error worse."""

    measurement_value: str
    dead_band_kw: Fraction
    exemption_kw: Fraction

    def uses(self) -> tuple[Part, ...]:
        return *super().uses(), Part(self.measurement_value, role=Role.SCHEDULE)
