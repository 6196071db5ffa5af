"""What a charge puts on a bill."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from pipeline.measures.loads import Hour
from pipeline.money import Rate
from pipeline.periods import Period


@dataclass(frozen=True, kw_only=True)
class Line:
    """A quantity at a rate. `formula`, with `terms` put in, gives the quantity."""

    schedule: str
    charge: str
    description: str
    quantity: Fraction
    rate: Rate
    formula: str
    terms: Mapping[str, Fraction | int]
    item: str | None = None
    period: Period | None = None
    # The hour that set the quantity, if one did.
    peak: Hour | None = None
    # What a reader should know that the formula does not show, such as a waiver's reason.
    note: str | None = None
    # The amount, where each interval has its own price. `rate` is then their average.
    summed_usd: Fraction | None = None

    @property
    def exact_usd(self) -> Fraction:
        return self.rate.price_usd(self.quantity) if self.summed_usd is None else self.summed_usd


@dataclass(frozen=True)
class Determinant:
    """A quantity that the bill rests on. Its name ends in its unit."""

    name: str
    value: Fraction | int
    period: Period | None = None
    item: str | None = None

    @property
    def unit(self) -> str:
        return _UNITS[self.name.rpartition("_")[2]]


@dataclass(frozen=True)
class Notice:
    """A warning that goes with the bill without holding it."""

    rule: str
    message: str


Entry: TypeAlias = Line | Determinant | Notice

_UNITS = {
    "kw": "kW", "kwh": "kWh", "mw": "MW", "mwh": "MWh", "amw": "aMW", "pct": "%", "usd": "$",
    "mills": "mills/kWh", "hours": "h", "days": "days", "miles": "miles", "ratio": "ratio",
}  # fmt: skip
