"""Network Integration service with its two ancillary services, NT-20 and ACS-20 §II.A and B."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry
from pipeline.charges.transmission import recovery_peak, short_distance
from pipeline.charges.transmission.discounts import discounted
from pipeline.charges.transmission.factors import ZERO, Factor, Sheet, book_of, offered
from pipeline.charges.transmission.peaks import at_peak, peak_hour
from pipeline.charges.transmission.reactive import gsr_rate
from pipeline.charges.transmission.revisions import revised
from pipeline.contracts.common import load_of
from pipeline.contracts.transmission.tariff import NtTerms
from pipeline.measures import Measure
from pipeline.measures.transmission import Peak


def measures(account: Account) -> Iterator[Measure[Any]]:
    if nt := account.contract.nt:
        peak = _network_peak(account, nt)
        yield peak
        yield from recovery_peak.measures(account, peak)
        yield from short_distance.measures(account, nt)


def entries(sheet: Sheet) -> Iterator[Entry]:
    if not (nt := sheet.contract.nt):
        return
    account, month, rates, acs = sheet.account, sheet.month, sheet.book.nt, sheet.book.acs
    factor = _billing_factor(sheet, nt)
    rate = discounted(sheet, "nt", revised(account, rates.at(month)))
    yield Determinant("network_load_kw", factor.value)
    yield factor.line(rates.schedule, "nt", "Network Integration", rate)
    yield from short_distance.entries(sheet, nt, factor.value, rate)
    scd = discounted(sheet, "scd", revised(account, acs.scd.nt.at(month)), "nt")
    yield factor.line(acs.schedule, "scd", "Scheduling and dispatch, NT", scd, "nt")
    gsr = discounted(sheet, "gsr", gsr_rate(account), "nt")
    bought = factor.less("SelfSupply", nt.gsr_self_supply_kw.or_zero(month))
    yield bought.line(acs.schedule, "gsr", "Reactive supply, NT", gsr, "nt")


def _network_peak(account: Account, nt: NtTerms) -> Peak:
    contract, month = account.contract, account.month
    if nt.load or (nt.peak_meters and not contract.load):
        load = load_of(nt.load, month)
    else:
        load = contract.total_retail_load(month)
    return at_peak(account, load, book_of(account).nt.billing_factor)


def _billing_factor(sheet: Sheet, nt: NtTerms) -> Factor:
    peak = _network_peak(sheet.account, nt)
    hour = peak_hour(sheet, peak)
    factor = Factor.of("NetworkLoad", hour.kw, hour)
    if relief := recovery_peak.relief(sheet, peak):
        factor = replace(factor.less("Recovery", hour.kw - relief.kw), peak=relief)
        factor = factor.noting("A recovery peak is relieved, down to the next highest hour.")
    if nt.peak_meters:
        rule = offered(sheet.book.nt.metering_adjustment, "nt.metering_adjustment", sheet.account)
        meters_kw = sum((meter.peak_kw.at(sheet.month) for meter in nt.peak_meters), ZERO)
        note = f"Meters without hourly readings count at their peaks ({rule.citation})."
        factor = factor.plus("PeakMeters", meters_kw).noting(note)
    return factor.floored()
