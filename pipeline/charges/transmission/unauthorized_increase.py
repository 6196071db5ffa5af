"""The Unauthorized Increase Charge and its relief, Transmission GRSP II.F."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry
from pipeline.charges.transmission.events import reasons, waived_share, waivers
from pipeline.charges.transmission.factors import ZERO, Factor, Sheet, book_of, day_of, offered
from pipeline.charges.transmission.point_to_point import (
    TIER_NAMES,
    Use,
    ancillary_lines,
    schedule_rates,
    transmission_rate,
)
from pipeline.charges.transmission.reservations import reservations
from pipeline.contracts.transmission.tariff import MeasuredPoint
from pipeline.errors import Refusal, quoted, suggest
from pipeline.measures.transmission import Overrun, Reserved
from pipeline.money import MILLS_PER_KWH, Rate
from pipeline.periods import HOUR, Month
from pipeline.ratebooks.transmission.figures import FIRST_DAYS, Tier
from pipeline.ratebooks.transmission.provisions import UnauthorizedIncrease

# Metered Demand, Transmission GRSP III.30. A minute is the finest reading there is.
_WINDOW_MINUTES = {None: None, "one_way": 10, "two_way": 1}
_WEEK_DAYS = 7

Excesses = Mapping[str, Mapping[datetime, Fraction]]


def measures(account: Account) -> Iterator[Overrun]:
    for point in account.contract.ptp.points if account.contract.ptp else ():
        yield _overrun(account, point)


def entries(sheet: Sheet) -> Iterator[Entry]:
    by_schedule: dict[str, dict[str, dict[datetime, Fraction]]] = {}
    for point in sheet.contract.ptp.points if sheet.contract.ptp else ():
        hours = sheet.measured(_overrun(sheet.account, point))
        yield Determinant("uic_excess_kwh", sum(hour.kw for hour in hours), item=point.item)
        for hour in hours:
            sides = by_schedule.setdefault(
                point.schedule, {side: defaultdict(Fraction) for side in ("POR", "POD")}
            )
            sides[point.side][hour.start] += hour.kw
    for schedule, excess_kw in by_schedule.items():
        yield from _charge(sheet, schedule, excess_kw)


def uic_rate(account: Account, rule: UnauthorizedIncrease) -> Rate:
    system, month = account.settings.system, account.month
    if system.wecc_price_cap_eliminated:
        mills = rule.without_price_cap_mills.at(month)
    else:
        above_cap = system.wecc_price_cap_mills.at(month) + rule.above_price_cap_mills.at(month)
        mills = min(above_cap, rule.most_mills.at(month))
    return Rate(mills, MILLS_PER_KWH, rule.citation)


def relief_days(days: set[date], month: Month) -> int:
    """A day, a week or the month of service. A calendar week starts on Sunday."""
    if len(days) == 1:
        return 1
    if len({day - timedelta(days=day.isoweekday() % _WEEK_DAYS) for day in days}) == 1:
        return _WEEK_DAYS
    return ((month + 1).first_day - month.first_day).days


def _charge(sheet: Sheet, schedule: str, excess_kw: Excesses) -> Iterator[Entry]:
    rule = offered(sheet.book.uic, "uic", sheet.account)
    waived = waivers(sheet.account, "uic", schedule)
    relieved_kw: dict[datetime, Fraction] = defaultdict(Fraction)
    totals_kwh = dict.fromkeys(excess_kw, ZERO)
    for side, hours in excess_kw.items():
        for start, kw in hours.items():
            share = waived_share(waived, start, start + HOUR)
            totals_kwh[side] += kw * (1 - share)
            if share:
                relieved_kw[start] = max(relieved_kw[start], kw * share)
    factor, name = Factor.largest(**totals_kwh), schedule_rates(sheet, schedule).schedule
    rate, label = uic_rate(sheet.account, rule), f"Unauthorized Increase, {schedule}"
    yield factor.noting(reasons(waived)).line(name, "uic", label, rate, schedule)
    if factor.value:
        # The factor is in kWh, so it joins the hourly service (ACS-20 §II.A.2.c, §II.B.2.d).
        use = Use(schedule, Tier.HOURLY, f"{schedule}/uic", f"{schedule} Unauthorized Increase")
        yield from ancillary_lines(sheet, use, factor, factor)
    if not relieved_kw:
        return
    days = relief_days(set(map(day_of, relieved_kw)), sheet.month)
    highest = Factor.of("Excess", max(relieved_kw.values()))
    for tier, count in (Tier.DAYS_1_5, min(days, FIRST_DAYS)), (Tier.DAYS_6_ON, days - FIRST_DAYS):
        if count > 0:
            label = f"{schedule} waived excess, {TIER_NAMES[tier]}"
            use = Use(schedule, tier, f"{schedule}/uic_relief/{tier}", label)
            kw_days = highest.times("Days", count)
            rate = replace(transmission_rate(sheet, use), citation=rule.relief_citation)
            yield kw_days.line(
                name, "uic_relief", f"Point-to-point, {label}", rate, f"{schedule}/{tier}"
            )
            yield from ancillary_lines(sheet, use, kw_days, kw_days)


def _overrun(account: Account, point: MeasuredPoint) -> Overrun:
    month, reserved, known = account.month, [], []
    offered(book_of(account).uic, "uic", account)
    for reservation in reservations(account).values():
        head = reservation.head
        for row in reservation.side(point.side) if head.schedule == point.schedule else ():
            known.append(row.point)
            if row.point != point.point or not reservation.runs_in(month):
                continue
            reserved.append(Reserved(head.start, head.stop, row.mw * 1000))
            # A firm redirect takes its capacity away from the old points. A non-firm one does not.
            for moved in reservation.redirects:
                for part in moved.covered if moved.head.firm else ():
                    if part.kw and part.start < month.stop and month.start < part.stop:
                        kw = row.mw * 1000 * part.kw / reservation.capacity.value
                        reserved.append(Reserved(part.start, part.stop, -kw))
    if point.point not in known:
        # A slip of the pen would bill the point's whole flow at the penalty rate.
        raise Refusal(
            point.where("point"),
            f"No {point.schedule} reservation has {quoted(point.point)} as a {point.side}.",
            f"If it truly has none, add one of 0 MW. {suggest(point.point, known)}",
        )
    window_minutes = _WINDOW_MINUTES[point.dynamic]
    return Overrun(month, point.item, point.flow(month), tuple(reserved), window_minutes)
