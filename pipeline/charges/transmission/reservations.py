"""A customer's reservations, put together from their rows: capacity, redirects and distance."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise

from pipeline.charges.account import Account
from pipeline.charges.transmission.factors import ZERO, Factor, day_of, midnight
from pipeline.errors import Refusal, quoted, suggest
from pipeline.measures.transmission import Reserved, Span
from pipeline.periods import Month
from pipeline.ratebooks.transmission.figures import FIRST_DAYS, Tier
from pipeline.ratebooks.transmission.service import ReservationShortDistance
from pipeline.tables.transmission.reservations import ReservedPoint


@dataclass
class Reservation:
    points: list[ReservedPoint]
    redirects: list["Reservation"] = field(default_factory=list)
    # Of a redirect: how much of it the long-term reservation already pays for, over its term.
    covered: list[Reserved] = field(default_factory=list)

    @property
    def head(self) -> ReservedPoint:
        """Any row, for what all of them state alike."""
        return self.points[0]

    @property
    def id(self) -> str:
        return self.head.reservation

    def side(self, side: str) -> list[ReservedPoint]:
        return [point for point in self.points if point.side == side]

    def tiers(self, month: Month) -> dict[Tier, Span]:
        """When each of its rates applies in a month that it runs in."""
        head = self.head
        start, stop = max(head.start, month.start), min(head.stop, month.stop)
        if head.service in ("hourly", "long_term"):
            return {Tier(head.service): (start, stop)}
        sixth = midnight(day_of(head.start) + timedelta(days=FIRST_DAYS))
        spans = {
            Tier.DAYS_1_5: (start, min(stop, sixth)),
            Tier.DAYS_6_ON: (max(start, sixth), stop),
        }
        return {tier: (begins, ends) for tier, (begins, ends) in spans.items() if begins < ends}

    def runs_in(self, month: Month) -> bool:
        return self.head.overlaps(month.start, month.stop)

    @property
    def capacity(self) -> Factor:
        """Reserved Capacity in kW, PTP-20 §III.A."""
        return Factor.largest(POR=_kw(self.side("POR")), POD=_kw(self.side("POD")))

    @property
    def redirected_kw(self) -> Fraction:
        """What is covered throughout."""
        return min((part.kw for part in self.covered), default=ZERO)

    def payable(self, kw: Fraction, start: datetime, stop: datetime) -> Iterator[Reserved]:
        """A factor that is net of `redirected_kw`, less whatever more is covered at the time."""
        least_kw = self.redirected_kw
        for part in self.covered or [Reserved(self.head.start, self.head.stop, ZERO)]:
            begins, ends = max(start, part.start), min(stop, part.stop)
            if begins < ends:
                yield Reserved(begins, ends, max(ZERO, kw - (part.kw - least_kw)))


def reservations(account: Account) -> Mapping[str, Reservation]:
    """Of every month, in the order of the table."""
    if not (rows := account.rows(ReservedPoint)):
        return {}

    def gather() -> dict[str, Reservation]:
        points = defaultdict(list)
        for row in rows:
            points[row.reservation].append(row)
        found = {name: Reservation(listed) for name, listed in points.items()}
        for one in sorted(found.values(), key=lambda one: (one.head.start, one.id)):
            if one.head.redirected_from:
                _redirect(found[one.head.redirected_from], one)
        return found

    return account.inputs.once(("reservations", account.contract.id), gather)


def named(account: Account, name: str, where: object) -> Reservation:
    found = reservations(account)
    if name not in found:
        problem = f"{account.contract.id} has no reservation {quoted(name)}."
        raise Refusal(where, problem, suggest(name, found) or "Add it to tables/reservations.")
    return found[name]


def short_distance(
    reservation: Reservation, capacity: Factor, rule: ReservationShortDistance
) -> Factor:
    """PTP-20 §IV.F on the whole reservation, or PTP-14 §IV.G on its designated points."""
    share = rule.discount_pct / 100
    if rule.adjusts == "reservation":
        miles = max(point.miles for point in reservation.points if point.miles is not None)
        if miles >= rule.under_miles:
            return capacity
        return capacity.then(
            capacity.value * (1 - share + share * miles / rule.under_miles),
            "{} * (1 - Share + Share * Miles / Limit)",
            Share=share,
            Miles=miles,
            Limit=rule.under_miles,
        )
    (por_kw, por_off_kw), (pod_kw, pod_off_kw) = (
        _designated_kw(reservation.side(side), rule) for side in ("POR", "POD")
    )
    # No more of the deliveries is eligible than of the receipts.
    if pod_kw > por_kw:
        pod_off_kw *= por_kw / pod_kw
    por, pod = capacity.terms["POR"], capacity.terms["POD"]
    return Factor(
        max(por - por_off_kw, pod - pod_off_kw),
        "max(POR - ShortPOR, POD - ShortPOD)",
        {"POR": por, "ShortPOR": por_off_kw, "POD": pod, "ShortPOD": pod_off_kw},
    )


def _designated_kw(
    points: list[ReservedPoint], rule: ReservationShortDistance
) -> tuple[Fraction, Fraction]:
    """The capacity at the points that are short distance, and what the discount takes off it."""
    kw = off_kw = ZERO
    for point in points:
        if point.miles is not None and point.miles < rule.under_miles:
            kw += point.mw * 1000
            off_kw += (
                point.mw * 1000 * rule.discount_pct / 100 * (1 - point.miles / rule.under_miles)
            )
    return kw, off_kw


def _redirect(parent: Reservation, child: Reservation) -> None:
    """PTP-20 §III.B. Redirects that run together use the capacity in the order of their starts.

    Service by the day is covered only by what is free for all of that day.
    """
    head = child.head
    taken = [
        part
        for one in parent.redirects
        if one.head.stop > head.start
        for part in one.covered
        if head.overlaps(part.start, part.stop)
    ]
    edges = {edge for part in taken for edge in (part.start, part.stop)}
    if head.service != "hourly":
        edges = {midnight(day_of(edge) + timedelta(days=n)) for edge in edges for n in (0, 1)}
    inside = sorted(edge for edge in edges if head.start < edge < head.stop)
    for start, stop in pairwise([head.start, *inside, head.stop]):
        kw = min(child.capacity.value, parent.capacity.value - _most_kw(taken, start, stop))
        joins = child.covered and child.covered[-1].kw == kw
        child.covered.append(Reserved(child.covered.pop().start if joins else start, stop, kw))
    parent.redirects.append(child)


def _most_kw(parts: list[Reserved], start: datetime, stop: datetime) -> Fraction:
    rises = {start, *(part.start for part in parts if start < part.start < stop)}
    return max(sum((one.kw for one in parts if one.start <= at < one.stop), ZERO) for at in rises)


def _kw(points: list[ReservedPoint]) -> Fraction:
    return sum((point.mw for point in points), ZERO) * 1000
