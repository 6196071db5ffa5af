"""Exact numbers: rates with their units, the one rounding rule, and how numbers are printed."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import MAX_PREC, Context, Decimal
from enum import StrEnum
from fractions import Fraction
from typing import TypeVar

K = TypeVar("K")
Exact = Fraction | Decimal | int
_UNLIMITED = Context(prec=MAX_PREC)


def round_half_away(value: Exact, places: int) -> Decimal:
    """Round half away from zero, in integers, so that no decimal context can interfere."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(-units if numerator < 0 else units).scaleb(-places, _UNLIMITED)


def per_hour(kw_minutes: Exact) -> Fraction:
    """As kWh, which over one hour is the average kW."""
    numerator, denominator = kw_minutes.as_integer_ratio()
    return Fraction(numerator, denominator * 60)


class Rounding(StrEnum):
    CENT = "cent"
    DOLLAR = "dollar"

    def apply(self, usd: Exact) -> Decimal:
        return round_half_away(usd, self.places)

    @property
    def places(self) -> int:
        return 2 if self is Rounding.CENT else 0

    def spread(self, usd: Exact, parts: int) -> list[Fraction]:
        """Equal rounded parts of the rounded amount, with the remainder in the last."""
        whole_usd = Fraction(self.apply(usd))
        part_usd = Fraction(self.apply(whole_usd / parts))
        return [part_usd] * (parts - 1) + [whole_usd - part_usd * (parts - 1)]

    def share(self, usd: Exact, weights: Mapping[K, Fraction]) -> dict[K, Fraction]:
        """Shares that add up to the rounded amount, by largest remainder. Ties go to the first."""
        step = Fraction(-1 if usd < 0 else 1, 10**self.places)
        steps, total = Fraction(self.apply(usd)) / step, sum(weights.values())
        exact = {key: steps * weight / total for key, weight in weights.items()}
        left_over = int(steps - sum(share // 1 for share in exact.values()))
        raised = set(sorted(exact, key=lambda key: -(exact[key] % 1))[:left_over])
        return {key: (share // 1 + (key in raised)) * step for key, share in exact.items()}


@dataclass(frozen=True)
class RateUnit:
    """A rate's unit as BPA prints it, the unit it prices, and its worth in dollars."""

    label: str
    quantity_unit: str
    usd: Fraction = Fraction(1)


MILLS_PER_KWH = RateUnit("mills/kWh", "kWh", Fraction(1, 1000))
USD_PER_MWH = RateUnit("$/MWh", "MWh")
USD_PER_KW = RateUnit("$/kW", "kW")
USD_PER_PCT = RateUnit("$/%", "%")
# A percentage of other amounts, and a lump sum with a quantity of one.
PCT_OF_USD = RateUnit("%", "$", Fraction(1, 100))
USD_EACH = RateUnit("$", "each")


@dataclass(frozen=True)
class Rate:
    value: Fraction
    unit: RateUnit
    citation: str

    def price_usd(self, quantity: Fraction) -> Fraction:
        """Quantity × rate × the unit's worth, reduced once."""
        a, b = quantity.as_integer_ratio()
        c, d = self.value.as_integer_ratio()
        e, f = self.unit.usd.as_integer_ratio()
        return Fraction(a * c * e, b * d * f)


def format_number(value: Exact, places: int = 6) -> str:
    """With thousands separators, to at most `places`, without trailing zeros."""
    text = f"{round_half_away(value, places):,f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def format_usd(usd: Exact) -> str:
    cents = round_half_away(usd, 2)
    return f"{'-' if cents < 0 else ''}${cents.copy_abs():,f}"
