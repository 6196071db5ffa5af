"""The Irrigation Rate Discount, TRM §10.3."""

from fractions import Fraction

from pipeline.errors import Refusal
from pipeline.ratemaking.months import Months, average_capability_amw, energy_mwh, market_value_usd
from pipeline.ratemaking.rows import ZERO, PctKey, SizeKey
from pipeline.ratemaking.sheet import Sheet
from pipeline.sections import Section


class IrrigationTerms(Section):
    irmp_pct: PctKey | None = None
    # Or the FY 2009 charges that it comes from.
    fps_charges_usd: SizeKey | None = None
    pf_charges_usd: SizeKey | None = None
    # The Low Density Discount on the irrigation loads, averaged by load.
    ldd_pct: PctKey = ZERO


def irrigation_discount(sheet: Sheet, months: Months, terms: IrrigationTerms) -> Fraction:
    """A fixed share of what the irrigation loads would pay as one Load Following customer."""
    irrigation_mwh = energy_mwh(months, lambda row: row.irrigation_kwh)
    if not irrigation_mwh:
        problem = "The discount needs the irrigation loads."
        raise Refusal(terms.where(), problem, "Add them to the table months.")
    toca_pct = sheet.figure(
        "irrigation_toca_pct",
        "TRM §10.3",
        "IrrigationMWh / Hours / SumRHWM * 100",
        IrrigationMWh=irrigation_mwh,
        Hours=sum(month.total_hours for month in months),
        SumRHWM=sheet.find("rt1sc_amw") or average_capability_amw(months),
    )
    revenue_usd = sheet.figure(
        "irrigation_revenue_usd",
        "TRM §10.3",
        "(TOCA * 24 * (Composite + NonSlice) + LoadAtMarket - RT1SCAtMarket * TOCA / 100)"
        " * (1 - LDD / 100)",
        TOCA=toca_pct,
        Composite=sheet["composite_usd_per_pct"],
        NonSlice=sheet["non_slice_usd_per_pct"],
        LoadAtMarket=market_value_usd(months, lambda row: row.irrigation_kwh),
        RT1SCAtMarket=market_value_usd(months, lambda row: row.rt1sc_kwh),
        LDD=terms.ldd_pct,
    )
    return sheet.figure(
        "irrigation_discount_mills",
        "TRM §10.3",
        "round(IRMP / 100 * Revenue / IrrigationMWh, 2)",
        IRMP=irmp_percentage(sheet, terms),
        Revenue=revenue_usd,
        IrrigationMWh=irrigation_mwh,
    )


def irmp_percentage(sheet: Sheet, terms: IrrigationTerms) -> Fraction:
    match terms.irmp_pct, terms.fps_charges_usd, terms.pf_charges_usd:
        case Fraction() as pct, None, None:
            return sheet.given("irmp_pct", "TRM §10.3", pct)
        case None, Fraction() as fps_usd, Fraction() as pf_usd if fps_usd <= pf_usd:
            formula = "(1 - FPSCharges / PFCharges) * 100"
            return sheet.figure(
                "irmp_pct", "TRM §10.3", formula, FPSCharges=fps_usd, PFCharges=pf_usd
            )
    problem = "The discount needs either irmp_pct, or fps_charges_usd and a larger pf_charges_usd."
    raise Refusal(terms.where(), problem, "Give one or the other.")
