"""What charges may read back from the ledger."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Protocol

from pipeline.periods import Month


@dataclass(frozen=True)
class Revision:
    """A bill as issued. `amount_due_usd` is its total less the previous revision's."""

    month: Month
    revision: int
    issue_date: date
    due_date: date
    total_usd: Fraction
    amount_due_usd: Fraction


class Records(Protocol):
    def revisions(self, customer_id: str, business_line: str, /) -> Sequence[Revision]:
        """Every revision of the customer's bills, by month and then by revision."""
