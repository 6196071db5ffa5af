"""The Unauthorized Increase Charge, Power GRSP II.AA."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from operator import add
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Line
from pipeline.charges.power import exchange, tier1, tier2
from pipeline.charges.power.common import Sheet, in_force, prices, total
from pipeline.charges.power.purchasers import hourly_load, purchasers
from pipeline.charges.power.resources.exhibits import Exhibits
from pipeline.charges.power.untiered import contract_demand_kw
from pipeline.contracts.common import load_of
from pipeline.contracts.power.pf import Product
from pipeline.contracts.power.resources import Resource
from pipeline.contracts.power.services import UnauthorizedIncrease
from pipeline.errors import Refusal
from pipeline.measures import Measure, Role
from pipeline.measures.loads import Hour, Load
from pipeline.measures.power import AtHeavyPeak
from pipeline.money import MILLS_PER_KWH, Rate
from pipeline.periods import Period


@dataclass(frozen=True)
class Taken:
    """An amount beside what the contract allows: kW in `hour`, or else kWh."""

    item: str
    amount: Fraction
    allowed: Fraction
    period: Period | None = None
    hour: Hour | None = None


def measures(account: Account) -> Iterator[Measure[Any]]:
    terms, resources = account.contract.unauthorized_increase, _delivering(account)
    if terms or resources:
        yield prices(account)
    if resources:
        shortfall = _shortfall(account, resources)
        yield from (shortfall, shortfall.load)
    if terms and terms.measured:
        yield load_of(terms.measured, account.month)
    if terms and terms.slice_delivered:
        sliced = _slice(account, terms)
        yield from (sliced, sliced.load, sliced.peak_of)


def entries(sheet: Sheet) -> Iterator[Line]:
    terms, found = sheet.contract.unauthorized_increase, list[Taken]()
    if resources := _delivering(sheet.account):
        found += _by_resources(sheet, resources)
    if terms and terms.measured:
        found += _by_deliveries(sheet, terms)
    if terms and terms.slice_delivered:
        found += _by_slice(sheet, terms)
    if terms and terms.exchange_load_kwh.given:
        found.append(_by_exchange(sheet, terms))
    yield from (_line(sheet, one) for one in found if one.amount > one.allowed)


def _line(sheet: Sheet, one: Taken) -> Line:
    month, rules, contract = sheet.month, sheet.book.unauthorized_increase, sheet.contract
    key = next((k for k in ("pf", "pf_melded", "nr", "ip") if getattr(contract, k)), "pf")
    if one.hour:
        name, standard = "demand", getattr(sheet.book, key).demand.at(month)
        times = rules.demand.demand_rate_times.at(month)
        rate = Rate(standard.value * times, standard.unit, rules.demand.citation)
    else:
        index = sheet.measured(prices(sheet.account))
        highest = max(index.hlh.peak.kw, index.llh.peak.kw) * rules.energy.index_times.at(month)
        mills = max(rules.energy.least_mills.at(month), highest)
        name, rate = "energy", Rate(mills, MILLS_PER_KWH, rules.energy.citation)
    names = ("Committed", "Delivered") if one.item == "resources" else ("Taken", "Entitlement")
    only_fps = contract.fps and not contract.buys_firm_power
    return Line(
        schedule=getattr(sheet.book, "fps" if only_fps else key).schedule,
        charge=f"uai_{name}",
        item=one.item,
        period=one.period,
        description=f"Unauthorized Increase in {name}, {one.item} {one.period or ''}".rstrip(),
        quantity=one.amount - one.allowed,
        rate=rate,
        formula=" - ".join(names),
        terms=dict(zip(names, (one.amount, one.allowed), strict=True)),
        peak=one.hour,
    )


def _delivering(account: Account) -> list[Resource]:
    pf = account.contract.pf
    if not pf or pf.product is not Product.LOAD_FOLLOWING:
        return []
    return [resource for resource in account.contract.resources if resource.delivered]


def _shortfall(account: Account, resources: list[Resource]) -> AtHeavyPeak:
    """Deliveries, less the amounts that are dedicated hour by hour."""
    month = account.month
    loads: list[Load] = [
        load_of(one.delivered, month, Role.GENERATION)
        - load_of(one.dedicated_series, month, Role.SCHEDULE)
        for one in resources
    ]
    return AtHeavyPeak(month, reduce(add, loads), hourly_load(purchasers(account), month))


def _by_resources(sheet: Sheet, resources: list[Resource]) -> Iterator[Taken]:
    """Load Following: the Exhibit A amount, or under DFS the Exhibit D amount, not delivered."""
    month, measure = sheet.month, _shortfall(sheet.account, resources)

    def committed_kw(period: Period) -> Fraction:
        return total(
            Exhibits(sheet, one).planned_kw(month, period)
            if in_force(one.dfs, month)
            else one.dedicated_kw.at(month, period)
            for one in resources
            if not one.dedicated_series
        )

    hour = sheet.measured(measure)
    yield Taken("resources", committed_kw(Period.HLH), hour.kw, hour=hour)
    for period in Period:
        usage = sheet.measured(measure.load)[period]
        yield Taken("resources", committed_kw(period) * usage.hours, usage.kwh, period)


def _by_deliveries(sheet: Sheet, terms: UnauthorizedIncrease) -> Iterator[Taken]:
    month, contract = sheet.month, sheet.contract
    usage = sheet.measured(load_of(terms.measured, month))
    allowed_kw = {period: _entitlement_kw(sheet, terms, period) for period in Period}
    demand_kw = allowed_kw[Period.HLH]
    if terms.demand_entitlement_kw.given:
        demand_kw = terms.demand_entitlement_kw.at(month)
    elif not terms.entitlement_kw.given:
        if contract.pf:
            demand_kw += tier1.shaping_kw(purchasers(sheet.account), contract.pf, month)
        if ip := contract.ip:
            demand_kw += contract_demand_kw(ip, month) - ip.entitlement_kw.at(month, Period.HLH)
        for sale in contract.fps:
            above_kw = sale.demand_kw.or_zero(month) - sale.energy_kw.or_zero(month, Period.HLH)
            demand_kw += max(above_kw, Fraction(0))
    yield Taken("deliveries", usage.hlh.peak.kw, demand_kw, hour=usage.hlh.peak)
    for period in Period:
        yield Taken(
            "deliveries", usage[period].kwh, allowed_kw[period] * usage[period].hours, period
        )


def _entitlement_kw(sheet: Sheet, terms: UnauthorizedIncrease, period: Period) -> Fraction:
    """As given, or else the sum of the contract's fixed amounts."""
    month, contract = sheet.month, sheet.contract
    follows_load = (
        (contract.pf and contract.pf.product is Product.LOAD_FOLLOWING)
        or contract.pf_melded
        or (contract.nr and contract.nr.load)
        or contract.unanticipated_loads
        or any(sale.schedule for sale in contract.fps)
    )
    if terms.entitlement_kw.given or follows_load:
        return terms.entitlement_kw.at(month, period)
    amounts = [one.terms.block_kw for one in purchasers(sheet.account)]
    amounts += [contract.nr.block_kw] if contract.nr else []
    amounts += [contract.ip.entitlement_kw] if contract.ip else []
    amounts += [sale.energy_kw for sale in contract.fps if sale.energy_kw.given]
    tier2_kw = 1000 * total(tier2.purchases_amw(sheet.account).values())
    return tier2_kw + total(kw.at(month, period) for kw in amounts)


def _slice(account: Account, terms: UnauthorizedIncrease) -> AtHeavyPeak:
    month = account.month
    delivered = load_of(terms.slice_delivered, month, Role.SCHEDULE)
    return AtHeavyPeak(month, delivered, load_of(terms.right_to_power, month, Role.SCHEDULE))


def _by_slice(sheet: Sheet, terms: UnauthorizedIncrease) -> Iterator[Taken]:
    """Demand is tested only in the heavy hour of the largest Right To Power."""
    measure = _slice(sheet.account, terms)
    delivered, right = sheet.measured(measure.load), sheet.measured(measure.peak_of)
    hour = sheet.measured(measure)
    yield Taken("slice", hour.kw, right.hlh.peak.kw, hour=hour)
    yield from (Taken("slice", delivered[p].kwh, right[p].kwh, p) for p in Period)


def _by_exchange(sheet: Sheet, terms: UnauthorizedIncrease) -> Taken:
    if not (pf_exchange := sheet.contract.pf_exchange):
        problem = f"The contract has no [pf_exchange] in {sheet.month}."
        raise Refusal(terms.where("exchange_load_kwh"), problem, "Remove it, or add that table.")
    allowed_kwh = exchange.residential_load_kwh(sheet, pf_exchange)
    return Taken("exchange", terms.exchange_load_kwh.at(sheet.month), allowed_kwh)
