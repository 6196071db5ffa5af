"""The rates for transmission service itself."""

from typing import Annotated

from pydantic import Field, StrictBool

from pipeline.ratebooks.figures import Cited, DemandRate, Figures, FlatEnergyRate
from pipeline.ratebooks.transmission.figures import Count, Positive, Threshold, TieredRates
from pipeline.sections import AnnualTerm, MonthlyTerm, Name, Section, one_of


class Scheduled(Cited):
    """A schedule whose figures all come from the agreement."""

    schedule: Name


class ScheduledEnergyRate(FlatEnergyRate):
    schedule: Name


class ShortDistance(Cited):
    under_miles: Positive
    # At a distance of zero.
    discount_pct: Threshold


class NetworkShortDistance(ShortDistance):
    least_months: Count
    capped: StrictBool


class ReservationShortDistance(ShortDistance):
    adjusts: Annotated[str, one_of("reservation", "points")]


class RecoveryPeak(Cited):
    least_outage_hours: Threshold
    least_load_lost_pct: Threshold
    least_increase_pct: Threshold
    notice_days: Count
    recovery_hours: Count


class NetworkRates(DemandRate):
    schedule: Name
    billing_factor: Annotated[str, one_of("transmission_peak", "own_peak")]
    short_distance: NetworkShortDistance
    metering_adjustment: Cited | None = None
    recovery_peak: RecoveryPeak | None = None


class DeliveryRate(DemandRate):
    schedule: Name
    billing_factor: Annotated[str, one_of("transmission_peak", "own_peak")]


class PointToPointRates(TieredRates, Figures):
    schedule: Name
    pays_scd: StrictBool
    short_distance: ReservationShortDistance | None = None


class FormulaPowerRates(Scheduled):
    # Whether the CRAC, the dividend and the FRP Surcharge apply.
    revised: StrictBool
    gsr_base_usd_per_kw: Positive
    airline_miles_ratio: Positive
    distance_places: Count
    facility_places: Count
    main_grid_usd_per_kw_mile: MonthlyTerm
    secondary_usd_per_kw_mile: MonthlyTerm
    facility_usd_per_kw: dict[str, MonthlyTerm]


class RegionalRates(Section):
    schedule: Name
    compliance: FlatEnergyRate
    coordinator: FlatEnergyRate


class OversupplyRate(Scheduled):
    power_services_citation: Name
    monthly_cap_usd: MonthlyTerm
    # By BPA's customer id. An aggregate's share is the sum of its members'.
    modified_toca: dict[str, AnnualTerm]
    aggregates: dict[str, tuple[Name, ...]] = Field(default_factory=dict)
