"""Measured Load and its weather normalization, TRM §4.1.1."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Literal

from pipeline.errors import Refusal
from pipeline.ratemaking.rows import (
    ZERO,
    MonthRow,
    Size,
    UtilityRow,
    Year,
    by_month,
    fiscal_hours,
)
from pipeline.ratemaking.sheet import Sheet
from pipeline.tables.cells import Amount


class MeasuredLoad(UtilityRow):
    table = "measured_loads"
    identity = ("customer_id", "fiscal_year")

    fiscal_year: Year
    metered_amw: Size
    behind_meter_amw: Size
    wholesale_amw: Size
    nlsl_amw: Size
    # Accumulated from FY 2007 through this year.
    self_funded_amw: Size
    bpa_funded_amw: Size
    meter_correction_amw: Amount = ZERO
    anomalous_amw: Size = ZERO
    # As BPA determined them, in place of the tables that they come from.
    weather_adjustment_amw: Amount | None = None
    irrigation_adjustment_amw: Amount | None = None
    irrigation_growth_pct: Size | None = None
    # In the measured year only.
    provisional_path: Literal["1", "2"] | None = None
    later_nlsl_amw: Size = ZERO


class Weather(UtilityRow, MonthRow):
    table = "weather"
    identity = ("customer_id", "fiscal_year", "month")

    fiscal_year: Year
    hdd: Size
    normal_hdd: Size
    mwh_per_hdd: Amount
    cdd: Size
    normal_cdd: Size
    mwh_per_cdd: Amount


class IrrigationYear(UtilityRow):
    table = "irrigation_history"
    identity = ("customer_id", "year")

    year: Year
    calendar_year_amw: Size | None = None
    fiscal_year_amw: Size | None = None


def normalized_load(
    sheet: Sheet,
    row: MeasuredLoad,
    weather: Sequence[Weather],
    irrigation: Sequence[IrrigationYear],
) -> Fraction:
    """Irrigation and the rest are normalized apart, and each adds its adjustment."""
    measured_amw = sheet.figure(
        "measured_load_amw",
        "TRM §4.1.1",
        "Metered + Correction + BehindMeter - Wholesale - NLSL - Anomalous",
        Metered=row.metered_amw,
        Correction=row.meter_correction_amw,
        BehindMeter=row.behind_meter_amw,
        Wholesale=row.wholesale_amw,
        NLSL=row.nlsl_amw,
        Anomalous=row.anomalous_amw,
    )
    if measured_amw < 0:
        raise Refusal(row.where, "More is taken off this load than was metered.", "Check the row.")
    return sheet.figure(
        "normalized_load_amw",
        "TRM §4.1.1.3",
        "Measured + Weather + Irrigation",
        Measured=measured_amw,
        Weather=weather_adjustment(sheet, row, weather),
        Irrigation=irrigation_adjustment(sheet, row, irrigation),
    )


def credited_conservation(sheet: Sheet, row: MeasuredLoad) -> Fraction:
    return sheet.figure(
        "credited_conservation_amw",
        "TRM §4.1.4",
        "SelfFunded + BPAFunded * 75 / 100",
        SelfFunded=row.self_funded_amw,
        BPAFunded=row.bpa_funded_amw,
    )


def weather_adjustment(sheet: Sheet, row: MeasuredLoad, weather: Sequence[Weather]) -> Fraction:
    """The load that normal degree days would have added, over the year's hours."""
    if row.weather_adjustment_amw is not None:
        return sheet.given("weather_adjustment_amw", "TRM §4.1.1.3", row.weather_adjustment_amw)
    if not weather:
        raise Refusal(
            row.where,
            "This load has no weather normalization.",
            "Add its months to the table weather, or give weather_adjustment_amw (0 for none).",
        )
    monthly_mwh = [
        sheet.during(month).figure(
            "weather_adjustment_mwh",
            "TRM §4.1.1.3",
            "(NormalHDD - HDD) * MWhPerHDD + (NormalCDD - CDD) * MWhPerCDD",
            NormalHDD=days.normal_hdd,
            HDD=days.hdd,
            MWhPerHDD=days.mwh_per_hdd,
            NormalCDD=days.normal_cdd,
            CDD=days.cdd,
            MWhPerCDD=days.mwh_per_cdd,
        )
        for month, days in by_month(weather, [row.fiscal_year]).items()
    ]
    return sheet.figure(
        "weather_adjustment_amw",
        "TRM §4.1.1.3",
        "MWh / Hours",
        MWh=sum(monthly_mwh),
        Hours=fiscal_hours(row.fiscal_year),
    )


def irrigation_adjustment(
    sheet: Sheet, row: MeasuredLoad, history: Sequence[IrrigationYear]
) -> Fraction:
    """What brings the year's irrigation load to its five-year average, with growth."""
    name, year = "irrigation_adjustment_amw", row.fiscal_year
    if row.irrigation_adjustment_amw is not None:
        return sheet.given(name, "TRM §4.1.1.3", row.irrigation_adjustment_amw)
    if not history:
        return ZERO
    five_years_amw = _recorded(row, history, "fiscal_year_amw", range(year - 4, year + 1))
    return sheet.figure(
        name,
        "TRM §4.1.1.3",
        "FiveYears / 5 * (1 + Growth / 100) - Actual",
        FiveYears=sum(five_years_amw.values()),
        Growth=irrigation_growth(sheet, row, history),
        Actual=five_years_amw[year],
    )


def irrigation_growth(
    sheet: Sheet, row: MeasuredLoad, history: Sequence[IrrigationYear]
) -> Fraction:
    """From the highest of CY 2000-2002 to the highest of CY 2008-2010, for FY 2010."""
    if row.irrigation_growth_pct is not None:
        return sheet.given("irrigation_growth_pct", "TRM §4.1.1.3", row.irrigation_growth_pct)
    early_amw, late_amw = (
        _recorded(row, history, "calendar_year_amw", range(first, first + 3))
        for first in (row.fiscal_year - 10, row.fiscal_year - 2)
    )
    early, late = _highest_year(early_amw), _highest_year(late_amw)
    return sheet.figure(
        "irrigation_growth_pct",
        "TRM §4.1.1.3",
        "max(0, (LateHigh - EarlyHigh) / EarlyHigh / YearsBetween * 100)",
        LateHigh=late_amw[late],
        EarlyHigh=early_amw[early],
        YearsBetween=late - early,
    )


def _highest_year(amw: Mapping[int, Fraction]) -> int:
    return max(amw, key=amw.__getitem__)


def _recorded(
    row: MeasuredLoad, history: Sequence[IrrigationYear], column: str, years: range
) -> dict[int, Fraction]:
    recorded = {entry.year: getattr(entry, column) for entry in history}
    for year in years:
        if recorded.get(year) is None:
            problem = f"To normalize this load, irrigation_history needs {column} for {year}."
            raise Refusal(row.where, problem, "Add it, or give irrigation_adjustment_amw.")
    return {year: recorded[year] for year in years}
