"""Interest on unpaid balances, Transmission GRSP I.D.2, compounded quarterly as FERC does."""

from calendar import isleap
from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry
from pipeline.charges.payment import Arrear, arrears, unmatched_payments
from pipeline.charges.records import INTEREST
from pipeline.charges.transmission.factors import BUSINESS_LINE, ZERO, Factor, Sheet, offered
from pipeline.money import Rate, RateUnit
from pipeline.periods import Month
from pipeline.terms import Term

_PCT_A_YEAR = RateUnit("%/year", "$-years", Fraction(1, 100))
_DAY = timedelta(days=1)


def overdue(account: Account) -> list[Arrear]:
    return [one for one in arrears(account, BUSINESS_LINE) if _days_late(one, account.month)]


def entries(sheet: Sheet) -> Iterator[Entry]:
    account, month = sheet.account, sheet.month
    yield from unmatched_payments(account, BUSINESS_LINE)
    annual_pct = account.settings.system.ferc_interest_pct
    usd_days: dict[Month, Fraction] = defaultdict(Fraction)
    for arrear in overdue(account):
        usd_days[arrear.month] += balance_usd(arrear, month, annual_pct) * _days_late(arrear, month)
    for billed, total in usd_days.items():
        citation = offered(sheet.book.interest, "interest", account).citation
        terms = {"DollarDays": total, "YearDays": Fraction(_year_days(month))}
        yield Factor(total / _year_days(month), "DollarDays / YearDays", terms).line(
            "GRSP",
            INTEREST,
            f"Interest on the bill for {billed.name}",
            Rate(annual_pct.at(month), _PCT_A_YEAR, citation),
            str(billed),
        )


def balance_usd(arrear: Arrear, month: Month, annual_pct: Term) -> Fraction:
    """What bears interest in a month: the amount, and the interest of the quarters before."""
    usd, accrued_usd = arrear.usd, ZERO
    for earlier in Month.of(arrear.due + _DAY).through(month - 1):
        years = Fraction(_days_late(arrear, earlier), _year_days(earlier))
        accrued_usd += usd * years * annual_pct.at(earlier) / 100
        if earlier.number % 3 == 0:
            usd, accrued_usd = usd + accrued_usd, ZERO
    return usd


def _days_late(arrear: Arrear, month: Month) -> int:
    """The days of a month after the due date, through the day of payment."""
    last = (month + 1).first_day - _DAY
    return max(0, (min(arrear.paid or last, last) - max(arrear.due, month.first_day - _DAY)).days)


def _year_days(month: Month) -> int:
    return 365 + isleap(month.year)
