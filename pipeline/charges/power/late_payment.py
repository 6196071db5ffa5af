"""The late payment charge, Power GRSP I.C. It is billed for the month the money arrives."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry, Line
from pipeline.charges.payment import Arrear, arrears, unmatched_payments
from pipeline.charges.power.common import Sheet, total
from pipeline.errors import Refusal
from pipeline.money import Rate, RateUnit, format_number
from pipeline.periods import Month
from pipeline.tables.power import PrimeRate
from pipeline.tables.shared import Payment


def settled(account: Account) -> dict[tuple[Month, date, date], Fraction]:
    """What was paid late in the account's month, by bill, due date and day received."""
    late: dict[tuple[Month, date, date], list[Arrear]] = defaultdict(list)
    for one in arrears(account, "power"):
        if one.paid and Month.of(one.paid) == account.month:
            late[one.month, one.due, one.paid].append(one)
    return {key: total(one.usd for one in alike) for key, alike in late.items()}


def entries(sheet: Sheet) -> Iterator[Entry]:
    account, month, rules = sheet.account, sheet.month, sheet.book.late_payment
    if not account.rows(Payment):
        return
    yield from unmatched_payments(account, "power")
    unit = RateUnit("%/year", "$-days", Fraction(1, 100 * rules.days_in_year))
    for (bill, due, paid), usd in settled(account).items():
        plus_pct = _prime_pct(account, Month.of(due)) + rules.prime_plus_pct.at(month)
        times_pct = _prime_pct(account, month) * rules.prime_times.at(month)
        yield Line(
            schedule="GRSP",
            charge="late_payment",
            item=f"{bill}/{due}/{paid}",
            description=f"Late payment of the {bill} bill, due {due}, received {paid}",
            quantity=usd * (paid - due).days,
            rate=Rate(max(plus_pct, times_pct), unit, rules.citation),
            formula="Unpaid * Days",
            terms={"Unpaid": usd, "Days": (paid - due).days},
            note=f"The higher of {format_number(plus_pct)}% and {format_number(times_pct)}%.",
        )


def _prime_pct(account: Account, month: Month) -> Fraction:
    for row in account.inputs.tables.rows(PrimeRate):
        if row.month == month:
            return row.prime_pct
    raise Refusal(
        f"tables/{PrimeRate.table}",
        f"A late payment needs the Prime Rate of {month}.",
        "Add a row with month and prime_pct.",
    )
