"""What is kept of a Provisional CHWM Amount, and what that changes, TRM §4.1.8 to §4.1.10."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from pipeline.errors import Refusal
from pipeline.periods import Month, Period, fiscal_months
from pipeline.ratemaking.chwm import ChwmTerms
from pipeline.ratemaking.provisional import LoadLoss, adjusted_load
from pipeline.ratemaking.rows import MonthRow, Size, SizeKey, StudyRow, UtilityRow, by_month
from pipeline.ratemaking.sheet import Sheet
from pipeline.ratemaking.toca import toca
from pipeline.sections import Section, YearMonth
from pipeline.tables.cells import MonthCell


class RetentionTerms(Section):
    # The first month billed on the reduced figures.
    effective: YearMonth
    rt1sc_amw: SizeKey


class Reduced(UtilityRow):
    """A customer's contract figures before the reduction."""

    table = "retention"

    rhwm_amw: Size
    year1_net_requirement_amw: Size
    year2_net_requirement_amw: Size
    credit_starts: MonthCell | None = None
    latest_bill_usd: Size | None = None


class ContractDemand(UtilityRow, MonthRow):
    table = "contract_demands"
    identity = ("customer_id", "fiscal_year", "month")

    cdq_kw: Size


class PastDemandRate(StudyRow):
    """For a month before the first rate book."""

    table = "past_demand_rates"
    identity = ("month",)

    month: MonthCell
    usd_per_kw: Size


TABLES = Reduced, ContractDemand, PastDemandRate


def derive(sheet: Sheet, terms: RetentionTerms, basis: ChwmTerms) -> None:
    # FY 2014 follows three years of watching the loads of FY 2010.
    year = basis.measured_year + 4
    first, last = fiscal_months(year)[0], fiscal_months(year + 1)[-1]
    if not first <= terms.effective <= last + 1:
        problem = f"The reduction is billed in the rate period {first} to {last}."
        raise Refusal(terms.where("effective"), problem, "Give one of its months.")
    known = sheet.each("chwm_amw")
    losses = sheet.rows_by_customer(LoadLoss, known)
    contracts = sheet.rows_by_customer(Reduced, known)
    demands = sheet.rows_by_customer(ContractDemand, known)
    for customer_id in sheet.each("provisional_chwm_amw"):
        own = sheet.of(customer_id)
        retained_amw = retained_load(own, losses[customer_id], basis.measured_year)
        if retained_chwm(own, retained_amw) == own["chwm_amw"]:
            own.note("retained_chwm_amw", "All is retained, so the contract stays as it is.")
            continue
        if not contracts[customer_id]:
            problem = f"The CHWM of '{customer_id}' is reduced, but it has no row in retention."
            raise Refusal(terms.where(), problem, "Add its RHWM and net requirements there.")
        (row,) = contracts[customer_id]
        reduce_toca(own.of(row), row, year, terms.rt1sc_amw)
        adjust_bills(own.of(row), row, first.through(terms.effective - 1))
        cdq_kw = _contract_demands(own, demands[customer_id], year)
        adjust_demand(own.of(row), row, cdq_kw, year, terms.effective)


def retained_load(sheet: Sheet, losses: Sequence[LoadLoss], measured_year: int) -> Fraction:
    if losses:
        parts = {loss.load: retained_adjustment(sheet.about(loss.load), loss) for loss in losses}
        return sheet.total("retained_load_amw", "TRM §4.1.8", parts)
    return sheet.figure(
        "retained_load_amw",
        "TRM §4.1.8",
        "max(0, min(Provisional, ThreeYearsAfter - MeasuredYear))",
        Provisional=sheet["provisional_load_amw"],
        ThreeYearsAfter=adjusted_load(sheet, measured_year + 3),
        MeasuredYear=sheet.during(measured_year)["adjusted_load_amw"],
    )


def retained_adjustment(sheet: Sheet, loss: LoadLoss) -> Fraction:
    """Under Path 1, each adjustment stays as far as its own load came back."""
    adjustment_amw = sheet["load_adjustment_amw"]
    if not adjustment_amw:
        return adjustment_amw
    if loss.recovered_amw is None:
        problem = "Retention needs the largest twelve months of this load since the measured year."
        raise Refusal(loss.where, problem, "Fill in recovered_amw.")
    return sheet.figure(
        "retained_adjustment_amw",
        "TRM §4.1.8",
        "min(Adjustment, max(0, Recovered - Measured), Limit)",
        Adjustment=adjustment_amw,
        Recovered=loss.recovered_amw,
        Measured=loss.measured_amw,
        Limit=adjustment_amw if loss.retained_limit_amw is None else loss.retained_limit_amw,
    )


def retained_chwm(sheet: Sheet, retained_amw: Fraction) -> Fraction:
    return sheet.figure(
        "retained_chwm_amw",
        "TRM §4.1.8",
        "CHWM - max(0, ProvisionalCHWM - RetainedLoad * CHWM / EligibleLoad)",
        CHWM=sheet["chwm_amw"],
        ProvisionalCHWM=sheet["provisional_chwm_amw"],
        RetainedLoad=retained_amw,
        EligibleLoad=sheet["eligible_load_amw"],
    )


def reduce_toca(sheet: Sheet, row: Reduced, first_year: int, rt1sc_amw: Fraction) -> None:
    """No other customer's RHWM changes, so the sums stay as they were."""
    rhwm_amw = sheet.figure(
        "reduced_rhwm_amw",
        "TRM §4.1.9",
        "RHWM * RetainedCHWM / CHWM",
        RHWM=row.rhwm_amw,
        RetainedCHWM=sheet["retained_chwm_amw"],
        CHWM=sheet["chwm_amw"],
    )
    required_amw = row.year1_net_requirement_amw, row.year2_net_requirement_amw
    for year, net_amw in enumerate(required_amw, first_year):
        toca(sheet.during(year), "billed_toca_pct", row.rhwm_amw, net_amw, rt1sc_amw)
        toca(sheet.during(year), "reduced_toca_pct", rhwm_amw, net_amw, rt1sc_amw)


def adjust_bills(sheet: Sheet, row: Reduced, months: Sequence[Month]) -> Fraction:
    parts = {str(month): reprice_month(sheet, month) for month in months}
    owed_usd = sheet.total("retention_adjustment_usd", "TRM §4.1.10", parts)
    if row.latest_bill_usd is not None and owed_usd > row.latest_bill_usd * 30 / 100:
        note = "This is over 30 percent of the latest bill: the customer may ask to spread it."
        sheet.note("retention_adjustment_usd", note)
    return owed_usd


def reprice_month(sheet: Sheet, month: Month) -> Fraction:
    """Charge the lost System Shaped Load at Load Shaping rates, and give back what it paid."""
    rates, year = sheet.sources.power_book(month).pf, sheet.during(month.fiscal_year)
    lost_pct = year["billed_toca_pct"] - year["reduced_toca_pct"]
    hlh_kwh, llh_kwh = (
        sheet.during(month, period).figure(
            "lost_shaped_load_kwh",
            "TRM §4.1.9",
            "RT1SC * LostTOCA / 100",
            RT1SC=rates.rt1sc.kwh.at(month, period),
            LostTOCA=lost_pct,
        )
        for period in Period
    )
    return sheet.during(month).figure(
        "monthly_retention_adjustment_usd",
        "TRM §4.1.10",
        "round((HLH * HLHRate + LLH * LLHRate) / 1000 - LostTOCA * (Composite + NonSlice), 2)",
        HLH=hlh_kwh,
        HLHRate=rates.load_shaping.at(month, Period.HLH).value,
        LLH=llh_kwh,
        LLHRate=rates.load_shaping.at(month, Period.LLH).value,
        LostTOCA=lost_pct,
        Composite=rates.composite.at(month).value,
        NonSlice=rates.non_slice.at(month).value,
    )


def adjust_demand(
    sheet: Sheet, row: Reduced, cdq_kw: Mapping[str, Fraction], year: int, effective: Month
) -> None:
    """The CDQs grow with the load that came back, and past demand charges are credited."""
    if not cdq_kw:
        if row.credit_starts:
            problem = "A demand credit needs the customer's CDQs."
            raise Refusal(row.where, problem, "Add them to contract_demands.")
        return
    adjusted_kw = {
        month.key: sheet.during(month).figure(
            "retained_cdq_kw",
            "TRM §4.1.9",
            "round(CDQ * RetainedCHWM / (CHWM - ProvisionalCHWM), 0)",
            CDQ=cdq_kw[month.key],
            RetainedCHWM=sheet["retained_chwm_amw"],
            CHWM=sheet["chwm_amw"],
            ProvisionalCHWM=sheet["provisional_chwm_amw"],
        )
        for month in fiscal_months(year)
    }
    if adjusted_kw == cdq_kw:
        return
    if row.credit_starts is None:
        problem = "The demand credit runs from the first twelve months that showed the load back."
        raise Refusal(row.where, problem, "Fill in credit_starts.")
    first = max(row.credit_starts, fiscal_months(year - 2)[0])
    credits_usd = {
        str(month): sheet.during(month).figure(
            "monthly_demand_credit_usd",
            "TRM §4.1.10",
            "round((CDQ - RetainedCDQ) * DemandRate, 2)",
            CDQ=cdq_kw[month.key],
            RetainedCDQ=adjusted_kw[month.key],
            DemandRate=_demand_rate(sheet, month),
        )
        for month in first.through(effective - 1)
    }
    sheet.total("demand_credit_usd", "TRM §4.1.10", credits_usd)


def _contract_demands(
    sheet: Sheet, rows: Sequence[ContractDemand], year: int
) -> dict[str, Fraction]:
    """As the table gives them, else as this study derived them."""
    if rows:
        return {month.key: row.cdq_kw for month, row in by_month(rows, [year]).items()}
    return {
        figure.scope.month.key: figure.value
        for figure in sheet.named("cdq_kw")
        if figure.scope.month and figure.scope.customer_id == sheet.scope.customer_id
    }


def _demand_rate(sheet: Sheet, month: Month) -> Fraction:
    for row in sheet.rows(PastDemandRate):
        if row.month == month:
            return row.usd_per_kw
    try:
        return sheet.sources.power_book(month).pf.demand.at(month).value
    except Refusal as refusal:
        problem = f"The demand credit needs the demand rate of {month}. {refusal.problem}"
        raise Refusal(sheet.where, problem, "Add the month to past_demand_rates.") from None
