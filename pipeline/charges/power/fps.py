"""Firm Power Products and Services at negotiated rates, FPS-14 §2 to §6."""

from collections.abc import Iterator

from pipeline.charges.account import Account
from pipeline.charges.lines import Line
from pipeline.charges.one_off import lump_sum
from pipeline.charges.power.common import Sheet
from pipeline.contracts.common import load_of
from pipeline.contracts.power.services import FpsSale
from pipeline.errors import Refusal, suggest
from pipeline.measures import Role
from pipeline.measures.loads import Load
from pipeline.money import MILLS_PER_KWH, USD_PER_KW, Rate
from pipeline.periods import Period


def measures(account: Account) -> Iterator[Load]:
    for sale in account.contract.fps:
        if sale.schedule:
            yield load_of(sale.schedule, account.month, Role.SCHEDULE)


def entries(sheet: Sheet) -> Iterator[Line]:
    month, rates = sheet.month, sheet.book.fps
    for sale in sheet.contract.fps:
        if sale.service not in rates.services:
            problem = f"{rates.schedule} has no such service."
            raise Refusal(sale.where("service"), problem, suggest(sale.service, rates.services))
        citation = rates.services[sale.service].citation
        if sale.energy_mills.given:
            yield from (_energy(sheet, sale, period, citation) for period in Period)
        if sale.demand_usd_per_kw.given:
            yield Line(
                schedule=rates.schedule,
                charge="fps_demand",
                item=sale.id,
                description=f"{sale.id} demand",
                quantity=sale.demand_kw.at(month),
                rate=Rate(sale.demand_usd_per_kw.at(month), USD_PER_KW, citation),
                formula="ContractDemand",
                terms={"ContractDemand": sale.demand_kw.at(month)},
            )
        if usd := sale.fee_usd.or_zero(month):
            yield lump_sum(
                usd,
                schedule=rates.schedule,
                charge="fps_fee",
                item=sale.id,
                description=f"{sale.id} fee",
                citation=citation,
            )


def _energy(sheet: Sheet, sale: FpsSale, period: Period, citation: str) -> Line:
    month = sheet.month
    if sale.schedule:
        kwh = sheet.measured(load_of(sale.schedule, month, Role.SCHEDULE))[period].kwh
        formula, terms = "Scheduled", {"Scheduled": kwh}
    else:
        kw = sale.energy_kw.at(month, period)
        kwh = kw * month.hours[period]
        formula, terms = "ContractEnergy", {"ContractEnergy": kwh}
    return Line(
        schedule=sheet.book.fps.schedule,
        charge="fps_energy",
        item=sale.id,
        period=period,
        description=f"{sale.id} energy {period}",
        quantity=kwh,
        rate=Rate(sale.energy_mills.at(month, period), MILLS_PER_KWH, citation),
        formula=formula,
        terms=terms,
    )
