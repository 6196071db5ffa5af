"""The rate schedules: PF, NR, IP, FPS and GTA."""

from pydantic import Field

from pipeline.ratebooks.figures import Cited, CustomerRate, DemandRate, EnergyRate, FlatEnergyRate
from pipeline.sections import DiurnalTerm, MonthlyTerm, Name, Section
from pipeline.terms import NOT_GIVEN


class SystemCapability(Cited):
    kwh: DiurnalTerm


class Tier2Rate(FlatEnergyRate):
    name: Name


class SharedRatePlan(Cited):
    # The Tier 2 rate whose revenue is part of the plan's rate.
    tier2_rate: Name
    most_thwm_amw: MonthlyTerm = NOT_GIVEN


class PfRates(Section):
    schedule: Name
    composite: CustomerRate
    non_slice: CustomerRate
    slice: CustomerRate
    demand: DemandRate
    load_shaping: EnergyRate
    load_shaping_true_up: FlatEnergyRate
    rt1sc: SystemCapability
    tier1_equivalent: EnergyRate
    tier2: dict[str, Tier2Rate] = Field(default_factory=dict)
    shared_rate_plan: SharedRatePlan


class UntieredRates(Section):
    schedule: Name
    energy: EnergyRate
    demand: DemandRate


class MeldedRates(UntieredRates):
    equivalent_scalar: FlatEnergyRate


class NrRates(UntieredRates):
    shaping: EnergyRate
    shaping_true_up: FlatEnergyRate


class DemandAdjuster(Section):
    contract_demand_kw: MonthlyTerm
    kw: MonthlyTerm


class DemandAdjusters(Cited):
    customers: dict[str, DemandAdjuster] = Field(default_factory=dict)


class IpRates(UntieredRates):
    demand_adjuster: DemandAdjusters
    optional_reserve_cap: DemandRate


class ExchangeUtility(FlatEnergyRate):
    name: Name
    residential_load_kwh: MonthlyTerm = NOT_GIVEN


class ExchangeBase(Cited):
    investor_owned_mills: MonthlyTerm
    consumer_owned_mills: MonthlyTerm


class ExchangeRates(Section):
    schedule: Name
    base: ExchangeBase
    purchase: Cited
    adjustment: Cited
    utilities: dict[str, ExchangeUtility] = Field(default_factory=dict)


class FpsRates(Section):
    """Every rate is negotiated, so the book holds only the section for each service."""

    schedule: Name
    services: dict[str, Cited]


class GtaRates(Section):
    schedule: Name
    delivery: DemandRate
    operating_reserve: Cited
    direct_assignment: Cited


class UnanticipatedRates(Cited):
    energy: EnergyRate
    demand: DemandRate
    # Billing demand is at most this share of the highest heavy hour.
    demand_limit_pct: MonthlyTerm = NOT_GIVEN


class UnanticipatedLoad(Cited):
    least_amw: MonthlyTerm
    pf: UnanticipatedRates
    nr: UnanticipatedRates
    fps: UnanticipatedRates
