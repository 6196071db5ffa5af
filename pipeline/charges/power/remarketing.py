"""Credits for Tier 2 amounts and DFS resources that BPA remarkets, Power GRSP II.R."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.lines import Line
from pipeline.charges.power.common import ZERO, Sheet, in_force, year_hours
from pipeline.charges.power.purchasers import purchasers
from pipeline.charges.power.tier2 import by_rate
from pipeline.contracts.power.pf import PfTerms, Product
from pipeline.errors import Refusal
from pipeline.money import MILLS_PER_KWH, Rate, format_number
from pipeline.periods import Month
from pipeline.ratebooks.power import PowerBook
from pipeline.ratebooks.power.provisions import Remarketing


def entries(sheet: Sheet) -> Iterator[Line]:
    month, rules, pf = sheet.month, sheet.book.remarketing, sheet.contract.pf
    if pf and (pf.tier2_remarketed_amw or sheet.contract.members):
        amounts = by_rate(one.remarketed_amw(month) for one in purchasers(sheet.account))
        for name, amw in amounts.items():
            mills, loss_pct = tier2_mills(pf, sheet.book, month), pf.tier2_loss_pct.or_zero(month)
            yield credit(sheet, "tier2_remarketing", name, amw, mills, rules.tier2, loss_pct)
    for resource in sheet.contract.resources:
        if (dfs := in_force(resource.dfs, month)) and (amw := dfs.remarketed_amw.or_zero(month)):
            mills = rules.dfs.at(month).value
            yield credit(sheet, "dfs_remarketing", resource.id, amw, mills, rules.dfs)


def credit(
    sheet: Sheet,
    charge: str,
    item: str,
    amw: Fraction,
    mills: Fraction,
    rules: Remarketing,
    loss_pct: Fraction = ZERO,
) -> Line:
    month, fee_pct = sheet.month, rules.fee_pct.at(sheet.month)
    hours = monthly_hours(month, flat=rules.flat)
    return Line(
        schedule=sheet.book.pf.schedule,
        charge=charge,
        item=item,
        description=f"Remarketing credit, {item}",
        quantity=amw * 1000 * hours * (1 + loss_pct / 100),
        rate=Rate(-mills * (1 - fee_pct / 100), MILLS_PER_KWH, rules.citation),
        formula="aMW * 1000 * Hours * (1 + Losses / 100)",
        terms={"aMW": amw, "Hours": hours, "Losses": loss_pct},
        note=f"After a fee of {format_number(fee_pct)}%." if fee_pct else None,
    )


def monthly_hours(month: Month, *, flat: bool) -> Fraction:
    return Fraction(year_hours(month), 12) if flat else Fraction(month.total_hours)


def tier2_mills(pf: PfTerms, book: PowerBook, month: Month) -> Fraction:
    """Only Load Following has a rate in the book. BPA sets the others' after their notice."""
    listed = book.remarketing.tier2.mills_per_kwh
    if pf.product is not Product.LOAD_FOLLOWING or pf.tier2_remarketing_mills.covers(month):
        return pf.tier2_remarketing_mills.at(month)
    if not listed.covers(month):
        raise Refusal(
            pf.where("tier2_remarketed_amw"),
            f"Rate book '{book.id}' has no Tier 2 remarketing rate in {month}.",
            f"Set the amount to 0 for fy{month.fiscal_year}, or give tier2_remarketing_mills.",
        )
    return listed.at(month)
