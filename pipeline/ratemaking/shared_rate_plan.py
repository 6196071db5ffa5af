"""The Shared Rate Plan's members, allocators and rate, TRM §7."""

from collections.abc import Sequence
from fractions import Fraction

from pipeline.errors import Refusal
from pipeline.periods import fiscal_months
from pipeline.ratemaking import prices
from pipeline.ratemaking.customers import Customer
from pipeline.ratemaking.rows import ZERO, Size, UtilityRow, fiscal_hours
from pipeline.ratemaking.sheet import Sheet
from pipeline.ratemaking.tier2 import LOAD_GROWTH, Purchase
from pipeline.sections import Section

_LIMIT_AMW = 700


class SharedRateTerms(Section):
    """The plan has no keys; its table's presence asks for it."""


class SharedRateRequest(UtilityRow):
    table = "shared_rate_requests"

    thwm_amw: Size | None = None


TABLES = (SharedRateRequest,)


def derive(sheet: Sheet) -> None:
    products = {row.customer_id: row.product for row in sheet.rows(Customer)}
    sheet.rows_by_customer(SharedRateRequest, products)
    for row in (requests := sheet.required_rows(SharedRateRequest)):
        _check_eligible(sheet, row, products[row.customer_id])
    members = [sheet.of(row) for row in admitted(sheet, requests)]
    if not members:
        raise Refusal(requests[0].where, f"No request fits in {_LIMIT_AMW} aMW.", "Check thwm_amw.")
    for member in members:
        net_amw = member.over_period("net_requirement_amw")
        member.figure("srp_net_requirement_amw", "TRM §7", "BothYears / 2", BothYears=net_amw)
        revenues_usd = {f"FY {year}": forecast_revenue(member, year) for year in sheet.years}
        member.total("srp_revenue_usd", "TRM §7", revenues_usd)
    sum_amw, sum_usd = (
        sheet.system_total(f"sum_{name}", "TRM §7", sheet.each(name))
        for name in ("srp_net_requirement_amw", "srp_revenue_usd")
    )
    for member in members:
        member.figure(
            "srca_pct",
            "TRM §7",
            "round(NetRequirement / SumNetRequirement * 100, 5)",
            NetRequirement=member["srp_net_requirement_amw"],
            SumNetRequirement=sum_amw,
        )
    sheet.figure(
        "shared_rate_usd_per_pct", "TRM §7", "round(Revenue / 100 / 24, 2)", Revenue=sum_usd
    )


def admitted(sheet: Sheet, requests: Sequence[SharedRateRequest]) -> list[SharedRateRequest]:
    """The smallest THWMs first, while each fits whole."""
    members, stack_amw = [], ZERO
    for row in sorted(requests, key=lambda row: _thwm_amw(sheet, row)):
        stack_amw = sheet.of(row).figure(
            "stacked_thwm_amw",
            "TRM §7",
            "Smaller + THWM",
            Smaller=stack_amw,
            THWM=_thwm_amw(sheet, row),
        )
        if stack_amw <= _LIMIT_AMW:
            members.append(row)
        else:
            sheet.of(row).note("stacked_thwm_amw", f"Over {_LIMIT_AMW} aMW: not in the plan.")
    return members


def forecast_revenue(sheet: Sheet, year: int) -> Fraction:
    """What the member would pay by itself in customer and Load Growth charges."""
    sheet, month = sheet.during(year), fiscal_months(year)[0]
    growth_amw = sheet.find("above_rhwm_to_arrange_amw") or ZERO
    for row in sheet.rows(Purchase):
        if (row.customer_id, row.fiscal_year) == (sheet.scope.customer_id, year) and row.amw:
            growth_amw = row.amw
    return sheet.figure(
        "annual_srp_revenue_usd",
        "TRM §7",
        "TOCA * 12 * (Composite + NonSlice) + LoadGrowth * Hours * LoadGrowthRate",
        TOCA=sheet["toca_pct"],
        Composite=prices.customer_usd_per_pct(sheet, "composite", month),
        NonSlice=prices.customer_usd_per_pct(sheet, "non_slice", month),
        LoadGrowth=growth_amw,
        Hours=fiscal_hours(year),
        LoadGrowthRate=prices.tier2_mills(sheet, LOAD_GROWTH, year) if growth_amw else ZERO,
    )


def _thwm_amw(sheet: Sheet, row: SharedRateRequest) -> Fraction:
    thwm_amw = sheet.of(row).find("thwm_amw") if row.thwm_amw is None else row.thwm_amw
    if thwm_amw is None:
        raise Refusal(row.where, "This customer has no THWM.", "Fill in thwm_amw.")
    return thwm_amw


def _check_eligible(sheet: Sheet, row: SharedRateRequest, product: str) -> None:
    other_rates = any(
        bought.customer_id == row.customer_id and bought.rate != LOAD_GROWTH and bought.amw
        for bought in sheet.rows(Purchase)
    )
    if product != "load_following" or other_rates:
        problem = "The plan is for Load Following customers whose Tier 2 is all Load Growth."
        raise Refusal(row.where, problem, "Remove the request.")
