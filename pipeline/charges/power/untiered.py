"""The rates with one energy and one demand charge: PF Melded (PF-14 §3), NR-14 and IP-14."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry, Line, Notice
from pipeline.charges.power import demand_claims
from pipeline.charges.power.common import ZERO, Sheet
from pipeline.charges.power.demand import Demand
from pipeline.charges.power.purchasers import untiered_load
from pipeline.contracts.common import load_of
from pipeline.contracts.power.services import IpTerms, NlslShaping
from pipeline.measures import Measure, Part, Role
from pipeline.measures.loads import Load
from pipeline.money import USD_PER_KW, Rate, format_usd
from pipeline.periods import Month, Period
from pipeline.ratebooks.power.schedules import UntieredRates
from pipeline.terms import Term

# By contract table: how its charge codes start, and its name on the bill.
NAMES = {"pf_melded": ("melded", "PF Melded"), "nr": ("nr", "NR"), "ip": ("ip", "IP")}


def measures(account: Account) -> Iterator[Measure[Any]]:
    for key, load in _loads(account).items():
        yield load
        yield from demand_claims.measures(account, key, load)
    for nlsl in account.contract.nlsl_shaping:
        yield load_of(nlsl.load, account.month)


def entries(sheet: Sheet) -> Iterator[Entry]:
    contract, loads = sheet.contract, _loads(sheet.account)
    for key in "pf_melded", "nr":
        if key in loads:
            for period in Period:
                kwh = sheet.measured(loads[key])[period].kwh
                yield from _energy(sheet, key, period, kwh, "Load", {"Load": kwh})
            yield from _demand(sheet, key, loads[key], {})
    if contract.nr and not contract.nr.load:
        # A block is flat within its period, so it has no demand.
        yield from _contract_energy(sheet, "nr", "Block", contract.nr.block_kw)
    for nlsl in contract.nlsl_shaping:
        yield from _energy_shaping(sheet, nlsl)
    if ip := contract.ip:
        yield from _contract_energy(sheet, "ip", "Entitlement", ip.entitlement_kw)
        yield from _demand(sheet, "ip", loads["ip"], {"Adjuster": _adjuster_kw(sheet, ip)})
        yield from _optional_reserves(sheet, ip)


def contract_demand_kw(ip: IpTerms, month: Month) -> Fraction:
    """The HLH entitlement, unless the contract states another."""
    term = ip.contract_demand_kw if ip.contract_demand_kw.given else ip.entitlement_kw
    return term.at(month, Period.HLH)


def _loads(account: Account) -> dict[str, Load]:
    contract, month, loads = account.contract, account.month, {}
    if contract.pf_melded:
        contract.check_load_billed_once()
        loads["pf_melded"] = contract.total_retail_load(month) - untiered_load(account)
    if contract.nr and contract.nr.load:
        loads["nr"] = load_of(contract.nr.load, month)
    if contract.ip:
        loads["ip"] = Load(month, (Part(contract.ip.schedule, role=Role.SCHEDULE),))
    return loads


def _energy(
    sheet: Sheet, key: str, period: Period, kwh: Fraction, formula: str, terms: dict[str, Fraction]
) -> Iterator[Entry]:
    rates: UntieredRates = getattr(sheet.book, key)
    code, name = NAMES[key]
    yield Determinant(f"{code}_energy_kwh", kwh, period)
    yield Line(
        schedule=rates.schedule,
        charge=f"{code}_energy",
        period=period,
        description=f"{name} energy {period}",
        quantity=kwh,
        rate=rates.energy.at(sheet.month, period),
        formula=formula,
        terms=terms,
    )


def _contract_energy(sheet: Sheet, key: str, name: str, amount_kw: Term) -> Iterator[Entry]:
    for period in Period:
        kw, hours = amount_kw.at(sheet.month, period), Fraction(sheet.month.hours[period])
        terms = {name: kw, "Hours": hours}
        yield from _energy(sheet, key, period, kw * hours, f"{name} * Hours", terms)


def _demand(
    sheet: Sheet, key: str, load: Load, allowances_kw: dict[str, Fraction]
) -> Iterator[Entry]:
    rates: UntieredRates = getattr(sheet.book, key)
    code, name = NAMES[key]
    whole = Demand.of(sheet.measured(load).hlh, allowances_kw)
    billed = yield from demand_claims.adjusted(sheet, key, load, whole)
    yield Determinant(f"{code}_peak_kw", billed.peak_kw)
    yield Determinant(f"{code}_average_hlh_kw", billed.average_kw)
    rate = rates.demand.at(sheet.month)
    yield billed.line(rates.schedule, f"{code}_demand", f"{name} demand", rate)


def _energy_shaping(sheet: Sheet, nlsl: NlslShaping) -> Iterator[Entry]:
    """NR-14 §4: the measured NLSL less the resource dedicated to it."""
    month, rates = sheet.month, sheet.book.nr
    for period in Period:
        kwh = sheet.measured(load_of(nlsl.load, month))[period].kwh
        dedicated_kwh = nlsl.dedicated_kw.at(month, period) * month.hours[period]
        yield Determinant("nlsl_kwh", kwh, period, nlsl.id)
        yield Determinant("nlsl_dedicated_kwh", dedicated_kwh, period, nlsl.id)
        yield Line(
            schedule=rates.schedule,
            charge="nlsl_shaping",
            item=nlsl.id,
            period=period,
            description=f"Energy Shaping for {nlsl.id} {period}",
            quantity=kwh - dedicated_kwh,
            rate=rates.shaping.at(month, period),
            formula="NLSL - Dedicated",
            terms={"NLSL": kwh, "Dedicated": dedicated_kwh},
        )


def _adjuster_kw(sheet: Sheet, ip: IpTerms) -> Fraction:
    """The contract's own, or else the rate book's, in proportion to Contract Demand."""
    month = sheet.month
    listed = sheet.book.ip.demand_adjuster.customers.get(sheet.contract.bpa_id or "")
    if ip.demand_adjuster_kw.given or not listed:
        return ip.demand_adjuster_kw.or_zero(month)
    listed_kw = listed.contract_demand_kw.at(month)
    return listed.kw.at(month) * contract_demand_kw(ip, month) / listed_kw if listed_kw else ZERO


def _optional_reserves(sheet: Sheet, ip: IpTerms) -> Iterator[Entry]:
    """Power GRSP II.F. The credit for the minimum reserve is already in the energy rates."""
    if not (kw := ip.optional_reserve_kw.or_zero(sheet.month)):
        return
    cap = sheet.book.ip.optional_reserve_cap.at(sheet.month)
    agreed_usd = ip.optional_reserve_usd_per_kw.at(sheet.month)
    if agreed_usd > cap.value:
        yield Notice(
            "dsi_reserve_cap",
            f"{ip.where('optional_reserve_usd_per_kw')}: {format_usd(agreed_usd)} is above the "
            f"cap, so the reserves are paid {format_usd(cap.value)} a kW.",
        )
    yield Line(
        schedule=sheet.book.ip.schedule,
        charge="dsi_reserves",
        description="Optional DSI reserves",
        quantity=kw,
        rate=Rate(-min(agreed_usd, cap.value), USD_PER_KW, cap.citation),
        formula="Reserves",
        terms={"Reserves": kw},
    )
