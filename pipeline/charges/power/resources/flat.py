"""The charges and credits that are worked out ahead, and are the same each month."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.lines import Line
from pipeline.charges.power.common import ZERO, in_dollars, in_force, total, year_hours
from pipeline.charges.power.resources.exhibits import Exhibits, service_months
from pipeline.contracts.power.resources import ResourceShaping, Rrs, Tss
from pipeline.money import MILLS_PER_KWH, Rate
from pipeline.periods import Month, Period, fiscal_months
from pipeline.terms import Term

# Dollars a month, their formula and its terms.
Worked = tuple[Fraction, str, dict[str, Fraction]]


def entries(exhibits: Exhibits) -> Iterator[Line]:
    resource, month = exhibits.resource, exhibits.sheet.month
    rules = exhibits.sheet.book.resource_support

    def line(charge: str, name: str, citation: str, worked: Worked) -> Line:
        usd, formula, terms = worked
        return exhibits.line(charge, name, usd, in_dollars(citation), formula, terms)

    if dfs := in_force(resource.dfs, month):
        worked = _posted(dfs.capacity_usd, month) or dfs_capacity(exhibits)
        yield line("dfs_capacity", "DFS capacity", rules.dfs_capacity.citation, worked)
    if shaping := in_force(resource.shaping, month):
        worked = _posted(shaping.monthly_usd, month) or resource_shaping(exhibits, shaping)
        yield line("resource_shaping", "Resource Shaping", rules.shaping.citation, worked)
    if scs := in_force(resource.scs, month):
        worked = _posted(scs.administrative_usd, month) or scs_administrative(exhibits)
        citation = rules.scs_administrative.citation
        yield line("scs_administrative", "SCS administration", citation, worked)
    if fors := in_force(resource.fors, month):
        worked = _posted(fors.capacity_usd, month) or fors_capacity(exhibits)
        yield line("fors_capacity", "FORS capacity", rules.fors_capacity.citation, worked)
    if tss := in_force(resource.tss, month):
        worked = _posted(tss.monthly_usd, month) or scheduling(exhibits, tss)
        yield line("tss", "Transmission Scheduling Service", rules.tss.citation, worked)
    if rrs := in_force(resource.rrs, month):
        yield rrs_credit(exhibits, rrs)
        if fee := _posted(rrs.fee_usd, month):
            yield line("rrs_fee", "RRS fee", rules.rrs.citation, fee)


def dfs_capacity(exhibits: Exhibits) -> Worked:
    """On planned HLH output above firm capacity, but no more than on all average output."""
    month, demand = exhibits.sheet.month, exhibits.sheet.book.pf.demand
    year = fiscal_months(month.fiscal_year)
    above_usd = total(
        demand.at(one).price_usd(
            max(ZERO, exhibits.planned_kw(one, Period.HLH) - exhibits.firm_capacity_kw(one))
        )
        for one in year
    )
    average_kw = exhibits.annual_planned_kw(month)
    rates_usd = total(demand.at(one).value for one in year)
    return (
        min(above_usd, average_kw * rates_usd) / 12,
        "min(AboveFirm, AveragePlanned * DemandRates) / 12",
        {"AboveFirm": above_usd, "AveragePlanned": average_kw, "DemandRates": rates_usd},
    )


def resource_shaping(exhibits: Exhibits, service: ResourceShaping) -> Worked:
    """The value of a flat annual block less that of the planned output (TRM §8.5)."""
    resource, book = exhibits.resource, exhibits.sheet.book
    months = service_months(book, resource, service)
    a_month = {month.fiscal_year: month for month in months}
    dedicated_kw = {year: exhibits.annual_dedicated_kw(month) for year, month in a_month.items()}
    block_usd = planned_usd = ZERO
    for month in months:
        remarketing = in_force(resource.rrs, month), in_force(resource.dfs, month)
        remarketed_amw = total(one.remarketed_amw.or_zero(month) for one in remarketing if one)
        block_kw = dedicated_kw[month.fiscal_year] + 1000 * remarketed_amw
        for period in Period:
            rate = book.pf.load_shaping.at(month, period)
            block_usd += rate.price_usd(block_kw * month.hours[period])
            planned_usd += rate.price_usd(exhibits.planned_kwh(month, period))
    return (
        (block_usd - planned_usd) / len(months),
        "(FlatBlock - Planned) / Months",
        {"FlatBlock": block_usd, "Planned": planned_usd, "Months": Fraction(len(months))},
    )


def scs_administrative(exhibits: Exhibits) -> Worked:
    resource, demand = exhibits.resource, exhibits.sheet.book.pf.demand
    usd = total(
        demand.at(month).price_usd(
            resource.dedicated_kw.at(month, Period.HLH) * resource.forced_outage_pct.at(month) / 100
        )
        for month in fiscal_months(exhibits.sheet.month.fiscal_year)
    )
    return usd / 12, "Annual / 12", {"Annual": usd}


def fors_capacity(exhibits: Exhibits) -> Worked:
    rates = exhibits.sheet.book.resource_support.fors_capacity
    usd = total(
        rates.at(month).price_usd(
            exhibits.firm_capacity_kw(month) * exhibits.resource.forced_outage_pct.at(month) / 100
        )
        for month in fiscal_months(exhibits.sheet.month.fiscal_year)
    )
    return usd / 12, "Annual / 12", {"Annual": usd}


def scheduling(exhibits: Exhibits, service: Tss) -> Worked:
    resource, book = exhibits.resource, exhibits.sheet.book
    rules, months = book.resource_support.tss, service_months(book, resource, service)
    usd = ZERO
    for month in months:
        kwh = total(exhibits.dedicated_kwh(month, period) for period in Period)
        if rrs := in_force(resource.rrs, month):
            kwh += rrs.remarketed_amw.at(month) * 1000 * month.total_hours
        usd += rules.at(month).price_usd(kwh)
    cap_usd = rules.monthly_cap_usd.at(exhibits.sheet.month)
    return (
        min(usd / len(months), cap_usd),
        "min(AllMonths / Months, Cap)",
        {"AllMonths": usd, "Months": Fraction(len(months)), "Cap": cap_usd},
    )


def rrs_credit(exhibits: Exhibits, rrs: Rrs) -> Line:
    """At the flat annual equivalent of the Load Shaping rates."""
    month, book = exhibits.sheet.month, exhibits.sheet.book
    hours, amw = Fraction(year_hours(month)), rrs.remarketed_amw.at(month)
    if rrs.mills_per_kwh.given:
        mills = rrs.mills_per_kwh.at(month)
    else:
        year, rates = fiscal_months(month.fiscal_year), book.pf.load_shaping
        mills = total(rates.at(m, p).value * m.hours[p] for m in year for p in Period) / hours
    rate = Rate(-mills, MILLS_PER_KWH, book.resource_support.rrs.citation)
    formula, terms = "aMW * 1000 * YearHours / 12", {"aMW": amw, "YearHours": hours}
    return exhibits.line("rrs_credit", "RRS credit", amw * 1000 * hours / 12, rate, formula, terms)


def _posted(usd: Term, month: Month) -> Worked | None:
    return (usd.at(month), "Posted", {"Posted": usd.at(month)}) if usd.given else None
