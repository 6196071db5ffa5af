"""The report's part on true-ups: those that were issued, or else where the year stands."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from pipeline.charges.account import Account
from pipeline.errors import Refusal
from pipeline.ledger.tables import BILLS, INSTALLMENTS
from pipeline.money import round_half_away
from pipeline.periods import Month, fiscal_months
from pipeline.reports.listing import Entry, Figure, Listing, Section, Style, total, usd
from pipeline.reports.wording import listed
from pipeline.runs.stages.plan import Plan
from pipeline.trueups import load_shaping
from pipeline.trueups.year import Year

_STEPS = "actual_tier1_load_kwh", "toca_load_kwh", "annual_deviation_kwh"


@dataclass(frozen=True)
class _YearSoFar(Year):
    """A fiscal year of fewer months, for the real true-up to work on."""

    months: Sequence[Month]

    @cached_property
    def accounts(self) -> list[Account]:
        return [self.inputs.account(self.customer_id, month) for month in self.months]

    def of(self, customer_id: str) -> Year:
        return replace(self, customer_id=customer_id)


def true_up_sections(plan: Plan, names: Mapping[str, str]) -> list[Section]:
    last, ledger = plan.months[-1], plan.ledger
    issued = plan_rows(plan, ledger.current_true_ups().filter(fiscal_year=last.fiscal_year))
    months = fiscal_months(last.fiscal_year)[0].through(last)
    bills = plan_rows(plan, ledger.current(BILLS, months).filter(business_line="power"))
    sections = []
    is_final = len(issued) and last == fiscal_months(last.fiscal_year)[-1]
    if len(bills) and not is_final:
        billed = dict(bills["customer_id", "customer_name"].iter_rows())
        sections.append(_so_far(plan, bills, {**billed, **names}))
    if len(issued):
        sections.append(_issued(plan, issued, names))
    return sections


def plan_rows(plan: Plan, rows: pl.DataFrame) -> pl.DataFrame:
    """Those of the plan's customers."""
    return rows if plan.only is None else rows.filter(pl.col("customer_id").is_in(list(plan.only)))


def _so_far(plan: Plan, bills: pl.DataFrame, names: Mapping[str, str]) -> Section:
    number = plan.months[-1].fiscal_year
    determined = fiscal_months(number)[-1] + 1
    spans = bills.group_by("customer_id").agg(first=pl.min("month"), last=pl.max("month"))
    entries, amounts = [], []
    for customer_id, first, last in sorted(spans.rows(), key=lambda row: names[row[0]].casefold()):
        months = Month.of(first).through(Month.of(last))
        year = _YearSoFar(plan.inputs, customer_id, number, determined, months)
        try:
            results = [*load_shaping.true_ups(year)] if customer_id in plan.inputs.customers else []
        except Refusal as refusal:
            entries.append(Entry([names[customer_id]], remark=f"Left out. {refusal}"))
            continue
        for result in results:
            kwh = (sum(one.value for one in result.steps if one.name == step) for step in _STEPS)
            amounts.append(round_half_away(year.rounded_usd(result.line.exact_usd), 2))
            figures = (Figure(one, 0) for one in (len(months), *kwh))
            entries.append(Entry((names[customer_id], *figures, usd(amounts[-1]))))
    title = f"The FY {number} true-up so far"
    if not entries:
        return Section(title, "No customer takes Load Following.")
    if amounts:
        entries.append(Entry(("Total", *[None] * 4, usd(total(amounts))), Style.TOTAL))
    loads = "Tier 1 kWh>", "TOCA Load kWh>", "Deviation kWh>"
    return Section(
        title,
        "The Load Shaping Charge True-Up on the months billed so far, with annual amounts in "
        "proportion to their hours. A seasonal load will move it. It is not billed.",
        Listing(("Customer", "Months>", *loads, "True-up>"), entries),
    )


def _issued(plan: Plan, issued: pl.DataFrame, names: Mapping[str, str]) -> Section:
    year, carried = issued["fiscal_year"][0], defaultdict(list)
    parts = plan.ledger.current_true_ups(INSTALLMENTS).filter(fiscal_year=year)
    for customer_id, kind, day in parts["customer_id", "kind", "month"].iter_rows():
        carried[customer_id, kind].append(str(Month.of(day)))
    rows = [
        (names.get(one, one), description, listed(carried[one, kind] or [""]), usd(amount))
        for one, kind, description, amount in issued[
            "customer_id", "kind", "description", "amount"
        ].iter_rows()
    ]
    entries = [Entry(row) for row in sorted(rows, key=lambda row: row[:2])]
    entries.append(Entry(("Total", None, None, usd(total(issued["amount"]))), Style.TOTAL))
    listing = Listing(("Customer", "True-up", "On the bills for", "Amount>"), entries)
    return Section(f"True-ups issued for FY {year}", listing=listing)
