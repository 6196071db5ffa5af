from datetime import date
from fractions import Fraction

import pytest

from pipeline.charges.payment import arrears_of_bill, due_date
from pipeline.charges.records import Revision
from pipeline.periods import Month


@pytest.mark.parametrize(
    ("issued", "due"),
    [
        ("2014-03-01", "2014-03-21"),  # a Friday
        ("2014-03-02", "2014-03-24"),  # Saturday
        ("2014-03-03", "2014-03-24"),  # Sunday
        ("2014-10-22", "2014-11-12"),  # Veterans Day, which is no NERC holiday
        ("2015-06-13", "2015-07-06"),  # Friday July 3, observed for the Saturday
        ("2014-09-21", "2014-10-14"),  # Saturday, and then Columbus Day
    ],
)
def test_the_due_date_is_the_twentieth_day_or_the_next_business_day(issued, due):
    assert due_date(date.fromisoformat(issued), 20) == date.fromisoformat(due)


def march(day):
    return date(2014, 3, day)


def late(amounts, payments):
    """Both as (day of March, dollars)."""
    revisions = [
        Revision(Month(2014, 1), number, march(1), march(due), Fraction(0), Fraction(usd))
        for number, (due, usd) in enumerate(amounts, 1)
    ]
    return arrears_of_bill(revisions, [(march(day), Fraction(usd)) for day, usd in payments])


def spans(found):
    return [(one.usd, one.due.day, one.paid and one.paid.day) for one in found]


@pytest.mark.parametrize(("paid", "found"), [(9, []), (10, []), (11, [(100, 10, 11)])])
def test_a_payment_is_late_from_the_day_after_the_due_date(paid, found):
    assert spans(late([(10, 100)], [(paid, 100)])) == found


def test_payments_settle_the_oldest_amount_first():
    found = late([(10, 100), (20, 50)], [(22, 70), (10, 30), (15, 40)])
    assert spans(found) == [(40, 10, 15), (30, 10, 22), (40, 20, 22), (10, 20, None)]


def test_an_amount_that_a_revision_takes_back_was_never_owed():
    assert spans(late([(5, 100), (10, 20), (20, -50)], [(12, 100)])) == [(70, 5, 12)]
    assert spans(late([(5, -30), (10, 50)], [(12, 20)])) == [(20, 10, 12)]
