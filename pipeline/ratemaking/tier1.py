"""The Tier 1 rates, TRM §2.2, §5.1.3 to §5.1.5, §5.2.4.2 and §5.3.6."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Literal

from pydantic import StrictBool

from pipeline.errors import Refusal
from pipeline.money import format_number
from pipeline.periods import Period
from pipeline.ratemaking.irrigation import IrrigationTerms, irrigation_discount
from pipeline.ratemaking.months import (
    MonthForecast,
    Months,
    energy_mwh,
    market_value_usd,
    period_months,
)
from pipeline.ratemaking.pools import CostLine, lines_usd
from pipeline.ratemaking.rows import ZERO, SizeKey, of_year
from pipeline.ratemaking.sheet import Sheet
from pipeline.sections import AnnualTerm, Section

# Each pool's section, the customers' figure that pays for it, and its rate's section.
_POOLS = {
    "composite": ("TRM §2.2.1", "toca_pct", "TRM §5.1.3"),
    "non_slice": ("TRM §2.2.3", "non_slice_toca_pct", "TRM §5.1.4"),
    "slice": ("TRM §2.2.2", "slice_pct", "TRM §5.1.5"),
}

_ROUNDING_PCT = Fraction(1, 100)


class Interest(Section):
    reserves_usd: SizeKey = Fraction(495_600_000)
    rate_pct: AnnualTerm
    earned_usd: AnnualTerm


class Tier1Terms(Section):
    # Required, because a cost table from BPA has these credits in it already.
    add_revenue_credits: StrictBool
    capacity_usd_per_kw_year: AnnualTerm
    interest: Interest | None = None
    irrigation: IrrigationTerms | None = None


class Tier1Cost(CostLine):
    table = "costs"
    identity = ("pool", "item")

    pool: Literal["composite", "non_slice", "slice"]


TABLES = Tier1Cost, MonthForecast


def derive(sheet: Sheet, terms: Tier1Terms) -> None:
    months, costs = period_months(sheet), sheet.required_rows(Tier1Cost)
    for pool in "composite", "non_slice":
        if not any(line.pool == pool for line in costs):
            raise Refusal(costs[0].where, f"This table has no {pool} pool.", "Add its rows.")
    for index, year in enumerate(sheet.years):
        annual, own_months = sheet.during(year), of_year(months, year)
        sum_determinants(annual)
        demand_rates(annual, own_months, annual.term_in_year(terms.capacity_usd_per_kw_year))
        load_shaping_revenue(annual, own_months)
        credits = [interest_credits(annual, terms.interest)] if terms.interest else []
        credits += [revenue_credits(annual, own_months)] if terms.add_revenue_credits else []
        for pool, (citation, *_) in _POOLS.items():
            lines = lines_usd([line for line in costs if line.pool == pool], index)
            for added in credits:
                lines = _with_credits(sheet, lines, added.get(pool, {}))
            annual.total(f"{pool}_cost_usd", citation, lines)
    for pool in _POOLS:
        customer_rate(sheet, pool)
    equivalent_rates(sheet, months, true_up_rate(sheet, months))
    if terms.irrigation:
        irrigation_discount(sheet, months, terms.irrigation)


def sum_determinants(sheet: Sheet) -> None:
    """As forecast in the rate case: no later adjustment changes a rate."""
    toca_pct, non_slice_pct, slice_pct = (
        sheet.system_total(f"sum_{name}", citation, sheet.each(name) or sheet.system.each(name))
        for _, name, citation in _POOLS.values()
    )
    if toca_pct > 100 + _ROUNDING_PCT or abs(non_slice_pct + slice_pct - toca_pct) > _ROUNDING_PCT:
        raise Refusal(
            sheet.sources.basis.where("posted"),
            f"In {sheet.scope} the TOCAs add up to {format_number(toca_pct)}, and the Non-Slice "
            f"TOCAs and Slice Percentages to {format_number(non_slice_pct + slice_pct)}.",
            "The two must be the same, and at most 100. Check the three sums.",
        )


def demand_rates(sheet: Sheet, months: Months, annual_usd_per_kw: Fraction) -> None:
    """The marginal resource's fixed cost, spread in proportion to the HLH prices."""
    for month, row in months.items():
        sheet.during(month).figure(
            "demand_usd_per_kw",
            "TRM §5.3.6",
            "round(AnnualFixedCost * HLHPrice / SumHLHPrices, 2)",
            AnnualFixedCost=annual_usd_per_kw,
            HLHPrice=row.hlh_mills,
            SumHLHPrices=sum(other.hlh_mills for other in months.values()),
        )


def load_shaping_revenue(sheet: Sheet, months: Months) -> Fraction:
    return sheet.figure(
        "load_shaping_revenue_usd",
        "TRM §5.2",
        "LoadAtMarket - RT1SCAtMarket * SumNonSliceTOCA / 100",
        LoadAtMarket=market_value_usd(months, lambda row: row.load_kwh),
        RT1SCAtMarket=market_value_usd(months, lambda row: row.rt1sc_kwh),
        SumNonSliceTOCA=sheet["sum_non_slice_toca_pct"],
    )


def interest_credits(sheet: Sheet, interest: Interest) -> dict[str, dict[str, Fraction]]:
    """Slice customers share only in the reserves built up before FY 2002."""
    composite_usd = sheet.figure(
        "composite_interest_usd",
        "TRM §2.5",
        "Reserves * Rate / 100",
        Reserves=interest.reserves_usd,
        Rate=sheet.term_in_year(interest.rate_pct),
    )
    non_slice_usd = sheet.figure(
        "non_slice_interest_usd",
        "TRM §2.5",
        "Earned - Composite",
        Earned=sheet.term_in_year(interest.earned_usd),
        Composite=composite_usd,
    )
    line = "Interest Earned on BPA Fund for Power"
    return {"composite": {line: composite_usd}, "non_slice": {line: non_slice_usd}}


def revenue_credits(sheet: Sheet, months: Months) -> dict[str, dict[str, Fraction]]:
    """Table 2's lines 127, 168 and 169, which follow from the other rates."""
    demand_usd = {}
    for month, row in months.items():
        if row.billing_demand_kw is None:
            problem = "The credit for demand revenue needs the month's billing demand."
            raise Refusal(row.where, problem, "Fill in billing_demand_kw.")
        demand_usd[str(month)] = row.billing_demand_kw * sheet.during(month)["demand_usd_per_kw"]
    overhead_usd = [
        figure.value
        for figure in sheet.named("overhead_usd")
        if figure.scope.fiscal_year == sheet.scope.fiscal_year
    ]
    return {
        "composite": {"Tier 2 Overhead Credit": sum(overhead_usd, ZERO)} if overhead_usd else {},
        "non_slice": {
            "Demand Revenue": sheet.total("demand_revenue_usd", "TRM §2.2.3", demand_usd),
            "Load Shaping Revenue": sheet["load_shaping_revenue_usd"],
        },
    }


def customer_rate(sheet: Sheet, pool: str) -> Fraction:
    """Whole dollars a month for each percentage point, the same in both years."""
    _, determinant, citation = _POOLS[pool]
    first, second = map(sheet.during, sheet.years)
    costs = {"Cost1": first[f"{pool}_cost_usd"], "Cost2": second[f"{pool}_cost_usd"]}
    if not sum(costs.values()):
        return sheet.figure(f"{pool}_usd_per_pct", citation, "Cost1 + Cost2", **costs)
    return sheet.figure(
        f"{pool}_usd_per_pct",
        citation,
        "round((Cost1 + Cost2) / 24 / ((SumPct1 + SumPct2) / 2), 0)",
        **costs,
        SumPct1=first[f"sum_{determinant}"],
        SumPct2=second[f"sum_{determinant}"],
    )


def true_up_rate(sheet: Sheet, months: Months) -> Fraction:
    """How far the market is above what Load Following and Block pay for energy."""
    return sheet.figure(
        "load_shaping_true_up_mills",
        "TRM §5.2.4.2",
        "round((MktR - (NonSliceCost + CompositeRate * 12 * SumNonSliceTOCA + LoadShaping))"
        " / FAT1L, 2)",
        MktR=market_value_usd(months, lambda row: row.load_kwh),
        NonSliceCost=sheet.over_period("non_slice_cost_usd"),
        CompositeRate=sheet["composite_usd_per_pct"],
        SumNonSliceTOCA=sheet.over_period("sum_non_slice_toca_pct"),
        LoadShaping=sheet.over_period("load_shaping_revenue_usd"),
        FAT1L=energy_mwh(months, lambda row: row.load_kwh),
    )


def equivalent_rates(sheet: Sheet, months: Months, true_up_mills: Fraction) -> None:
    for month, row in months.items():
        for period in Period:
            sheet.during(month, period).figure(
                "tier1_equivalent_mills",
                "Power GRSP II.Q",
                "LoadShaping - TrueUp",
                LoadShaping=row.mills[period],
                TrueUp=true_up_mills,
            )


def _with_credits(
    sheet: Sheet, lines_usd: Mapping[str, Fraction], credits_usd: Mapping[str, Fraction]
) -> dict[str, Fraction]:
    for row in sheet.rows(Tier1Cost):
        if any(credit.casefold() in row.item.casefold() for credit in credits_usd):
            problem = "The study works this credit out too, so it would count twice."
            remedy = "Remove the row, or turn off add_revenue_credits or [tier1.interest]."
            raise Refusal(row.where, problem, remedy)
    return {**lines_usd, **{credit: -usd for credit, usd in credits_usd.items()}}
