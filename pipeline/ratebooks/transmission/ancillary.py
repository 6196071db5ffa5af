"""The Ancillary and Control Area Service rates."""

from typing import Annotated

from pydantic import Field

from pipeline.ratebooks.figures import Cited, DemandRate, Figures, FlatEnergyRate
from pipeline.ratebooks.transmission.figures import Count, Positive, Threshold, TieredRates
from pipeline.sections import MonthlyTerm, Name, Section


class SchedulingRates(TieredRates):
    nt: DemandRate


class ReactiveFormula(Cited):
    billing_determinant_mw_months: MonthlyTerm
    weeks_a_year: Positive
    days_1_5_a_week: Positive
    days_6_on_a_week: Positive
    hours_a_day: Positive
    places: Count
    hourly_places: Count


class ReserveRates(FlatEnergyRate):
    default: FlatEnergyRate


class Band(Section):
    """A band that ends at the larger of a share of the schedule and a fixed amount."""

    up_to_pct: Threshold
    up_to_mw: Threshold


class BandPrices(Section):
    """Percentages of the index, for a positive and for a negative deviation."""

    charge_pct: Threshold
    credit_pct: Threshold


class PricedBand(Band, BandPrices):
    pass


class PersistenceTest(Section):
    over_pct: Threshold
    over_mw: Threshold
    hours: Annotated[Count, Field(ge=1)]


class PersistentDeviation(Figures):
    charge_pct: Threshold
    least_mills_per_kwh: Threshold
    tests: tuple[PersistenceTest, ...]


class ImbalanceCitations(Section):
    band1: Name
    band2: Name
    band3: Name
    persistent: Name


class ImbalanceRates(Figures):
    energy: ImbalanceCitations
    generation: ImbalanceCitations
    band1: Band
    band2: PricedBand
    band3: BandPrices
    persistent: PersistentDeviation
    testing_days: Count
    # The VERBS elections whose Band 2 is settled at the index itself.
    band2_exempt: tuple[Name, ...]


class ComponentRates(Cited):
    usd_per_kw: dict[str, MonthlyTerm]


class Balancing(Cited):
    least_nameplate_kw: Threshold
    # What is in place by this day of the month before counts for the billing month.
    cutoff_day: Annotated[Count, Field(ge=1, le=28)]


class VerbsRates(Balancing):
    # By the scheduling election.
    wind: dict[str, ComponentRates]
    solar: dict[str, ComponentRates]


class DeviationRate(Cited):
    mills_per_kw: MonthlyTerm


class DerbsRates(Balancing):
    dead_band_mw: Threshold
    frequency_mhz: Threshold
    incremental: DeviationRate
    decremental: DeviationRate


class DirectAssignment(Cited):
    above_usd_per_kw_day: MonthlyTerm


class PilotRates(Cited):
    usd_per_kw_day: dict[str, MonthlyTerm]


class AncillaryRates(Section):
    schedule: Name
    scd: SchedulingRates
    gsr: ReactiveFormula
    regulation: FlatEnergyRate | None = None
    spinning: ReserveRates | None = None
    supplemental: ReserveRates | None = None
    imbalance: ImbalanceRates | None = None
    verbs: VerbsRates | None = None
    derbs: DerbsRates | None = None
    direct_assignment: DirectAssignment | None = None
    pilot: PilotRates | None = None
