"""What interruptions take off non-firm service, PTP-20 §IV.D."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Notice
from pipeline.charges.transmission.factors import ZERO, day_of, hours_between, midnight
from pipeline.charges.transmission.reservations import Reservation, named
from pipeline.errors import Refusal
from pipeline.measures.transmission import Reserved
from pipeline.periods import HOUR
from pipeline.tables.transmission.reservations import Interruption

_DAY = timedelta(days=1)


def of_the_month(account: Account) -> list[Interruption]:
    month = account.month
    return [row for row in account.rows(Interruption) if row.overlaps(month.start, month.stop)]


def check(account: Account) -> Iterator[Notice]:
    for row in of_the_month(account):
        reservation = named(account, row.reservation, row.where)
        head = reservation.head
        if row.start < head.start or head.stop < row.stop:
            problem = f"This reaches outside the term of {reservation.id}."
            raise Refusal(row.where, problem, "Correct its start or its stop.")
        if max(row.mw or 0, row.scheduled_mw or 0) * 1000 > reservation.capacity.value:
            problem = f"This is more than the Reserved Capacity of {reservation.id}."
            raise Refusal(row.where, problem, "Give it in MW.")
        if head.firm:
            told = f"{row.where}: {reservation.id} is firm, so an interruption earns no credit."
            yield Notice("firm_interruption", told)
        elif head.service == "hourly" and (
            not row.cause or (row.cause == "fcrts" and not row.timing)
        ):
            problem = "The credit for hourly service depends on the cause and its timing."
            raise Refusal(row.where, problem, "Fill in the columns cause and timing.")


def curtailed_kwh(account: Account, reservation: Reservation, billed: Reserved) -> Fraction:
    """Of hourly service. A curtailment on another provider's system is billed in full."""
    by_hour: dict[datetime, list[tuple[Interruption, Fraction]]] = defaultdict(list)
    for row in _rows(account, reservation):
        start, stop = max(billed.start, row.start), min(billed.stop, row.stop)
        if row.cause == "fcrts" and start < stop:
            hour = start.astimezone(UTC).replace(minute=0, second=0, microsecond=0)
            while hour < stop:
                by_hour[hour].append((row, hours_between(max(hour, start), min(hour + HOUR, stop))))
                hour += HOUR
    return sum((_hour_kwh(rows, reservation, billed.kw) for rows in by_hour.values()), ZERO)


def _hour_kwh(
    rows: list[tuple[Interruption, Fraction]], reservation: Reservation, billed_kw: Fraction
) -> Fraction:
    """After the close, the actual schedule is billed for the whole hour, however short the cut."""
    schedules = [
        (row.scheduled_mw * 1000, hours)
        for row, hours in rows
        if row.timing == "after_close" and row.scheduled_mw is not None
    ]
    if not schedules:
        return sum((min(billed_kw, _cut_kw(row, reservation)) * hours for row, hours in rows), ZERO)
    kwh = sum((kw * hours for kw, hours in schedules), ZERO)
    scheduled_kw = kwh / sum(hours for _, hours in schedules)
    return min(billed_kw, reservation.capacity.value - scheduled_kw)


def interrupted_kw_days(account: Account, reservation: Reservation, billed: Reserved) -> Fraction:
    """Of daily or longer service, each day prorated over its own 23, 24 or 25 hours."""
    kw_days = ZERO
    for row in _rows(account, reservation):
        kw, day = min(billed.kw, _cut_kw(row, reservation)), day_of(max(billed.start, row.start))
        while midnight(day) < min(billed.stop, row.stop):
            dawn, dusk = midnight(day), midnight(day + _DAY)
            hours = hours_between(max(dawn, row.start), min(dusk, row.stop))
            kw_days += kw * hours / hours_between(dawn, dusk)
            day += _DAY
    return kw_days


def _cut_kw(row: Interruption, reservation: Reservation) -> Fraction:
    return reservation.capacity.value if row.mw is None else row.mw * 1000


def _rows(account: Account, reservation: Reservation) -> list[Interruption]:
    rows = () if reservation.head.firm else account.rows(Interruption)
    return [row for row in rows if row.reservation == reservation.id]
