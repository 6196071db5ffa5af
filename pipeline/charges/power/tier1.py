"""Tier 1 charges for Load Following, PF-14 §2.1."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry, Line, Notice
from pipeline.charges.power import tier2
from pipeline.charges.worksheet import Worksheet
from pipeline.contracts.power.pf import PfTerms
from pipeline.measures.loads import Load, PeriodUsage, Usage, less_flat
from pipeline.money import format_number
from pipeline.periods import Month, Period, by_period, hour_label
from pipeline.ratebooks.power import PfRates, PowerBook


def measures(account: Account) -> Iterator[Load]:
    if account.contract.pf:
        yield account.contract.total_retail_load(account.month)


def entries(sheet: Worksheet[PowerBook]) -> Iterator[Entry]:
    pf, rates, month = sheet.contract.pf, sheet.book.pf, sheet.month
    if not pf:
        return
    toca_pct = pf.toca_pct.at(month)
    load = tier1_load(sheet, pf)
    yield from customer_charges(toca_pct, rates, month)
    for period in Period:
        yield load_shaping(load[period], toca_pct, rates, month, period)
    yield demand(load.hlh, pf, rates, month)
    yield from _determinants(sheet, pf, load)
    yield from _negative_hour(load)


def tier1_load(sheet: Worksheet[PowerBook], pf: PfTerms) -> Usage:
    """Actual Hourly Tier 1 Load: Total Retail Load less Dedicated Resources and Tier 2."""
    month, contract = sheet.month, sheet.contract
    tier2_kw = sum(tier2.purchases_amw(pf, month).values(), Fraction(0)) * 1000
    flat_kw = by_period(
        lambda period: tier2_kw + sum(r.dedicated_kw.at(month, period) for r in contract.resources)
    )
    return less_flat(sheet.measured(contract.total_retail_load(month)), flat_kw)


def customer_charges(toca_pct: Fraction, rates: PfRates, month: Month) -> Iterator[Line]:
    for charge, description, rate in (
        ("composite", "Composite Customer charge", rates.composite),
        ("non_slice", "Non-Slice Customer charge", rates.non_slice),
    ):
        yield Line(
            schedule=rates.schedule,
            charge=charge,
            description=description,
            quantity=toca_pct,
            rate=rate.at(month),
            formula="TOCA",
            terms={"TOCA": toca_pct},
        )


def load_shaping(
    load: PeriodUsage, toca_pct: Fraction, rates: PfRates, month: Month, period: Period
) -> Line:
    """Charge or credit for energy above or below the System Shaped Load."""
    rt1sc_kwh = rates.rt1sc.kwh.at(month, period)
    return Line(
        schedule=rates.schedule,
        charge="load_shaping",
        period=period,
        description=f"Load Shaping {period}",
        quantity=load.kwh - rt1sc_kwh * toca_pct / 100,
        rate=rates.load_shaping.at(month, period),
        formula="Tier1Load - RT1SC * TOCA / 100",
        terms={"Tier1Load": load.kwh, "RT1SC": rt1sc_kwh, "TOCA": toca_pct},
    )


def demand(hlh: PeriodUsage, pf: PfTerms, rates: PfRates, month: Month) -> Line:
    """Charge for the HLH peak above the average and the contract's allowances."""
    cdq_kw, super_peak_kw = pf.cdq_kw.at(month), pf.super_peak_kw.or_zero(month)
    return Line(
        schedule=rates.schedule,
        charge="demand",
        description="Demand",
        quantity=max(Fraction(0), hlh.peak.kw - hlh.average_kw - cdq_kw - super_peak_kw),
        rate=rates.demand.at(month),
        formula="max(0, CSP - aHLH - CDQ - SuperPeak)",
        terms={
            "CSP": hlh.peak.kw,
            "aHLH": hlh.average_kw,
            "CDQ": cdq_kw,
            "SuperPeak": super_peak_kw,
        },
        peak=hlh.peak,
    )


def _determinants(sheet: Worksheet[PowerBook], pf: PfTerms, load: Usage) -> Iterator[Determinant]:
    month, contract = sheet.month, sheet.contract
    toca_pct = pf.toca_pct.at(month)
    retail = sheet.measured(contract.total_retail_load(month))
    yield Determinant("toca_pct", toca_pct)
    for period in Period:
        yield Determinant("hours", month.hours[period], period)
        yield Determinant("total_retail_load_kwh", retail[period].kwh, period)
        for resource in contract.resources:
            dedicated_kw = resource.dedicated_kw.at(month, period)
            yield Determinant("dedicated_kw", dedicated_kw, period, resource.id)
        yield Determinant("tier1_load_kwh", load[period].kwh, period)
        shaped_kwh = sheet.book.pf.rt1sc.kwh.at(month, period) * toca_pct / 100
        yield Determinant("system_shaped_load_kwh", shaped_kwh, period)
    yield Determinant("tier1_csp_kw", load.hlh.peak.kw)
    yield Determinant("average_hlh_kw", load.hlh.average_kw)
    yield Determinant("cdq_kw", pf.cdq_kw.at(month))
    yield Determinant("super_peak_kw", pf.super_peak_kw.or_zero(month))


def _negative_hour(load: Usage) -> Iterator[Notice]:
    lowest = min(load.hlh.lowest, load.llh.lowest, key=lambda hour: (hour.kw, hour.start))
    if lowest.kw < 0:
        yield Notice(
            "negative_tier1_load",
            f"Tier 1 load falls to {format_number(lowest.kw)} kW in {hour_label(lowest.start)}, "
            "and is billed so. Check the Dedicated Resource and Tier 2 amounts and the factors.",
        )
