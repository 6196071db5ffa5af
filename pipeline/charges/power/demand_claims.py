"""Demand adjustments for an extreme load shift and for a Recovery Peak, Power GRSP II.D."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry, Notice
from pipeline.charges.power.common import ZERO, Sheet, total, whole_hours
from pipeline.charges.power.demand import Demand
from pipeline.charges.power.purchasers import retail_load
from pipeline.contracts.power.pf import Product
from pipeline.measures import Measure
from pipeline.measures.loads import Hours, Load, PeriodUsage
from pipeline.measures.power import HeavyHours
from pipeline.money import format_number
from pipeline.periods import HOUR, Month, hour_label
from pipeline.ratebooks.power import PowerBook
from pipeline.ratebooks.power.provisions import LoadShift, RecoveryPeak
from pipeline.tables.power import DemandClaim

_DENIED = "demand_claim_denied"
Span = tuple[datetime, datetime]


class Denied(Exception):
    """Why a claim does not qualify."""


def measures(account: Account, schedule: str, load: Load) -> Iterator[Measure[Any]]:
    if not account.rows(DemandClaim):
        return
    if shifts := _timely(account, schedule, "load_shift"):
        yield from _partial_months(load, shifts)
    for claim in (outages := _timely(account, schedule, "recovery_peak")):
        if claim.load_lost_pct is None:
            yield from _outage_hours(account, claim, load)
    # Which outages qualify is known only from the readings.
    for claim in outages:
        yield HeavyHours(load.month, load, (_recovery(account, claim),))
    if outages:
        yield _outside(load, [_recovery(account, claim) for claim in outages])


def adjusted(
    sheet: Sheet, schedule: str, load: Load, whole: Demand, flat_kw: Fraction = ZERO
) -> Generator[Entry, None, Demand]:
    """The lowest demand that a claim qualifies for, with a warning for each that does not."""
    account, rules = sheet.account, sheet.book.demand_adjustments
    if not account.rows(DemandClaim):
        return whole
    allowed = [whole]
    for kind in "load_shift", "recovery_peak":
        timely = _timely(account, schedule, kind)
        for claim in _claims(account, schedule, kind):
            if claim not in timely:
                days = getattr(rules, kind).notice_days
                yield _denial([claim], f"BPA was told more than {days} days after the bill.")
    if shifts := _timely(account, schedule, "load_shift"):
        found = map(sheet.measured, _partial_months(load, shifts))
        parts = [usage.less(flat_kw) for usage in found if usage]
        try:
            allowed.append(after_load_shift(whole, parts, rules.load_shift, sheet.month))
        except Denied as reason:
            yield _denial(shifts, reason)
    if outages := _timely(account, schedule, "recovery_peak"):
        allowed += yield from _recovery_claims(sheet, outages, load, whole, flat_kw)
    return min(allowed, key=lambda demand: demand.billed_kw)


def unusable(sheet: Sheet) -> Iterator[Notice]:
    """Claims against a charge that no hourly readings stand behind."""
    if not sheet.account.rows(DemandClaim):
        return
    contract = sheet.contract
    metered = {
        "pf": contract.pf and contract.pf.product is Product.LOAD_FOLLOWING,
        "pf_melded": contract.pf_melded,
        "nr": contract.nr and contract.nr.load,
        "ip": contract.ip,
    }
    for claim in sheet.account.rows(DemandClaim):
        if not metered[claim.schedule] and Month.of(claim.stop or claim.start) == sheet.month:
            reason = f"the bill has no demand from hourly load under '{claim.schedule}'."
            yield _denial([claim], reason)


def after_load_shift(
    whole: Demand, parts: Sequence[PeriodUsage], rules: LoadShift, month: Month
) -> Demand:
    limit_pct = rules.load_factor_below_pct.at(month)
    net_peak_kw = whole.peak_kw - total(whole.allowances_kw.values())
    if net_peak_kw <= 0:
        raise Denied("the allowances already cover the peak.")
    if (load_factor_pct := 100 * whole.average_kw / net_peak_kw) >= limit_pct:
        raise Denied(
            f"the adjusted HLH load factor is {format_number(load_factor_pct, 2)}%, "
            f"not below {format_number(limit_pct)}%."
        )
    demands = (Demand.of(part, whole.allowances_kw) for part in parts)
    largest = max(demands, key=lambda demand: demand.billed_kw)
    if largest.billed_kw >= whole.billed_kw:
        raise Denied("the largest partial month's demand is no lower than the whole month's.")
    note = (
        f"Extreme load shift ({rules.citation}): the largest of {len(parts)} partial months, "
        f"in place of {format_number(whole.billed_kw)} kW."
    )
    return replace(largest, note=note)


def check_outage(length: timedelta, lost_pct: Fraction, rules: RecoveryPeak, month: Month) -> None:
    if length < rules.least_outage_hours * HOUR:
        raise Denied(f"the outage lasted less than {rules.least_outage_hours} hours.")
    if lost_pct < (least_pct := rules.least_load_lost_pct.at(month)):
        raise Denied(
            f"the outage took {format_number(lost_pct, 2)}% of the load, "
            f"less than {format_number(least_pct)}%."
        )


def after_recovery(
    whole: Demand, others: Sequence[PeriodUsage], rules: RecoveryPeak, month: Month
) -> Demand:
    """`others` cover the heavy hours that are no Recovery Peak."""
    peaks = sorted((usage.peak for usage in others), key=lambda hour: (-hour.kw, hour.start))
    if not peaks or peaks[0].kw >= whole.peak_kw:
        raise Denied("the month's peak is not in the hours after the outage.")
    least_pct = rules.least_demand_pct.at(month)
    if 100 * whole.billed_kw < least_pct * whole.peak_kw:
        raise Denied(
            f"the billing demand of {format_number(whole.billed_kw)} kW is less than "
            f"{format_number(least_pct)}% of the {format_number(whole.peak_kw)} kW peak."
        )
    when = f" in {hour_label(whole.hour.start)}" if whole.hour else ""
    note = (
        f"Without the Recovery Peak of {format_number(whole.peak_kw)} kW{when} ({rules.citation})."
    )
    return replace(whole, peak_kw=peaks[0].kw, hour=peaks[0], note=note)


def _recovery_claims(
    sheet: Sheet, claims: Sequence[DemandClaim], load: Load, whole: Demand, flat_kw: Fraction
) -> Generator[Entry, None, list[Demand]]:
    account, rules = sheet.account, sheet.book.demand_adjustments.recovery_peak
    others = [_outside(load, [_recovery(account, claim) for claim in claims])]
    qualified = []
    for claim in claims:
        try:
            length = (claim.stop or claim.start) - claim.start
            check_outage(length, _lost_pct(sheet, claim, load), rules, sheet.month)
            qualified.append(claim)
        except Denied as reason:
            others.append(HeavyHours(load.month, load, (_recovery(account, claim),)))
            yield _denial([claim], reason)
    if qualified:
        usages = [usage.less(flat_kw) for usage in map(sheet.measured, others) if usage]
        try:
            return [after_recovery(whole, usages, rules, sheet.month)]
        except Denied as reason:
            yield _denial(qualified, reason)
    return []


def _lost_pct(sheet: Sheet, claim: DemandClaim, load: Load) -> Fraction:
    """The outage's whole hours against the last whole hour before it."""
    if claim.load_lost_pct is not None:
        return claim.load_lost_pct
    each_month = _outage_hours(sheet.account, claim, load)
    before, *rest = (hour for hours in each_month for hour in sheet.measured(hours))
    during_kw = [hour.kw for hour in rest if hour.start >= claim.start]
    if not during_kw or before.kw <= 0:
        return ZERO
    return 100 * (1 - total(during_kw) / len(during_kw) / before.kw)


def _outage_hours(account: Account, claim: DemandClaim, billed: Load) -> Iterator[Hours]:
    """Of Total Retail Load. A contract that lists none has only the load that is billed."""
    stop = claim.stop or claim.start
    first, last = whole_hours(claim.start, stop)[0] - HOUR, whole_hours(stop, stop + HOUR)[0]
    for month in Month.of(first).through(Month.of(last - HOUR)):
        then = account.in_month(month)
        listed = then.contract.load or then.contract.members
        load = retail_load(then) if listed else Load(month, billed.parts)
        yield load.during((first, last))


def _claims(account: Account, schedule: str, kind: str) -> list[DemandClaim]:
    month, found = account.month, []
    for claim in account.rows(DemandClaim):
        if (claim.schedule, claim.kind) == (schedule, kind):
            start, stop = _recovery(account, claim) if claim.stop else (claim.start, claim.start)
            if month.start <= start < month.stop or start < month.start < stop:
                found.append(claim)
    return found


def _timely(account: Account, schedule: str, kind: str) -> list[DemandClaim]:
    """The days run from the month's first bill. Before that, any claim is in time."""
    if not (claims := _claims(account, schedule, kind)):
        return []
    days = getattr(account.book(PowerBook).demand_adjustments, kind).notice_days
    revisions = account.inputs.records.revisions(account.contract.id, "power")
    issued = next((one.issue_date for one in revisions if one.month == account.month), None)
    return [claim for claim in claims if not issued or (claim.notified - issued).days <= days]


def _recovery(account: Account, claim: DemandClaim) -> Span:
    hours = account.book(PowerBook).demand_adjustments.recovery_peak.recovery_hours
    restored = claim.stop or claim.start
    return whole_hours(restored, restored + hours * HOUR)


def _partial_months(load: Load, shifts: Sequence[DemandClaim]) -> list[HeavyHours]:
    edges = sorted({load.month.start, *(claim.start for claim in shifts), load.month.stop})
    return [HeavyHours(load.month, load, (span,)) for span in pairwise(edges)]


def _outside(load: Load, spans: Sequence[Span]) -> HeavyHours:
    gaps, start = [], load.month.start
    for first, stop in sorted(spans):
        gaps.append((start, first))
        start = max(start, stop)
    return HeavyHours(load.month, load, (*gaps, (start, load.month.stop)))


def _denial(claims: Sequence[DemandClaim], reason: object) -> Notice:
    where = "; ".join(claim.where for claim in claims)
    return Notice(_DENIED, f"{where}: demand is not adjusted, because {reason}")
