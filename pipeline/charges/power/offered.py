"""Whether the month's rate book has the Tier 2 rates that a contract asks for."""

from pipeline.charges.account import Account
from pipeline.charges.power import remarketing, tier2
from pipeline.charges.power.purchasers import purchasers
from pipeline.contracts.power.pf import PfTerms
from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.ratebooks.power import PowerBook


def measures(account: Account) -> tuple[()]:
    """Asks for none. It refuses at this stage so that missing readings cannot hide the fault."""
    pf, month = account.contract.pf, account.month
    if pf and (pf.tier2_amw or account.contract.members):
        book = account.book(PowerBook)
        for one in purchasers(account):
            for name in one.tier2_amw(month):
                _check(name, one.terms.tier2_amw[name].where, pf, book, month)
            if one.remarketed_amw(month):
                remarketing.tier2_mills(pf, book, month)
    return ()


def _check(name: str, where: object, pf: PfTerms, book: PowerBook, month: Month) -> None:
    tier2.check_known(name, where, book, month)
    if pf.shares_rate and name != (allowed := book.pf.shared_rate_plan.tier2_rate):
        problem = f"The Shared Rate Plan allows only '{allowed}'."
        raise Refusal(where, problem, "Remove this purchase, or leave the plan.")
    if not book.pf.tier2[name].mills_per_kwh.covers(month):
        raise Refusal(
            where,
            f"Rate book '{book.id}' has no figure for this Tier 2 rate in {month}.",
            f"Set the amount to 0 for fy{month.fiscal_year}, or add the rate to your rate book.",
        )
