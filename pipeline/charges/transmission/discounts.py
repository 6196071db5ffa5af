"""Posted discounts, Transmission GRSP II.E."""

from pipeline.charges.lines import Notice
from pipeline.charges.transmission.factors import NotedRate, Sheet
from pipeline.charges.transmission.reservations import Reservation
from pipeline.errors import Refusal
from pipeline.money import Rate, format_number
from pipeline.ratebooks.transmission.figures import Tier
from pipeline.tables.transmission.reservations import Discount


def discounted(
    sheet: Sheet,
    charge: str,
    rate: Rate,
    tier: str | None = None,
    reservation: Reservation | None = None,
) -> Rate:
    """The lowest posted rate that covers all of the line's service, or else `rate`."""
    month = sheet.month
    start, stop = month.start, month.stop
    if reservation and tier:
        start, stop = reservation.tiers(month)[Tier(tier)]
    covering = []
    for row in sheet.account.inputs.tables.rows(Discount):
        if (row.charge, row.tier) != (charge, tier) or not row.overlaps(start, stop):
            continue
        if not _fits(row, reservation):
            continue
        if row.start <= start and stop <= row.stop:
            covering.append(row)
        else:
            service = reservation.id if reservation else charge
            told = f"{row.where} covers only part of {service} in {month}, so it is not applied."
            sheet.write(Notice("partial_discount", told))
    if not covering:
        return rate
    lowest, full = min(covering, key=lambda row: row.rate), format_number(rate.value, 9)
    if lowest.rate > rate.value:
        raise Refusal(
            lowest.where,
            f"This is above the rate that it discounts, {full} {rate.unit.label}.",
            "Give the discounted rate in that unit.",
        )
    return NotedRate(lowest.rate, rate.unit, rate.citation, f"A posted discount, from {full}.")


def _fits(row: Discount, reservation: Reservation | None) -> bool:
    if reservation is None:
        return (row.schedule, row.firm, row.pod, row.reservation) == (None,) * 4
    head = reservation.head
    return (
        row.schedule in (None, head.schedule)
        and row.firm in (None, head.firm)
        and row.reservation in (None, head.reservation)
        and (row.pod is None or {pod.point for pod in reservation.side("POD")} == {row.pod})
    )
