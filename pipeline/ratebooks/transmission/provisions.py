"""The figures of the Transmission General Rate Schedule Provisions."""

from typing import Annotated

from pydantic import Field, StrictInt

from pipeline.ratebooks.figures import Cited, Figures
from pipeline.ratebooks.transmission.figures import Count, Threshold
from pipeline.ratebooks.transmission.service import Scheduled
from pipeline.sections import AnnualTerm, MonthlyTerm, Name, term
from pipeline.terms import Term, Varies

SignedAnnualTerm = Annotated[Term, term(Varies.BY_FISCAL_YEAR, least=None)]


class Ratchet(Cited):
    months: Count


class ReservationFee(Cited):
    due_days: Count


class UnauthorizedIncrease(Cited):
    above_price_cap_mills: MonthlyTerm
    most_mills: MonthlyTerm
    without_price_cap_mills: MonthlyTerm
    relief_citation: Name


class FailureToComply(Scheduled):
    least_mills_per_kwh: MonthlyTerm
    index_pct: MonthlyTerm
    grace_minutes: Count


class IntentionalDeviation(Scheduled):
    usd_per_mwh: MonthlyTerm
    dead_band_mw: Threshold
    exemption_mw: Threshold
    testing_days: Count


class RiskClause(Cited):
    threshold_million_usd: SignedAnnualTerm
    trigger_million_usd: AnnualTerm
    cap_million_usd: AnnualTerm


class DistributionClause(RiskClause):
    bpa_threshold_million_usd: SignedAnnualTerm


class RiskClauses(Figures):
    # Revised rates run from this calendar month to the end of the fiscal year.
    first_month: Annotated[StrictInt, Field(ge=1, le=12)]
    accumulated_from_fiscal_year: Annotated[StrictInt, Field(ge=1901, le=9998)]
    calibration_over_million_usd: Threshold
    crac: RiskClause
    rdc: DistributionClause
    frp_surcharge: RiskClause
