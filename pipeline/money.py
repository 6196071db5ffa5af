"""Exact numbers: rates with their units, the one rounding rule, and how numbers are printed."""

from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, StrEnum
from fractions import Fraction

Exact = Fraction | Decimal | int


def round_half_away(value: Exact, places: int) -> Decimal:
    """Round half away from zero, in integers, so that no decimal context can interfere."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(f"{-units if numerator < 0 else units}e-{places}")


class Rounding(StrEnum):
    CENT = "cent"
    DOLLAR = "dollar"

    def apply(self, usd: Exact) -> Decimal:
        return round_half_away(usd, 2 if self is Rounding.CENT else 0)


class RateUnit(Enum):
    """A rate's unit as BPA prints it, the unit it prices, and its worth in dollars."""

    MILLS_PER_KWH = "mills/kWh", "kWh", Fraction(1, 1000)
    USD_PER_KW = "$/kW", "kW", Fraction(1)
    USD_PER_PCT = "$/%", "%", Fraction(1)

    def __init__(self, label: str, quantity_unit: str, usd: Fraction) -> None:
        self.label = label
        self.quantity_unit = quantity_unit
        self.usd = usd


@dataclass(frozen=True)
class Rate:
    value: Fraction
    unit: RateUnit
    citation: str

    def price_usd(self, quantity: Fraction) -> Fraction:
        return quantity * self.value * self.unit.usd


def format_number(value: Exact, places: int = 6) -> str:
    """With thousands separators, to at most `places`, without trailing zeros."""
    text = f"{round_half_away(value, places):,f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def format_usd(usd: Exact) -> str:
    cents = round_half_away(usd, 2)
    return f"{'-' if cents < 0 else ''}${cents.copy_abs():,f}"
