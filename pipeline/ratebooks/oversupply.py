"""A book of oversupply charges, which adds to the power book in effect."""

from pydantic import Field

from pipeline.periods import Month
from pipeline.ratebooks.book import Book, Payment
from pipeline.ratebooks.figures import Cited
from pipeline.ratebooks.power.provisions import MonthKey, Pct
from pipeline.sections import AnnualTerm, MonthlyTerm, Name, YearMonth


class Payers(Cited):
    schedule: Name
    share_pct: Pct
    monthly_cap_usd: MonthlyTerm


class Costs(Cited):
    """Those incurred from `first_month` through the book's last, however late they are billed."""

    first_month: YearMonth
    # By the fiscal year of the month in which it is billed.
    evaluator_usd: AnnualTerm
    evaluator_billed_in: MonthKey


class ModifiedTocas(Cited):
    ratio: dict[str, AnnualTerm] = Field(default_factory=dict)


class OversupplyBook(Book):
    # The power book sets the due date.
    payment: Payment | None = None  # type: ignore[assignment]
    costs: Costs
    power_customers: Payers
    generators: Payers
    modified_toca: ModifiedTocas

    def recovers_oversupply_of(self, month: Month) -> bool:
        return self.costs.first_month <= month <= self.ends
