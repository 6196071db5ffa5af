"""One customer's fiscal year, as contracted and as billed."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from pipeline.charges.account import Account, Inputs
from pipeline.charges.power.common import total
from pipeline.charges.records import IssuedBill
from pipeline.contracts.power.pf import Product
from pipeline.errors import Refusal
from pipeline.periods import Month, Period, fiscal_months
from pipeline.ratebooks.power import PowerBook

# Power GRSP II.G.3 and II.L.4, and TRM §2.7.4.
MONTHS_OF_A_CHARGE = 3


@dataclass(frozen=True)
class Year:
    inputs: Inputs
    customer_id: str
    number: int
    determined: Month

    @cached_property
    def accounts(self) -> list[Account]:
        return [
            self.inputs.account(self.customer_id, month) for month in fiscal_months(self.number)
        ]

    @property
    def last_month(self) -> Month:
        return fiscal_months(self.number)[-1]

    @property
    def book(self) -> PowerBook:
        return self.inputs.book(PowerBook, self.last_month)

    @property
    def now(self) -> Account:
        """As amended by the month in which the true-up is determined, for elections and totals."""
        return self.inputs.account(self.customer_id, self.determined)

    @property
    def hours(self) -> int:
        return sum(month.total_hours for month in fiscal_months(self.number))

    def of(self, customer_id: str) -> "Year":
        return Year(self.inputs, customer_id, self.number, self.determined)

    def taking(self, product: Product) -> list[Account]:
        return [
            one for one in self.accounts if one.contract.pf and one.contract.pf.product is product
        ]

    def rt1sc_kwh(self, months: Iterable[Month]) -> Fraction:
        return total(self.book.pf.rt1sc.kwh.at(month, p) for month in months for p in Period)

    def rounded_usd(self, usd: Fraction) -> Fraction:
        return Fraction(self.inputs.settings.in_month(self.last_month).rounding.apply(usd))

    def months_to_pay(self, usd: Fraction) -> int:
        """A credit comes at once, and so does a charge if the customer elects that."""
        return 1 if usd <= 0 or self.now.contract.true_up.one_month else MONTHS_OF_A_CHARGE

    def bills(self, accounts: Sequence[Account]) -> Mapping[Month, IssuedBill]:
        """The bills of these months. A true-up waits until each is issued, and none is held."""
        issued = self.inputs.records.power_bills(self.customer_id, self.number)
        months = [account.month for account in accounts]
        if lacking := [str(month) for month in months if month not in issued]:
            problem = f"FY {self.number} has no power bill for {', '.join(lacking)}."
            raise Refusal(self.customer_id, problem, "Issue each with `tierbill bill MONTH`.")
        if held := [str(month) for month in months if issued[month].held]:
            problem = f"The revision of its power bill for {', '.join(held)} is held."
            raise Refusal(self.customer_id, problem, "See why with `tierbill check MONTH`.")
        return {month: issued[month] for month in months}

    def billed(
        self, month: Month, name: str, item: str | None = None, period: Period | None = None
    ) -> Fraction:
        """A determinant that the month's contract calls for."""
        bill = self.inputs.records.power_bills(self.customer_id, self.number)[month]
        if (name, item, period) not in bill.determinants:
            problem = f"Its bill for {month} has no {name}{f' for {item}' if item else ''}."
            raise Refusal(
                self.customer_id, problem, "The contract has changed: run `tierbill rebill`."
            )
        return bill.determinants[name, item, period]
