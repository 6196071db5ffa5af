"""The customers of a rate period, and their forecast loads."""

from fractions import Fraction
from typing import Literal, Self

from pydantic import model_validator

from pipeline.errors import Refusal
from pipeline.ratemaking.rows import ZERO, Pct, Size, UtilityRow
from pipeline.ratemaking.sheet import Sheet
from pipeline.ratemaking.transition import LoadForecast
from pipeline.tables.cells import Flag, Text


class Customer(UtilityRow):
    table = "customers"

    # A Public without a CHWM Contract has an RHWM that nobody uses (TRM §4.2.1).
    product: Literal["load_following", "block", "block_with_shaping", "slice_block", "no_contract"]
    chwm_amw: Size | None = None
    slice_pct: Pct | None = None
    eligible_ldd_pct: Pct | None = None
    # For a contract that is written from nothing.
    name: Text | None = None
    series: Text | None = None

    @model_validator(mode="after")
    def _check_slice(self) -> Self:
        if (self.product == "slice_block") != (self.slice_pct is not None):
            raise ValueError("slice_pct goes with the product slice_block. Give both or neither.")
        return self


class Forecast(LoadForecast):
    table = "forecasts"

    # Non-Federal Resources that serve Above-RHWM Load.
    new_resources_amw: Size = ZERO
    net_requirement_amw: Size | None = None
    # Learned after the rate case: the estimate of Tier 1 load, or the Annual Net Requirement.
    updated_load_amw: Size | None = None
    toca_change_agreed: Flag = False
    adjusted_slice_pct: Pct | None = None


def forecasts(sheet: Sheet) -> list[tuple[Customer, Forecast]]:
    """Every contract in each year of the rate period. Rows of other years are passed over."""
    customers = {row.customer_id: row for row in sheet.required_rows(Customer)}
    rows = sheet.rows_by_customer(Forecast, customers)
    paired = []
    for customer_id, customer in customers.items():
        by_year = {row.fiscal_year: row for row in rows[customer_id]}
        for year in sheet.years if customer.product != "no_contract" else ():
            if year not in by_year:
                problem = f"This customer has no forecast for FY {year}."
                raise Refusal(customer.where, problem, "Add its row to forecasts.")
            paired.append((customer, by_year[year]))
    return paired


def current_chwm(sheet: Sheet, customer: Customer) -> Fraction:
    """As the table gives it, else as the earlier steps leave it by this rate period."""
    if customer.chwm_amw is not None:
        return sheet.given("current_chwm_amw", "TRM §4.2.1", customer.chwm_amw)
    parts = {
        f"{figure.name} {figure.scope}": figure.value
        for figure in sheet.named(
            "chwm_amw" if sheet.find("retained_chwm_amw") is None else "retained_chwm_amw",
            "additional_chwm_amw",
            "tribal_chwm_amw",
            "transferred_chwm_amw",
        )
        if figure.scope.customer_id == customer.customer_id
        and (figure.scope.fiscal_year or 0) <= sheet.years[0]
    }
    if not parts or sum(parts.values()) < 0:
        problem = "This customer has no CHWM."
        raise Refusal(customer.where, problem, "Fill in chwm_amw, or derive it in this study.")
    return sheet.total("current_chwm_amw", "TRM §4.2.1", parts)
