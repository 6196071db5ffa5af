"""What a charge may know: the users' files as typed values, and the bills issued so far."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pipeline.charges.records import Records
from pipeline.contracts import Contract, Customer
from pipeline.periods import Month
from pipeline.ratebooks import Shelf
from pipeline.ratebooks.book import Book
from pipeline.sections import Amended
from pipeline.settings import Settings
from pipeline.tables import Tables
from pipeline.tables.rows import CustomerRow

B = TypeVar("B", bound=Book)
C = TypeVar("C", bound=CustomerRow)
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Inputs:
    """Everything but the readings, as pinned for one run."""

    settings: Amended[Settings]
    customers: Mapping[str, Customer]
    shelf: Shelf
    tables: Tables
    records: Records
    _worked_out: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def account(self, customer_id: str, month: Month) -> "Account":
        contract = self.customers[customer_id].contract(month)
        return Account(month, contract, self.settings.in_month(month), self)

    def accounts(self, month: Month) -> list["Account"]:
        """Every customer, for a system-wide total. A faulty contract refuses the total too."""
        return self.once(
            ("accounts", month), lambda: [self.account(c, month) for c in self.customers]
        )

    def book(self, model: type[B], month: Month) -> B:
        proposed_ids = self.settings.in_month(month).proposed_rates
        return self.once((model, month), lambda: self.shelf.in_effect(model, month, proposed_ids))

    def once(self, key: Hashable, work_out: Callable[[], T]) -> T:
        """A figure that is the same on every customer's bill, worked out for the first."""
        if key not in self._worked_out:
            self._worked_out[key] = work_out()
        value: T = self._worked_out[key]
        return value


@dataclass(frozen=True)
class Account:
    """One customer's month, with the contract and settings as amended by then."""

    month: Month
    contract: Contract
    settings: Settings
    inputs: Inputs

    def in_month(self, month: Month) -> "Account":
        return self.inputs.account(self.contract.id, month)

    def book(self, model: type[B]) -> B:
        return self.inputs.book(model, self.month)

    def rows(self, model: type[C]) -> Sequence[C]:
        """This customer's rows of a table, of every month."""
        return self.inputs.tables.of_customer(model, self.contract.id)
