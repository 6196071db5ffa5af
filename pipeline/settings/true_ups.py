"""`[system.true_ups]`: BPA's totals for a fiscal year."""

from typing import Annotated

from pipeline.sections import AnnualTerm, Section, term
from pipeline.terms import NOT_GIVEN, Term, Varies

_Pct = Annotated[Term, term(Varies.BY_FISCAL_YEAR, least=1, most=110)]


class TrueUpFigures(Section):
    # The sum of TOCAs that the Composite rate was set on, and the sum after the year.
    forecast_toca_pct: _Pct = NOT_GIVEN
    actual_toca_pct: _Pct = NOT_GIVEN
    slice_pct: _Pct = NOT_GIVEN
    dsi_sales_mwh: AnnualTerm = NOT_GIVEN
    dsi_take_or_pay_usd: AnnualTerm = NOT_GIVEN
    # The Load Shaping true-ups of all participants in the Shared Rate Plan.
    shared_rate_plan_usd: Annotated[Term, term(Varies.BY_FISCAL_YEAR, least=None)] = NOT_GIVEN
