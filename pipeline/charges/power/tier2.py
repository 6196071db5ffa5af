"""Tier 2 charges, PF-14 §2.2."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.lines import Determinant, Entry, Line
from pipeline.charges.worksheet import Worksheet
from pipeline.contracts.power.pf import PfTerms
from pipeline.errors import Refusal, suggest
from pipeline.periods import Month
from pipeline.ratebooks.power import PfRates, PowerBook


def entries(sheet: Worksheet[PowerBook]) -> Iterator[Entry]:
    if pf := sheet.contract.pf:
        for name, amw in purchases_amw(pf, sheet.month).items():
            _check_offered(name, pf, sheet.book, sheet.month)
            yield Determinant("tier2_amw", amw, item=name)
            yield tier2(name, amw, sheet.book.pf, sheet.month)


def purchases_amw(pf: PfTerms, month: Month) -> dict[str, Fraction]:
    """By rate. An amount of zero is no purchase, so it needs no rate that year."""
    return {name: amw for name, term in sorted(pf.tier2_amw.items()) if (amw := term.at(month))}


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


def _check_offered(name: str, pf: PfTerms, book: PowerBook, month: Month) -> None:
    where = pf.tier2_amw[name].where
    if name not in book.pf.tier2:
        problem = f"Rate book '{book.id}' has no such Tier 2 rate."
        raise Refusal(where, problem, suggest(name, book.pf.tier2))
    if not book.pf.tier2[name].mills_per_kwh.covers(month):
        raise Refusal(
            where,
            f"Rate book '{book.id}' has no figure for this Tier 2 rate in {month}.",
            f"Set the amount to 0 for fy{month.fiscal_year}, or add the rate to your rate book.",
        )
