"""The tables that both power and transmission bills read."""

from collections.abc import Callable, Hashable, Iterable
from typing import Literal, Self, TypeVar

from pydantic import model_validator

from pipeline.errors import Refusal
from pipeline.tables.cells import Amount, Day, MonthCell, Text
from pipeline.tables.rows import CustomerRow, Row

R = TypeVar("R", bound=Row)


def refuse_repeats(rows: Iterable[R], key: Callable[[R], Hashable], what: str) -> None:
    first: dict[Hashable, R] = {}
    for row in rows:
        if (earlier := first.setdefault(key(row), row)) is not row:
            problem = f"This has the same {what} as {earlier.where}."
            raise Refusal(row.where, problem, "Correct or remove one of them.")


class OneOffCharge(CustomerRow):
    """An amount that was settled elsewhere. A credit is negative."""

    table = "one_off_charges"

    month: MonthCell
    business_line: Literal["power", "transmission"]
    item: Text
    amount_usd: Amount
    description: Text | None = None
    schedule: Text | None = None
    citation: Text | None = None

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        refuse_repeats(
            rows, lambda r: (r.customer_id, r.month, r.business_line, r.item), "bill and item"
        )


class Payment(CustomerRow):
    """Money received toward the bill for `month`."""

    table = "payments"

    month: MonthCell
    business_line: Literal["power", "transmission"]
    received: Day
    amount_usd: Amount

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.amount_usd < 0:
            raise ValueError("amount_usd is negative. Remove a payment that was returned.")
        return self


class OversupplyCost(Row):
    """What BPA paid for `month` under Attachment P of its tariff."""

    table = "oversupply_costs"

    month: MonthCell
    displacement_usd: Amount
    # The first bill that may carry it, if BPA could not determine it in time for the next one.
    billed_from: MonthCell | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.billed_from and self.billed_from <= self.month:
            raise ValueError("billed_from is not after month. Empty it, or give a later month.")
        return self

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        refuse_repeats(rows, lambda r: (r.month, r.billed_from or r.month + 1), "months")


TABLES: tuple[type[Row], ...] = OneOffCharge, Payment, OversupplyCost
