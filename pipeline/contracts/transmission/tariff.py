"""`[nt]` and `[ptp]`: service under the Open Access Transmission Tariff."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from pipeline.contracts.common import Meters, Service, check_distinct
from pipeline.contracts.transmission.common import Flow
from pipeline.errors import Refusal, suggest
from pipeline.sections import MonthlyTerm, Name, Section, one_of
from pipeline.terms import NOT_GIVEN, BadEntry


class TariffService(Service):
    utility_delivery: Meters = ()
    # For Utility Delivery that is paid for under a UFT agreement which the contract does not hold.
    uft_credit_kw: MonthlyTerm = NOT_GIVEN


class ShortDistanceResource(Flow, Service):
    """A Network Resource that the service agreement notes as eligible for the discount."""

    id: Name
    designated_kw: MonthlyTerm = NOT_GIVEN
    # Circuit miles to each point of delivery.
    miles: dict[str, MonthlyTerm] = Field(default_factory=dict)
    directly_connected: StrictBool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_flow()
        if self.directly_connected == bool(self.miles):
            raise ValueError("Give either `miles` or `directly_connected = true`.")
        return self


class PeakMeter(Section):
    """A meter that records its month's peak, and no hours."""

    id: Name
    peak_kw: MonthlyTerm = NOT_GIVEN
    utility_delivery: StrictBool = False


class NtTerms(TariffService):
    load: Meters = ()
    gsr_self_supply_kw: MonthlyTerm = NOT_GIVEN
    short_distance: tuple[ShortDistanceResource, ...] = ()
    # Each point of delivery's peak load in the calendar year before the billing month.
    point_peak_kw: dict[str, MonthlyTerm] = Field(default_factory=dict)
    peak_meters: tuple[PeakMeter, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_distinct(self.short_distance)
        check_distinct(self.peak_meters)
        for resource in self.short_distance:
            for point in sorted(resource.miles.keys() - self.point_peak_kw.keys()):
                raise Refusal(
                    resource.miles[point].where,
                    "This point has no peak load under nt.point_peak_kw.",
                    f"Add it there. {suggest(point, self.point_peak_kw)}",
                )
        return self


class MeasuredPoint(Flow):
    """A point of receipt or delivery whose demand is held against its reservations."""

    point: Name
    side: Annotated[str, one_of("POR", "POD")]
    schedule: Annotated[str, one_of("PTP", "IS", "IM")] = "PTP"
    dynamic: Annotated[str | None, one_of("one_way", "two_way")] = None

    @property
    def item(self) -> str:
        return f"{self.schedule}/{self.side}/{self.point}"

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_flow()
        return self


class ReservationTerms(Section):
    gsr_self_supply_kw: MonthlyTerm = NOT_GIVEN
    # In place of Reserved Capacity, under a Southern Intertie agreement from before 1996.
    billing_factor_kw: MonthlyTerm = NOT_GIVEN


class PtpTerms(TariffService):
    """Reservations themselves are in a table, and need none of this."""

    points: tuple[MeasuredPoint, ...] = ()
    reservations: dict[str, ReservationTerms] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        items = [point.item for point in self.points]
        for item in items:
            if items.count(item) > 1:
                raise BadEntry(("points",), f"{item} is listed twice. Put its series in one list.")
        return self
