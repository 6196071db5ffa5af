"""The Composite and Slice cost pools of a year, forecast and actual: Power GRSP II.W."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from pipeline.charges.lines import Determinant
from pipeline.charges.power.common import ZERO, total
from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.ratebooks.power.slice_true_up import CostPool
from pipeline.tables.true_ups import NEW_CREDIT, NEW_EXPENSE, SliceActual


@dataclass(frozen=True)
class Amounts:
    """One column of Table G or H."""

    pool: CostPool
    # By line number.
    usd: Mapping[str, Fraction]
    # New expenses less new credits, which have no line.
    new_usd: Fraction = ZERO

    @property
    def expenses_usd(self) -> Fraction:
        return total(self.usd[number] for number in self.pool.expenses)

    @property
    def credits_usd(self) -> Fraction:
        return total(self.usd[number] for number in self.pool.credits)

    @property
    def cash_over_non_cash_usd(self) -> Fraction:
        non_cash = *self.pool.non_cash, *self.pool.non_cash_expenses
        cash_usd = total(self.usd[number] for number in self.pool.cash_requirements)
        return cash_usd - total(self.usd[number] for number in non_cash)

    @property
    def mrnr_usd(self) -> Fraction:
        """The Minimum Required Net Revenue of TRM §2.7.1."""
        return max(ZERO, self.cash_over_non_cash_usd)

    @property
    def pool_usd(self) -> Fraction:
        return self.expenses_usd - self.credits_usd + self.new_usd + self.mrnr_usd

    def steps(self, column: str) -> Iterator[Determinant]:
        for name in "expenses", "credits", "new", "cash_over_non_cash", "mrnr", "pool":
            yield Determinant(f"{column}_{name}_usd", getattr(self, f"{name}_usd"))


def forecast(pool: CostPool, month: Month) -> Amounts:
    usd = {number: 1000 * line.thousand_usd.at(month) for number, line in pool.lines.items()}
    return Amounts(pool, usd)


def actual(
    expected: Amounts,
    name: str,
    fiscal_year: int,
    rows: Sequence[SliceActual],
    changes_usd: Mapping[str | None, Fraction],
) -> Amounts:
    """A line is audited, or moved by a formula (`changes_usd`), or left at its forecast."""
    pool, given_usd, new_usd = expected.pool, {}, ZERO
    for row in rows:
        if row.pool != name or row.fiscal_year != fiscal_year or row.actual_thousand_usd is None:
            continue
        if row.is_new:
            new_usd += row.actual_thousand_usd * (1000 if row.line == NEW_EXPENSE else -1000)
        elif row.line not in pool.lines:
            raise Refusal(
                row.where,
                f"The {name} pool has no line {row.line} that takes an amount.",
                f"Leave subtotals out. For a new item, write {NEW_EXPENSE} or {NEW_CREDIT}.",
            )
        elif row.line in pool.audited:
            given_usd[row.line] = 1000 * row.actual_thousand_usd
        elif 1000 * row.actual_thousand_usd != expected.usd[row.line]:
            problem = f"Line {row.line} is not trued up to an audited amount."
            raise Refusal(row.where, problem, "Remove the row.")
    if lacking := [number for number in pool.audited if number not in given_usd]:
        lines = f"line {', '.join(lacking)}" if given_usd else "any line"
        raise Refusal(
            "tables/slice_actuals",
            f"FY {fiscal_year} has no actual amount for {lines} of the {name} pool.",
            f"Fill in actual_thousand_usd. `tierbill slice-template {fiscal_year}` lists them.",
        )
    usd = {n: usd + changes_usd.get(n, ZERO) for n, usd in expected.usd.items()} | given_usd
    return Amounts(pool, usd, new_usd)


def steps(expected: Amounts, found: Amounts) -> Iterator[Determinant]:
    for number, line in expected.pool.lines.items():
        if change_usd := found.usd[number] - expected.usd[number]:
            yield Determinant("change_from_forecast_usd", change_usd, item=f"{number} {line.name}")
    yield from expected.steps("forecast")
    yield from found.steps("actual")
