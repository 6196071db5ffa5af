"""When a bill is due, and what stayed unpaid after that: Power GRSP I.C, Transmission GRSP I.D."""

from calendar import SATURDAY
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from functools import cache

import holidays

from pipeline.charges.account import Account
from pipeline.charges.lines import Notice
from pipeline.charges.records import Revision
from pipeline.periods import Month
from pipeline.tables.shared import Payment


@cache
def due_date(issue_date: date, due_days: int) -> date:
    """So many days after the bill, moved on past a weekend or an observed Federal holiday."""
    federal_holidays = holidays.country_holidays("US", observed=True)
    due = issue_date + timedelta(days=due_days)
    while due.weekday() >= SATURDAY or due in federal_holidays:
        due += timedelta(days=1)
    return due


@dataclass(frozen=True)
class Arrear:
    """Part of the bill for `month` that was unpaid on each day after `due`, through `paid`."""

    month: Month
    usd: Fraction
    due: date
    # None while it is outstanding.
    paid: date | None


def arrears(account: Account, business_line: str) -> list[Arrear]:
    """Of the earlier bills that `payments` names. Nothing is known of the others."""
    payments = _payments(account, business_line)
    if not payments:
        return []
    revisions = account.inputs.records.revisions(account.contract.id, business_line)
    return [
        arrear
        for month in sorted({payment.month for payment in payments})
        for arrear in arrears_of_bill(
            [revision for revision in revisions if revision.month == month],
            [(one.received, one.amount_usd) for one in payments if one.month == month],
        )
    ]


def arrears_of_bill(
    revisions: Iterable[Revision], payments: Iterable[tuple[date, Fraction]]
) -> list[Arrear]:
    """Each revision falls due on its own date, and a payment settles the oldest first.

    A downward revision takes back the latest amounts, which were then never owed. Interest is
    left out: it is compounded on the bill that it arose from, and must not earn interest twice.
    """
    owed: list[tuple[Revision, Fraction]] = []
    for revision in revisions:
        usd = revision.amount_due_usd - revision.interest_due_usd
        while usd < 0 and owed:
            earlier, earlier_usd = owed.pop()
            revision, usd = earlier, usd + earlier_usd
        if usd:
            owed.append((revision, usd))
    # A credit that is left over meets the next amount due.
    receipts = [(date.min, -usd) for _, usd in owed if usd < 0] + sorted(payments)
    found = []
    for revision, usd in owed:
        while usd > 0 and receipts:
            received, received_usd = receipts.pop(0)
            part_usd = min(usd, received_usd)
            usd -= part_usd
            if part_usd < received_usd:
                receipts.insert(0, (received, received_usd - part_usd))
            if part_usd and received > revision.due_date:
                found.append(Arrear(revision.month, part_usd, revision.due_date, received))
        if usd > 0:
            found.append(Arrear(revision.month, usd, revision.due_date, None))
    return found


def unmatched_payments(account: Account, business_line: str) -> Iterator[Notice]:
    """A warning for each of this month's payments toward a bill that the ledger lacks."""
    for payment in _payments(account, business_line):
        if Month.of(payment.received) == account.month:
            revisions = account.inputs.records.revisions(account.contract.id, business_line)
            if all(revision.month != payment.month for revision in revisions):
                yield Notice(
                    "payment_without_bill",
                    f"{payment.where} pays the bill for {payment.month}, which was not issued "
                    "before this run, so lateness is not charged. Issue it, then rebill.",
                )


def _payments(account: Account, business_line: str) -> list[Payment]:
    rows = account.rows(Payment)
    return [row for row in rows if row.business_line == business_line and row.month < account.month]
