"""The tables that true-ups read."""

from typing import Literal, Self

from pydantic import model_validator

from pipeline.tables.cells import Amount, MonthCell, Text
from pipeline.tables.rows import CustomerRow, Row
from pipeline.tables.shared import refuse_repeats

# In place of a line number, for what the rate book has no line for (TRM §2.7.3).
NEW_EXPENSE, NEW_CREDIT = "new_expense", "new_credit"


class Irrigation(CustomerRow):
    """A month's irrigation load as metered, before losses."""

    table = "irrigation"

    month: MonthCell
    kwh: Amount
    member: Text | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kwh < 0:
            raise ValueError("kwh is negative. Give the energy that was metered.")
        return self

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        refuse_repeats(rows, lambda r: (r.customer_id, r.member, r.month), "customer and month")


class SliceActual(Row):
    """An audited amount for a line of Table G or H. Until it is given, the true-up is held."""

    table = "slice_actuals"

    fiscal_year: Amount
    pool: Literal["composite", "slice"]
    line: Text
    name: Text | None = None
    forecast_thousand_usd: Amount | None = None
    actual_thousand_usd: Amount | None = None

    @property
    def is_new(self) -> bool:
        return self.line in (NEW_EXPENSE, NEW_CREDIT)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fiscal_year not in range(1901, 9999):
            raise ValueError("fiscal_year is not a year. Write it like 2014.")
        if self.is_new and (not self.name or self.actual_thousand_usd is None):
            raise ValueError("A new line needs its name and its actual amount. Fill them in.")
        return self

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        refuse_repeats(rows, lambda r: (r.fiscal_year, r.pool, r.line, r.is_new and r.name), "line")


TABLES: tuple[type[Row], ...] = Irrigation, SliceActual
