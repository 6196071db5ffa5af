"""Relief for a peak that follows an outage, under the BP-14 proposal's Transmission GRSP II.A."""

from collections.abc import Iterator
from dataclasses import replace

from pipeline.charges.account import Account
from pipeline.charges.lines import Notice
from pipeline.charges.transmission.factors import Sheet, book_of, day_of, hours_between
from pipeline.charges.transmission.peaks import peak_hour
from pipeline.measures.loads import Hour
from pipeline.measures.transmission import Peak, Span
from pipeline.periods import HOUR, Period
from pipeline.ratebooks.transmission.service import RecoveryPeak
from pipeline.tables.transmission.events import Outage


def measures(account: Account, peak: Peak) -> Iterator[Peak]:
    rule = book_of(account).nt.recovery_peak
    if rule and (spans := _recoveries(account, rule)):
        yield _next_highest(peak, spans)


def relief(sheet: Sheet, peak: Peak) -> Hour | None:
    """The hour to bill in place of a recovery peak, if there is one that qualifies."""
    rule = sheet.book.nt.recovery_peak
    for outage in sheet.account.rows(Outage):
        if sheet.month.start < outage.stop <= sheet.month.stop:
            fault = _fault(outage, rule) if rule else f"'{sheet.book.id}' has no such relief"
            if fault:
                told = f"{outage.where} brings no relief for a recovery peak: {fault}."
                sheet.write(Notice("no_recovery_relief", told))
    if not rule or not (spans := _recoveries(sheet.account, rule)):
        return None
    hour, other = peak_hour(sheet, peak), sheet.measured(_next_highest(peak, spans))
    if other is None or not any(a < hour.start + HOUR and hour.start < b for a, b in spans):
        return None
    return other if hour.kw - other.kw >= hour.kw * rule.least_increase_pct / 100 else None


def _next_highest(peak: Peak, spans: tuple[Span, ...]) -> Peak:
    period = Period.HLH if len(spans) > 1 else None
    return replace(peak, skipping=peak.skipping + spans, period=period)


def _recoveries(account: Account, rule: RecoveryPeak) -> tuple[Span, ...]:
    month = account.month
    spans = {
        (outage.stop, outage.stop + rule.recovery_hours * HOUR)
        for outage in account.rows(Outage)
        if not _fault(outage, rule)
    }
    return tuple(sorted((a, b) for a, b in spans if a < month.stop and month.start < b))


def _fault(outage: Outage, rule: RecoveryPeak) -> str | None:
    if not outage.uncontrollable_force:
        return "it was not due to an Uncontrollable Force"
    if hours_between(outage.start, outage.stop) < rule.least_outage_hours:
        return "it was too short"
    if outage.load_lost_pct < rule.least_load_lost_pct:
        return "too little of the load was lost"
    if (outage.notified - day_of(outage.stop)).days > rule.notice_days:
        return f"notice came more than {rule.notice_days} days later"
    return None
