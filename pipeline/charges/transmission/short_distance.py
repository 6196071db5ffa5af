"""The Short-Distance Discount on Network Integration service, NT-20 §IV.D."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry, Notice
from pipeline.charges.transmission.factors import ZERO, Factor, Sheet
from pipeline.contracts.transmission.tariff import NtTerms, ShortDistanceResource
from pipeline.measures.loads import Load
from pipeline.money import Rate
from pipeline.periods import Month
from pipeline.ratebooks.transmission.service import NetworkShortDistance


def measures(account: Account, nt: NtTerms) -> Iterator[Load]:
    return (resource.flow(account.month) for resource in _in_force(nt, account.month))


def entries(sheet: Sheet, nt: NtTerms, network_kw: Fraction, nt_rate: Rate) -> Iterator[Entry]:
    month, rule = sheet.month, sheet.book.nt.short_distance
    # What the resources before have left of each point's peak, and of the NT charge.
    room_kw: dict[str, Fraction] = {}
    uncredited_kw = network_kw
    for resource in _in_force(nt, month):
        first, last = resource.starts, resource.ends
        if first and last and len(first.through(last)) < rule.least_months:
            told = f"{resource.id} is designated for under {rule.least_months} months."
            yield Notice("no_short_distance_discount", f"{told} It gets no discount.")
            continue
        designated_kw = resource.designated_kw.at(month)
        if resource.directly_connected:
            qualifying_kw, miles = designated_kw, ZERO
        else:
            distances = {point: term.at(month) for point, term in resource.miles.items()}
            near = {point: far for point, far in distances.items() if far < rule.under_miles}
            room_kw = {point: nt.point_peak_kw[point].at(month) for point in near} | room_kw
            qualifying_kw, miles = allocate(designated_kw, near, room_kw)
        if not qualifying_kw:
            told = f"No capacity of {resource.id} is allocated to a point that is near enough."
            yield Notice("no_short_distance_discount", f"{told} It gets no discount.")
            continue
        generation_kw = sheet.measured(resource.flow(month)).hlh.average_kw
        factor = _credited_kw(generation_kw, qualifying_kw, designated_kw, miles, rule)
        if rule.capped:
            cap_kw = min(designated_kw, uncredited_kw)
            factor = factor.then(min(factor.value, cap_kw), "min({}, Cap)", Cap=cap_kw)
            uncredited_kw -= factor.value
        yield Determinant("qualifying_capacity_kw", qualifying_kw, item=resource.id)
        yield Determinant("transmission_distance_miles", miles, item=resource.id)
        yield factor.then(-factor.value, "-{}").line(
            sheet.book.nt.schedule,
            "nt_short_distance",
            f"Short-Distance Discount, {resource.id}",
            replace(nt_rate, citation=rule.citation),
            resource.id,
        )


def allocate(
    designated_kw: Fraction, miles: Mapping[str, Fraction], room_kw: dict[str, Fraction]
) -> tuple[Fraction, Fraction]:
    """Qualifying Capacity and its weighted distance, nearest point first. Uses up `room_kw`."""
    allocated_kw = kw_miles = ZERO
    for point in sorted(miles, key=miles.__getitem__):
        kw = min(designated_kw - allocated_kw, room_kw[point])
        room_kw[point] -= kw
        allocated_kw += kw
        kw_miles += kw * miles[point]
    return allocated_kw, allocated_kw and kw_miles / allocated_kw


def _credited_kw(
    generation_kw: Fraction,
    qualifying_kw: Fraction,
    designated_kw: Fraction,
    miles: Fraction,
    rule: NetworkShortDistance,
) -> Factor:
    generation = Factor.of("aHLH", generation_kw).floored()
    nearness = (rule.under_miles - miles) / rule.under_miles
    return generation.then(
        generation.value * qualifying_kw / designated_kw * nearness * rule.discount_pct / 100,
        "{} * Qualifying / Designated * (Limit - Miles) / Limit * Share",
        Qualifying=qualifying_kw,
        Designated=designated_kw,
        Limit=rule.under_miles,
        Miles=miles,
        Share=rule.discount_pct / 100,
    )


def _in_force(nt: NtTerms, month: Month) -> list[ShortDistanceResource]:
    return [resource for resource in nt.short_distance if resource.in_force(month)]
