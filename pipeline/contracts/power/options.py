"""Payments that BPA and the customer agree in place of the schedule's."""

from typing import Annotated

from pipeline.contracts.common import Service
from pipeline.sections import DiurnalTerm, MonthlyTerm, term
from pipeline.terms import NOT_GIVEN, Term, Varies

AnnualPct = Annotated[Term, term(Varies.BY_FISCAL_YEAR, most=100)]
MonthlyPct = Annotated[Term, term(Varies.BY_MONTH, most=100)]
SignedUsd = Annotated[Term, term(Varies.BY_MONTH, least=None)]
DiurnalMills = Annotated[Term, term(Varies.BY_PERIOD, least=None)]


class ShapingOption(Service):
    """The agreed monthly Customer charges."""

    discount_rate_pct: AnnualPct
    composite_usd: MonthlyTerm
    non_slice_usd: SignedUsd = NOT_GIVEN


class FlexibleOption(Service):
    """The agreed rates, and the forecast sales on which they must earn what the schedule would."""

    discount_rate_pct: AnnualPct
    energy_mills: DiurnalMills
    demand_usd_per_kw: MonthlyTerm = NOT_GIVEN
    limit_kwh: MonthlyTerm = NOT_GIVEN
    forecast_kwh: DiurnalTerm
    forecast_demand_kw: MonthlyTerm
