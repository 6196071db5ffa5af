"""A customer's reservations, put together from their rows: capacity, redirects and distance."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.transmission.factors import ZERO, Factor
from pipeline.errors import Refusal, quoted, suggest
from pipeline.measures.transmission import Span
from pipeline.periods import Month
from pipeline.ratebooks.transmission.service import ReservationShortDistance
from pipeline.tables.transmission.reservations import ReservedPoint


@dataclass
class Reservation:
    points: list[ReservedPoint]
    redirects: list["Reservation"] = field(default_factory=list)
    # Of a redirect: how much of it the long-term reservation already pays for.
    redirected_kw: Fraction = ZERO

    @property
    def head(self) -> ReservedPoint:
        """Any row, for what all of them state alike."""
        return self.points[0]

    @property
    def id(self) -> str:
        return self.head.reservation

    def side(self, side: str) -> list[ReservedPoint]:
        return [point for point in self.points if point.side == side]

    def within(self, month: Month) -> Span:
        return max(self.head.start, month.start), min(self.head.stop, month.stop)

    def runs_in(self, month: Month) -> bool:
        return self.head.overlaps(month.start, month.stop)

    @property
    def capacity(self) -> Factor:
        """Reserved Capacity in kW, PTP-20 §III.A."""
        return Factor.largest(POR=_kw(self.side("POR")), POD=_kw(self.side("POD")))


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
    """PTP-20 §III.B. Redirects that run together use the capacity in the order of their starts."""
    taken_kw = sum(
        one.redirected_kw for one in parent.redirects if one.head.stop > child.head.start
    )
    child.redirected_kw = min(child.capacity.value, parent.capacity.value - taken_kw)
    parent.redirects.append(child)


def _kw(points: list[ReservedPoint]) -> Fraction:
    return sum((point.mw for point in points), ZERO) * 1000
