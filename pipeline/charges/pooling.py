"""Costs that many customers share: who pays what, and when under a monthly cap."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, TypeVar

from pipeline.money import Rounding
from pipeline.periods import Month

K = TypeVar("K")


@dataclass(frozen=True)
class PooledCost:
    """A cost of the month `incurred`, which may first appear on the bills for `billable`."""

    incurred: Month
    billable: Month
    usd: Fraction


def billed_under_cap(
    costs: Iterable[PooledCost], month: Month, cap_usd: Callable[[Month], Fraction]
) -> dict[Month, Fraction]:
    """What the bills for `month` recover, by the month in which it was incurred.

    The oldest cost is recovered first, and what a month's cap leaves is carried to the next. So a
    carried cost is still shared by the allocators of its own month. A refund is never held back.
    """
    costs = [cost for cost in costs if cost.billable <= month]
    owed_usd: dict[Month, Fraction] = {}
    billed_usd: dict[Month, Fraction] = {}
    for current in min((cost.billable for cost in costs), default=month).through(month):
        for cost in costs:
            if cost.billable == current:
                owed_usd[cost.incurred] = owed_usd.get(cost.incurred, Fraction(0)) + cost.usd
        billed_usd = _oldest_first(owed_usd, cap_usd(current)) if any(owed_usd.values()) else {}
        for incurred, usd in billed_usd.items():
            owed_usd[incurred] -= usd
    return billed_usd


def _oldest_first(owed_usd: Mapping[Month, Fraction], cap_usd: Fraction) -> dict[Month, Fraction]:
    room_usd = cap_usd - sum(usd for usd in owed_usd.values() if usd < 0)
    billed_usd = {}
    for incurred, usd in sorted(owed_usd.items()):
        if part_usd := min(usd, room_usd):
            billed_usd[incurred] = part_usd
            room_usd -= max(part_usd, Fraction(0))
    return billed_usd


@dataclass(frozen=True)
class Pool(Generic[K]):
    """An amount shared by weight."""

    usd: Fraction
    total_weight: Fraction
    shares_usd: Mapping[K, Fraction]

    @classmethod
    def among(cls, usd: Fraction, weights: Mapping[K, Fraction], rounding: Rounding) -> "Pool[K]":
        """Where every member is known, the shares add up to the amount, by largest remainder.

        The weights must not add up to zero: the caller knows what to say about that.
        """
        return cls(usd, sum(weights.values(), Fraction(0)), rounding.share(usd, weights))

    @classmethod
    def posted(cls, usd: Fraction, weights: Mapping[K, Fraction], total: Fraction) -> "Pool[K]":
        """Where only the total weight is posted, each share is exact, and its line rounds it."""
        return cls(usd, total, {key: usd * weight / total for key, weight in weights.items()})
