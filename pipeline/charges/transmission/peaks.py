"""A load at the peak that its rate book names."""

from pipeline.charges.account import Account
from pipeline.charges.transmission.factors import Sheet
from pipeline.errors import Refusal
from pipeline.measures import Part
from pipeline.measures.loads import Hour, Load
from pipeline.measures.transmission import Peak
from pipeline.periods import HOUR, Month

OWN_PEAK = "own_peak"


def at_peak(account: Account, load: Load, billing_factor: str) -> Peak:
    """In its own highest hour, or in that of the Monthly Transmission Peak, GRSP III.33."""
    system, month = account.settings.system, account.month
    if billing_factor == OWN_PEAK:
        return Peak(month, load, load)
    for start in system.posted_peaks:
        if Month.of(start) == month:
            others = (month.start, start), (start + HOUR, month.stop)
            return Peak(month, load, Load(month, ()), skipping=others)
    if system.transmission_load is None:
        raise Refusal(
            system.where("transmission_load"),
            f"The hour of the Monthly Transmission Peak is needed to bill {month}.",
            "Name the system's series here, or add BPA's posted hour to posted_peaks.",
        )
    return Peak(month, load, Load(month, (Part(system.transmission_load),)))


def peak_hour(sheet: Sheet, peak: Peak) -> Hour:
    hour = sheet.measured(peak)
    assert hour is not None, "`at_peak` leaves an hour to choose"
    return hour
