"""What charges may read back from the ledger."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Protocol

from pipeline.periods import Month

# The step of a true-up by which its installments are split among a JOE's members.
MEMBER_WEIGHT = "billing_determinant_kwh"
# The charge code of interest on an unpaid transmission bill.
INTEREST = "interest"


@dataclass(frozen=True)
class Revision:
    """A bill as issued. `amount_due_usd` is its total less the previous revision's."""

    month: Month
    revision: int
    issue_date: date
    due_date: date
    total_usd: Fraction
    amount_due_usd: Fraction
    # The part of that which is interest on earlier bills.
    interest_due_usd: Fraction = Fraction(0)


@dataclass(frozen=True)
class IssuedBill:
    """A current power bill, as a true-up reads it."""

    # A later run found that it can no longer be worked out.
    held: bool
    # By charge, item and period.
    amounts_usd: Mapping[tuple[str, str | None, str | None], Fraction]
    # By name, item and period.
    determinants: Mapping[tuple[str, str | None, str | None], Fraction]


@dataclass(frozen=True)
class Installment:
    """The part of a true-up that one month's power bill carries."""

    kind: str
    fiscal_year: int
    number: int
    count: int
    usd: Fraction
    whole_usd: Fraction
    schedule: str
    description: str
    citation: str
    # For a JOE: what each member brought to it.
    member_weights: Mapping[str, Fraction]


class Records(Protocol):
    def power_bills(self, customer_id: str, fiscal_year: int, /) -> Mapping[Month, IssuedBill]:
        """The year's current bills. One that was reversed is left out."""

    def installments(self, customer_id: str, month: Month, /) -> Sequence[Installment]: ...

    def revisions(self, customer_id: str, business_line: str, /) -> Sequence[Revision]:
        """Every revision of the customer's bills, by month and then by revision."""
