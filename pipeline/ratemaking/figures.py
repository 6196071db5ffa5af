"""A result of ratemaking. Like a bill line, it carries its formula, terms and citation."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from pipeline.periods import Month, Period

# The formulas of a figure that adds up its terms, and of one that was handed in.
SUM = "sum"
GIVEN = "given"

# Longer endings come before those that they end in.
_UNITS = {
    "usd_per_pct": "$/%", "usd_per_kw": "$/kW", "amw": "aMW", "mwh": "MWh", "kwh": "kWh",
    "kw": "kW", "pct": "%", "usd": "$", "mills": "mills/kWh", "ratio": "ratio",
}  # fmt: skip


@dataclass(frozen=True)
class Scope:
    """What a figure is of. Without a customer it is of the whole system."""

    customer_id: str | None = None
    item: str | None = None
    fiscal_year: int | None = None
    month: Month | None = None
    period: Period | None = None

    def __str__(self) -> str:
        when = self.month or (self.fiscal_year and f"FY {self.fiscal_year}")
        return " ".join(
            str(part) for part in (self.customer_id, self.item, when, self.period) if part
        )


@dataclass(frozen=True)
class Figure:
    """`formula`, with `terms` put in, gives `value`. The name ends in its unit."""

    step: str
    name: str
    scope: Scope
    value: Fraction
    formula: str
    terms: Mapping[str, Fraction | int]
    citation: str
    note: str | None = None

    @property
    def unit(self) -> str:
        return next(unit for ending, unit in _UNITS.items() if self.name.endswith(f"_{ending}"))
