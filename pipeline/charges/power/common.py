"""What several power charges need: amounts in dollars, weights, and the price index."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from fractions import Fraction
from typing import TypeAlias, TypeVar

from pipeline.charges.account import Account
from pipeline.charges.lines import Line, Notice
from pipeline.charges.worksheet import Worksheet
from pipeline.contracts.common import Meters, Service, load_of
from pipeline.errors import Refusal
from pipeline.measures import Part, Role
from pipeline.measures.loads import Load
from pipeline.money import PCT_OF_USD, Rate
from pipeline.periods import HOUR, Month, fiscal_months, hour_instant, hour_number
from pipeline.ratebooks.power import PowerBook
from pipeline.sections import Section

Sheet: TypeAlias = Worksheet[PowerBook]
S = TypeVar("S", bound=Service)
ZERO = Fraction(0)


def in_force(service: S | None, month: Month) -> S | None:
    """For the tables within a table, which the contract keeps whatever their months."""
    return service if service and service.in_force(month) else None


def total(values: Iterable[Fraction]) -> Fraction:
    """Most sums here have one term, and adding it to zero would be the slow part of a bill."""
    rest = iter(values)
    return sum(rest, next(rest, ZERO))


def year_hours(month: Month) -> int:
    return sum(one.total_hours for one in fiscal_months(month.fiscal_year))


def in_dollars(citation: str, *, credit: bool = False) -> Rate:
    """For a line whose formula gives dollars already."""
    return Rate(Fraction(-100 if credit else 100), PCT_OF_USD, citation)


def as_credit(rate: Rate) -> Rate:
    return Rate(-rate.value, rate.unit, rate.citation)


def amounts_usd(sheet: Sheet, lines: Iterable[Line]) -> dict[str, Fraction]:
    """Rounded amounts, summed by charge, as the terms of a percentage of other lines."""
    terms: dict[str, Fraction] = {}
    for line in lines:
        name = line.charge.title().replace("_", "")
        terms[name] = terms.get(name, ZERO) + sheet.amount_usd(line)
    return terms


def required_load(section: Section, key: str, month: Month, role: Role) -> Load:
    meters: Meters = getattr(section, key)
    if not meters:
        raise Refusal(section.where(key), f"This is needed to bill {month}.", "List its series.")
    return load_of(meters, month, role)


def prices(account: Account, key: str = "price_index") -> Load:
    """An index of `[system]`. Its $/MWh, which are mills/kWh, come back as `kw`."""
    system = account.settings.system
    if not (series := getattr(system, key)):
        problem = f"A price series is needed to bill {account.month}."
        raise Refusal(system.where(key), problem, f"Name it as {key} under [system].")
    return Load(account.month, (Part(series, role=Role.PRICE),))


def whole_hours(start: datetime, stop: datetime) -> tuple[datetime, datetime]:
    """A span widened to the clock hours that it touches."""
    last = hour_number(stop - HOUR.resolution)
    return hour_instant(hour_number(start)), hour_instant(last + 1)


def share_of_hour(hour_start: datetime, start: datetime, stop: datetime) -> Fraction:
    within = min(stop, hour_start + HOUR) - max(start, hour_start)
    return max(ZERO, Fraction(within // HOUR.resolution, HOUR // HOUR.resolution))


def lone_member(members: Mapping[str, object], pool: str, key: str) -> Iterator[Notice]:
    """A utility that holds only its own contract would take the whole pool unawares."""
    if len(members) == 1:
        yield Notice(
            "pool_of_one",
            f"No other contract here shares {pool}, so this bill takes all of it. "
            f"If others do, give the posted {key} in tierbill.toml.",
        )
