"""The Tier 1 Cost Allocator and the Slice Percentage, TRM §3.6, §5.1.1 and §5.1.2."""

from fractions import Fraction

from pipeline.errors import Refusal
from pipeline.money import format_number
from pipeline.ratemaking.customers import Customer, Forecast
from pipeline.ratemaking.rows import ZERO, fiscal_hours
from pipeline.ratemaking.sheet import Sheet
from pipeline.terms import Term


def toca(
    sheet: Sheet, name: str, rhwm_amw: Fraction, net_amw: Fraction, sum_rhwm_amw: Fraction
) -> Fraction:
    """Rounded here, so that the rates rest on the very figures that are billed."""
    return sheet.figure(
        name,
        "TRM §5.1.1",
        "round(min(RHWM, NetRequirement) / SumRHWM * 100, 5)",
        RHWM=rhwm_amw,
        NetRequirement=net_amw,
        SumRHWM=sum_rhwm_amw,
    )


def slice_percentage(sheet: Sheet, customer: Customer) -> Fraction:
    """Additional CHWM enlarges the system, so the same power is a smaller slice of it."""
    if customer.slice_pct is None:
        return ZERO
    system = sheet.system
    slice_pct = sheet.figure(
        "slice_pct",
        "TRM §3.6.1",
        "round(ContractSlice * InitialCHWM / (InitialCHWM + AdditionalCHWM), 5)",
        ContractSlice=customer.slice_pct,
        InitialCHWM=system["sum_chwm_amw"] - system["sum_additional_chwm_amw"],
        AdditionalCHWM=system["sum_additional_chwm_amw"],
    )
    share_pct = sheet["rhwm_amw"] / system["rt1sc_amw"] * 100
    if slice_pct > share_pct + Fraction(1, 10**5):
        problem = f"The slice is more than the RHWM, {format_number(share_pct)}% of the system."
        raise Refusal(customer.where, problem, "Check slice_pct and the CHWM.")
    return slice_pct


def non_slice_toca(sheet: Sheet, toca_pct: Fraction, slice_pct: Fraction) -> Fraction:
    name = "non_slice_toca_pct"
    pct = sheet.figure(name, "TRM §5.1.2", "TOCA - Slice", TOCA=toca_pct, Slice=slice_pct)
    if pct < 0:
        sheet.note(name, "No forecast lowers a slice (TRM §3.6.2); updated_load_amw does.")
    return pct


def adjusted_toca(
    sheet: Sheet, customer: Customer, forecast: Forecast, rhwm_amw: Fraction
) -> Fraction:
    """The TOCA that is billed once the load is better known. The rates stay as they are."""
    if forecast.updated_load_amw is None:
        return sheet["toca_pct"]
    sum_rhwm_amw = sheet.system["rt1sc_amw"]
    updated_pct = toca(sheet, "updated_toca_pct", rhwm_amw, forecast.updated_load_amw, sum_rhwm_amw)
    if customer.product != "load_following" or forecast.toca_change_agreed:
        return sheet.figure("adjusted_toca_pct", "TRM §5.1.1", "Updated", Updated=updated_pct)
    # The test is on the loads, so that rounding the two TOCAs cannot decide it.
    return sheet.figure(
        "adjusted_toca_pct",
        "TRM §5.1.1",
        "Updated if abs(UpdatedLoad - Load) >= Load * 20 / 100 else TOCA",
        Updated=updated_pct,
        UpdatedLoad=min(rhwm_amw, forecast.updated_load_amw),
        Load=min(rhwm_amw, sheet["net_requirement_amw"]),
        TOCA=sheet["toca_pct"],
    )


def adjust_slice(
    sheet: Sheet, forecast: Forecast, slice_pct: Fraction, toca_pct: Fraction, market_mills: Term
) -> None:
    """A slice shrinks to the Annual Net Requirement, and the unused power is valued."""
    name, given_pct = "adjusted_slice_pct", forecast.adjusted_slice_pct
    if given_pct is not None:
        if given_pct > min(slice_pct, toca_pct):
            problem = "adjusted_slice_pct is above the Slice Percentage or the TOCA."
            raise Refusal(forecast.where, problem, "Lower it, or leave it empty.")
        adjusted_pct = sheet.given(name, "TRM §3.6.2", given_pct)
    elif forecast.updated_load_amw is not None and toca_pct < slice_pct:
        adjusted_pct = sheet.figure(
            name, "TRM §3.6.2", "min(Slice, TOCA)", Slice=slice_pct, TOCA=toca_pct
        )
    else:
        return
    if market_mills.given:
        sheet.figure(
            "unused_slice_value_usd",
            "TRM §3.6.2",
            "round((Slice - Adjusted) / 100 * RT1SC * Hours * MarginalCost, 2)",
            Slice=slice_pct,
            Adjusted=adjusted_pct,
            RT1SC=sheet.system["rt1sc_amw"],
            Hours=fiscal_hours(forecast.fiscal_year),
            MarginalCost=sheet.term_in_year(market_mills),
        )


def billed_shares_pct(customer: Sheet, fiscal_year: int) -> tuple[Fraction, Fraction]:
    """The year's TOCA and Slice Percentage, after any adjustment."""
    year = customer.during(fiscal_year)
    toca_pct, slice_pct = year.find("adjusted_toca_pct"), year.find("adjusted_slice_pct")
    return (
        year["toca_pct"] if toca_pct is None else toca_pct,
        (customer.find("slice_pct") or ZERO) if slice_pct is None else slice_pct,
    )
