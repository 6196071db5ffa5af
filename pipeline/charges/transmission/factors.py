"""Billing Factors that carry their working, and the lines made of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from typing import TypeAlias, TypeVar

from pipeline.charges.account import Account
from pipeline.charges.lines import Line
from pipeline.charges.worksheet import Worksheet
from pipeline.errors import Refusal
from pipeline.measures.loads import Hour
from pipeline.money import Rate
from pipeline.periods import PACIFIC, Period
from pipeline.ratebooks.transmission import TransmissionBook

T = TypeVar("T")
Sheet: TypeAlias = Worksheet[TransmissionBook]

BUSINESS_LINE = "transmission"
ZERO = Fraction(0)


@dataclass(frozen=True)
class NotedRate(Rate):
    """A rate that is not simply the book's, with how it came about."""

    note: str


@dataclass(frozen=True)
class Factor:
    """A quantity with its formula. Each step keeps the formula fit to be multiplied."""

    value: Fraction
    formula: str
    terms: Mapping[str, Fraction | int]
    peak: Hour | None = None
    note: str | None = None

    @classmethod
    def of(cls, name: str, value: Fraction | int, peak: Hour | None = None) -> "Factor":
        return cls(Fraction(value), name, {name: value}, peak)

    @classmethod
    def largest(cls, **terms: Fraction) -> "Factor":
        return cls(max(terms.values()), f"max({', '.join(terms)})", terms)

    def then(self, value: Fraction, formula: str, **terms: Fraction | int) -> "Factor":
        """The next step, whose `formula` has {} for this one."""
        formula = formula.format(self.formula)
        return replace(self, value=value, formula=formula, terms={**self.terms, **terms})

    def times(self, name: str, value: Fraction | int) -> "Factor":
        return self.then(self.value * value, f"{{}} * {name}", **{name: value})

    def plus(self, name: str, value: Fraction) -> "Factor":
        return self.then(self.value + value, f"({{}} + {name})", **{name: value}) if value else self

    def less(self, name: str, value: Fraction) -> "Factor":
        """Never below zero."""
        if not value:
            return self
        return self.then(max(ZERO, self.value - value), f"max(0, {{}} - {name})", **{name: value})

    def floored(self) -> "Factor":
        return self.then(ZERO, "max(0, {})") if self.value < 0 else self

    def noting(self, note: str | None) -> "Factor":
        return replace(self, note=joined(self.note, note))

    def line(
        self,
        schedule: str,
        charge: str,
        description: str,
        rate: Rate,
        item: str | None = None,
        period: Period | None = None,
    ) -> Line:
        return Line(
            schedule=schedule,
            charge=charge,
            item=item,
            period=period,
            description=description,
            quantity=self.value,
            rate=rate,
            formula=self.formula,
            terms=self.terms,
            peak=self.peak,
            note=joined(self.note, rate.note if isinstance(rate, NotedRate) else None),
        )


def at_average_rate(line: Line, usd: Fraction) -> Line:
    """For a line whose intervals each have their own price."""
    priced = line.quantity * line.rate.unit.usd
    rate = replace(line.rate, value=usd / priced if priced else ZERO)
    return replace(line, rate=rate, summed_usd=usd)


def joined(*notes: str | None) -> str | None:
    return " ".join(filter(None, notes)) or None


def book_of(account: Account) -> TransmissionBook:
    return account.book(TransmissionBook)


def offered(rates: T | None, key: str, account: Account) -> T:
    """The part of the rate book that a service needs, which a proposal may lack."""
    if rates is None:
        book = book_of(account)
        raise Refusal(
            book.where() / key,
            f"The customer takes this service in {account.month}, but '{book.id}' has no rates "
            "for it.",
            "Add them in a book that extends it, or end the service and enter its charge in "
            "tables/one_off_charges.",
        )
    return rates


def hours_between(start: datetime, stop: datetime) -> Fraction:
    """Zero where `stop` comes first."""
    return max(ZERO, Fraction((stop - start) // timedelta(seconds=1), 3600))


def day_of(instant: datetime) -> date:
    return instant.astimezone(PACIFIC).date()


def midnight(day: date) -> datetime:
    """The start of a Pacific day, as an instant."""
    return datetime.combine(day, time(), PACIFIC).astimezone(UTC)
