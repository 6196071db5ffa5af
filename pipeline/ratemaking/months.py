"""The rate case's forecasts for each month: market prices, system capability and loads."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TypeAlias

from pipeline.errors import Refusal
from pipeline.money import format_number
from pipeline.periods import Diurnal, Month, Period
from pipeline.ratemaking.rows import ZERO, MonthRow, Size, by_month
from pipeline.ratemaking.sheet import Sheet
from pipeline.tables.cells import Amount

# Room for a leap day that the monthly figures leave out.
_TOLERANCE = Fraction(2, 1000)
_IRRIGATION_SEASON = "may", "jun", "jul", "aug", "sep"


class MonthForecast(MonthRow):
    """The loads are of all Load Following and Block purchases together."""

    table = "months"

    hlh_mills: Amount
    llh_mills: Amount
    rt1sc_hlh_kwh: Size
    rt1sc_llh_kwh: Size
    load_hlh_kwh: Size
    load_llh_kwh: Size
    billing_demand_kw: Size | None = None
    irrigation_hlh_kwh: Size = ZERO
    irrigation_llh_kwh: Size = ZERO

    @property
    def mills(self) -> Diurnal[Fraction]:
        return Diurnal(self.hlh_mills, self.llh_mills)

    @property
    def rt1sc_kwh(self) -> Diurnal[Fraction]:
        return Diurnal(self.rt1sc_hlh_kwh, self.rt1sc_llh_kwh)

    @property
    def load_kwh(self) -> Diurnal[Fraction]:
        return Diurnal(self.load_hlh_kwh, self.load_llh_kwh)

    @property
    def irrigation_kwh(self) -> Diurnal[Fraction]:
        return Diurnal(self.irrigation_hlh_kwh, self.irrigation_llh_kwh)


Months: TypeAlias = Mapping[Month, MonthForecast]
Column: TypeAlias = Callable[[MonthForecast], Diurnal[Fraction]]


def period_months(sheet: Sheet) -> Months:
    rows = sheet.required_rows(MonthForecast)
    for row in rows:
        if row.month not in _IRRIGATION_SEASON and (
            row.irrigation_hlh_kwh or row.irrigation_llh_kwh
        ):
            problem = "Irrigation load qualifies from May to September only (TRM §10.3)."
            raise Refusal(row.where, problem, "Empty these cells.")
    months = by_month(rows, sheet.years)
    posted_amw, monthly_amw = sheet.find("rt1sc_amw"), average_capability_amw(months)
    if posted_amw is not None and abs(monthly_amw - posted_amw) > posted_amw * _TOLERANCE:
        raise Refusal(
            rows[0].where,
            f"The RT1SC of the months that start here averages {format_number(monthly_amw, 3)} "
            f"aMW, but the RHWMs add up to {format_number(posted_amw, 3)} aMW.",
            "Check that the cells are in kWh, of this rate period, and with augmentation.",
        )
    return months


def energy_mwh(months: Months, kwh: Column) -> Fraction:
    return sum((kwh(row)[period] for row in months.values() for period in Period), ZERO) / 1000


def market_value_usd(months: Months, kwh: Column) -> Fraction:
    """An energy shape at the Load Shaping rates."""
    values = (kwh(row)[period] * row.mills[period] for row in months.values() for period in Period)
    return sum(values, ZERO) / 1000


def average_capability_amw(months: Months) -> Fraction:
    return energy_mwh(months, lambda row: row.rt1sc_kwh) / sum(m.total_hours for m in months)
