"""The figures of the General Rate Schedule Provisions and their appendices."""

from typing import Annotated

from pydantic import Field, StrictBool, StrictInt

from pipeline.periods import MONTH_KEYS
from pipeline.ratebooks.figures import Cited, DemandRate, FlatEnergyRate, SignedMonthlyTerm
from pipeline.sections import AnnualTerm, MonthlyTerm, Number, Section, one_of, term
from pipeline.terms import NOT_GIVEN, Term, Varies

MonthKey = Annotated[str, one_of(*MONTH_KEYS)]
SignedAnnualTerm = Annotated[Term, term(Varies.BY_FISCAL_YEAR, least=None)]
Pct = Annotated[Term, term(Varies.BY_MONTH, most=100)]
Count = Annotated[StrictInt, Field(ge=1, le=10_000)]


class LatePayment(Cited):
    prime_plus_pct: MonthlyTerm
    prime_times: MonthlyTerm
    days_in_year: Count


class LddStep(Section):
    pct: Number
    ki_at_most: Number
    cm_at_most: Number


class LowDensityDiscount(Cited):
    least_retail_mills: AnnualTerm
    ki_below: AnnualTerm
    cm_below: AnnualTerm
    most_pct: AnnualTerm
    phase_in_pct: AnnualTerm
    very_low_ki: AnnualTerm
    very_low_cm: AnnualTerm
    very_low_pct: AnnualTerm
    steps: tuple[LddStep, ...]


class IrrigationDiscount(FlatEnergyRate):
    months: tuple[MonthKey, ...]
    true_up_loss_pct: Pct


class LoadShift(Cited):
    load_factor_below_pct: Pct
    notice_days: Count


class RecoveryPeak(Cited):
    least_outage_hours: Count
    least_load_lost_pct: Pct
    recovery_hours: Count
    least_demand_pct: Pct
    notice_days: Count


class DemandAdjustments(Section):
    load_shift: LoadShift
    recovery_peak: RecoveryPeak
    provisional_chwm: Cited


class RiskClause(Cited):
    least_usd: AnnualTerm
    # The rest goes to Transmission Services.
    power_share_pct: Pct


class Ddc(RiskClause):
    threshold_usd: SignedAnnualTerm
    cap_usd: AnnualTerm


class Crac(Ddc):
    in_full_up_to_usd: AnnualTerm
    beyond_pct: Pct
    # The Treasury Payment Probability that a reduced CRAC must leave.
    least_tpp_pct: Pct = NOT_GIVEN


class EmergencyNfb(RiskClause):
    cash_crunch_below_pct: Pct
    last_quarter_monthly_cap_usd: AnnualTerm


class Remarketing(FlatEnergyRate):
    fee_pct: Pct
    # A twelfth of the year's hours; otherwise the month's own, as in TRM Attachment E.
    flat: StrictBool


class RemarketingRates(Section):
    tier2: Remarketing
    dfs: Remarketing


class DfsEnergy(Cited):
    excess_pct: Pct


class ForsEnergy(Cited):
    hourly_index_hours: Count


class Tss(FlatEnergyRate):
    monthly_cap_usd: MonthlyTerm


class ResourceSupport(Section):
    """A service with only a citation is priced at the PF demand or Load Shaping rates."""

    dfs_energy: DfsEnergy
    dfs_capacity: Cited
    shaping: Cited
    shaping_adjustment: Cited
    scs_energy: Cited
    scs_administrative: Cited
    fors_capacity: DemandRate
    fors_energy: ForsEnergy
    tss: Tss
    tcms: Cited
    rrs: Cited


class UnauthorizedDemand(Cited):
    demand_rate_times: MonthlyTerm


class UnauthorizedEnergy(Cited):
    least_mills: MonthlyTerm
    index_times: MonthlyTerm


class UnauthorizedIncrease(Section):
    demand: UnauthorizedDemand
    energy: UnauthorizedEnergy


class Option(Cited):
    # How far two present values may differ and still be equivalent.
    npv_tolerance_pct: Pct


class Options(Section):
    shaping: Option
    flexible_pf: Option
    flexible_nr: Option


class AnnualAmounts(Cited):
    """By BPA's customer id."""

    usd_per_year: dict[str, AnnualTerm] = Field(default_factory=dict)


class OatiFees(AnnualAmounts):
    billed_in: MonthKey


class BillingAdjustments(Cited):
    """By BPA's customer id, and then by the month of the bill."""

    usd: dict[str, SignedMonthlyTerm] = Field(default_factory=dict)
