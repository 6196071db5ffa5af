"""`[ldd]`: the Low Density Discount, as BPA set it or from the utility's figures."""

from pydantic import StrictBool, StrictInt

from pipeline.contracts.common import Service
from pipeline.contracts.power.options import AnnualPct
from pipeline.sections import AnnualTerm, MonthlyTerm, Section
from pipeline.terms import NOT_GIVEN


class Density(Section):
    """A calendar year's report, keyed by the fiscal year whose discount it decides."""

    retail_load_kwh: AnnualTerm = NOT_GIVEN
    depreciated_plant_usd: AnnualTerm = NOT_GIVEN
    consumers: AnnualTerm = NOT_GIVEN
    pole_miles: AnnualTerm = NOT_GIVEN
    retail_rate_mills: AnnualTerm = NOT_GIVEN


class LddTerms(Density, Service):
    eligible_pct: AnnualPct = NOT_GIVEN
    # The most recent eligible percentage, without the addition for very low density.
    existing_pct: AnnualPct = NOT_GIVEN
    # With the territory outside the Pacific Northwest.
    whole_system: Density | None = None
    sells_at_retail: StrictBool = True
    passes_through: StrictBool = True
    unreported_fiscal_years: tuple[StrictInt, ...] = ()
    adjusted_trl_amw: MonthlyTerm = NOT_GIVEN
    slice_benefit_usd: AnnualTerm = NOT_GIVEN
