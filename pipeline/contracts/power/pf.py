"""`[pf]`: Priority Firm Public service under a CHWM Contract."""

from typing import Annotated

from pydantic import Field

from pipeline.contracts.common import Service
from pipeline.sections import MonthlyTerm, one_of, term
from pipeline.terms import NOT_GIVEN, Term, Varies

AnnualPct = Annotated[Term, term(Varies.BY_FISCAL_YEAR, most=100)]


class PfTerms(Service):
    product: Annotated[str, one_of("load_following")]
    # A TOCA Adjustment applies from October 1 (Power GRSP II.Y), so it takes no month keys.
    toca_pct: AnnualPct = NOT_GIVEN
    rhwm_amw: MonthlyTerm = NOT_GIVEN
    net_requirement_amw: MonthlyTerm = NOT_GIVEN
    above_rhwm_amw: MonthlyTerm = NOT_GIVEN
    cdq_kw: MonthlyTerm = NOT_GIVEN
    super_peak_kw: MonthlyTerm = NOT_GIVEN
    # By the names that the rate book gives its Tier 2 rates.
    tier2_amw: dict[str, MonthlyTerm] = Field(default_factory=dict)
