"""Tier 2 rates and remarketing, TRM §6 and Attachments E and F."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from pipeline.errors import Refusal, quoted, suggest
from pipeline.periods import fiscal_months
from pipeline.ratemaking.customers import Customer
from pipeline.ratemaking.pools import CostLine, lines_usd
from pipeline.ratemaking.rows import (
    ZERO,
    PctKey,
    Size,
    SizeKey,
    UtilityRow,
    Year,
    fiscal_hours,
    outside_the_years,
)
from pipeline.ratemaking.sheet import Sheet
from pipeline.sections import AnnualTerm, Section
from pipeline.tables.cells import Text
from pipeline.terms import NOT_GIVEN

LOAD_GROWTH = "load_growth"
# "Short-Term" in a spreadsheet is `short_term` in a rate book and a contract.
RateKey = Annotated[Text, AfterValidator(lambda name: re.sub(r"\W+", "_", name.lower()))]


class Tier2Terms(Section):
    overhead_mills: AnnualTerm
    market_mills: AnnualTerm = NOT_GIVEN
    transaction_cost_pct: PctKey = ZERO
    transaction_cost_mills: SizeKey = ZERO


class Tier2Cost(CostLine):
    table = "tier2_costs"
    identity = ("rate", "item")

    rate: RateKey


class Purchase(UtilityRow):
    table = "tier2_purchases"
    identity = ("customer_id", "fiscal_year", "rate")

    fiscal_year: Year
    rate: RateKey
    amw: Size
    remarketed_amw: Size = ZERO

    @model_validator(mode="after")
    def _check_remarketed(self) -> Self:
        if self.remarketed_amw > self.amw:
            raise ValueError("More is remarketed than was bought. Lower remarketed_amw.")
        return self


TABLES = Tier2Cost, Purchase


def derive(sheet: Sheet, terms: Tier2Terms) -> None:
    costs, purchases = sheet.required_rows(Tier2Cost), sheet.rows(Purchase)
    pools = {line.rate: [other for other in costs if other.rate == line.rate] for line in costs}
    for purchase in purchases:
        _check_offered(sheet, purchase, list(pools))
    for index, year in enumerate(sheet.years):
        bought = [row for row in purchases if row.fiscal_year == year and row.amw]
        for rate, pool in pools.items():
            sales_amw = {row.customer_id: row.amw for row in bought if row.rate == rate}
            sold_amw = sheet.during(year).system_total(f"sum_{rate}_amw", "TRM §6.2", sales_amw)
            tier2_rate(sheet.during(year).about(rate), pool, index, sold_amw, terms)
        if terms.market_mills.given or any(row.remarketed_amw for row in bought):
            remarketing_rate(sheet.during(year), terms)
        for row in bought:
            annual_charge(sheet, row)
            if row.remarketed_amw:
                remarketing_proceeds(sheet, row)
        _compare_with_need(sheet.during(year), bought)


def tier2_rate(
    sheet: Sheet, pool: Sequence[Tier2Cost], year_index: int, sold_amw: Fraction, terms: Tier2Terms
) -> None:
    """The pool over a flat annual block. A year without sales or costs has no rate."""
    year, lines = sheet.years[year_index], lines_usd(pool, year_index)
    if not sold_amw:
        if any(lines.values()):
            problem = f"This pool has costs in FY {year}, but nobody buys at its rate."
            raise Refusal(pool[0].where, problem, "Add the purchases to tier2_purchases.")
        return
    block = {"aMW": sold_amw, "Hours": Fraction(fiscal_hours(year))}
    adder_mills = sheet.term_in_year(terms.overhead_mills)
    overhead_usd = sheet.figure(
        "overhead_usd", "TRM §6.3.3", "Adder * aMW * Hours", Adder=adder_mills, **block
    )
    sheet.figure(
        "tier2_rate_mills",
        "TRM §6.3",
        "round((Costs + Overhead) / (aMW * Hours), 2)",
        Costs=sheet.total("tier2_cost_usd", "TRM §2.2.4", lines),
        Overhead=overhead_usd,
        **block,
    )


def annual_charge(sheet: Sheet, row: Purchase) -> Fraction:
    """Take or pay: what is remarketed is still charged."""
    sheet = sheet.during(row.fiscal_year).about(row.rate)
    return sheet.of(row).figure(
        "tier2_charge_usd",
        "TRM §6.2",
        "round(aMW * Hours * Rate, 2)",
        aMW=row.amw,
        Hours=fiscal_hours(row.fiscal_year),
        Rate=sheet["tier2_rate_mills"],
    )


def remarketing_rate(sheet: Sheet, terms: Tier2Terms) -> Fraction:
    return sheet.figure(
        "remarketing_rate_mills",
        "TRM §6.4.1",
        "round(Market * (1 - CostPct / 100) - CostMills, 2)",
        Market=sheet.term_in_year(terms.market_mills),
        CostPct=terms.transaction_cost_pct,
        CostMills=terms.transaction_cost_mills,
    )


def remarketing_proceeds(sheet: Sheet, row: Purchase) -> Fraction:
    """By each month's hours, as in Attachment E; and as the flat credit that a bill shows."""
    rate_mills = sheet.during(row.fiscal_year)["remarketing_rate_mills"]
    sheet = sheet.of(row).about(row.rate)
    monthly_usd = {
        str(month): sheet.during(month).figure(
            "monthly_remarketing_proceeds_usd",
            "TRM §6.4.1",
            "aMW * Hours * Rate",
            aMW=row.remarketed_amw,
            Hours=month.total_hours,
            Rate=rate_mills,
        )
        for month in fiscal_months(row.fiscal_year)
    }
    sheet = sheet.during(row.fiscal_year)
    return sheet.figure(
        "remarketing_credit_usd",
        "Power GRSP II.R",
        "round(-Proceeds / 12, 2)",
        Proceeds=sheet.total("remarketing_proceeds_usd", "TRM §6.4.1", monthly_usd),
    )


def _check_offered(sheet: Sheet, row: Purchase, rates: Sequence[str]) -> None:
    if row.fiscal_year not in sheet.years:
        raise outside_the_years(row.where, sheet.years)
    if row.rate not in rates:
        problem = f"tier2_costs has no pool for the rate {quoted(row.rate)}."
        raise Refusal(row.where, problem, suggest(row.rate, rates))
    products = {customer.customer_id: customer.product for customer in sheet.rows(Customer)}
    if products and row.customer_id not in products:
        problem = f"The table customers has no {quoted(row.customer_id)}."
        raise Refusal(row.where, problem, suggest(row.customer_id, products))
    if products and row.rate == LOAD_GROWTH and products[row.customer_id] != "load_following":
        problem = "Only Load Following customers may buy at the Load Growth rate (TRM §6.1)."
        raise Refusal(row.where, problem, "Use another rate.")


def _compare_with_need(sheet: Sheet, bought: Sequence[Purchase]) -> None:
    for customer_id, need_amw in sheet.each("above_rhwm_to_arrange_amw").items():
        own = [row for row in bought if row.customer_id == customer_id]
        sheet.of(customer_id).figure(
            "above_rhwm_unarranged_amw",
            "TRM §4.3",
            "max(0, ToArrange - Tier2)",
            ToArrange=need_amw,
            Tier2=sum(row.amw - row.remarketed_amw for row in own),
        )
