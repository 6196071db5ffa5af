"""The cost pools of the Slice True-Up, Power GRSP II.W."""

from typing import Self

from pydantic import Field, model_validator

from pipeline.ratebooks.figures import Cited, SignedMonthlyTerm
from pipeline.sections import AnnualTerm, Name, Section
from pipeline.terms import BadEntry


class PoolLine(Section):
    name: Name
    thousand_usd: SignedMonthlyTerm


class CostPool(Cited):
    """Forecasts by line number."""

    expenses: dict[str, PoolLine]
    credits: dict[str, PoolLine]
    # These two decide the Minimum Required Net Revenue.
    cash_requirements: dict[str, PoolLine] = Field(default_factory=dict)
    non_cash: dict[str, PoolLine] = Field(default_factory=dict)
    non_cash_expenses: tuple[Name, ...] = ()
    not_trued_up: tuple[Name, ...] = ()
    # Credits whose actual amount follows from a formula.
    unused_rhwm_line: Name | None = None
    dsi_line: Name | None = None

    @property
    def lines(self) -> dict[str, PoolLine]:
        return self.expenses | self.credits | self.cash_requirements | self.non_cash

    @property
    def audited(self) -> list[str]:
        """The lines whose actual amounts must be given."""
        others = *self.not_trued_up, self.unused_rhwm_line, self.dsi_line
        return [number for number in self.lines if number not in others]

    @model_validator(mode="after")
    def _check_numbers(self) -> Self:
        groups = self.expenses, self.credits, self.cash_requirements, self.non_cash
        if sum(map(len, groups)) > len(self.lines):
            raise BadEntry((), "One line number is in two groups. Give each line its own.")
        for key, numbers, among in (
            ("non_cash_expenses", self.non_cash_expenses, self.expenses),
            ("not_trued_up", self.not_trued_up, self.lines),
            ("unused_rhwm_line", [self.unused_rhwm_line], self.credits),
            ("dsi_line", [self.dsi_line], self.credits),
        ):
            for number in set(numbers) - {None, *among}:
                raise BadEntry((key,), f"The pool has no such line {number}. Correct it.")
        return self


class SliceTrueUp(Cited):
    interest_citation: Name
    unused_rhwm_mills: SignedMonthlyTerm
    dsi_margin_mills: SignedMonthlyTerm
    dsi_forecast_amw: AnnualTerm
    # Of all customers together.
    slice_pct: AnnualTerm
    composite: CostPool
    slice: CostPool
