"""The Contract High Water Mark of an Existing Customer, TRM §4.1 and Attachments B and D."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from pipeline.errors import Refusal
from pipeline.ratemaking import measured_load
from pipeline.ratemaking.joes import Member, sum_for_joes
from pipeline.ratemaking.measured_load import IrrigationYear, MeasuredLoad, Weather
from pipeline.ratemaking.provisional import LoadLoss, provisional_load
from pipeline.ratemaking.rows import ZERO, Size, SizeKey, UtilityRow, YearKey
from pipeline.ratemaking.sheet import Sheet
from pipeline.ratemaking.system import InitialSystemItem, firm_critical_output
from pipeline.sections import Section
from pipeline.tables.cells import Amount, Text


class ChwmTerms(Section):
    measured_year: YearKey = 2010
    firm_critical_output_amw: SizeKey | None = None


class ExistingResource(UtilityRow):
    """A line of TRM Attachment C. An obligation against a resource is negative."""

    table = "existing_resources"
    identity = ("customer_id", "resource")

    resource: Text
    kind: Literal["dedicated", "consumer_owned", "purpa", "excluded"]
    declared_amw: Amount
    actual_amw: Size | None = None
    capability_amw: Size | None = None


TABLES = (
    MeasuredLoad,
    Weather,
    IrrigationYear,
    ExistingResource,
    LoadLoss,
    InitialSystemItem,
    Member,
)


def derive(sheet: Sheet, terms: ChwmTerms) -> None:
    year = terms.measured_year
    loads = _normalize(sheet, year)
    resources = sheet.rows_by_customer(ExistingResource, loads)
    losses = sheet.rows_by_customer(LoadLoss, loads)
    for customer_id, row in loads.items():
        eligible_load(sheet.of(row), row, resources[customer_id], losses[customer_id])
    sheet.system_total("sum_eligible_load_amw", "TRM §4.1.3.3", sheet.each("eligible_load_amw"))
    conservation_amw = sheet.during(year).each("credited_conservation_amw")
    sheet.system_total("sum_credited_conservation_amw", "TRM §4.1.5", conservation_amw)
    augment(sheet, terms)
    for row in loads.values():
        chwm(sheet.of(row), row)
    sum_for_joes(sheet, "chwm_amw", "TRM §4.1.7")


def existing_resource(sheet: Sheet, row: ExistingResource) -> Fraction:
    """What a resource counts for, by the definition of Existing Resources for CHWMs."""
    formula = "0" if row.kind == "excluded" else "Declared"
    terms = {"Declared": row.declared_amw}
    if row.kind == "purpa":
        if row.actual_amw is None or row.capability_amw is None:
            problem = "A PURPA resource counts by its capability and its actual output."
            raise Refusal(row.where, problem, "Fill in capability_amw and actual_amw.")
        formula = "0 if Capability < 3 else min(Declared, Actual)"
        terms |= {"Actual": row.actual_amw, "Capability": row.capability_amw}
    elif row.kind == "consumer_owned" and row.actual_amw is not None:
        formula = "min(Declared, Actual)"
        terms |= {"Actual": row.actual_amw}
    return sheet.figure("existing_resource_amw", "TRM §4.1.2", formula, **terms)


def eligible_load(
    sheet: Sheet,
    row: MeasuredLoad,
    resources: Sequence[ExistingResource],
    losses: Sequence[LoadLoss],
) -> Fraction:
    counted_amw = {r.resource: existing_resource(sheet.about(r.resource), r) for r in resources}
    return sheet.figure(
        "eligible_load_amw",
        "TRM §4.1.3.2",
        "max(0, Load - ExistingResources + Provisional)",
        Load=sheet.during(row.fiscal_year)["normalized_load_amw"],
        ExistingResources=sheet.total("existing_resources_amw", "TRM §4.1.2", counted_amw),
        Provisional=provisional_load(sheet, row, losses),
    )


def augment(sheet: Sheet, terms: ChwmTerms) -> Fraction:
    """The total to be shared out: the system's output, augmented toward the Eligible Loads."""
    output_amw = firm_critical_output(
        sheet,
        "initial_firm_critical_output_amw",
        InitialSystemItem,
        terms.firm_critical_output_amw,
        terms.where("firm_critical_output_amw"),
    )
    limit_amw = sheet.figure(
        "augmentation_limit_amw",
        "TRM §3.2.1",
        "max(0, min(SumEligibleLoad - FirmCriticalOutput, 300, 7400 - FirmCriticalOutput))",
        SumEligibleLoad=sheet["sum_eligible_load_amw"],
        FirmCriticalOutput=output_amw,
    )
    return sheet.figure(
        "sum_scaled_eligible_load_amw",
        "TRM §4.1.3.4",
        "FirmCriticalOutput + AugmentationLimit",
        FirmCriticalOutput=output_amw,
        AugmentationLimit=limit_amw,
    )


def chwm(sheet: Sheet, row: MeasuredLoad) -> Fraction:
    """Scale the load to the system, credit conservation, and scale back to the same total."""
    system, eligible_amw = sheet.system, sheet["eligible_load_amw"]
    scaled_amw = sheet.figure(
        "scaled_eligible_load_amw",
        "TRM §4.1.3.4",
        "EligibleLoad * SumSEL / SumEligibleLoad",
        EligibleLoad=eligible_amw,
        SumSEL=system["sum_scaled_eligible_load_amw"],
        SumEligibleLoad=system["sum_eligible_load_amw"],
    )
    chwm_amw = sheet.figure(
        "chwm_amw",
        "TRM §4.1.5",
        "max(0, (SEL + Conservation) * SumSEL / (SumSEL + SumConservation) - LaterNLSL)",
        SEL=scaled_amw,
        Conservation=sheet.during(row.fiscal_year)["credited_conservation_amw"],
        SumSEL=system["sum_scaled_eligible_load_amw"],
        SumConservation=system["sum_credited_conservation_amw"],
        LaterNLSL=row.later_nlsl_amw,
    )
    if eligible_amw and (provisional_amw := sheet.find("provisional_load_amw") or ZERO):
        sheet.figure(
            "provisional_chwm_amw",
            "TRM §4.1.5",
            "CHWM * min(1, Provisional / EligibleLoad)",
            CHWM=chwm_amw,
            Provisional=provisional_amw,
            EligibleLoad=eligible_amw,
        )
    return chwm_amw


def _normalize(sheet: Sheet, year: int) -> dict[str, MeasuredLoad]:
    """Work out the loads of every year, and return the rows of the measured year."""
    rows = sheet.required_rows(MeasuredLoad)
    loads = {row.customer_id: row for row in rows if row.fiscal_year == year}
    for row in rows:
        if row.customer_id not in loads:
            problem = f"This customer has no row for FY {year}, the measured year."
            raise Refusal(row.where, problem, "Add it, or correct measured_year.")
        if row.fiscal_year != year and (row.provisional_path or row.later_nlsl_amw):
            problem = f"provisional_path and later_nlsl_amw belong in the row of FY {year}."
            raise Refusal(row.where, problem, "Move them there.")
    weather = sheet.rows_by_customer(Weather, loads)
    irrigation = sheet.rows_by_customer(IrrigationYear, loads)
    for row in rows:
        own = sheet.of(row).during(row.fiscal_year)
        months = [days for days in weather[row.customer_id] if days.fiscal_year == row.fiscal_year]
        measured_load.normalized_load(own, row, months, irrigation[row.customer_id])
        measured_load.credited_conservation(own, row)
    return loads
