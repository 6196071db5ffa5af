"""What the tables say happened to a load or a plant this month, and what BPA waived."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from typing import TypeVar

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry
from pipeline.charges.transmission.factors import ZERO, Sheet, hours_between, midnight
from pipeline.contracts.transmission.control_area import Generator
from pipeline.errors import Refusal, quoted, suggest
from pipeline.measures import Part, Role
from pipeline.measures.loads import Hour, Hours, Load
from pipeline.measures.transmission import Event, Happening
from pipeline.money import format_number
from pipeline.periods import HOUR, hour_instant, hour_number
from pipeline.tables.rows import CustomerRow, SpanRow
from pipeline.tables.transmission.events import (
    CapacityPurchase,
    ComplianceFailure,
    OperatingEvent,
    PenaltyWaiver,
    ReserveEnergy,
)

C = TypeVar("C", bound=CustomerRow)


def this_month(account: Account, model: type[C]) -> list[C]:
    """The customer's rows of a table of spans that touch the month."""
    month = account.month
    rows = account.rows(model)
    return [r for r in rows if isinstance(r, SpanRow) and r.overlaps(month.start, month.stop)]


def check_generators(sheet: Sheet) -> Iterable[Entry]:
    """A misspelled name would otherwise leave its row without effect."""
    account = sheet.account
    plants = [generator.id for generator in sheet.contract.generators]
    rows: list[OperatingEvent | ReserveEnergy | CapacityPurchase] = [
        *this_month(account, OperatingEvent),
        *this_month(account, ReserveEnergy),
        *this_month(account, CapacityPurchase),
    ]
    for row in rows:
        _check_name(row.where, "generator", row.generator, plants)
    for waiver in this_month(account, PenaltyWaiver):
        items = {
            "uic": list(sheet.book.ptp),
            "failure_to_comply": [row.order for row in account.rows(ComplianceFailure)],
        }
        _check_name(waiver.where, "item", waiver.item, items.get(waiver.charge, plants))
    return ()


def happenings(account: Account, generator: str | None, *kinds: Happening) -> Iterator[Event]:
    for row in this_month(account, OperatingEvent):
        if row.generator == generator and row.event in kinds:
            yield Event(Happening(row.event), row.start, row.stop)


def testing(generator: Generator, most_days: int) -> Iterator[Event]:
    """The days of testing before commercial operation in which a new plant is exempt."""
    if first := generator.testing_starts:
        stop = first + timedelta(days=most_days)
        stop = min(stop, generator.commercial_operation or stop)
        yield Event(Happening.TESTING, midnight(first), midnight(stop))


def waivers(account: Account, charge: str, item: str | None) -> list[PenaltyWaiver]:
    rows = this_month(account, PenaltyWaiver)
    return [row for row in rows if row.charge == charge and row.item in (None, item)]


def waiver_events(rows: Iterable[PenaltyWaiver]) -> Iterator[Event]:
    return (Event(Happening.WAIVER, row.start, row.stop, row.waived_pct) for row in rows)


def waived_share(rows: Iterable[PenaltyWaiver], start: datetime, stop: datetime) -> Fraction:
    """Where waivers overlap, the largest counts."""
    return max((row.waived_pct / 100 for row in rows if row.overlaps(start, stop)), default=ZERO)


def reasons(rows: Iterable[PenaltyWaiver]) -> str | None:
    told = (f"Waived {format_number(row.waived_pct)}%: {row.reason.rstrip('.')}." for row in rows)
    return " ".join(dict.fromkeys(told)) or None


def price_index(account: Account) -> str:
    system = account.settings.system
    if system.price_index is None:
        problem = f"An hourly price index is needed to bill {account.month}."
        raise Refusal(system.where("price_index"), problem, "Name its series under [system].")
    return system.price_index


def index_hours(account: Account, rows: Iterable[SpanRow]) -> Hours:
    """The index in every hour that a row touches. Its `kw` are $/MWh."""
    index = Load(account.month, (Part(price_index(account), role=Role.PRICE),))
    return index.during(*((hour_instant(hour_number(row.start)), row.stop) for row in rows))


def by_hour(
    hours: Iterable[Hour], start: datetime, stop: datetime, cuts: Iterable[datetime] = ()
) -> Iterator[tuple[Hour, datetime, Fraction]]:
    """The pieces of a span within each hour and between `cuts`: hour, start and length."""
    cuts = sorted(cuts)
    for hour in hours:
        first, last = max(start, hour.start), min(stop, hour.start + HOUR)
        if first < last:
            for a, b in pairwise([first, *(cut for cut in cuts if first < cut < last), last]):
                yield hour, a, hours_between(a, b)


def _check_name(where: str, column: str, name: str | None, known: list[str]) -> None:
    if name is not None and name not in known:
        problem = f"The customer has no such {column} as {quoted(name)} in this month."
        raise Refusal(where, problem, suggest(name, known) or "Correct or remove the row.")
