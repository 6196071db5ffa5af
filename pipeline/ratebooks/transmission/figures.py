"""The kinds of figure that only transmission rates use."""

from enum import StrEnum
from fractions import Fraction
from typing import Annotated

from pydantic import AfterValidator, Field, StrictInt

from pipeline.money import Rate, RateUnit
from pipeline.periods import Month
from pipeline.ratebooks.figures import Cited, DemandRate, FlatEnergyRate
from pipeline.sections import MonthlyTerm, Number, Section

USD_PER_KW_DAY = RateUnit("$/kW-day", "kW-days")
# Thresholds and percentages go to DuckDB as decimals of this many places.
THRESHOLD_PLACES = 4


def _check_threshold(value: Fraction) -> Fraction:
    if not 0 <= value < 10**6 or (value * 10**THRESHOLD_PLACES).denominator != 1:
        raise ValueError(f"Give a number from 0 to a million, to {THRESHOLD_PLACES} places.")
    return value


def _check_positive(value: Fraction) -> Fraction:
    if value <= 0:
        raise ValueError("Give a number above zero.")
    return value


Threshold = Annotated[Number, AfterValidator(_check_threshold)]
Positive = Annotated[Number, AfterValidator(_check_positive)]
Count = Annotated[StrictInt, Field(ge=0, le=366)]


# How long `Tier.DAYS_1_5` lasts, as its name says.
FIRST_DAYS = 5


class Tier(StrEnum):
    """Which rate a length of point-to-point service pays."""

    LONG_TERM = "long_term"
    DAYS_1_5 = "days_1_5"
    DAYS_6_ON = "days_6_on"
    HOURLY = "hourly"


class DailyRate(Cited):
    usd_per_kw_day: MonthlyTerm

    def at(self, month: Month) -> Rate:
        return Rate(self.usd_per_kw_day.at(month), USD_PER_KW_DAY, self.citation)


class TieredRates(Section):
    long_term: DemandRate
    days_1_5: DailyRate
    days_6_on: DailyRate
    hourly: FlatEnergyRate

    def at(self, month: Month, tier: Tier) -> Rate:
        rate: DemandRate | DailyRate | FlatEnergyRate = getattr(self, tier)
        return rate.at(month)
