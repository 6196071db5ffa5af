"""Payment Provisions, Power GRSP I.C."""

from calendar import SATURDAY
from datetime import date, timedelta
from functools import cache

import holidays


@cache
def due_date(issue_date: date, due_days: int) -> date:
    """So many days after the bill, moved on past a weekend or an observed Federal holiday."""
    federal_holidays = holidays.country_holidays("US", observed=True)
    due = issue_date + timedelta(days=due_days)
    while due.weekday() >= SATURDAY or due in federal_holidays:
        due += timedelta(days=1)
    return due
