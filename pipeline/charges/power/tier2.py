"""Tier 2 charges (PF-14 §2.2), and the TCMS adjustment to them (Power GRSP II.X)."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry, Line
from pipeline.charges.pooling import Pool
from pipeline.charges.power import replacement
from pipeline.charges.power.common import ZERO, Sheet, in_dollars, lone_member, total
from pipeline.charges.power.purchasers import purchasers
from pipeline.errors import Refusal, suggest
from pipeline.measures import Measure
from pipeline.periods import Month
from pipeline.ratebooks.power import PfRates, PowerBook
from pipeline.tables.power import Tier2Curtailment


def measures(account: Account) -> Iterator[Measure[Any]]:
    if account.inputs.tables.rows(Tier2Curtailment):
        for name in purchases_amw(account):
            for event in _curtailments(account, name):
                yield replacement.event_prices(account, event)


def entries(sheet: Sheet) -> Iterator[Entry]:
    pf = sheet.contract.pf
    if not pf or not (pf.tier2_amw or sheet.contract.members):
        return
    for name, amw in purchases_amw(sheet.account).items():
        yield Determinant("tier2_amw", amw, item=name)
        if not (pf.shares_rate and name == sheet.book.pf.shared_rate_plan.tier2_rate):
            yield tier2(name, amw, sheet.book.pf, sheet.month)
        yield from _tcms_adjustment(sheet, name, amw)


def purchases_amw(account: Account) -> dict[str, Fraction]:
    return by_rate(one.tier2_amw(account.month) for one in purchasers(account))


def by_rate(amounts: Iterable[Mapping[str, Fraction]]) -> dict[str, Fraction]:
    """A JOE's amounts, from its members'."""
    summed: dict[str, Fraction] = {}
    for each in amounts:
        for name, amw in each.items():
            summed[name] = summed.get(name, ZERO) + amw
    return dict(sorted(summed.items()))


def tier2(name: str, amw: Fraction, rates: PfRates, month: Month) -> Line:
    """The contract amount in a Flat Annual Shape."""
    return Line(
        schedule=rates.schedule,
        charge="tier2",
        item=name,
        description=f"Tier 2 {rates.tier2[name].name}",
        quantity=amw * 1000 * month.total_hours,
        rate=rates.tier2[name].at(month),
        formula="aMW * 1000 * Hours",
        terms={"aMW": amw, "Hours": month.total_hours},
    )


def check_known(name: str, where: object, book: PowerBook, month: Month) -> None:
    if name not in book.pf.tier2:
        problem = f"Rate book '{book.id}' has no such Tier 2 rate in FY {month.fiscal_year}."
        raise Refusal(where, problem, suggest(name, book.pf.tier2))


def _curtailments(account: Account, name: str) -> list[Tier2Curtailment]:
    """Those of the month that are still to be priced: a posted cost stands in for them."""
    month, posted = account.month, account.settings.system.tier2_tcms_usd
    rows = account.inputs.tables.rows(Tier2Curtailment)
    events = [row for row in rows if row.overlaps(month.start, month.stop)]
    for event in events:
        check_known(event.rate, event.where, account.book(PowerBook), month)
    if name in posted and posted[name].covers(month):
        return []
    return [event for event in events if event.rate == name]


def _tcms_adjustment(sheet: Sheet, name: str, amw: Fraction) -> Iterator[Entry]:
    account, month, system = sheet.account, sheet.month, sheet.account.settings.system
    for key, term in (*system.tier2_tcms_usd.items(), *system.tier2_sales_amw.items()):
        if term.covers(month):
            check_known(key, term.where, sheet.book, month)
    if events := _curtailments(account, name):
        cost_usd = total(replacement.at_index(sheet, event, event.kw).usd for event in events)
    elif name in system.tier2_tcms_usd and system.tier2_tcms_usd[name].covers(month):
        cost_usd = system.tier2_tcms_usd[name].at(month)
    else:
        return
    if posted := system.tier2_sales_amw.get(name):
        if posted.at(month) < amw:
            raise Refusal(posted.where, "This is below one customer's purchase.", "Correct it.")
        pool = Pool.posted(cost_usd, {account.contract.id: amw}, posted.at(month))
    else:
        pool = account.inputs.once(("tcms", name, month), lambda: _pool(account, name, cost_usd))
        yield from lone_member(pool.shares_usd, "the Tier 2 TCMS cost", "system.tier2_sales_amw")
    yield Line(
        schedule=sheet.book.pf.schedule,
        charge="tier2_tcms",
        item=name,
        description=f"Tier 2 {sheet.book.pf.tier2[name].name} TCMS adjustment",
        quantity=cost_usd * amw / pool.total_weight,
        rate=in_dollars(sheet.book.tier2_tcms.citation),
        formula="Cost * aMW / AllSales",
        terms={"Cost": cost_usd, "aMW": amw, "AllSales": pool.total_weight},
        summed_usd=pool.shares_usd[account.contract.id],
    )


def _pool(account: Account, name: str, cost_usd: Fraction) -> Pool[str]:
    everyone = account.inputs.accounts(account.month)
    sales_amw = {one.contract.id: amw for one in everyone if (amw := purchases_amw(one).get(name))}
    return Pool.among(cost_usd, sales_amw, account.settings.rounding)
