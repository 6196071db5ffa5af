"""The 7(b)(3) Surcharges after an Average System Cost changes, Power GRSP II.T."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from pipeline.errors import Refusal
from pipeline.money import format_usd
from pipeline.ratemaking.rows import ZERO, Size, SizeKey, UtilityRow
from pipeline.ratemaking.sheet import Sheet
from pipeline.sections import Section, YearMonth
from pipeline.tables.cells import Amount

_CITATION = "Power GRSP II.T"


class SurchargeTerms(Section):
    total_benefits_usd: SizeKey
    iou_allocation_usd: SizeKey
    # Benefits lost with load that moved to a preference customer.
    transferred_benefits_usd: SizeKey = ZERO
    # The first month of the adjusted rates, for an export.
    effective: YearMonth | None = None


class Participant(UtilityRow):
    table = "exchange"

    kind: Literal["iou", "cou"]
    asc_mills: Size
    base_rate_mills: Size
    # Of both years.
    load_gwh: Size
    # Section 6.2 of the 2012 REP Settlement. A positive one raises the surcharge.
    settlement_adjustment_usd: Amount = ZERO


TABLES = (Participant,)


def derive(sheet: Sheet, terms: SurchargeTerms) -> None:
    rows = sheet.required_rows(Participant)
    _check_adjustments(sheet, rows)
    benefits_usd = {row.customer_id: unconstrained_benefits(sheet.of(row), row) for row in rows}
    iou_usd = {row.customer_id: benefits_usd[row.customer_id] for row in rows if row.kind == "iou"}
    sheet.system_total("sum_iou_benefits_usd", _CITATION, iou_usd)
    remainder_usd = sheet.figure(
        "pro_rata_allocation_usd",
        _CITATION,
        "Unconstrained - (TotalBenefits - Transferred) - IOUAllocation",
        Unconstrained=sheet.system_total("sum_benefits_usd", _CITATION, benefits_usd),
        TotalBenefits=terms.total_benefits_usd,
        Transferred=terms.transferred_benefits_usd,
        IOUAllocation=terms.iou_allocation_usd,
    )
    if remainder_usd < 0:
        problem = f"The unconstrained benefits fall {format_usd(-remainder_usd)} short of this "
        remedy = "Check that load_gwh covers both years, and that every participant is listed."
        raise Refusal(
            terms.where("total_benefits_usd"), f"{problem}and the IOU allocation.", remedy
        )
    for row in rows:
        exchange_rate(sheet.of(row), row, allocation(sheet.of(row), row, terms))


def unconstrained_benefits(sheet: Sheet, row: Participant) -> Fraction:
    return sheet.figure(
        "unconstrained_benefits_usd",
        _CITATION,
        "max(0, ASC - BaseRate) * GWh * 1000",
        ASC=row.asc_mills,
        BaseRate=row.base_rate_mills,
        GWh=row.load_gwh,
    )


def allocation(sheet: Sheet, row: Participant, terms: SurchargeTerms) -> Fraction:
    formula, system = "ProRata * Benefits / SumBenefits", sheet.system
    shares = {
        "ProRata": system["pro_rata_allocation_usd"],
        "Benefits": sheet["unconstrained_benefits_usd"],
        "SumBenefits": system["sum_benefits_usd"],
    }
    if row.kind == "iou":
        formula += " + IOUAllocation * Benefits / SumIOUBenefits + Settlement"
        shares |= {
            "IOUAllocation": terms.iou_allocation_usd,
            "SumIOUBenefits": system["sum_iou_benefits_usd"],
            "Settlement": row.settlement_adjustment_usd,
        }
    return sheet.figure("allocated_protection_usd", _CITATION, formula, **shares)


def exchange_rate(sheet: Sheet, row: Participant, allocated_usd: Fraction) -> Fraction:
    surcharge_mills = sheet.figure(
        "surcharge_mills",
        _CITATION,
        "Allocated / GWh / 1000",
        Allocated=allocated_usd,
        GWh=row.load_gwh,
    )
    return sheet.figure(
        "exchange_rate_mills",
        _CITATION,
        "round(BaseRate + Surcharge, 4)",
        BaseRate=row.base_rate_mills,
        Surcharge=surcharge_mills,
    )


def _check_adjustments(sheet: Sheet, rows: Sequence[Participant]) -> None:
    """They move benefits among the IOUs. Any other would change the total."""
    adjusted = [row for row in rows if row.settlement_adjustment_usd]
    for row in adjusted:
        if row.kind != "iou":
            problem = "The Settlement adjusts investor-owned utilities only."
            raise Refusal(row.where, problem, "Empty settlement_adjustment_usd.")
    if not sheet.sources.basis.all_customers:
        return
    if not any(row.kind == "iou" for row in rows):
        raise Refusal(rows[0].where, "No participant is an IOU.", "Check the column kind.")
    # A dollar each, for figures that were printed rounded.
    net_usd = sum((row.settlement_adjustment_usd for row in adjusted), ZERO)
    if abs(net_usd) > len(adjusted):
        problem = f"The Settlement's adjustments add up to {format_usd(net_usd)}, not to zero."
        raise Refusal(adjusted[-1].where, problem, "Check their signs, and that none is missing.")
