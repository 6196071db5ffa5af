"""The report's part on true-ups: those that were issued, or else where the year stands."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import polars as pl

from pipeline.charges.account import Account
from pipeline.errors import Refusal
from pipeline.ledger.tables import BILLS, INSTALLMENTS
from pipeline.money import round_half_away
from pipeline.periods import Month, fiscal_months
from pipeline.reports.listing import Entry, Figure, Listing, Section, Style, total, usd
from pipeline.reports.wording import listed
from pipeline.runs.plan import Plan
from pipeline.trueups import load_shaping
from pipeline.trueups.year import Year

_STEPS = "actual_tier1_load_kwh", "toca_load_kwh", "annual_deviation_kwh"


@dataclass(frozen=True)
class _YearSoFar(Year):
    """A fiscal year that ends early, for the real true-up to work on."""

    through: Month

    @cached_property
    def accounts(self) -> list[Account]:
        months = fiscal_months(self.number)[0].through(self.through)
        return [self.inputs.account(self.customer_id, month) for month in months]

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
        customers = {one: names.get(one, one) for one in bills["customer_id"]}
        sections.append(_so_far(plan, Month.of(bills["month"].sort()[-1]), customers))
    if len(issued):
        sections.append(_issued(plan, issued, names))
    return sections


def plan_rows(plan: Plan, rows: pl.DataFrame) -> pl.DataFrame:
    """Those of the plan's customers."""
    return rows if plan.only is None else rows.filter(pl.col("customer_id").is_in(list(plan.only)))


def _so_far(plan: Plan, through: Month, names: Mapping[str, str]) -> Section:
    entries, amounts = [], []
    for customer_id, name in sorted(names.items(), key=lambda one: one[1].casefold()):
        determined = fiscal_months(through.fiscal_year)[-1] + 1
        year = _YearSoFar(plan.inputs, customer_id, through.fiscal_year, determined, through)
        for entry, amount in _outlook(year, name):
            entries.append(entry)
            amounts.append(amount)
    title = f"The FY {through.fiscal_year} true-up so far"
    if not entries:
        return Section(title, "No customer takes Load Following.")
    entries.append(Entry(("Total", None, None, None, usd(total(amounts))), Style.TOTAL))
    headings = "Customer", "Tier 1 kWh>", "TOCA Load kWh>", "Deviation kWh>", "True-up>"
    return Section(
        title,
        f"The Load Shaping Charge True-Up as if the year ended with {through.name}, with annual "
        "amounts taken in proportion to the hours. A seasonal load will move it. It is not billed.",
        Listing(headings, entries),
    )


def _outlook(year: Year, name: str) -> Iterator[tuple[Entry, Decimal]]:
    try:
        results = (
            list(load_shaping.true_ups(year)) if year.customer_id in year.inputs.customers else []
        )
    except Refusal as refusal:
        yield Entry([name], remark=f"Left out. {refusal}"), Decimal(0)
        return
    for result in results:
        kwh = (sum(one.value for one in result.steps if one.name == step) for step in _STEPS)
        amount = round_half_away(year.rounded_usd(result.line.exact_usd), 2)
        yield Entry((name, *(Figure(one, 0) for one in kwh), usd(amount))), amount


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
