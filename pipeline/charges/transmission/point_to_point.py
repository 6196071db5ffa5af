"""Point-to-point service under PTP-20, IS-20 and IM-20, with its SCD, GSR and Reservation Fee."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry, Line, Notice
from pipeline.charges.payment import due_date
from pipeline.charges.transmission import interruptions
from pipeline.charges.transmission.discounts import discounted
from pipeline.charges.transmission.factors import (
    ZERO,
    Factor,
    Sheet,
    day_of,
    hours_between,
    offered,
)
from pipeline.charges.transmission.reactive import gsr_rate
from pipeline.charges.transmission.reservations import (
    Reservation,
    named,
    reservations,
    short_distance,
)
from pipeline.charges.transmission.revisions import revised
from pipeline.contracts.transmission.tariff import ReservationTerms
from pipeline.errors import Refusal
from pipeline.money import Rate
from pipeline.periods import Month
from pipeline.ratebooks.transmission.figures import Tier
from pipeline.ratebooks.transmission.service import PointToPointRates
from pipeline.tables.transmission.reservations import Deferral

_NO_TERMS = ReservationTerms()
TIER_NAMES = {
    Tier.LONG_TERM: "long-term",
    Tier.DAYS_1_5: "days 1 to 5",
    Tier.DAYS_6_ON: "day 6 on",
    Tier.HOURLY: "hourly",
}


@dataclass(frozen=True)
class Use:
    """Some point-to-point service at one tier's rates."""

    schedule: str
    tier: Tier
    item: str
    label: str
    reservation: Reservation | None = None


def applies(account: Account) -> bool:
    running = (one.runs_in(account.month) for one in reservations(account).values())
    return any(running) or bool(_deferrals(account) or interruptions.of_the_month(account))


def entries(sheet: Sheet) -> Iterator[Entry]:
    account = sheet.account
    for name, terms in sheet.contract.ptp.reservations.items() if sheet.contract.ptp else ():
        named(account, name, terms.where())
    yield from interruptions.check(account)
    for reservation in reservations(account).values():
        if reservation.runs_in(sheet.month):
            yield from _reserved(sheet, reservation)
    for deferral in _deferrals(account):
        yield _reservation_fee(sheet, deferral)


def schedule_rates(sheet: Sheet, schedule: str) -> PointToPointRates:
    return offered(sheet.book.ptp.get(schedule), f"ptp.{schedule}", sheet.account)


def transmission_rate(sheet: Sheet, use: Use) -> Rate:
    rate = revised(sheet.account, schedule_rates(sheet, use.schedule).at(sheet.month, use.tier))
    return discounted(sheet, "ptp", rate, use.tier, use.reservation)


def ancillary_lines(sheet: Sheet, use: Use, scd: Factor, gsr: Factor) -> Iterator[Line]:
    acs = sheet.book.acs
    if schedule_rates(sheet, use.schedule).pays_scd:
        rate = revised(sheet.account, acs.scd.at(sheet.month, use.tier))
        rate = discounted(sheet, "scd", rate, use.tier, use.reservation)
        yield scd.line(acs.schedule, "scd", f"Scheduling and dispatch, {use.label}", rate, use.item)
    rate = discounted(sheet, "gsr", gsr_rate(sheet.account, use.tier), use.tier, use.reservation)
    yield gsr.line(acs.schedule, "gsr", f"Reactive supply, {use.label}", rate, use.item)


def _reserved(sheet: Sheet, reservation: Reservation) -> Iterator[Entry]:
    month, head, ptp = sheet.month, reservation.head, sheet.contract.ptp
    terms = ptp.reservations.get(reservation.id, _NO_TERMS) if ptp else _NO_TERMS
    capacity = reservation.capacity.less("Redirected", reservation.redirected_kw)
    yield Determinant("reserved_capacity_kw", reservation.capacity.value, item=reservation.id)
    if head.service == "hourly" and head.length > timedelta(days=1):
        told = (
            f"{head.where} is billed by the hour for more than a day. Check its service and stop."
        )
        yield Notice("long_hourly_reservation", told)
    billed_as = reservation
    if terms.billing_factor_kw.given:
        billed = Factor.of("Agreed", terms.billing_factor_kw.at(month))
        billed_as = replace(reservation, covered=[])
    else:
        billed = _with_short_distance(sheet, reservation, capacity)
    reactive = capacity.less("SelfSupply", terms.gsr_self_supply_kw.or_zero(month))
    account, name = sheet.account, schedule_rates(sheet, head.schedule).schedule
    for (tier, ptp_factor), (_, scd), (_, gsr) in zip(
        _over_time(account, billed_as, billed, prorated=True),
        _over_time(account, reservation, capacity),
        _over_time(account, reservation, reactive),
        strict=True,
    ):
        by_day = tier in (Tier.DAYS_1_5, Tier.DAYS_6_ON)
        item = f"{reservation.id}/{tier}" if by_day else reservation.id
        use = Use(head.schedule, tier, item, f"{reservation.id} {TIER_NAMES[tier]}", reservation)
        rate = transmission_rate(sheet, use)
        yield ptp_factor.line(name, "ptp", f"Point-to-point, {use.label}", rate, item)
        yield from ancillary_lines(sheet, use, scd, gsr)


def _with_short_distance(sheet: Sheet, reservation: Reservation, capacity: Factor) -> Factor:
    head = reservation.head
    if all(point.miles is None for point in reservation.points):
        return capacity
    rule = schedule_rates(sheet, head.schedule).short_distance
    if rule is None or head.service != "long_term":
        told = (
            f"{head.where} has miles, but {head.service} {head.schedule} service has no discount."
        )
        sheet.write(Notice("no_short_distance_discount", told))
        return capacity
    for redirect in reservation.redirects:
        if redirect.runs_in(sheet.month):
            lost = f"Redirect {redirect.id} ends the Short-Distance Discount for this month"
            return capacity.noting(f"{lost} ({rule.citation}).")
    factor = short_distance(reservation, capacity, rule)
    told = f"With the Short-Distance Discount ({rule.citation})."
    return factor.noting(told if factor.value < capacity.value else None)


def _over_time(
    account: Account, reservation: Reservation, kw: Factor, prorated: bool = False
) -> Iterator[tuple[Tier, Factor]]:
    """Capacity times this month's service. Only the transmission rate is prorated by the day."""
    month = account.month
    for tier, (start, stop) in reservation.tiers(month).items():
        if tier == Tier.LONG_TERM:
            days, month_days = _days(start, stop), _days(month.start, month.stop)
            if days < month_days:
                part = kw.value * days / month_days
                kw = kw.then(part, "{} * Days / MonthDays", Days=days, MonthDays=month_days)
            yield tier, kw
            continue
        hourly, parts = tier == Tier.HOURLY, list(reservation.payable(kw.value, start, stop))
        unit, length = ("Hours", hours_between) if hourly else ("Days", _days)
        freed = sum(((kw.value - one.kw) * length(one.start, one.stop) for one in parts), ZERO)
        factor = kw.times(unit, length(start, stop)).less("AlsoRedirected", freed)
        if hourly:
            cuts = (interruptions.curtailed_kwh(account, reservation, one) for one in parts)
            factor = factor.less("Curtailed", sum(cuts, ZERO))
        elif prorated:
            cuts = (interruptions.interrupted_kw_days(account, reservation, one) for one in parts)
            factor = factor.less("Interrupted", sum(cuts, ZERO))
        yield tier, factor


def _days(start: datetime, stop: datetime) -> Fraction:
    return Fraction((day_of(stop) - day_of(start)).days)


def _deferrals(account: Account) -> list[Deferral]:
    return [row for row in account.rows(Deferral) if Month.of(row.commencement) == account.month]


def _reservation_fee(sheet: Sheet, deferral: Deferral) -> Line:
    """One month's charge for each extension, Transmission GRSP II.D."""
    rule = offered(sheet.book.reservation_fee, "reservation_fee", sheet.account)
    reservation = named(sheet.account, deferral.reservation, deferral.where)
    head = reservation.head
    if head.service != "long_term" or day_of(head.start) <= deferral.commencement:
        raise Refusal(
            deferral.where,
            f"{reservation.id} is not long-term service that starts after {deferral.commencement}.",
            "Give the date that was put off here, and the new start in tables/reservations.",
        )
    rates = schedule_rates(sheet, head.schedule)
    rate = replace(revised(sheet.account, rates.long_term.at(sheet.month)), citation=rule.citation)
    due = due_date(deferral.commencement, rule.due_days)
    factor = _with_short_distance(sheet, reservation, reservation.capacity)
    return factor.noting(f"This fee is not refundable, and is due by {due}.").line(
        rates.schedule,
        "reservation_fee",
        f"Reservation Fee, {reservation.id}",
        rate,
        f"{reservation.id}/{deferral.commencement}",
    )
