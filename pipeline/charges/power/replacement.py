"""Power that BPA supplies during an event, priced hour by hour at an index floored at zero."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.power.common import ZERO, Sheet, prices, share_of_hour, total, whole_hours
from pipeline.measures.loads import Hours
from pipeline.money import MILLS_PER_KWH, Rate
from pipeline.tables.rows import SpanRow


@dataclass(frozen=True)
class Replacement:
    kwh: Fraction
    usd: Fraction

    @classmethod
    def at(cls, kwh: Fraction, mills: Fraction) -> "Replacement":
        return cls(kwh, kwh * max(ZERO, mills) / 1000)

    @classmethod
    def sum(cls, parts: Iterable["Replacement"]) -> "Replacement":
        parts = list(parts)
        return cls(total(part.kwh for part in parts), total(part.usd for part in parts))

    def average_rate(self, citation: str) -> Rate:
        return Rate(self.kwh and 1000 * self.usd / self.kwh, MILLS_PER_KWH, citation)


def event_prices(account: Account, event: SpanRow, index: str = "price_index") -> Hours:
    return prices(account, index).during(whole_hours(event.start, event.stop))


def at_index(sheet: Sheet, event: SpanRow, kw: Fraction) -> Replacement:
    """The part of an event that falls in the month."""
    return Replacement.sum(
        Replacement.at(kw * share_of_hour(price.start, event.start, event.stop), price.kw)
        for price in sheet.measured(event_prices(sheet.account, event))
    )
