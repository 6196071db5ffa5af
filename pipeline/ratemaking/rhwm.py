"""The RHWM Process, TRM §3.2.2, §4.2 and §4.3, through to each customer's TOCA."""

from collections.abc import Sequence
from fractions import Fraction

from pipeline.errors import Refusal
from pipeline.ratemaking import toca
from pipeline.ratemaking.customers import Customer, Forecast, current_chwm, forecasts
from pipeline.ratemaking.joes import Member, sum_for_joes
from pipeline.ratemaking.new_publics import AGGREGATE_LIMIT_AMW
from pipeline.ratemaking.rows import ZERO, SizeKey, fiscal_hours
from pipeline.ratemaking.sheet import Sheet
from pipeline.ratemaking.system import SystemItem, firm_critical_output
from pipeline.ratemaking.transition import net_load
from pipeline.sections import AnnualTerm, Section
from pipeline.terms import NOT_GIVEN

_FIRST_RATE_PERIOD = 2012
_DOE_RICHLAND_LIMIT_AMW = 70


class RhwmTerms(Section):
    # As posted, in place of the two keys after it and the table `system`.
    rt1sc_amw: SizeKey | None = None
    firm_critical_output_amw: SizeKey | None = None
    augmentation_limit_amw: SizeKey | None = None
    new_public_chwm_amw: SizeKey | None = None
    doe_richland_chwm_amw: SizeKey = ZERO
    marginal_cost_mills: AnnualTerm = NOT_GIVEN


TABLES = Customer, Forecast, SystemItem, Member


def derive(sheet: Sheet, terms: RhwmTerms) -> None:
    customers = sheet.required_rows(Customer)
    chwm_amw = {row.customer_id: current_chwm(sheet.of(row), row) for row in customers}
    sheet.system_total("sum_chwm_amw", "TRM §4.2.1", chwm_amw)
    additional_chwm(sheet, terms)
    system_capability(sheet, terms)
    for row in customers:
        rhwm(sheet.of(row))
        toca.slice_percentage(sheet.of(row), row)
    sum_for_joes(sheet, "rhwm_amw", "TRM §4.2.1")
    for customer, forecast in forecasts(sheet):
        _customer_year(sheet.of(forecast), customer, forecast, terms)
    for year in sheet.years:
        sum_for_joes(sheet.during(year), "above_rhwm_amw", "TRM §4.3")
        sum_for_joes(sheet.during(year), "toca_pct", "TRM §5.1.1")
        sum_for_joes(sheet.during(year), "non_slice_toca_pct", "TRM §5.1.2")
        rp_augmentation(sheet.during(year), customers)


def additional_chwm(sheet: Sheet, terms: RhwmTerms) -> Fraction:
    new_public_amw = terms.new_public_chwm_amw
    if new_public_amw is None:
        granted = sheet.named("additional_chwm_amw", "tribal_chwm_amw")
        granted = [
            figure for figure in granted if (figure.scope.fiscal_year or 0) <= sheet.years[0]
        ]
        new_public_amw = sum((figure.value for figure in granted), ZERO)
        listed = sheet.each("current_chwm_amw")
        for figure in granted if sheet.sources.basis.all_customers else ():
            if figure.scope.customer_id not in listed:
                problem = f"The New Public '{figure.scope.customer_id}' is not among the customers."
                raise Refusal(terms.where(), problem, "Add its row to customers.")
    for key, amw, limit_amw in (
        ("new_public_chwm_amw", new_public_amw, AGGREGATE_LIMIT_AMW),
        ("doe_richland_chwm_amw", terms.doe_richland_chwm_amw, _DOE_RICHLAND_LIMIT_AMW),
    ):
        if amw > limit_amw or amw > sheet["sum_chwm_amw"]:
            problem = f"This is above {limit_amw} aMW (TRM §3.2.1), or above the sum of the CHWMs."
            raise Refusal(terms.where(key), problem, "Lower it.")
    return sheet.figure(
        "sum_additional_chwm_amw",
        "TRM §3.2.1",
        "NewPublics + DOERichland",
        NewPublics=new_public_amw,
        DOERichland=terms.doe_richland_chwm_amw,
    )


def system_capability(sheet: Sheet, terms: RhwmTerms) -> Fraction:
    """RT1SC. Augmentation makes up for changes in output until it is zero or at its limit."""
    if terms.rt1sc_amw is not None:
        if sheet.rows(SystemItem) or terms.firm_critical_output_amw is not None:
            problem = "The study gives both this and the output that it would be derived from."
            raise Refusal(terms.where("rt1sc_amw"), problem, "Remove one of them.")
        return sheet.given("rt1sc_amw", "TRM §4.2.1", terms.rt1sc_amw)
    if sheet.years[0] == _FIRST_RATE_PERIOD:
        return sheet.figure("rt1sc_amw", "TRM §4.2", "SumCHWM", SumCHWM=sheet["sum_chwm_amw"])
    output_amw = firm_critical_output(
        sheet,
        "firm_critical_output_amw",
        SystemItem,
        terms.firm_critical_output_amw,
        terms.where("firm_critical_output_amw"),
    )
    limit_amw = terms.augmentation_limit_amw
    if limit_amw is None and (limit_amw := sheet.find("augmentation_limit_amw")) is None:
        problem = "RHWM Augmentation needs the limit that the CHWM Process set."
        raise Refusal(terms.where("augmentation_limit_amw"), problem, "Add it, or give rt1sc_amw.")
    augmentation_amw = sheet.figure(
        "rhwm_augmentation_amw",
        "TRM §3.2.2.1",
        "max(0, min(SumCHWM - FirmCriticalOutput, AugmentationLimit + AdditionalCHWM))",
        SumCHWM=sheet["sum_chwm_amw"],
        FirmCriticalOutput=output_amw,
        AugmentationLimit=limit_amw,
        AdditionalCHWM=sheet["sum_additional_chwm_amw"],
    )
    return sheet.figure(
        "rt1sc_amw",
        "TRM §3.1",
        "FirmCriticalOutput + Augmentation",
        FirmCriticalOutput=output_amw,
        Augmentation=augmentation_amw,
    )


def rhwm(sheet: Sheet) -> Fraction:
    return sheet.figure(
        "rhwm_amw",
        "TRM §4.2.1",
        "CHWM / SumCHWM * RT1SC",
        CHWM=sheet["current_chwm_amw"],
        SumCHWM=sheet.system["sum_chwm_amw"],
        RT1SC=sheet.system["rt1sc_amw"],
    )


def above_rhwm(sheet: Sheet, rhwm_amw: Fraction) -> Fraction:
    if (early_amw := sheet.find("transition_above_rhwm_amw")) is not None:
        return sheet.figure("above_rhwm_amw", "TRM §4.3.2.2", "AboveTHWM", AboveTHWM=early_amw)
    return sheet.figure(
        "above_rhwm_amw",
        "TRM §4.3",
        "max(0, NetLoad - RHWM)",
        NetLoad=sheet["adjusted_trl_amw"],
        RHWM=rhwm_amw,
    )


def service_to_arrange(sheet: Sheet, customer: Customer, forecast: Forecast) -> Fraction:
    """What is left for Tier 2 or further resources. Under 8,760 MWh, nothing need be arranged."""
    above_amw = sheet["above_rhwm_amw"]
    unserved_amw = max(ZERO, above_amw - forecast.new_resources_amw)
    follows_load = customer.product == "load_following"
    arrange_amw = sheet.figure(
        "above_rhwm_to_arrange_amw",
        "TRM §4.3",
        f"Unserved if {'Unserved' if follows_load else 'AboveRHWM'} * Hours >= 8760 else 0",
        AboveRHWM=above_amw,
        Unserved=unserved_amw,
        Hours=fiscal_hours(forecast.fiscal_year),
    )
    if follows_load and unserved_amw > arrange_amw:
        note = "The load not served by new resources is billed at the Load Shaping rates."
        sheet.note("above_rhwm_to_arrange_amw", note)
    return arrange_amw


def net_requirement(sheet: Sheet, forecast: Forecast) -> Fraction:
    if forecast.net_requirement_amw is not None:
        return sheet.given("net_requirement_amw", "TRM §5.1.1", forecast.net_requirement_amw)
    return sheet.figure(
        "net_requirement_amw",
        "TRM §5.1.1",
        "max(0, NetLoad - NewResources)",
        NetLoad=sheet["adjusted_trl_amw"],
        NewResources=forecast.new_resources_amw,
    )


def applicable_discount(sheet: Sheet, eligible_pct: Fraction, rhwm_amw: Fraction) -> Fraction:
    """The Low Density Discount is on Tier 1 only, so it grows with the load above that."""
    return sheet.figure(
        "applicable_ldd_pct",
        "TRM §10.2.2",
        "EligibleLDD * max(adjTRL / RHWM, 1)",
        EligibleLDD=eligible_pct,
        adjTRL=sheet["adjusted_trl_amw"],
        RHWM=rhwm_amw,
    )


def rp_augmentation(sheet: Sheet, customers: Sequence[Customer]) -> None:
    """RHWM that goes unused displaces augmentation first; the rest is valued in the pool."""
    augmentation_amw, basis = sheet.system.find("rhwm_augmentation_amw"), sheet.sources.basis
    if augmentation_amw is None or not (basis.all_customers or "sum_unused_amw" in basis.posted):
        return
    rhwm_amw, net_amw = sheet.system.each("rhwm_amw"), sheet.each("net_requirement_amw")
    unused_amw = {
        row.customer_id: max(ZERO, rhwm_amw[row.customer_id] - net_amw.get(row.customer_id, ZERO))
        for row in customers
    }
    terms = {
        "Augmentation": augmentation_amw,
        "Unused": sheet.system_total("sum_unused_amw", "TRM §3.2.2.2", unused_amw),
    }
    sheet.figure("rp_augmentation_amw", "TRM §3.2.2.2", "max(0, Augmentation - Unused)", **terms)
    sheet.figure("surplus_rhwm_amw", "TRM §3.2.2.2", "max(0, Unused - Augmentation)", **terms)


def _customer_year(sheet: Sheet, customer: Customer, forecast: Forecast, terms: RhwmTerms) -> None:
    rhwm_amw, slice_pct = sheet["rhwm_amw"], sheet.find("slice_pct") or ZERO
    sheet = sheet.during(forecast.fiscal_year)
    net_load(sheet, "adjusted_trl_amw", "TRM §4.3", forecast)
    if above_rhwm(sheet, rhwm_amw):
        service_to_arrange(sheet, customer, forecast)
    net_amw = net_requirement(sheet, forecast)
    toca_pct = toca.toca(sheet, "toca_pct", rhwm_amw, net_amw, sheet.system["rt1sc_amw"])
    toca.non_slice_toca(sheet, toca_pct, slice_pct)
    adjusted_pct = toca.adjusted_toca(sheet, customer, forecast, rhwm_amw)
    toca.adjust_slice(sheet, forecast, slice_pct, adjusted_pct, terms.marginal_cost_mills)
    if customer.eligible_ldd_pct is not None:
        applicable_discount(sheet, customer.eligible_ldd_pct, rhwm_amw)
