"""The keys of `[system]` that power bills read."""

from typing import Annotated, Self

from pydantic import Field, StrictInt, model_validator

from pipeline.sections import AnnualTerm, MonthlyTerm, Name, Number, Section, YearMonth, term
from pipeline.terms import NOT_GIVEN, BadEntry, Term, Varies

_AnnualPct = Annotated[Term, term(Varies.BY_FISCAL_YEAR, most=100)]
_SignedAnnual = Annotated[Term, term(Varies.BY_FISCAL_YEAR, least=None)]
_SignedMonthly = Annotated[Term, term(Varies.BY_MONTH, least=None)]
_SignedDiurnal = Annotated[Term, term(Varies.BY_PERIOD, least=None)]


class PostedAdjustment(Section):
    """Rates as BPA posts them. Those of the DDC are credits, written without a sign."""

    mills_per_kwh: MonthlyTerm = NOT_GIVEN
    usd_per_pct: MonthlyTerm = NOT_GIVEN

    @model_validator(mode="after")
    def _check_posted(self) -> Self:
        if self.usd_per_pct.given and not self.mills_per_kwh.given:
            raise BadEntry(("mills_per_kwh",), "This is posted with usd_per_pct. Add it.")
        return self


class PowerCrac(PostedAdjustment):
    nfb_adjustment_usd: AnnualTerm = NOT_GIVEN
    # Where the Administrator elects less than the formula gives.
    reduced_usd: AnnualTerm = NOT_GIVEN
    # These two only to test the conditions for that.
    reduced_tpp_pct: _AnnualPct = NOT_GIVEN
    treasury_facility_usd: AnnualTerm = NOT_GIVEN


class NfbEvent(PostedAdjustment):
    """A Trigger Event. With `starts`, BPA found a cash crunch and bills a surcharge."""

    id: Name
    fiscal_year: Annotated[StrictInt, Field(ge=1901, le=9998)]
    financial_effects_usd: Number | None = None
    within_year_tpp_pct: Number | None = None
    starts: YearMonth | None = None
    ends: YearMonth | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, month in ("starts", self.starts), ("ends", self.ends):
            if month and month.fiscal_year != self.fiscal_year:
                raise BadEntry((key,), f"This is outside FY {self.fiscal_year}. Correct it.")
        if self.ends and not (self.starts and self.starts <= self.ends):
            raise BadEntry(("ends",), "This needs a starts that is no later. Correct one of them.")
        posted = self.mills_per_kwh.given
        if posted and not self.starts:
            raise BadEntry(("starts",), "A posted surcharge needs its first month. Add it.")
        if not posted and self.financial_effects_usd is None:
            raise BadEntry(("financial_effects_usd",), "Add this, or the posted mills_per_kwh.")
        if not posted and self.starts and self.within_year_tpp_pct is None:
            raise BadEntry(("within_year_tpp_pct",), "A surcharge depends on this. Add it.")
        return self


class SharedRatePlanFigures(Section):
    usd_per_pct: MonthlyTerm = NOT_GIVEN
    load_shaping_usd: _SignedDiurnal = NOT_GIVEN
    resource_shaping_adjustment_usd: _SignedMonthly = NOT_GIVEN


class Os14Figures(Section):
    evaluator_usd: AnnualTerm = NOT_GIVEN
    total_nameplate_kw: MonthlyTerm = NOT_GIVEN


class PowerFigures(Section):
    # The forecast of Accumulated Net Revenue, keyed by the fiscal year whose rates it decides.
    power_anr_usd: _SignedAnnual = NOT_GIVEN
    non_slice_toca_pct: _AnnualPct = NOT_GIVEN
    # Forecast sales at the Melded, IP and NR rates.
    untiered_kwh_per_month: MonthlyTerm = NOT_GIVEN
    power_crac: PowerCrac = Field(default_factory=PowerCrac)
    power_ddc: PostedAdjustment = Field(default_factory=PostedAdjustment)
    nfb_events: tuple[NfbEvent, ...] = ()
    shared_rate_plan: SharedRatePlanFigures = Field(default_factory=SharedRatePlanFigures)
    os14: Os14Figures = Field(default_factory=Os14Figures)
    day_ahead_index: Name | None = None
    transfer_spinning_mills: MonthlyTerm = NOT_GIVEN
    transfer_supplemental_mills: MonthlyTerm = NOT_GIVEN
    # These two by Tier 2 rate.
    tier2_tcms_usd: dict[str, MonthlyTerm] = Field(default_factory=dict)
    tier2_sales_amw: dict[str, MonthlyTerm] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_event_ids(self) -> Self:
        keys = [(event.id, event.fiscal_year) for event in self.nfb_events]
        if len(set(keys)) < len(keys):
            raise BadEntry(("nfb_events",), "Two events of one year share an id. Rename one.")
        return self
