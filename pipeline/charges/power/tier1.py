"""Tier 1 charges, PF-14 §2.1. A JOE is billed on the sum of its members."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry, Line, Notice
from pipeline.charges.power import demand_claims
from pipeline.charges.power.common import ZERO, Sheet, total
from pipeline.charges.power.demand import Demand
from pipeline.charges.power.purchasers import Purchaser, hourly_load, purchasers, retail_load
from pipeline.contracts.common import load_of
from pipeline.contracts.power.pf import Product, Tier1Terms
from pipeline.measures import Measure, Role
from pipeline.measures.loads import Usage, less_flat
from pipeline.money import format_number
from pipeline.periods import Month, Period, by_period, hour_label
from pipeline.ratebooks.power import PfRates


def measures(account: Account) -> Iterator[Measure[Any]]:
    pf, month = account.contract.pf, account.month
    if not pf or pf.product is not Product.LOAD_FOLLOWING:
        return
    group = purchasers(account)
    load = hourly_load(group, month)
    yield from dict.fromkeys((retail_load(account), load))
    if len(group) > 1:
        yield from (member.hourly_load(month) for member in group)
    for resource in account.contract.resources:
        if resource.dedicated_series:
            yield load_of(resource.dedicated_series, month, Role.SCHEDULE)
    yield from demand_claims.measures(account, "pf", load)


def entries(sheet: Sheet) -> Iterator[Entry]:
    pf, rates, month = sheet.contract.pf, sheet.book.pf, sheet.month
    if not pf:
        return
    group = purchasers(sheet.account)
    yield from _determinants(sheet, group)
    # The Shared Rate Plan bills these as shares of its pool instead.
    if not pf.shares_rate:
        yield from customer_and_shaping_charges(sheet, group)
    if pf.product is Product.LOAD_FOLLOWING:
        usage = _usage(sheet, group)
        yield from _negative_hour(usage)
        flat_kw = total(one.flat_kw(month).hlh for one in group)
        whole = Demand.of(usage.hlh, allowances_kw(pf, month))
        load = hourly_load(group, month)
        billed = yield from demand_claims.adjusted(sheet, "pf", load, whole, flat_kw)
    elif pf.product is Product.BLOCK_WITH_SHAPING:
        billed = demand_of(sheet, group, pf)
    else:
        return
    yield demand(billed, rates, month)
    yield Determinant("tier1_csp_kw", billed.peak_kw)
    yield Determinant("average_hlh_kw", billed.average_kw)
    yield Determinant("cdq_kw", billed.allowances_kw["CDQ"])
    yield Determinant("super_peak_kw", billed.allowances_kw.get("SuperPeak", ZERO))


def customer_and_shaping_charges(sheet: Sheet, group: Sequence[Purchaser]) -> Iterator[Line]:
    rates, month = sheet.book.pf, sheet.month
    toca_pct = total(one.terms.toca_pct.at(month) for one in group)
    slice_pct = total(one.slice_pct(month) for one in group)
    if group[0].product is Product.SLICE_BLOCK:
        yield from slice_block_charges(toca_pct, slice_pct, rates, month)
    else:
        yield from customer_charges(toca_pct, rates, month)
    for period in Period:
        kwh = total(one.tier1_kwh(sheet, period) for one in group)
        yield load_shaping(kwh, toca_pct - slice_pct, rates, month, period)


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


def slice_block_charges(
    toca_pct: Fraction, slice_pct: Fraction, rates: PfRates, month: Month
) -> Iterator[Line]:
    """The Block portion pays on the Non-Slice TOCA, and the Slice portion on the Slice %."""
    composite, non_slice = (
        replace(line, formula="TOCA - Slice", terms={"TOCA": toca_pct, "Slice": slice_pct})
        for line in customer_charges(toca_pct - slice_pct, rates, month)
    )
    sliced = replace(composite, quantity=slice_pct, formula="Slice", terms={"Slice": slice_pct})
    yield replace(composite, item="block", description=f"{composite.description}, Block")
    yield replace(sliced, item="slice", description=f"{composite.description}, Slice")
    yield non_slice
    yield replace(
        sliced, charge="slice", description="Slice Customer charge", rate=rates.slice.at(month)
    )


def load_shaping(
    kwh: Fraction, toca_pct: Fraction, rates: PfRates, month: Month, period: Period
) -> Line:
    """Charge or credit for energy above or below the System Shaped Load."""
    rt1sc_kwh = rates.rt1sc.kwh.at(month, period)
    return Line(
        schedule=rates.schedule,
        charge="load_shaping",
        period=period,
        description=f"Load Shaping {period}",
        quantity=kwh - rt1sc_kwh * toca_pct / 100,
        rate=rates.load_shaping.at(month, period),
        formula="Tier1Load - RT1SC * TOCA / 100",
        terms={"Tier1Load": kwh, "RT1SC": rt1sc_kwh, "TOCA": toca_pct},
    )


def demand(billed: Demand, rates: PfRates, month: Month) -> Line:
    """Charge for the HLH peak above the average and the contract's allowances."""
    return billed.line(rates.schedule, "demand", "Demand", rates.demand.at(month))


def allowances_kw(terms: Tier1Terms, month: Month) -> dict[str, Fraction]:
    return {"CDQ": terms.cdq_kw.at(month), "SuperPeak": terms.super_peak_kw.or_zero(month)}


def demand_of(sheet: Sheet, group: Sequence[Purchaser], terms: Tier1Terms) -> Demand:
    """Before any claim. With shaping capacity, the peak is the HLH block plus that capacity."""
    month = sheet.month
    if group[0].product is Product.LOAD_FOLLOWING:
        return Demand.of(_usage(sheet, group).hlh, allowances_kw(terms, month))
    block_kw = total(one.terms.block_kw.at(month, Period.HLH) for one in group)
    peak_kw = block_kw + shaping_kw(group, terms, month)
    return Demand(peak_kw, block_kw, {"CDQ": terms.cdq_kw.at(month)})


def shaping_kw(group: Sequence[Purchaser], terms: Tier1Terms, month: Month) -> Fraction:
    """A JOE's own, or else the sum of its members'."""
    if group[0].product is not Product.BLOCK_WITH_SHAPING:
        return ZERO
    owners = [terms] if terms.shaping_kw.given else [one.terms for one in group]
    return total(owner.shaping_kw.at(month) for owner in owners)


def _usage(sheet: Sheet, group: Sequence[Purchaser]) -> Usage:
    each_kw = [one.flat_kw(sheet.month) for one in group]
    flat_kw = by_period(lambda period: total(kw[period] for kw in each_kw))
    usage = sheet.measured(hourly_load(group, sheet.month))
    return less_flat(usage, flat_kw) if flat_kw.hlh or flat_kw.llh else usage


def _determinants(sheet: Sheet, group: Sequence[Purchaser]) -> Iterator[Determinant]:
    """With no item they are the whole bill's. A JOE's follow for each member."""
    month = sheet.month
    yield from _tier1_determinants(sheet, group, None)
    for one in group:
        if one.member:
            yield from _tier1_determinants(sheet, [one], one.member)
    for period in Period:
        yield Determinant("hours", month.hours[period], period)
    if group[0].product is not Product.LOAD_FOLLOWING:
        return
    retail = sheet.measured(retail_load(sheet.account))
    for period in Period:
        yield Determinant("total_retail_load_kwh", retail[period].kwh, period)
        for resource in sheet.contract.resources:
            if resource.dedicated_series:
                series = load_of(resource.dedicated_series, month, Role.SCHEDULE)
                dedicated_kw = sheet.measured(series)[period].average_kw
            else:
                dedicated_kw = resource.dedicated_kw.at(month, period)
            yield Determinant("dedicated_kw", dedicated_kw, period, resource.id)


def _tier1_determinants(
    sheet: Sheet, group: Sequence[Purchaser], item: str | None
) -> Iterator[Determinant]:
    month = sheet.month
    toca_pct = total(one.terms.toca_pct.at(month) for one in group)
    yield Determinant("toca_pct", toca_pct, item=item)
    if group[0].product is Product.SLICE_BLOCK:
        slice_pct = total(one.slice_pct(month) for one in group)
        toca_pct -= slice_pct
        yield Determinant("slice_pct", slice_pct, item=item)
        yield Determinant("non_slice_toca_pct", toca_pct, item=item)
    for period in Period:
        kwh = total(one.tier1_kwh(sheet, period) for one in group)
        yield Determinant("tier1_load_kwh", kwh, period, item)
        shaped_kwh = sheet.book.pf.rt1sc.kwh.at(month, period) * toca_pct / 100
        yield Determinant("system_shaped_load_kwh", shaped_kwh, period, item)


def _negative_hour(load: Usage) -> Iterator[Notice]:
    lowest = min(load.hlh.lowest, load.llh.lowest, key=lambda hour: (hour.kw, hour.start))
    if lowest.kw < 0:
        yield Notice(
            "negative_tier1_load",
            f"Tier 1 load falls to {format_number(lowest.kw)} kW in {hour_label(lowest.start)}, "
            "and is billed so. Check the Dedicated Resource and Tier 2 amounts and the factors.",
        )
