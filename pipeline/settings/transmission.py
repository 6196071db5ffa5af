"""The keys of `[system]` that transmission bills read."""

from datetime import UTC, datetime
from typing import Annotated

from pydantic import AfterValidator, PlainValidator, StrictBool, StrictInt

from pipeline.periods import HOUR, PACIFIC, Month
from pipeline.sections import YEARS, AnnualTerm, Day, MonthlyTerm, Name, Number, Section, term
from pipeline.terms import NOT_GIVEN, Term, Varies


def _hour_start(end: object) -> datetime:
    if not isinstance(end, datetime) or end.year not in YEARS:
        raise ValueError("Write the hour's end like 2020-01-14T08:00:00, without quotes.")
    if end.tzinfo is None:
        first, second = (end.replace(tzinfo=PACIFIC, fold=fold) for fold in (0, 1))
        if first.astimezone(UTC) < second.astimezone(UTC):
            raise ValueError(
                f"This time happens twice. Write {first.isoformat()} or {second.isoformat()}."
            )
        end = first
    start = end.astimezone(UTC) - HOUR
    if start.minute or start.second or start.microsecond:
        raise ValueError("A peak is a clock hour. Give its end, on the hour.")
    return start


def _check_one_a_month(starts: tuple[datetime, ...]) -> tuple[datetime, ...]:
    months = [Month.of(start) for start in set(starts)]
    for month in sorted(months):
        if months.count(month) > 1:
            raise ValueError(f"{month} has two peak hours. Keep one.")
    return starts


# Written by its end, as BPA posts it, and held by its start.
PostedHour = Annotated[datetime, PlainValidator(_hour_start)]
SignedMonthly = Annotated[Term, term(Varies.BY_MONTH, least=None)]
SignedAnnual = Annotated[Term, term(Varies.BY_FISCAL_YEAR, least=None)]
AnnualPct = Annotated[Term, term(Varies.BY_FISCAL_YEAR, most=100)]


class ReactiveCosts(Section):
    """N, U, Z and S of ACS-20 §II.B.1.a, each read for the first month of the quarter."""

    cost_usd: MonthlyTerm = NOT_GIVEN
    cost_true_up_usd: SignedMonthly = NOT_GIVEN
    self_supply_true_up_usd: SignedMonthly = NOT_GIVEN
    self_supply_mw_months: MonthlyTerm = NOT_GIVEN


class TownsendGarrison(Section):
    annual_cost_usd: MonthlyTerm = NOT_GIVEN
    non_firm_kwh: MonthlyTerm = NOT_GIVEN
    other_non_firm_usd: MonthlyTerm = NOT_GIVEN
    # As posted, or else the contracts' requirements plus BPA's own.
    total_capacity_kw: MonthlyTerm = NOT_GIVEN
    bpa_capacity_kw: MonthlyTerm = NOT_GIVEN
    investment_ratio: MonthlyTerm = NOT_GIVEN


class OversupplyFigures(Section):
    """Scheduled Generation in the event hours, by the month of the events."""

    total_mwh: MonthlyTerm = NOT_GIVEN
    power_services_mwh: MonthlyTerm = NOT_GIVEN
    power_services_schedule: Name | None = None


class CalibrationEvent(Section):
    fiscal_year: StrictInt
    reserves_impact_usd: Number
    net_revenue_impact_usd: Number


class TransmissionRisk(Section):
    """Transmission GRSP II.G to II.I. A posted percentage wins over the finances."""

    crac_pct: AnnualPct = NOT_GIVEN
    frp_surcharge_pct: AnnualPct = NOT_GIVEN
    dividend_pct: AnnualPct = NOT_GIVEN
    # By the year in which it was earned, or through whose end it has accumulated.
    net_revenue_usd: SignedAnnual = NOT_GIVEN
    calibration_events: tuple[CalibrationEvent, ...] = ()
    acnr_usd: SignedAnnual = NOT_GIVEN
    power_acnr_usd: SignedAnnual = NOT_GIVEN
    # By the year whose rates are revised.
    forecast_revenue_usd: AnnualTerm = NOT_GIVEN
    dividend_usd: AnnualTerm = NOT_GIVEN


class TransmissionFigures(Section):
    transmission_load: Name | None = None
    posted_peaks: Annotated[tuple[PostedHour, ...], AfterValidator(_check_one_a_month)] = ()
    gsr_usd_per_kw_month: MonthlyTerm = NOT_GIVEN
    gsr: ReactiveCosts | None = None
    spill_days: tuple[Day, ...] = ()
    wecc_price_cap_mills: MonthlyTerm = NOT_GIVEN
    wecc_price_cap_eliminated: StrictBool = False
    ferc_interest_pct: Annotated[Term, term(Varies.BY_MONTH, most=100)] = NOT_GIVEN
    tgt: TownsendGarrison | None = None
    oversupply: OversupplyFigures | None = None
    transmission_risk: TransmissionRisk | None = None
