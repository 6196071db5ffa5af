"""Service under the Montana Intertie Agreement: firm at TGT-20, non-firm at IE-20."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry, Line
from pipeline.charges.transmission.discounts import discounted
from pipeline.charges.transmission.factors import ZERO, Factor, NotedRate, Sheet, offered
from pipeline.contracts.common import load_of
from pipeline.contracts.transmission.facilities import IeTerms, TgtTerms
from pipeline.errors import Refusal
from pipeline.measures import Role
from pipeline.measures.loads import Load
from pipeline.money import USD_PER_KW, Rate, format_number
from pipeline.settings.transmission import TownsendGarrison


def measures(account: Account) -> Iterator[Load]:
    ie, month = account.contract.ie, account.month
    if ie and not ie.billing_factor_kwh.covers(month):
        if not ie.scheduled:
            problem = f"The scheduled energy is needed to bill {month}."
            raise Refusal(ie.where("scheduled"), problem, "Name its series.")
        yield load_of(ie.scheduled, month, Role.SCHEDULE)


def entries(sheet: Sheet) -> Iterator[Entry]:
    if tgt := sheet.contract.tgt:
        yield _intertie_charge(sheet, tgt)
    if ie := sheet.contract.ie:
        yield _non_firm(sheet, ie)


def _non_firm(sheet: Sheet, ie: IeTerms) -> Line:
    if schedule := next(measures(sheet.account), None):
        usage = sheet.measured(schedule)
        factor = Factor.of("Scheduled", usage.hlh.kwh + usage.llh.kwh)
    else:
        factor = Factor.of("Agreed", ie.billing_factor_kwh.at(sheet.month))
    name = offered(sheet.book.ie, "ie", sheet.account).schedule
    return factor.line(name, "ie", "Eastern Intertie", _ie_rate(sheet))


def _ie_rate(sheet: Sheet) -> Rate:
    return discounted(sheet, "ie", offered(sheet.book.ie, "ie", sheet.account).at(sheet.month))


def _intertie_charge(sheet: Sheet, tgt: TgtTerms) -> Line:
    """(TAC / 12 − NFR) × (CR − EC) / TCR."""
    account, month, system = sheet.account, sheet.month, sheet.account.settings.system
    rates = offered(sheet.book.tgt, "tgt", account)
    if (line := system.tgt) is None:
        problem = f"The line's costs and capacity are needed to bill {month}."
        raise Refusal(system.where("tgt"), problem, "Add the table [system.tgt].")
    annual_usd, total_kw = line.annual_cost_usd.at(month), _total_capacity_kw(account, line)
    non_firm_usd = _ie_rate(sheet).price_usd(line.non_firm_kwh.at(month))
    non_firm_usd += line.other_non_firm_usd.or_zero(month)
    tac, nfr, tcr = map(format_number, (annual_usd, non_firm_usd, total_kw))
    rate = NotedRate(
        (annual_usd / 12 - non_firm_usd) / total_kw,
        USD_PER_KW,
        rates.citation,
        f"The rate is (TAC / 12 − NFR) / TCR = ({tac} / 12 − {nfr}) / {tcr}.",
    )
    exchange_kw, capacity_kw = tgt.exchange_kw.or_zero(month), tgt.capacity_kw.at(month)
    credit_kw = exchange_kw and exchange_kw * line.investment_ratio.at(month)
    factor = Factor(capacity_kw - credit_kw, "CR - EC", {"CR": capacity_kw, "EC": credit_kw})
    return factor.line(rates.schedule, "tgt", "Townsend-Garrison Intertie Charge", rate)


def _total_capacity_kw(account: Account, line: TownsendGarrison) -> Fraction:
    month = account.month
    if line.total_capacity_kw.covers(month) or not line.bpa_capacity_kw.given:
        total_kw = line.total_capacity_kw.at(month)
    else:
        parties = (one.contract.tgt for one in account.inputs.accounts(month))
        total_kw = sum((tgt.capacity_kw.at(month) for tgt in parties if tgt), ZERO)
        total_kw += line.bpa_capacity_kw.at(month)
    if not total_kw:
        remedy = "Give the Total Capacity Requirement."
        raise Refusal(line.total_capacity_kw.where, "The cost cannot be spread over 0 kW.", remedy)
    return total_kw
