"""A transmission rate book: BPA's Transmission, Ancillary and Control Area Service rates."""

from pydantic import Field

from pipeline.periods import Month
from pipeline.ratebooks.book import Book
from pipeline.ratebooks.figures import Cited
from pipeline.ratebooks.transmission import ancillary, provisions, service


class TransmissionBook(Book):
    """A book may leave out a service. The bill of a customer who takes that service is held."""

    nt: service.NetworkRates
    # By the names in the `schedule` column of the reservations.
    ptp: dict[str, service.PointToPointRates]
    utility_delivery: service.DeliveryRate
    fpt: dict[str, service.FormulaPowerRates] = Field(default_factory=dict)
    uft: service.Scheduled | None = None
    af: service.Scheduled | None = None
    tgt: service.Scheduled | None = None
    ie: service.ScheduledEnergyRate | None = None
    rc: service.RegionalRates | None = None
    acs: ancillary.AncillaryRates
    ratchet: provisions.Ratchet | None = None
    reservation_fee: provisions.ReservationFee | None = None
    uic: provisions.UnauthorizedIncrease | None = None
    failure_to_comply: provisions.FailureToComply | None = None
    intentional_deviation: provisions.IntentionalDeviation | None = None
    oversupply: service.OversupplyRate | None = None
    interest: Cited | None = None
    risk: provisions.RiskClauses | None = None

    def recovers_oversupply_of(self, month: Month) -> bool:
        return self.oversupply is not None and self.covers(month)
