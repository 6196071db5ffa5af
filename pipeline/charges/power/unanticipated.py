"""Unanticipated Load Service under PF, NR and FPS, Power GRSP II.Z."""

from collections.abc import Iterator
from dataclasses import replace

from pipeline.charges.account import Account
from pipeline.charges.lines import Line
from pipeline.charges.power.common import ZERO, Sheet
from pipeline.charges.power.demand import Demand
from pipeline.charges.power.purchasers import is_unanticipated
from pipeline.contracts.common import load_of
from pipeline.contracts.power.pf import Product
from pipeline.contracts.power.services import UnanticipatedLoad
from pipeline.errors import Refusal
from pipeline.measures.loads import Load
from pipeline.periods import Period
from pipeline.ratebooks.power.schedules import UnanticipatedRates


def measures(account: Account) -> Iterator[Load]:
    for terms in account.contract.unanticipated_loads:
        yield load_of(terms.load, account.month)


def entries(sheet: Sheet) -> Iterator[Line]:
    contract = sheet.contract
    for terms in contract.unanticipated_loads:
        if is_unanticipated(terms, sheet.account):
            yield from _lines(sheet, terms)
        elif not (
            contract.pf_melded or (contract.pf and contract.pf.product is Product.LOAD_FOLLOWING)
        ):
            raise Refusal(
                terms.where("annual_amw"),
                "So small a load is billed with Tier 1 load, and this contract has none.",
                "Correct the amount, or sell it under another table.",
            )


def _lines(sheet: Sheet, terms: UnanticipatedLoad) -> Iterator[Line]:
    month, usage = sheet.month, sheet.measured(load_of(terms.load, sheet.month))
    rates: UnanticipatedRates = getattr(sheet.book.unanticipated_load, terms.schedule)
    schedule: str = getattr(sheet.book, terms.schedule).schedule
    for period in Period:
        listed = rates.energy.at(month, period)
        at_market = terms.market_mills.given and terms.market_mills.at(month, period) > listed.value
        yield Line(
            schedule=schedule,
            charge="unanticipated_energy",
            item=terms.id,
            period=period,
            description=f"Unanticipated Load energy, {terms.id} {period}",
            quantity=usage[period].kwh,
            rate=replace(listed, value=terms.market_mills.at(month, period))
            if at_market
            else listed,
            formula="Load",
            terms={"Load": usage[period].kwh},
            note="At the forecast market price, which is above the table." if at_market else None,
        )
    description, rate = f"Unanticipated Load demand, {terms.id}", rates.demand.at(month)
    line = Demand.of(usage.hlh).line(schedule, "unanticipated_demand", description, rate, terms.id)
    if rates.demand_limit_pct.given:
        limit_pct = rates.demand_limit_pct.at(month)
        line = replace(
            line,
            quantity=max(ZERO, min(line.quantity, usage.hlh.peak.kw * limit_pct / 100)),
            formula="max(0, min(CSP - aHLH, CSP * Limit / 100))",
            terms={**line.terms, "Limit": limit_pct},
        )
    yield line
